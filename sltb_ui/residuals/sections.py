"""The sections of the Residuals page."""

import pandas as pd
import streamlit as st

import sltb_core as sltb
from sltb_core import Family, Fit
from sltb_core.helpers.results import Pair, coefficients, movable
from sltb_core.helpers.sentences import pair_headline
from sltb_core.helpers.text import count

from ..shell.page import guarded
from ..shell.remedies import remedies_of, remedy_button
from ..shell.session import Result, Session
from ..shell.widgets import answer, kept_chart, section, show_flags, show_table, switch, work


def beside_a_rival(session: Session, result: Result) -> None:
    fit, lead = result.fit, st.container()
    rival = _choose_rival(session, fit)
    with guarded():
        pair = work(session, "pair", (result, rival), lambda progress: sltb.beside(fit, rival, progress=progress))
        if pair is None:
            return
        with lead:
            answer(pair_headline(pair))
        _show_pair(pair, fit)


def own_residuals(result: Result) -> None:
    fit = result.fit
    explanation = "Fitted values include each group's own effect." if fit.groupings else ""
    section(f"Your {fit.family.name} fit, on all {fit.n:,} rows", explanation)
    if fit.at_ends.any():
        kept_chart("Residuals of all rows and of those at an end", result, lambda: sltb.figures.residual_panels([fit]))
    left, right = st.columns(2, gap="medium")
    with left:
        kept_chart("Residuals against fitted values", result, lambda: sltb.figures.residuals_against_fitted(fit))
        st.caption("Look for a bend or a drift. Rows at a bound always form a straight edge.")
    if fit.family.mean_only:
        right.caption("Fractional regression assumes no distribution, so there are no quantile residuals to check.")
        return
    with right, guarded():
        kept_chart("Quantile residuals", result, lambda: sltb.figures.quantile_plot(fit))
        st.caption("If the family suits the data, most points stay inside the grey band.")


def along_predictors(session: Session, result: Result) -> None:
    fit = result.fit
    if not movable(fit):
        return
    section("Along each predictor", "The orange line is a smooth of the residuals. It should stay level, near 0.")
    bends = [flag for flag in fit.flags if flag.code == "bent_trend"]
    show_flags(bends)
    for remedy in remedies_of(bends):
        remedy_button(session, remedy)
    kept_chart("Residuals against predictors", result, lambda: sltb.figures.residuals_against_predictors(fit))


def _choose_rival(session: Session, fit: Fit) -> Family:
    """The beta; or for a discounting curve, the normal if the user prefers. SLTB stands in for the fit's own family."""
    rivals: dict[str, Family] = {"beta": sltb.Beta()}
    if fit.model.delay_column:
        rivals["normal"] = sltb.Normal()
    if fit.family.key in rivals:
        rivals[fit.family.key] = session.analysis.margins
    if len(rivals) == 1:
        return rivals["beta"]
    names = {key: family.name for key, family in rivals.items()}
    return rivals[switch("Beside", names, "beta")]


def _show_pair(pair: Pair, fit: Fit) -> None:
    if pair.left_out:
        st.info(
            "The standard beta cannot take an exact 0 or 1, and the data have "
            f"{count(pair.left_out, 'such row')}. So for this comparison **both models were fitted again, "
            f"to the {pair.first.n:,} rows between the ends only**. These are not your fit's estimates.",
            icon=":material/info:",
        )
    fits = (pair.first, pair.second)
    kept_chart("Residuals side by side", pair, lambda: sltb.figures.residual_panels(fits))
    st.caption("Each line joins one row's two residuals. Level lines mean that the models agree.")
    scores = {
        "family": [each.family.label for each in fits],
        "mse": [each.mse for each in fits],
        "rows_closer": list(map(str, pair.wins())),
    }
    show_table(pd.DataFrame(scores).set_index("family"))
    which_rows = ", between the ends" if pair.left_out else ""
    for cell, each in zip(st.columns(2, gap="medium"), fits, strict=True):
        with cell:
            st.markdown(f"**{each.family.name}**{which_rows}")
            show_table(coefficients(each).filter(["estimate", "se", "lower", "upper", "df", "intervals"]))
            if each is not fit:
                show_flags(each.warnings)
