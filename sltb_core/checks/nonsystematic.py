"""Does every subject's series pass Johnson and Bickel's (2008) screening?"""

from collections.abc import Iterator

from ..fit.screening import screen
from ..fit.solution import Solution
from ..flags import Flag
from .advice import some_subjects


def check(solution: Solution) -> Iterator[Flag]:
    if solution.data.delay is None or not solution.problem.groupings or solution.model.grouping is None:
        return
    marks, ids = screen(solution), solution.data.ids
    assert ids is not None
    if (failing := (marks.jb_rises | marks.jb_no_decline).to_numpy()).any():
        message = (
            f"{some_subjects(ids, failing)} fail a screening criterion of Johnson and Bickel (2008): for "
            f"{marks.jb_rises.sum():,} a point rises by more than 20% of the amount, and for "
            f"{marks.jb_no_decline.sum():,} the last point is not 10% below the first. They are kept in the "
            "fit. To see whether they matter, filter them out and fit again."
        )
        yield Flag("nonsystematic", "note", message, subjects=tuple(ids[failing]))
