import streamlit as st

from sltb_ui.fit import discounting, sections
from sltb_ui.fit.controls import fit_controls
from sltb_ui.fit.subjects import subjects
from sltb_ui.shell.current_fit import await_fit
from sltb_ui.shell.page import guarded, page
from sltb_ui.shell.partial_failures import part
from sltb_ui.shell.term_tests import leading_tests

with page("Fit") as session:
    with guarded():
        session.require_model()
        session.collect_comparison()
        fit_controls(session)
    is_running = await_fit(session)
    if (result := session.result) is not None:
        tests = None
        with part("Tests of terms"):
            tests = leading_tests(session, result)
        sections.opening(session, result, tests)
        is_curve = result.fit.model.is_discounting
        sections.pictures(session, result, tests)
        if is_curve:
            discounting.rates(session, result)
        sections.notes(session, result)
        if is_curve:
            with guarded():
                discounting.every_curve(session, result)
        if is_curve and result.fit.model.cluster is not None:
            subjects(session, result)
        sections.estimates(session, result)
        if result.fit.method == "mcmc":
            sections.chains(result)
        if result.fit.model.cluster is not None or result.fit.groupings:
            sections.groups(session, result)
    elif session.analysis.method == "mcmc" and not is_running:
        st.info("Press Fit to start the sampler. You can leave this page while it runs.")
