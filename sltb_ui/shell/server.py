"""All that the app asks of Streamlit's server beyond the ``st`` commands."""

from collections.abc import Callable
from functools import partial

from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.typing import UploadedFile


def connection_check() -> Callable[[], bool]:
    """A function, for any thread, that says whether the tab whose script is now running is still connected."""
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return lambda: True
    return partial(runtime.get_instance().is_active_session, context.session_id)


def is_serving() -> bool:
    """False in a script or a test, where there is no server or only a stand-in."""
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


def is_stopping() -> bool:
    stopping = (runtime.RuntimeState.STOPPING, runtime.RuntimeState.STOPPED)
    return runtime.exists() and runtime.get_instance().state in stopping


def free_upload(file: UploadedFile) -> None:
    """Drop the server's hold on an upload, which otherwise lasts as long as the session. ``file`` stays readable."""
    context = get_script_run_ctx()
    if context is not None and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
