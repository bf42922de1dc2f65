"""The Data page's controls for wide discounting files, and for keeping some rows."""

import pandas as pd
import streamlit as st

from sltb_core import InputError
from sltb_core.export.markup import markdown
from sltb_core.prepare.columns import as_levels
from sltb_core.read.delays import CONVENTION, delays_from_headers, likely_points, typed_delays
from sltb_core.read.describe import kind_of, likely_subject
from sltb_core.samples import template
from sltb_core.wording import level_name

from .page import guarded
from .state import Session
from .widgets import choose, choose_many

_MOST_LEVELS = 2000


def wide_layout(session: Session) -> bool:
    """Returns whether the file looks like a wide one that has yet to be reshaped."""
    frame, wide = session.require_source().table.frame, session.analysis.wide
    numeric = [name for name in frame if kind_of(frame[name]) != "category"]
    guess = likely_points(numeric)
    is_due = bool(guess) and wide is None and session.analysis.model is None
    with (
        st.expander(
            "Discounting data with a column for each delay (wide layout)",
            expanded=is_due,
        ),
        guarded(),
    ):
        if wide is not None:
            st.write("The table has been reshaped to a row for each point.")
            st.button("Undo the reshaping", on_click=lambda: session.reset_widgets(wide=None, keep={}, model=None))
        else:
            _reshaper(session, frame, numeric, guess)
        with st.container(horizontal=True):
            for layout in ("wide", "long"):
                st.download_button(
                    f"Template: {layout} layout",
                    template(layout),
                    f"discounting_{layout}.csv",
                    "text/csv",
                    on_click="ignore",
                    type="tertiary",
                    icon=":material/download:",
                )
    return is_due


def _reshaper(session: Session, frame: pd.DataFrame, numeric: list[str], guess: list[str]) -> None:
    left, right = st.columns(2)
    with left:
        points = choose_many("Columns that hold indifference points", numeric, guess)
        others: list[str | None] = [None, *(name for name in frame if name not in points)]
        subject = choose(
            "Subject's id", others, likely_subject(frame), lambda name: name or "(none: each row is a subject)"
        )
        typed = st.text_input(
            "Delays, in the columns' order",
            placeholder="7, 14, 30  or  1 week, 6 months",
            help=f"Fills in the table. With units, {CONVENTION}.",
            key=session.key("delays"),
        )
    if not points:
        return
    delays = [
        level_name(delay) if (delay := delays_from_headers(points).get(name)) is not None else "" for name in points
    ]
    if typed.strip():
        delays = [part.strip() for part in typed.replace(";", ",").split(",")]
        if len(points) % len(delays):
            raise InputError(
                f"There are {len(points)} columns but {len(delays)} delays. Give one delay for each column."
            )
    start = pd.DataFrame({"Column": points, "Delay": delays * (len(points) // len(delays)), "Condition": ""})
    with right:
        edited = st.data_editor(
            start, key=session.key(f"wide {points} {typed}"), disabled=["Column"], hide_index=True
        ).fillna("")
        st.caption(
            "Every column needs its delay: a number that ends a name may only count the columns. Fill in Condition "
            "if a subject has several series."
        )
    if left.button("Reshape", type="primary"):
        conditions = dict(zip(points, edited.Condition.str.strip(), strict=True))
        wide = {
            "delays": typed_delays(dict(zip(points, edited.Delay, strict=True))),
            "subject": subject,
            "conditions": conditions if any(conditions.values()) else None,
        }
        session.require_source().table.to_long(**wide)  # type: ignore[arg-type]
        session.reset_widgets(wide={name: value for name, value in wide.items() if value}, keep={}, model=None)
        st.rerun()


def row_filter(session: Session) -> None:
    source, analysis = session.require_source(), session.analysis
    whole = session.remember(
        "unfiltered", (source, repr(analysis.wide)), lambda: analysis.unfiltered(source.table)
    ).frame
    with st.expander("Keep only some rows", expanded=bool(analysis.keep)):
        options = session.remember(
            "filterable",
            (source, repr(analysis.wide)),
            lambda: [name for name in whole if whole[name].nunique() <= _MOST_LEVELS],
        )
        keep = {}
        for name in choose_many("Filter by", options, analysis.keep):
            levels = list(map(level_name, as_levels(whole[name])[1]))
            before = set(levels) - set(analysis.keep.get(name, levels))
            label = f"Leave out these levels of {markdown(name)}"
            if left_out := set(choose_many(label, levels, sorted(before), key=f"levels {name}")):
                keep[name] = [level for level in levels if level not in left_out]
    session.update(keep=keep)
