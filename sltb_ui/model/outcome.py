"""Choosing the outcome and its bounds, and settling any values outside them."""

import numpy as np
import pandas as pd
import streamlit as st

from sltb_core import Model
from sltb_core.helpers.columns import kind_of, likely_outcome, outside_bounds, suggest_bounds
from sltb_core.helpers.text import count, markdown, quote

from ..shell.callbacks import callback
from ..shell.failures import TooEarly
from ..shell.session import Session
from ..shell.widgets import choose, preview, switch

Bounds = tuple[float, float]
_OUTSIDE = {
    "refuse": "Stop, so that I can correct them",
    "clip": "Clip them to the nearer bound",
    "drop": "Drop their rows",
}


def outcome_controls(session: Session, frame: pd.DataFrame, old: Model | None) -> tuple[str, Bounds]:
    numeric = [name for name in frame if kind_of(frame[name]) != "category"]
    if not numeric:
        raise TooEarly("No column holds numbers, so none can be the outcome. Check how the file was read.", "Data")
    first, second, third, fourth = st.columns([2.4, 1.2, 1.2, 2], vertical_alignment="bottom")
    with first:
        outcome = choose(
            "Outcome", numeric, old.outcome if old else session.drafts.get("outcome") or likely_outcome(frame)
        )
    start = old.bounds if old and old.outcome == outcome else suggest_bounds(frame[outcome])
    hint = (
        "The bounds are what the outcome could have been, not what it was: 0 and 1, 0 and 100, or 0 and the reward's "
        "amount."
    )
    low = second.number_input(
        "Lowest possible", value=start[0], step=1.0, format="%g", key=session.key(f"low {outcome}")
    )
    high = third.number_input(
        "Highest possible", value=start[1], step=1.0, format="%g", key=session.key(f"high {outcome}"), help=hint
    )
    choice = outcome, (float(low), float(high))
    if session.confirmed == choice:
        fourth.markdown(":green[:material/check: Bounds confirmed]")
    else:
        fourth.button("Confirm these bounds", type="primary", on_click=callback(setattr, session, "confirmed", choice))
        st.caption(hint + (" On 0 to 100, a 1 is 1%." if high == 100 else ""))
    return choice


def outside_controls(session: Session, model: Model) -> None:
    """List the values outside the bounds. They are clipped or dropped only if the user says so."""
    frame = session.shaped().frame
    bad = outside_bounds(frame[model.outcome], model.bounds)
    if not bad.any():
        session.update(outside="refuse")
        return
    with st.container(border=True):
        st.markdown(
            markdown(
                f"{count(int(bad.sum()), 'value')} of {quote(model.outcome)} lie outside the bounds, in these rows:"
            )
        )
        preview(frame.iloc[np.flatnonzero(bad)])
        session.update(
            outside=switch(
                "What should happen to them?",
                _OUTSIDE,
                session.analysis.outside,
                key=f"outside {model.outcome} {model.bounds}",
            )
        )
