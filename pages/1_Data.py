import streamlit as st

from sltb_core import figures
from sltb_core.columns import is_numeric
from sltb_core.read.describe import describe_columns, describe_ends, likely_outcome, suggest_bounds
from sltb_core.wording import count
from sltb_ui.data.reading import how_it_was_read, reading_options
from sltb_ui.data.row_filter import row_filter
from sltb_ui.data.ways_in import ways_in
from sltb_ui.data.wide_layout import wide_layout
from sltb_ui.shell.page import page
from sltb_ui.shell.widgets import answer, choose, kept_chart, preview, section

with page("Data") as session:
    ways_in(session)
    if session.source is None or session.trouble is not None:
        reading_options(session)
    if session.source is not None:
        top, notes = st.container(), st.container()
        if session.trouble is None:
            reading_options(session)
        looks_wide = wide_layout(session)
        row_filter(session)
        table, model = session.shaped(), session.analysis.model
        frame = table.frame
        sentence = f"{session.analysis.file_name} has {count(len(frame), 'row')} and {count(frame.shape[1], 'column')}."
        with top:
            lead = st.container()
            if numeric := [name for name in frame if is_numeric(frame[name])]:
                picture, picker = st.columns([4, 1])
                with picker:
                    name = choose("Outcome to look at", numeric, model.outcome if model else likely_outcome(frame))
                session.drafts["outcome"] = name
                bounds = model.bounds if model and model.outcome == name else suggest_bounds(frame[name])
                picker.caption(f"Bounds: {bounds[0]:g} to {bounds[1]:g}. You set them on Model.")
                sentence += f" {describe_ends(frame[name], bounds)}"
                with picture:
                    kept_chart(
                        "Histogram", (table, name, bounds), lambda: figures.outcome_histogram(frame[name], bounds)
                    )
            with lead:
                answer(sentence)
                if looks_wide:
                    st.info(
                        "If these are discounting data with a column for each delay, reshape them below first.",
                        icon=":material/arrow_downward:",
                    )
        with notes:
            how_it_was_read(session, table)
        section("The rows")
        preview(frame)
        section("The columns")
        st.dataframe(session.remember("columns", table, lambda: describe_columns(frame)), hide_index=True)
