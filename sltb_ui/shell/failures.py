"""What the user is told when something raises. Pages, callbacks and downloads all go through here."""

import logging
from dataclasses import dataclass

from sltb_core import InputError

FAULT = "Something went wrong on our side"


@dataclass(frozen=True)
class Failure:
    """Only words are kept, since an exception's traceback would keep the user's data alive."""

    message: str
    title: str | None = None
    page: str | None = None  # the step that must come first, if that is what is wrong


class TooEarly(Exception):
    """A page was reached before a step that it needs."""

    def __init__(self, message: str, page: str) -> None:
        super().__init__(message)
        self.page = page


def explain(error: Exception, advice: str) -> Failure:
    """An error that was written for the user keeps its words. Any other is logged, and ``advice`` is given instead."""
    if isinstance(error, TooEarly):
        return Failure(str(error), page=error.page)
    if isinstance(error, InputError):
        return Failure(str(error))
    logging.getLogger("sltb").error("An unexpected error", exc_info=error)
    return Failure(
        f"Your data and settings are safe. {advice}; the details are in the terminal that runs the app.", title=FAULT
    )
