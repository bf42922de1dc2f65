"""The few things that only the browser can do. Each is a JavaScript file beside the module that needs it."""

from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from .callbacks import callback


def run_script(path: Path, data: dict[str, Any]) -> Any:
    """Run it with these data, and again when they change. Returns what it last set as its ``reply``."""
    script = st.components.v2.component(f"sltb_{path.stem}", js=_source(path))
    with st.container(key=f"script-{path.stem}"):
        return script(key=f"script {path.stem}", data=data, on_reply_change=callback(bool)).reply


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")
