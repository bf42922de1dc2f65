"""Choosing what a curve is drawn along, split by, and drawn for."""

from typing import NamedTuple

import streamlit as st

from sltb_core import Fit
from sltb_core.helpers.results import default_axes, predictors
from sltb_core.helpers.text import level_name

from .widgets import choose, or_none

_MOST_LISTED = 5000
GROUP_VIEWS = {"typical": "A typical group", "average": "Averaged over groups"}


class Axes(NamedTuple):
    """The arguments of a curve."""

    over: str | None = None
    by: str | None = None
    groups: str = "typical"
    group: str | None = None
    log_delay: bool = True


def axis_controls(fit: Fit, place: str) -> Axes:
    names, (over, by), ids = list(predictors(fit, with_precision=True)), default_axes(fit), fit.group_ids
    if not names:
        return Axes()
    cells, whose = st.columns([1.5, 1.5, 2, 1.2], vertical_alignment="bottom"), ("typical", "")
    with cells[0]:
        over = choose("Draw along", names, over, key=f"over {place} {names}")
    with cells[1]:
        by = choose(
            "Split by", [None, *(name for name in names if name != over)], by, or_none, key=f"by {place} {names}"
        )
    if fit.model.grouping and ids is not None:
        options = [*((view, "") for view in GROUP_VIEWS), *(("known", level_name(each)) for each in ids[:_MOST_LISTED])]
        with cells[2]:
            whose = choose(
                "Curve for",
                options,
                whose,
                lambda pair: GROUP_VIEWS.get(pair[0], f"{ids.name} = {pair[1]}"),
                key=f"groups {place}",
                help=f"The first {_MOST_LISTED:,} of {len(ids):,} are listed." if len(ids) > _MOST_LISTED else None,
            )
    log_delay = over != fit.model.delay_column or cells[3].toggle("Log axis", True, key=f"log {place}")
    groups, group = ("typical", whose[1]) if whose[0] == "known" else (whose[0], None)
    return Axes(over, by, groups, group, log_delay)
