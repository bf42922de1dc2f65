"""All that the app asks of Streamlit's server beyond the ``st`` commands."""

from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.typing import UploadedFile


def free_upload(file: UploadedFile) -> None:
    """Drop the server's hold on an upload, which otherwise lasts as long as the session. ``file`` stays readable."""
    context = get_script_run_ctx()
    if context is not None and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
