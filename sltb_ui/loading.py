"""The Data page's ways in, and the controls that override how a file was read."""

from dataclasses import replace
from typing import Any

import streamlit as st

from sltb_core.export.markup import markdown
from sltb_core.read.delimited import DELIMITERS
from sltb_core.read.encodings import CODE_PAGES
from sltb_core.read.formats import EXTENSIONS
from sltb_core.read.reader import sheet_names
from sltb_core.samples import SAMPLES, template

from . import intake
from .state import Session
from .widgets import choose, choose_many

_TYPES = {"number": "Read as numbers", "percent": "Read as percentages", "category": "Read as categories"}


def ways_in(session: Session) -> None:
    upload, other = st.columns([3, 2])
    with upload:
        uploader(session, "Upload a table or a saved analysis")
        st.caption("CSV, text, Excel, ODS, SPSS, Stata or Parquet. It goes only to the computer that runs this app.")
        with st.container(horizontal=True):
            for layout in ("wide", "long"):
                st.download_button(
                    f"Discounting template, {layout}",
                    template(layout),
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
        on_change=lambda: intake.use_sample(session, SAMPLES[st.session_state[key]]),
    )
    with other.popover("Or paste cells from a spreadsheet", width="stretch"), st.form("paste", border=False):
        pasted = st.text_area("Cells, with the column names in the first row", height=180, key=session.key("pasted"))
        if st.form_submit_button("Read these cells", type="primary"):
            intake.upload(session, "pasted cells.txt", pasted.encode() + b"\n")
            st.rerun()
    loading_messages(session)


def uploader(session: Session, label: str, saved_only: bool = False) -> None:
    endings = ["sltb", *([] if saved_only else (ending for group in EXTENSIONS.values() for ending in group))]
    key = session.key("upload")

    def take() -> None:
        if (file := st.session_state.get(key)) is not None:
            with st.spinner("Reading the file"):
                intake.upload(session, file.name, file.getvalue())

    st.file_uploader(label, endings, key=key, on_change=take)


def loading_messages(session: Session) -> None:
    if (trouble := session.trouble) is not None:
        kept = " The data and the fit that you had are unchanged." if session.source else ""
        st.error(
            markdown(f"{trouble.analysis.file_name} was not read. {trouble.message}{kept}"), icon=":material/error:"
        )
        st.button("Dismiss", on_click=intake.dismiss_trouble, args=(session,))
    if session.awaited is not None:
        st.info(
            markdown(
                f"This analysis was saved without its data. Upload {session.awaited.analysis.file_name} on the Data "
                "page to go on."
            )
        )


def reading_options(session: Session) -> None:
    """They apply to the file that could not be read, if there is one."""
    if session.trouble is not None and session.trouble.data:
        analysis, data, detected, columns = session.trouble.analysis, session.trouble.data, {}, []
    elif session.source is not None:
        table = session.source.table
        analysis, data, detected, columns = (
            session.analysis,
            session.source.data,
            dict(table.detected),
            list(table.frame),
        )
    else:
        return
    old, new = analysis.reading, dict[str, Any]()

    def option(name: str, label: str, choices: dict[Any, str]) -> None:
        guess = f" ({choices.get(detected[name], detected[name])})" if name in detected and name not in old else ""
        choices = {None: f"Automatic{guess}"} | ({old[name]: str(old[name])} if name in old else {}) | choices
        with next(cells):
            new[name] = choose(label, list(choices), old.get(name), choices.__getitem__)

    with (
        st.expander("Change how the file is read", expanded=not detected),
        st.form(session.key("reading"), border=False),
    ):
        cells = iter([*st.columns(3), *st.columns(3), *st.columns(3)])
        sheets = detected.get("sheets") or sheet_names(data, analysis.file_name)
        if sheets:
            option("sheet", "Sheet", {name: name for name in sheets})
        elif detected.get("format", "text") == "text":
            option("encoding", "Encoding", {name: name for name in ("utf-8", "utf-16", *CODE_PAGES, "latin-1")})
            option("delimiter", "Columns are separated by", DELIMITERS)
        option("decimal", "Decimal mark", {".": "point", ",": "comma"})
        rows = {"header_row": "Header row (0 for none)", "footer_rows": "Rows to leave out at the bottom"}
        for name, label in rows.items() if not detected or "header_row" in detected else ():
            hint = f"Automatic ({detected[name]})" if name in detected else "Automatic"
            new[name] = next(cells).number_input(label, 0, None, old.get(name), placeholder=hint, key=session.key(name))
        codes = next(cells).text_input(
            "Missing codes",
            "; ".join(map(str, old.get("missing", ()))),
            placeholder="-99; refused",
            help="Separate them with semicolons.",
            key=session.key("missing"),
        )
        new["missing"], new["types"] = [code.strip() for code in codes.split(";") if code.strip()], {}
        for cell, (kind, label) in zip(st.columns(3), _TYPES.items(), strict=True):
            with cell:
                chosen = [name for name, value in old.get("types", {}).items() if value == kind]
                new["types"] |= dict.fromkeys(
                    choose_many(label, columns or chosen, chosen, placeholder="Automatic"), kind
                )
        merging = st.checkbox(
            "Merge levels that differ only by case or spaces", old.get("merge_levels", True), key=session.key("merge")
        )
        if st.form_submit_button("Read again", type="primary"):
            reading = {name: value for name, value in new.items() if value or value == 0} | (
                {} if merging else {"merge_levels": False}
            )
            intake.load(session, replace(analysis, reading=reading), data)
            st.rerun()
