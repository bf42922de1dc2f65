import streamlit as st

from sltb_ui.model import summary
from sltb_ui.model.controls import model_controls
from sltb_ui.model.outcome import outside_controls
from sltb_ui.shell.page import page

with page("Model") as session:
    session.require_source()
    lead = st.container()
    before = session.analysis.model
    model = model_controls(session)
    summary.start_counts_on_their_family(session, before, model)
    summary.keep_family_suitable(session, model)
    outside_controls(session, model)
    summary.show_equation(session, model)
    summary.check_and_offer_fit(session, model, lead)
