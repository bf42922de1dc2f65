"""What the automatic rule chose, and the effects that take the coefficients' place after some of its choices."""

import streamlit as st

import sltb_core as sltb
from sltb_core import SLTB, Fit, figures
from sltb_core.comparison.cross_check import has_cross_check
from sltb_core.messages.formatting import count
from sltb_core.text.headlines import leads_with_effects
from sltb_core.text.markup import markdown
from sltb_core.text.selection import selection_sentence

from ..shell.current_fit import refit_with
from ..shell.session import Result, Session
from ..shell.tables import show_table
from ..shell.widgets import kept_chart, section, work


def what_was_chosen(session: Session, result: Result) -> None:
    fit = result.fit
    if fit.selection is None:
        return
    st.markdown(f":material/tune: {markdown(selection_sentence(fit))}")
    tried, other = st.columns([3, 1.3])
    with tried.expander(f"What was tried: {count(len(fit.selection), 'fit')}"):
        show_table(fit.selection.drop(columns=["taken", "interval_kind"]))
        st.caption(
            "A fit passes if it has no warning that another family could remove, and its average effects are within "
            "half a standard error (SE) of those of fractional regression, which assumes no distribution."
            + (" That fit may weight the rows as the random effects do." if fit.groupings else "")
            + " Intervals are made robust where the model's own standard errors appear too small."
        )
    if isinstance(fit.family, SLTB) or fit.model.trials is not None:
        return
    hint = "Fits SLTB with the paper's s and l, and shows its warnings. The Family box brings you back."
    if other.button("Show the SLTB fit", help=hint, width="stretch", disabled=session.is_stale):
        refit_with(session, automatic=False, family=SLTB())
        st.rerun()


def shows_effects_first(fit: Fit) -> bool:
    """At wide margins; and for a posterior that is only the closest to passing, to set beside the fractional ones."""
    is_doubtful = fit.method == "mcmc" and fit.chosen_by is not None and fit.chosen_by.outcome in ("closest", "none")
    return has_cross_check(fit) and (leads_with_effects(fit) or is_doubtful)


def effects_figure(session: Session, result: Result) -> None:
    fit = result.fit
    checked = work(session, "cross-check", result, lambda progress: sltb.cross_check(fit, progress=progress))
    if checked is not None:
        kept_chart("Average effects", result, lambda: figures.cross_checked_effects(fit, checked))


def effects_table(session: Session, result: Result) -> None:
    fit = result.fit
    section(
        "Average effects",
        "Average marginal effects: the change in the outcome's mean, in its own units. These are the figures to "
        "report.",
    )
    table = work(session, "average effects", result, lambda progress: sltb.marginal_effects(fit, progress=progress))
    if table is not None:
        show_table(table.drop(columns="scale"))
