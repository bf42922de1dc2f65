"""Advice that several checks share: as a sentence, and as the change to the analysis that follows it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..families import RoundedBeta
from ..fit.solution import Solution
from ..flags import Remedy
from ..models import Discounting
from ..numerics.jets import Array
from ..wording import count, listing

ROUNDED = Remedy("Use the rounded beta", {"family": RoundedBeta(), "information": "observed"})
END_LEVEL_ADVICE = "Report that as it stands, and leave those rows out or merge the level with another."


def way_on(solution: Solution) -> str:
    if ends := _heavy_ends(solution):
        return (
            f"The likely cause is the {count(ends, 'value')} at an end ({ends / solution.data.y.size:.0%} of the "
            "rows), which SLTB weighs heavily. Try the rounded beta or wider margins, and compare the families."
        )
    return "Try fewer predictors, merge levels that have few rows, or compare the families."


def way_on_remedy(solution: Solution) -> Remedy | None:
    return ROUNDED if _heavy_ends(solution) else None


def hierarchical(solution: Solution) -> Remedy:
    assert isinstance(solution.model, Discounting)
    return Remedy("Use the hierarchical model", {"model": replace(solution.model, pooling="hierarchical")})


def some_subjects(ids: pd.Index, chosen: Array) -> str:
    return f"{chosen.sum():,} of {count(len(ids), 'subject')} ({listing(ids[chosen])})"


def _heavy_ends(solution: Solution) -> int:
    """The number of values at an end, if the family scores them by a density there."""
    return int(np.isin(solution.data.y, (0, 1)).sum()) if solution.problem.family.ends == "density" else 0
