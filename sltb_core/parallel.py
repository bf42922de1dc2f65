"""Independent tasks, through joblib. Each carries its own seed, so the number of workers changes nothing."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import joblib

from .errors import Progress, require_count, silent

T = TypeVar("T")


def run_all(
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    progress: Progress | None,
    message: str,
    workers: int | None,
) -> list[T]:
    """Results in the tasks' order. With ``workers=None``, an enclosing ``joblib.parallel_config`` decides."""
    if workers is not None:
        require_count("The number of workers", workers, 1, 10_000)
    progress, results = progress or silent, []
    progress(0.0, message)
    for result in joblib.Parallel(workers, return_as="generator")(joblib.delayed(function)(*task) for task in tasks):
        results.append(result)
        progress(len(results) / len(tasks), f"{message}: {len(results):,} of {len(tasks):,}")
    return results


def share_of(progress: Progress | None, start: float, end: float) -> Progress:
    """The progress of one stage of a longer piece of work."""
    return lambda share, message: (progress or silent)(start + share * (end - start), message)
