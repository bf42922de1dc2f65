"""Worker processes that a server's long jobs share.

Threads of one process share one core, and slow every user's clicks. These workers use all the cores, at a low priority.
"""

import contextlib
import os
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any, TypeVar

from joblib.externals import loky  # unlike multiprocessing, it does not run the main script again in each worker

from .errors import Cancelled, checkpoint, interruptible

T = TypeVar("T")
_NICENESS = 15
_LOOK_AGAIN = 0.05  # seconds
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool:
    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._executor: Any = None
        self._started: futures.Future[Any] | None = None

    def start(self) -> None:
        """It returns at once. The workers take a second or two to be ready."""
        with self._lock:
            if self._executor is None:
                self._executor = loky.ProcessPoolExecutor(self._size, initializer=_settle_in, env=_ONE_THREAD)
                self._started = self._executor.submit(os.getpid)

    def stop(self) -> None:
        with self._lock:
            if self._executor is not None:
                self._executor.shutdown(kill_workers=True)
            self._executor = self._started = None

    @property
    def is_ready(self) -> bool:
        started = self._started
        return started is not None and started.done() and started.exception() is None

    def results(
        self, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], may_share: Callable[[], bool]
    ) -> Iterator[T]:
        """In order. The calling thread does the tasks until it ``may_share`` them, and again if a worker dies."""
        done = 0
        while done < len(tasks) and not (len(tasks) - done > 1 and may_share() and self.is_ready):
            yield function(*tasks[done])
            done += 1
        try:
            for result in self._shared(function, tasks[done:]) if done < len(tasks) else ():
                yield result
                done += 1
        except futures.BrokenExecutor:
            self.stop()
            yield from (function(*task) for task in tasks[done:])

    def _shared(self, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        """Only a few are queued at a time, so that jobs take turns. An empty folder exists while they are wanted."""
        waiting, sent, executor = deque(tasks), deque[futures.Future[T]](), self._executor
        with tempfile.TemporaryDirectory(prefix="sltb-job-") as wanted:
            while waiting or sent:
                while waiting and sum(not each.done() for each in sent) <= self._size:
                    sent.append(executor.submit(_while_wanted, wanted, function, waiting.popleft()))
                if not sent[0].done():
                    futures.wait([each for each in sent if not each.done()], _LOOK_AGAIN, futures.FIRST_COMPLETED)
                checkpoint()
                while sent and sent[0].done():
                    yield sent.popleft().result()


def _while_wanted(wanted: str, function: Callable[..., T], task: tuple[Any, ...]) -> T:
    def check() -> None:
        if not os.path.exists(wanted):
            raise Cancelled

    with interruptible(check):
        return function(*task)


def _settle_in() -> None:
    with contextlib.suppress(AttributeError, OSError):  # Windows has no niceness
        os.nice(_NICENESS)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(0)
