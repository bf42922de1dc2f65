import math

import streamlit as st

from sltb_core import SLTB, figures, teaching
from sltb_core.wording import number
from sltb_ui.shell.page import page
from sltb_ui.shell.widgets import answer, chart, kept_chart, section, show_table
from sltb_ui.tune import controls

with page("Tune") as session:
    controls.read_address(session)
    lead = st.container()
    family = controls.margin_controls(session)
    whole, zoom = st.columns(2, gap="medium")
    mu, phi = controls.shape_controls(session)
    controls.write_address(session)
    controls.require_drawable(family, mu, phi)
    lower, upper = teaching.cut_off(family, mu, phi)
    share = f"{number(100 * (lower + upper), 2)}%" if lower + upper >= 1e-6 else "less than a millionth"
    with lead:
        answer(
            "SLTB stretches the beta a little past 0 and 1, then cuts it back, so both ends have a finite density. "
            f"Here the cut removes {share} of the beta."
        )
    with whole:
        chart(figures.density_overlay(family, mu, phi), "SLTB over the beta")
    with zoom:
        chart(figures.end_zooms(family, mu, phi), "Each end, magnified")

    visible = family if min(family.l, family.upper_margin) >= 0.005 else teaching.TEACHING
    instead = "" if visible is family else " Your margins are too small to see, so this uses s = 1.08 and l = 0.04."
    section("From beta to SLTB in four steps", f"Drag the handle under the picture.{instead}")
    kept_chart("The four steps", (visible, mu, phi), lambda: figures.four_steps(visible, mu, phi))

    section("In numbers")
    show_table(teaching.against_beta(family, mu, phi).rename_axis("figure"))
    distance = teaching.squared_distance(family, mu, phi)
    st.caption(
        f"Margins: {family.l:.3g} at 0 and {family.upper_margin:.3g} at 1. Mass cut off: {lower:.3g} and {upper:.3g}. "
        "Squared distance to the beta: "
        f"{'infinite, as the beta is too steep at an end' if math.isinf(distance) else f'{distance:.3g}'}. That "
        "distance shrinks with the margins, so it has no best s and l to offer."
    )
    applies = (
        "every fit"
        if isinstance(session.analysis.family, SLTB)
        else "SLTB, whenever you fit it; your family is now another"
    )
    st.caption(f"These s and l are used for {applies}. This page's address holds its settings, so you can share it.")
