"""Notes on how a file was read, and the mark of those that must stay with a result."""

from collections.abc import Iterable


class Change(str):
    """A note of something that was left out, altered, or kept in doubt.

    Other notes only say how the file was understood. A change is repeated beside every result. It is
    text like any other note, so it keeps its mark wherever a table's notes are passed on.
    """


def changes_among(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(note for note in notes if isinstance(note, Change))
