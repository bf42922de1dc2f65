import streamlit as st

from sltb_core import Analysis
from sltb_core.families import objection
from sltb_core.wording import count, quote
from sltb_core.words.equation import equation
from sltb_ui.model.controls import model_controls, outside_controls
from sltb_ui.shell.page import go_to, page
from sltb_ui.shell.widgets import answer, bullets, section, show_flags

with page("Model") as session:
    session.require_source()
    lead = st.container()
    model = model_controls(session)
    if reason := objection(session.analysis.family, model):
        session.update(family=session.analysis.margins)
        st.toast(f"The family is now SLTB. {reason}", duration="long")
    outside_controls(session, model)
    section("The model")
    st.latex(equation(model, session.analysis.family))
    st.caption("μ is the mean and φ the precision: the larger it is, the closer values lie to the mean.")

    table = session.ready()
    outline = session.remember("checked", (table, model), lambda: Analysis(model=model).outline(table.frame))
    bullets(table.notes[len(session.shaped().notes) :])
    show_flags(flag for flag in outline.flags if flag.code != "repeated_delays")
    lacking = "Confirm its bounds to go on." if session.confirmed != (model.outcome, model.bounds) else ""
    lacking = lacking or ("Explain the repeated delays to go on." if session.repeats(model) else "")
    with lead:
        ready = lacking or "It is ready to fit."
        answer(
            f"This model explains {quote(model.outcome)} with {count(len(outline.terms), 'parameter')}, from "
            f"{count(outline.n, 'row')}. {ready}"
        )
    if st.button("Fit it", type="primary", disabled=bool(lacking)):
        session.start_fit()
        go_to("Fit")
