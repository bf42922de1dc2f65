import streamlit as st

from sltb_core.read.notes import Change
from sltb_core.words.headlines import headline
from sltb_core.words.markup import markdown
from sltb_ui.fit import sections
from sltb_ui.fit.controls import fit_controls
from sltb_ui.fit.sections import changes_to_the_data
from sltb_ui.shell.current_fit import await_fit, mark_stale
from sltb_ui.shell.page import guarded, onward, page
from sltb_ui.shell.widgets import answer, show_flags

with page("Fit") as session:
    with guarded():
        session.require_model()
        fit_controls(session)
    is_running = await_fit(session)
    if (result := session.result) is not None:
        fit = result.fit
        mark_stale(session)
        answer(session.remember("headline", result, lambda: headline(fit)))
        sections.paper_note(session, result)
        show_flags(fit.warnings)
        if fit.warnings:
            onward("Compare", "Find a sounder fit on Compare", "warning")
        changes_to_the_data(result.notes)
        sections.pictures(result)
        show_flags(flag for flag in fit.flags if flag.level == "note")
        for note in result.notes[len(result.source.table.notes) :]:
            if not isinstance(note, Change):
                st.caption(f":material/filter_alt: {markdown(note)}")
        sections.estimates(session, result)
        if fit.method == "mcmc":
            sections.chains(result)
        if fit.model.cluster is not None:
            sections.groups(session, result)
    elif session.analysis.method == "mcmc" and not is_running:
        st.info("Press Fit to start the sampler. You can leave this page while it runs.")
