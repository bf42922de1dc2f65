import streamlit as st

from sltb_ui import effect_views
from sltb_ui.fitting import require_result
from sltb_ui.omission_views import part
from sltb_ui.page import page

VIEWS = {
    "Average effects": effect_views.average_effects,
    "Group means": effect_views.group_means,
    "Curves": effect_views.curves,
    "Predictions": effect_views.predictions,
    "Tests of terms": effect_views.tests,
}

with page("Effects") as session:
    if (result := require_result(session)) is not None:
        for tab, name in zip(st.tabs(list(VIEWS), on_change="rerun", key="effects"), VIEWS, strict=True):
            if tab.open:
                with tab, part(name):
                    VIEWS[name](session, result)
