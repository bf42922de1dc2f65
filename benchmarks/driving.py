"""Start the app on loopback and drive it in Chromium. The browser tests use this too."""

import http.client
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

_FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS.split())


@contextmanager
def served(tree: Path | None = None) -> Iterator[str]:
    """The address of ``sltb app``, started in an empty folder, or from another ``tree`` of the source."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "sltb_ui", "app", "--no-browser", "--port", str(port)]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=tree or folder, stdout=subprocess.DEVNULL) as server,
    ):
        try:
            while not _is_up(port):
                if server.poll() is not None:
                    raise RuntimeError("The app did not start.")
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def settle(page: Page) -> None:
    """Wait until the page has been at rest, with no job running, for a few looks in a row."""
    calm = 0
    for _ in range(6000):
        page.wait_for_timeout(100)
        resting = page.locator("[data-test-script-state=notRunning] h1").count()
        calm = calm + 1 if resting and not page.get_by_test_id("stProgress").count() else 0
        if calm == 4:
            return
    raise TimeoutError("The page never came to rest.")


def _is_up(port: int) -> bool:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/_stcore/health")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()
