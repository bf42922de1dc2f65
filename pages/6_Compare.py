import streamlit as st

from sltb_ui.compare import models, sections
from sltb_ui.compare.controls import comparison_controls, run_comparison
from sltb_ui.shell.current_fit import require_result
from sltb_ui.shell.page import guarded, page

SECTIONS = (sections.ranking, sections.margins, sections.side_by_side, sections.held_out, sections.predictive)

with page("Compare") as session:
    if models.is_wanted(session):
        models.show(session)
    elif (result := require_result(session)) is not None:
        body = st.container()
        settings = comparison_controls(session, result)
        with body:
            found = run_comparison(session, result, settings)
            if found is not None:
                sections.verdict(found)
                sections.ways_on(session, found)
                for show in SECTIONS:
                    with guarded():
                        show(found)
