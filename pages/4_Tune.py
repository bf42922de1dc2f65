import streamlit as st

from sltb_ui.shell.page import guarded, page
from sltb_ui.tune import controls, in_force, sections, views
from sltb_ui.tune.address import clear_address, read_address, write_address
from sltb_ui.tune.effect import effect_across_margins
from sltb_ui.tune.user_data import over_the_outcome
from sltb_ui.tune.values import drawn_margins, require_drawable

with page("Tune") as session:
    read_address(session)
    top = st.container(gap="xsmall")
    lead, status = top.container(), top.container()
    with top, st.container(horizontal=True, vertical_alignment="center"):
        model = views.model_in_view(session)
        if model is None:
            in_force.apply_button(session, drawn_margins(session))
        in_force.automatic_button(session)
    with status:
        in_force.statement(session)
    if model is not None:
        clear_address()
        effect_across_margins(session, model, lead)
    else:
        with top:
            family = controls.margin_sliders(session)
            mu, phi = controls.presets_and_shape(session)
        write_address(session)
        require_drawable(family, mu, phi)
        with lead:
            sections.opening(family, mu, phi)
        whole, steps = top.columns(2, gap="large")
        with whole:
            sections.whole_density(family, mu, phi)
        controls.follow_the_sliders(family, mu, phi)
        sections.each_end(family, mu, phi)
        with guarded():
            over_the_outcome(session, family)
        sections.in_numbers(family, mu, phi)
        sections.sharing()
        with steps:  # last, as it takes longer to draw than all the rest
            sections.four_steps(family, mu, phi)
