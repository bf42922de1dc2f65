"""What the package raises, and how long work reports its progress."""

import functools
from collections.abc import Callable, Iterable
from numbers import Real
from typing import ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")


class InputError(ValueError):
    """Something the user can put right. The message names the cause and the remedy."""


class Cancelled(Exception):
    """Raise this from a ``progress`` callback to stop the work that called it."""


Progress = Callable[[float, str], object]
"""Called with the share done, from 0 to 1, and a short description of the current step."""


def silent(share: float, message: str) -> None:
    """The ``Progress`` that reports to nobody."""


def quietly(function: Callable[P, T]) -> Callable[P, T]:
    """Silence NumPy's overflow warnings. Trial steps overflow by design, and results are checked instead."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return wrapper


def require_choice(what: str, value: object, valid: Iterable[str]) -> None:
    options = list(valid)
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{value!r} is not a valid {what}. Choose one of: {', '.join(options)}.")


def require_count(what: str, value: object, least: int, most: int) -> None:
    index = getattr(value, "__index__", None)
    if index is None or isinstance(value, bool) or not least <= index() <= most:
        raise InputError(f"{what} must be a whole number from {least:,} to {most:,}, not {value!r}.")


def require_seed(seed: object) -> None:
    require_count("The seed", seed, 0, 2**63 - 1)


def require_level(level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"An interval's level must lie between 0 and 1, such as 0.95, not {level!r}.")
