import streamlit as st

from sltb_ui.shell.page import page
from sltb_ui.tune import sections
from sltb_ui.tune.address import read_address, write_address
from sltb_ui.tune.controls import margin_controls, shape_controls
from sltb_ui.tune.values import require_drawable

with page("Tune") as session:
    read_address(session)
    lead = st.container()
    family = margin_controls(session)
    whole, zoom = st.columns(2, gap="medium")
    mu, phi = shape_controls(session)
    write_address(session)
    require_drawable(family, mu, phi)
    with lead:
        sections.opening(family, mu, phi)
    with whole:
        sections.whole_density(family, mu, phi)
    with zoom:
        sections.each_end(family, mu, phi)
    sections.four_steps(family, mu, phi)
    sections.in_numbers(family, mu, phi)
    sections.where_they_apply(session)
