"""What the Tune page says and draws about one beta and its SLTB."""

import math

import streamlit as st

from sltb_core import SLTB, figures
from sltb_core.helpers.examples import TEACHING, against_beta, cut_off, squared_distance
from sltb_core.helpers.text import number

from ..shell.session import Session
from ..shell.widgets import answer, chart, kept_chart, section, show_table

_LEAST_VISIBLE_MARGIN = 0.005  # a narrower tail is only a few pixels wide


def opening(family: SLTB, mu: float, phi: float) -> None:
    removed = sum(cut_off(family, mu, phi))
    share = f"{number(100 * removed, 2)}%" if removed >= 1e-6 else "less than a millionth"
    answer(
        "SLTB stretches the beta a little past 0 and 1, then cuts it back, so both ends have a finite density. "
        f"Here the cut removes {share} of the beta."
    )


def whole_density(family: SLTB, mu: float, phi: float) -> None:
    chart(figures.density_overlay(family, mu, phi), "SLTB over the beta")


def each_end(family: SLTB, mu: float, phi: float) -> None:
    chart(figures.end_zooms(family, mu, phi), "Each end, magnified")


def four_steps(family: SLTB, mu: float, phi: float) -> None:
    is_visible = min(family.l, family.upper_margin) >= _LEAST_VISIBLE_MARGIN
    drawn = family if is_visible else TEACHING
    instead = "" if is_visible else " Your margins are too small to see, so this uses s = 1.08 and l = 0.04."
    section("From beta to SLTB in four steps", f"Drag the handle under the picture.{instead}")
    kept_chart("The four steps", (drawn, mu, phi), lambda: figures.four_steps(drawn, mu, phi))


def in_numbers(family: SLTB, mu: float, phi: float) -> None:
    section("In numbers")
    show_table(against_beta(family, mu, phi).rename_axis("figure"))
    lower, upper = cut_off(family, mu, phi)
    distance = squared_distance(family, mu, phi)
    how_far = "infinite, as the beta is too steep at an end" if math.isinf(distance) else f"{distance:.3g}"
    st.caption(
        f"Margins: {family.l:.3g} at 0 and {family.upper_margin:.3g} at 1. Mass cut off: {lower:.3g} and {upper:.3g}. "
        f"Squared distance to the beta: {how_far}. That distance shrinks with the margins, so it has no best s and l "
        "to offer."
    )


def where_they_apply(session: Session) -> None:
    is_sltb = isinstance(session.analysis.family, SLTB)
    applies = "every fit" if is_sltb else "SLTB, whenever you fit it; your family is now another"
    st.caption(f"These s and l are used for {applies}. This page's address holds its settings, so you can share it.")
