"""The sections of the Compare page."""

import pandas as pd
import streamlit as st

from sltb_core import Comparison, figures
from sltb_core.comparison.heldout import HeldOut
from sltb_core.messages.formatting import count, listing, number
from sltb_core.text.labels import term_labels
from sltb_core.text.markup import markdown

from ..shell.page import guarded
from ..shell.remedies import remedy_button
from ..shell.session import Session
from ..shell.tables import show_table
from ..shell.widgets import answer, bullets, in_words, kept_chart, section

_END_BINS = [0, -1]  # the rows of a predictive check that count the values at a bound


def remedy_buttons(session: Session, found: Comparison) -> None:
    """One click to a fit that has been made already, and has passed every check."""
    if found.remedy is not None:
        remedy_button(session, found.remedy, is_first_choice=True)
    if found.fit.method == "mcmc":
        st.caption("The comparisons on this page are by maximum likelihood, which is quick enough for so many fits.")


def verdict(found: Comparison) -> None:
    answer(" ".join(found.conclusions))
    answer(" ".join(found.advice), "advice")


def details(found: Comparison, is_whole: bool) -> None:
    views = {"Effects": ranking, "Cross-validation": held_out, "Coefficients and residuals": side_by_side}
    later = {"s and l": margins, "Predictive check": predictive}
    for tab, (name, show) in zip(
        st.tabs([*views, *later], on_change="rerun", key="compared in"), (views | later).items(), strict=True
    ):
        if tab.open:
            with tab, guarded():
                if is_whole or name in views:
                    show(found)
                else:
                    st.caption("This part has not been computed yet.")


def ranking(found: Comparison) -> None:
    section("The families' average effects", "Each has the kind of confidence interval that suits it.")
    if found.has_effects:
        kept_chart("Average effects by family", found, lambda: figures.effects_by_family(found))
    show_table(found.ranking())
    order = "cross-validated error" if found.fit.model.is_discounting else "how close they are to fractional regression"
    st.caption(f"The recommended fit comes first. The others with no warning follow, by {order}.")


def margins(found: Comparison) -> None:
    sweep = found.sensitivity
    section(
        "Sensitivity to s and l",
        "The margins are what SLTB cuts off each end of the beta. A flat line means that they do not matter.",
    )
    st.markdown(in_words(sweep.finding))
    if sweep.table.sound.any():
        kept_chart(
            "Coefficients along the margins", found, lambda: figures.sensitivity_paths(sweep, term_labels(found.fit))
        )
    with st.expander("The numbers"):
        show_table(sweep.table.set_index("term"))


def side_by_side(found: Comparison) -> None:
    side = found.side_by_side
    section(
        "The families side by side",
        "All are fitted to the same rows. Residuals are in the outcome's units, and MSEs on the 0-1 scale. AIC is "
        "not shown: it is not comparable across all these families.",
    )
    if side.fits:
        kept_chart("Residuals by family", found, lambda: figures.residual_panels(list(side.fits.values())))
    show_table(side.table())
    if side.fits:
        cells = side.coefficients().apply(lambda row: f"{number(row.estimate)} ({number(row.se, 2)})", axis=1)
        terms = cells.index.unique("term")
        columns = {fit.family.name: cells[label].reindex(terms) for label, fit in side.fits.items()}
        st.markdown(
            "**Coefficients (standard errors).** They differ in meaning, so compare the average effects above instead."
        )
        show_table(pd.DataFrame(columns).fillna(""))
        bullets(f"{fit.family.name}: {fit.family.meaning}" for fit in side.fits.values())


def held_out(found: Comparison) -> None:
    scores = found.held_out
    section("Cross-validated prediction error")
    if not isinstance(scores, HeldOut):
        st.info(markdown(scores))
        return
    unscored = (
        f" {count(scores.unscored, 'row')} with a level that the other folds lack could not be scored."
        if scores.unscored
        else ""
    )
    by_group = ", holding out whole groups" if scores.by_group else ""
    st.caption(
        f"{scores.folds}-fold cross-validation{by_group}, with seed {scores.seed}. Lower is better. A bar that "
        "reaches 0 is within sampling error of the best. Fractional regression predicts a mean and no distribution, "
        f"so it has no CRPS.{unscored}"
    )
    kept_chart("Held-out accuracy", found, lambda: figures.held_out_scores(scores))
    show_table(scores.table)


def predictive(found: Comparison) -> None:
    if not found.checks:
        st.caption("No family that data can be simulated from was fitted.")
        return
    first = next(iter(found.checks.values()))
    rounding = (
        f"rounded to {first.step:.3g} as the data were"
        if first.step
        else "with values closer to a boundary than any in the data counted as boundary values"
    )
    section(
        "Do data simulated from each fit look like yours?",
        f"Bars are your data. Dots are {first.replications} simulated data sets, {rounding}, with their 95% range.",
    )
    kept_chart("Predictive check", found, lambda: figures.predictive_shares(found.checks))
    observed = first.table.observed.iloc[_END_BINS]
    rows = {"Your data": [*(f"{share:.1%}" for share in observed), ""]}
    for label, check in found.checks.items():
        ends = check.table.iloc[_END_BINS]
        shares = [f"{end.simulated:.1%} ({end.lower:.1%} to {end.upper:.1%})" for end in ends.itertuples()]
        rows[label] = [*shares, listing(check.misfits, 4) or "nowhere"]
    titles = [*observed.index, "misses the data at"]
    show_table(pd.DataFrame(rows, titles).T.rename_axis("family"))
