"""Home. Start the dashboard with ``sltb app``, or ``streamlit run app.py``."""

import streamlit as st

from sltb_ui.home import sections
from sltb_ui.shell.page import page

with page("Home") as session:
    words, picture = st.columns([3, 2], gap="large", vertical_alignment="center")
    with words:
        sections.introduction()
    sections.examples(session)
    with picture:  # after the examples, so that they need not wait for it
        sections.density_picture()
    sections.before_you_publish()
