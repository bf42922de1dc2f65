"""Long work, off the page's thread. A job makes no Streamlit call, so a click or a page change cannot stop it."""

import os
import threading
from collections.abc import Callable, Hashable
from concurrent import futures
from typing import Any, Generic, TypeVar

from sltb_core.errors import Cancelled, Progress

T = TypeVar("T")
MOST_AT_ONCE = max(1, int(os.environ.get("SLTB_MAX_JOBS", "4")))
_POOL = futures.ThreadPoolExecutor(MOST_AT_ONCE, "sltb-job")


class Job(Generic[T]):
    """``key`` says what is being computed. The pool is shared by all users; a job belongs to one."""

    def __init__(self, key: Hashable, work: Callable[[Progress], T]) -> None:
        self.key, self.share, self.message = key, 0.0, "Waiting for a free worker"
        self._stop = threading.Event()
        self._future = _POOL.submit(self._run, work)

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def done(self, wait: float = 0.0) -> bool:
        return self.cancelled or bool(futures.wait([self._future], wait).done)

    def result(self) -> T:
        """The result of a finished job, or its exception."""
        return self._future.result()

    def succeeded(self) -> bool:
        return self._future.done() and not self.cancelled and self._future.exception() is None

    def cancel(self) -> None:
        if not self._future.done():
            self._stop.set()
            self._future.cancel()

    def _run(self, work: Callable[[Progress], T]) -> T:
        self._report(0.0, "Working")
        return work(self._report)

    def _report(self, share: float, message: str) -> None:
        # Python waits for the pool's threads at exit, so they must also stop when the server does.
        if self._stop.is_set() or not threading.main_thread().is_alive():
            raise Cancelled
        self.share, self.message = min(max(share, 0.0), 1.0), message


def cancel_all(jobs: dict[str, Job[Any]]) -> None:
    for job in jobs.values():
        job.cancel()
