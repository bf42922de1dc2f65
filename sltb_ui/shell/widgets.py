"""Small pieces that pages share. Whatever may hold users' text is escaped here."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sltb_core import Flag, export
from sltb_core.helpers.progress import Progress
from sltb_core.helpers.text import count, heading, level_name, markdown, readable

from .callbacks import callback, deferred
from .jobs import Job
from .session import Session, current

T = TypeVar("T")
PATIENCE = 0.8  # seconds for which a page waits for a job before it shows progress instead
ABANDONED = "The work was stopped while this tab was disconnected. Your data and settings are unchanged."
_PLAIN_ROWS = 30
_PREVIEW_ROWS = 1000
_PREVIEW_COLUMNS = 200
_MOST_ROWS = 100_000
_SHORT_CELL = 8  # characters, below which a cell is kept on one line
_NO_BREAK_SPACE, _INVISIBLE = "\u00a0", "\u2060"
_HEADER_PIXELS, _ROW_PIXELS, _PREVIEW_PIXELS = 38, 35, 285  # Streamlit's own sizes, and room for seven rows
FLAG_TITLES = {
    "flat_likelihood": "The data barely pin these estimates down",
    "no_finite_maximum": "No finite answer",
    "worse_than_constant": "It predicts worse than the plain average",
    "truncation_bites": "μ is not the mean here",
    "depends_on_margins": "The answer depends on s and l",
    "shape_moves_effects": "The family has moved the effects",
    "shape_moves_mean": "The family has moved the overall mean",
    "errors_too_small": "The intervals are too narrow",
    "few_units": "Few groups or rows",
    "lone_cluster": "One row or cluster carries a term",
    "cluster_unused": "The intervals are not clustered",
    "population_mean": "Groups are clusters here",
    "singular_covariance": "More group effects than the data can tell apart",
    "rough_integration": "The estimates are only approximate",
    "prior_driven": "The prior decides this",
    "not_converged": "The search did not finish",
    "poor_mixing": "The chains have not mixed",
    "rows_dropped": "Rows left out",
    "not_a_density": "Published normalizer",
    "level_at_end": "A level lies wholly at one end",
    "lone_level": "A level with one row",
    "subjects_differ": "One curve does not do for all",
    "read_from_data": "Read from the data",
    "nonsystematic": "Subjects to look at",
    "subjects_dropped": "Subjects left out",
    "subjects_break_fit": "Some subjects break the fit",
    "values_rise": "The values rise",
    "no_present_bias": "No present bias",
    "binomial": "No extra scatter to estimate",
    "share_of_trials": "The totals are not used",
    "weights": "What the weights mean",
    "weights_in_groups": "Weights with group effects",
    "slope_without_term": "An average effect is assumed",
    "bent_trend": "A trend bends",
    "collapsed_term": "A term collapsed",
    "derived_column": "One predictor is made from another",
    "empty_cells": "Some combinations have no rows",
    "repeated_delays": "A subject has one delay twice",
}


def answer(sentence: str, place: str = "") -> None:
    """The plain sentence that a page or a section opens with."""
    st.container(key=f"answer-{place}").markdown(markdown(sentence))


def section(title: str, explanation: str = "") -> None:
    st.subheader(markdown(title), anchor=False)
    if explanation:
        st.caption(markdown(explanation))


def show_flags(flags: Iterable[Flag]) -> None:
    """Warnings in full view; notes as a plain list."""
    for flag in flags:
        title = FLAG_TITLES.get(flag.code, flag.code.replace("_", " ").capitalize())
        if flag.level == "warning":
            st.warning(f"{markdown(flag.message)} `{flag.code}`", icon=":material/warning:", title=title)
        else:
            st.caption(f":material/info: **{title}.** {markdown(flag.message)} `{flag.code}`")


def bullets(lines: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {markdown(line)}" for line in lines))


def some_bullets(lines: Sequence[str], most: int) -> None:
    """A list whose lines after the first ``most`` are folded away."""
    bullets(lines[:most])
    if rest := lines[most:]:
        with st.expander(count(len(rest), "more note")):
            bullets(rest)


def chart(figure: go.Figure, name: str) -> None:
    config = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]]}
    st.plotly_chart(figure, key=f"chart {name}", alt=name, config=config | {"toImageButtonOptions": {"scale": 3}})


def kept_chart(name: str, key: Hashable, draw: Callable[[], go.Figure]) -> None:
    """A chart that is drawn again only when its key changes."""
    chart(current().remember(name, key, draw), name)


def show_table(table: pd.DataFrame) -> None:
    """A table of results: plain if it is short, and sortable if it is long."""
    shown, note = readable(table[:_PLAIN_ROWS])
    if len(table) <= _PLAIN_ROWS:
        _plain_table(shown)
    else:
        _sortable_table(table)
    if note:
        st.caption(markdown(note))


def _plain_table(shown: pd.DataFrame) -> None:
    def escaped(cell: str) -> str:
        return markdown(cell).replace(" ", _NO_BREAK_SPACE) if len(cell) < _SHORT_CELL else markdown(cell)

    titles = [markdown(title) + _INVISIBLE * i for i, title in enumerate(shown)]  # equal headings must still differ
    st.table(shown.map(escaped).set_axis(titles, axis=1), hide_index=True, border="horizontal")


def _sortable_table(table: pd.DataFrame) -> None:
    table = table.drop(columns=["scale", "intervals"] if _has_one_kind(table) else "scale", errors="ignore").rename(
        columns=heading
    )
    formats = {name: st.column_config.NumberColumn(format="%.4g") for name in table if table[name].dtype.kind == "f"}
    st.dataframe(table[:_MOST_ROWS], column_config=formats, placeholder="–")
    if len(table) > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS:,} of {len(table):,} rows are shown, and only those are sorted.")


def _has_one_kind(table: pd.DataFrame) -> bool:
    """Then the note under the table names it."""
    return "intervals" in table and table["intervals"].nunique() == 1


def csv_button(label: str, file_name: str, make: Callable[[], pd.DataFrame]) -> None:
    st.download_button(
        label,
        deferred(lambda: export.to_csv(make())),
        file_name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )


def preview(frame: pd.DataFrame) -> None:
    """The user's own rows, numbered as messages number them."""
    shown = frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    for name in shown.columns[shown.dtypes == "object"]:
        shown[name] = shown[name].map(level_name, na_action="ignore")
    exact = {name: st.column_config.NumberColumn(format="plain") for name in shown if shown[name].dtype.kind == "f"}
    numbered = shown.set_index(pd.Index(shown.index.get_level_values(0) + 1, name=""))
    height = min(_PREVIEW_PIXELS, _HEADER_PIXELS + _ROW_PIXELS * len(shown))
    st.dataframe(numbered, height=height, column_config=exact, placeholder="–")
    if shown.shape != frame.shape:
        st.caption(f"The first {len(shown):,} rows and {shown.shape[1]} columns. Everything else uses them all.")


def choose(label: str, options: Sequence[T], value: object, names: Callable[[T], str] = str, **settings: Any) -> T:
    """A select box that starts at ``value``, or at the first option if that is not among them."""
    index = next((i for i, option in enumerate(options) if option == value), 0)
    return st.selectbox(label, options, index, names, key=current().key(settings.pop("key", label)), **settings)


def choose_many(
    label: str, options: Sequence[T], values: Iterable[T], names: Callable[[T], str] = str, **settings: Any
) -> list[T]:
    default = [value for value in values if value in options]
    settings = {"placeholder": "None", "select_all": False, "wrap": True, **settings}
    return st.multiselect(label, options, default, names, key=current().key(settings.pop("key", label)), **settings)


def switch(label: str, options: dict[T, str], value: T, **settings: Any) -> T:
    """A row of buttons, one of which is always on."""
    key = current().key(settings.pop("key", label))
    chosen = st.segmented_control(
        label, list(options), default=value, required=True, format_func=options.__getitem__, key=key, **settings
    )
    return value if chosen is None else chosen


def or_none(name: str | None) -> str:
    return "(none)" if name is None else name


def work(
    session: Session, slot: str, key: Hashable, task: Callable[[Progress], T], may_be_quick: bool = True
) -> T | None:
    """The task's result; or None, with its progress shown, while it runs in the background."""
    job = session.job(slot, key, task, may_be_quick)
    if running(job, slot):
        return None
    if job.cancelled:
        st.info(ABANDONED if job.was_abandoned else "Cancelled.")
        st.button("Run again", key=f"again {slot}", on_click=callback(session.drop, slot))
        return None
    return job.result()


def running(job: Job[Any], slot: str) -> bool:
    """Show an unfinished job's progress, and run the page again when it ends."""
    if job.done(PATIENCE):
        return False

    @st.fragment(run_every=0.3)
    def watch() -> None:
        if job.done():
            st.rerun()
        bar, button = st.columns([6, 1], vertical_alignment="bottom")
        bar.progress(job.share, markdown(job.message))
        button.button("Cancel", key=f"cancel {slot}", on_click=callback(current().cancel, slot), width="stretch")

    with st.container():
        watch()
    return True
