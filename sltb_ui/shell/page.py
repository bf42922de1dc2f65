"""The frame of every page: the steps, the title, errors as messages, and the way on."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.errors import StreamlitPageNotFoundError

from sltb_core.helpers.text import markdown

from .failures import Failure, explain
from .session import Session, current

PAGES = {
    "Home": ("app.py", "home", "Regression for proportions with exact 0s and 1s"),
    "Data": ("pages/1_Data.py", "table", "Was my file read correctly?"),
    "Model": ("pages/2_Model.py", "function", "Which outcome, and which predictors?"),
    "Tune": ("pages/3_Tune.py", "tune", "What do s and l do?"),
    "Fit": ("pages/4_Fit.py", "show_chart", "What are the estimates, and did the fit work?"),
    "Residuals": ("pages/5_Residuals.py", "scatter_plot", "How well does it fit?"),
    "Compare": ("pages/6_Compare.py", "balance", "Does my conclusion survive other choices?"),
    "Effects": ("pages/7_Effects.py", "percent", "What does it mean on the outcome's own scale?"),
    "Export": ("pages/8_Export.py", "download", "How do I put it in a paper?"),
    "Simulate": ("pages/9_Simulate.py", "casino", "How does the method do when the truth is known?"),
}
_LONGEST_NAME = 22  # characters of a file's name that fit in the sidebar
_STYLE = """<style>
[data-testid=stMainBlockContainer] { max-width: 1180px; padding: 2.6rem 2.5rem 4rem }
[data-testid=stMainBlockContainer] h1 { font-size: 2rem; padding-bottom: .3rem }
[data-testid=stMainBlockContainer] h3 { font-size: 1.35rem }
[data-testid=stSidebar] [data-testid=stVerticalBlock] { gap: .45rem }
[data-testid=stCaptionContainer] { opacity: .82 }
[data-testid=stTable] { font-variant-numeric: tabular-nums }
[class*=st-key-answer] p { font-size: 1.15rem }
[class*=st-key-onward] a { border: 1px solid rgba(128, 128, 128, .4); padding: .2rem .7rem }
</style>"""


@contextmanager
def page(name: str) -> Iterator[Session]:
    st.set_page_config(f"{name} · SLTB", ":material/show_chart:", layout="wide", initial_sidebar_state=210)
    st.html(_STYLE)
    session = current()
    with st.sidebar:
        for each in PAGES:
            link(each)
        status = st.empty()
    st.title(PAGES[name][2], anchor=False)
    news = st.container()
    with news, guarded():
        session.collect()
    with guarded():
        yield session
    with news:
        while session.failures:
            _show(session.failures.pop(0), f"callback {len(session.failures)}")
        show_news(session)
    with status, guarded():
        st.caption(_status(session))
    names = list(PAGES)
    if name != names[-1]:
        st.divider()
        after = names[names.index(name) + 1]
        onward(after, f"Next: {after}. {PAGES[after][2]}", "next")
    session.free_replaced()


@contextmanager
def guarded() -> Iterator[None]:
    """Show whatever goes wrong inside as a message, and carry on after it."""
    try:
        yield
    except Exception as error:
        _show(explain(error, "Try a simpler model"), "early")


def show_news(session: Session) -> None:
    """A page may call this to put the news beside their cause. Otherwise they go under the title."""
    while session.news:
        st.info(markdown(session.news.pop(0)), icon=":material/info:")


def link(name: str, label: str | None = None) -> None:
    path, icon, _ = PAGES[name]
    try:
        st.page_link(path, label=label or name, icon=f":material/{icon}:")
    except StreamlitPageNotFoundError:  # one page is being run on its own
        st.caption(label or name)


def onward(name: str, label: str, place: str = "") -> None:
    """A link that looks like a button."""
    with st.container(key=f"onward-{name}-{place}"):
        link(name, label)


def go_to(name: str) -> None:
    st.switch_page(PAGES[name][0])


def _show(failure: Failure, place: str) -> None:
    if failure.page is None:
        st.error(markdown(failure.message), icon=":material/error:", title=failure.title)
    else:
        st.info(markdown(failure.message), icon=":material/arrow_back:")
        onward(failure.page, f"Go to {failure.page}", place)


def _status(session: Session) -> str:
    if session.source is None:
        return "No data yet"
    name = session.analysis.file_name
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 2] + "…"
    lines = [f"**Data:** {markdown(name)}"]
    if "fit" in session.jobs and not session.jobs["fit"].done():
        lines.append("**Fit:** running")
    elif session.result is not None:
        fit = session.result.fit
        soundness = "has a warning" if fit.warnings else "no warning"
        state = "stale" if session.is_stale else soundness
        lines.append(f"**Fit:** {fit.family.name}, {state}")
    return "  \n".join(lines)
