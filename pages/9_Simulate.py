from functools import partial

import streamlit as st

import sltb_core as sltb
from sltb_core.words.headlines import study_headline
from sltb_ui.shell.callbacks import deferred
from sltb_ui.shell.page import onward, page
from sltb_ui.shell.widgets import answer, kept_chart, section, show_table, work
from sltb_ui.simulate.form import study_form

with page("Simulate") as session:
    lead = st.container()
    study = study_form(session)
    with lead:
        if study is None:
            answer(
                "Draw many data sets from a known truth, fit each family to each, and count how often it is right. "
                "The settings start at the paper's own study."
            )
        elif (
            found := work(
                session, "study", study, lambda progress: sltb.run_study(study, progress=progress), may_be_quick=False
            )
        ) is not None:
            if any(
                isinstance(each, sltb.SLTB) and each != session.analysis.margins
                for each in (study.generator, *study.families)
            ):
                st.warning(
                    "s and l have changed since this study. Run it again to use them.",
                    icon=":material/history:",
                    title="Stale",
                )
            tables = {
                "Summary": found.summary(),
                "Terms": found.terms(),
                "Fits": found.fits,
                "Estimates": found.estimates,
            }
            answer(study_headline(found))
            kept_chart("Coverage and bias", found, partial(sltb.figures.study_coverage, found))
            section(
                "Accuracy and time",
                "MSE is in-sample, as in the paper. A fit fails if it is refused or has no finite maximum. ± is one "
                "Monte Carlo error.",
            )
            show_table(tables["Summary"])
            section(
                "Bias and coverage",
                "Coefficients mean different things in XBX, ZOIB and the ordered beta. The average effect means the "
                "same in all, so it is the fair test.",
            )
            show_table(tables["Terms"])
            st.download_button(
                "Results (Excel)",
                deferred(sltb.export.to_excel, tables),
                "study.xlsx",
                on_click="ignore",
                icon=":material/download:",
            )
            section("Settings")
    onward("Data", "Next: try it on your own data", "end")
