"""A remedy as a button: one click changes the analysis and fits it again."""

from collections.abc import Iterable

import streamlit as st

from sltb_core import Flag, Remedy
from sltb_core.helpers.text import markdown

from .page import go_to
from .session import Session


def remedies_of(flags: Iterable[Flag]) -> list[Remedy]:
    """Each once, in the flags' order."""
    offered = (remedy for flag in flags for remedy in (*flag.alternatives, flag.remedy) if remedy)
    return list({remedy.label: remedy for remedy in offered}.values())


def remedy_button(session: Session, remedy: Remedy, is_first_choice: bool = False) -> None:
    if st.button(
        markdown(remedy.label),
        type="primary" if is_first_choice else "secondary",
        disabled=session.is_stale,
        key=f"remedy {remedy.label}",
    ):
        session.analysis = session.analysis.remedied(remedy)
        session.confirm_outcome()  # the remedy may have turned the bounds round
        session.reset_widgets()
        session.start_fit()
        go_to("Fit")
