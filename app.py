"""Home. Start the dashboard with ``sltb app``, or ``streamlit run app.py``."""

import streamlit as st

from sltb_core import figures
from sltb_core.samples import SAMPLES
from sltb_core.teaching import TEACHING
from sltb_core.words.prose import CITATION
from sltb_ui.shell.intake import use_sample
from sltb_ui.shell.page import go_to, onward, page
from sltb_ui.shell.widgets import answer, kept_chart, section

with page("Home") as session:
    words, picture = st.columns([3, 2], gap="large", vertical_alignment="center")
    with words:
        answer(
            "Beta regression is the standard model for proportions, but it cannot take an exact 0 or 1. The "
            "scale-location-truncated beta (SLTB) can. Fit it here with no code, and find out whether to trust the "
            "answer."
        )
        with st.container(horizontal=True):
            for name, label in (("Data", "Start with your own file"), ("Tune", "See how the idea works")):
                with st.container(width="content"):
                    onward(name, label)

    section("Or open an example, already fitted")
    cells = [*st.columns(3), *st.columns(3)]
    for cell, (name, sample) in zip(cells, SAMPLES.items(), strict=True):
        with cell.container(border=True, height="stretch"):
            st.markdown(f":gray[{sample.kind}]  \n**{sample.title}**  \n{sample.about}")
            foot = st.container(height="stretch", vertical_alignment="bottom")
            if foot.button("Open", key=f"example {name}", icon=":material/play_arrow:"):
                use_sample(session, sample)
                session.start_fit()
                go_to("Fit")

    with picture:
        kept_chart(
            "SLTB has a density at both ends",
            None,
            lambda: figures.density_overlay(TEACHING, 0.6, 4.5).update_layout(height=230),
        )

    section("Before you publish")
    st.markdown(
        "SLTB treats an exact 0 or 1 as a value a hair's breadth from the end, so those rows weigh heavily. With "
        "many of them its intervals can be badly wrong. Every fit is checked for that, and **Compare** shows whether "
        "your conclusion survives other settings and four rival models."
    )
    st.caption(f"The method: {CITATION}")
