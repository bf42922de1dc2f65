"""The Data page's ways in."""

import streamlit as st

from sltb_core.samples import SAMPLES, template
from sltb_core.words.markup import markdown

from . import intake
from .callbacks import callback, deferred
from .state import Session
from .uploads import take_upload


def ways_in(session: Session) -> None:
    upload, other = st.columns([3, 2])
    with upload:
        uploader(session, "Upload a table or a saved analysis")
        st.caption("CSV, Excel, SPSS, Stata, SAS, R and more. The file goes only to the computer that runs this app.")
        with st.container(horizontal=True):
            for layout in ("wide", "long"):
                st.download_button(
                    f"Discounting template, {layout}",
                    deferred(template, layout),
                    f"discounting_{layout}.csv",
                    "text/csv",
                    on_click="ignore",
                    type="tertiary",
                    icon=":material/download:",
                )
    key = session.key("sample")
    other.selectbox(
        "Or pick a sample",
        list(SAMPLES),
        None,
        lambda name: SAMPLES[name].title,
        key=key,
        placeholder="Choose a sample",
        on_change=callback(lambda: intake.use_sample(session, SAMPLES[st.session_state[key]])),
    )
    with other.popover("Or paste cells from a spreadsheet", width="stretch"), st.form("paste", border=False):
        pasted = st.text_area("Cells, with the column names in the first row", height=180, key=session.key("pasted"))
        if st.form_submit_button("Read these cells", type="primary"):
            intake.upload(session, "pasted cells.txt", pasted.encode() + b"\n")
            st.rerun()
    loading_messages(session)


def uploader(session: Session, label: str, saved_only: bool = False) -> None:
    endings = ["sltb"] if saved_only else None  # the reader names a format that it cannot read, with the way out
    key = session.key("upload")

    def take() -> None:
        if (file := take_upload(key)) is not None:
            session.reset_widgets()  # empties the box, whatever becomes of the file
            with st.spinner("Reading the file"):
                intake.upload(session, file.name, file.getvalue())

    st.file_uploader(label, endings, key=key, on_change=callback(take))


def loading_messages(session: Session) -> None:
    if (trouble := session.trouble) is not None:
        kept = " The data and the fit that you had are unchanged." if session.source else ""
        st.error(
            markdown(f"{trouble.analysis.file_name} was not read. {trouble.message}{kept}"), icon=":material/error:"
        )
        st.button("Dismiss", on_click=callback(intake.dismiss_trouble, session))
    if session.awaited is not None:
        st.info(
            markdown(
                f"This analysis was saved without its data. Upload {session.awaited.analysis.file_name} on the Data "
                "page to go on."
            )
        )
