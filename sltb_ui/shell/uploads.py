"""Taking a file out of an upload box, so that the session has the only copy and can let it go."""

import streamlit as st
from streamlit.typing import UploadedFile

from .server import free_upload
from .session import Session


def take_upload(key: str) -> UploadedFile | None:
    """The file that has just arrived in the box with this key, if any. For the box's callback."""
    file = st.session_state.get(key)
    if not isinstance(file, UploadedFile):
        return None
    free_upload(file)
    return file


def keep_upload(session: Session, key: str) -> None:
    """Move the box's file to ``session.drafts[key]``, in place of the last one."""
    if (file := take_upload(key)) is not None:
        session.drafts[key] = file
