"""The record in which a result says what its reader must know."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

MOST_ROWS = 1000


@dataclass(frozen=True)
class Flag:
    """What happened, what it touches, and what to try.

    A ``"warning"`` means that the numbers may mislead; a ``"note"`` only informs. ``rows`` holds
    the index labels of up to 1,000 of the rows concerned.
    """

    code: str
    level: Literal["note", "warning"]
    message: str
    terms: tuple[str, ...] = ()
    rows: tuple[object, ...] = ()
    subjects: tuple[object, ...] = ()

    def __str__(self) -> str:
        return f"{self.level.capitalize()} ({self.code}): {self.message}"


def code_list(flags: Iterable[Flag]) -> str:
    """Each code once, for a cell of a table."""
    return ", ".join(dict.fromkeys(flag.code for flag in flags))
