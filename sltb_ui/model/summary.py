"""The model as it stands: its equation, its size, and whether it can be fitted."""

import streamlit as st

from sltb_core import SLTB, Analysis, Model
from sltb_core.families import why_unsuitable
from sltb_core.messages.formatting import count, quote
from sltb_core.suggestions.columns import share_scale
from sltb_core.text.equation import equation
from sltb_core.text.markup import markdown
from sltb_core.text.selection import automatic_name

from ..shell.family_choice import family_control
from ..shell.page import go_to
from ..shell.session import Session
from ..shell.streamlit_types import DeltaGenerator
from ..shell.widgets import answer, bullets, section, show_flags
from .ids import point_out_ignored_id


def keep_family_suitable(session: Session, model: Model) -> None:
    """Go back to the automatic rule if the chosen family cannot fit this model."""
    if reason := why_unsuitable(session.analysis.family, model):
        session.update(family=SLTB(), automatic=True, information="observed")
        st.toast(markdown(f"The family is now “{automatic_name(model)}”. {reason}"), duration="long")


def show_family_and_equation(session: Session, model: Model) -> None:
    section("The model")
    with st.columns(2)[0]:
        family_control(session, model)
    family = session.analysis.first_family
    st.latex(equation(model, family, _share_scale(session, model)))
    if family.mean_only:
        st.caption("μ is the mean. Fractional regression assumes nothing else.")
    else:
        st.caption("μ is the mean and φ the precision: the larger it is, the closer values lie to the mean.")


def _share_scale(session: Session, model: Model) -> float | None:
    table = session.shaped()
    return session.remember("share scale", (table, model), lambda: share_scale(table.frame, model))


def check_and_offer_fit(session: Session, model: Model, lead: DeltaGenerator) -> None:
    """Try the model on the data. The page's opening sentence goes in ``lead``."""
    table = session.ready()
    outline = session.remember("checked", (table, model), lambda: Analysis(model=model).outline(table.frame))
    bullets(table.notes[len(session.shaped().notes) :])
    show_flags(flag for flag in outline.flags if flag.code != "repeated_delays")  # the controls ask about those
    ignores_id = point_out_ignored_id(session, model)
    blocker = session.blocker()
    outcome = model.outcome_label if _share_scale(session, model) is None else model.outcome
    with lead:
        ready = blocker.on_model if blocker else "It is ready to fit."
        if ignores_id:
            ready = "The rows may not be independent: read the warning below before you fit."
        answer(
            f"This model explains {quote(outcome)} with {count(len(outline.terms), 'parameter')}, from "
            f"{count(outline.n, 'row')}. {ready}"
        )
    low, high = model.bounds
    terms = (
        f"bounds of {low:g} and {high:g}" if model.denominator is None else f"{quote(model.denominator)} as the total"
    )
    obstacle = session.blocker(ignore_confirmation=True)
    label = "Fit it" if blocker is None or obstacle else f"Fit it, with {terms}"
    if st.button(markdown(label), type="primary", disabled=obstacle is not None):
        session.confirm_outcome()
        session.start_fit()
        go_to("Fit")
    if obstacle:
        st.caption(markdown(obstacle.on_model))
