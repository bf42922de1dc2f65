"""A remedy as a button: one click changes the analysis and fits it again."""

from collections.abc import Iterable

import streamlit as st

from sltb_core import Flag, Remedy

from .page import go_to
from .session import Session


def remedies_of(flags: Iterable[Flag]) -> list[Remedy]:
    """Each once, in the flags' order."""
    return list({flag.remedy.label: flag.remedy for flag in flags if flag.remedy}.values())


def remedy_button(session: Session, remedy: Remedy, is_first_choice: bool = False) -> None:
    if st.button(
        remedy.label,
        type="primary" if is_first_choice else "secondary",
        disabled=session.is_stale,
        key=f"remedy {remedy.label}",
    ):
        session.analysis = session.analysis.remedied(remedy)
        session.reset_widgets()
        session.start_fit()
        go_to("Fit")
