import streamlit as st

from sltb_ui.effects import tabs
from sltb_ui.shell.current_fit import require_result
from sltb_ui.shell.omissions import part
from sltb_ui.shell.page import page

VIEWS = {
    "Average effects": tabs.average_effects,
    "Within levels": tabs.within_levels,
    "Odds ratios": tabs.odds,
    "Group means": tabs.group_means,
    "Curves": tabs.curves,
    "Predictions": tabs.predictions,
    "Tests of terms": tabs.tests,
}

with page("Effects") as session:
    if (result := require_result(session)) is not None:
        for tab, name in zip(st.tabs(list(VIEWS), on_change="rerun", key="effects"), VIEWS, strict=True):
            if tab.open:
                with tab, part(name):
                    VIEWS[name](session, result)
