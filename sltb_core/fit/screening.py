"""Descriptions of each subject's own points, which need no model."""

import numpy as np
import pandas as pd

from ..columns import column
from ..formula import factors_of
from .solution import Solution

RISE, DECLINE = 0.2, 0.1  # Johnson and Bickel's (2008) thresholds, as shares of the full amount
_TOLERANCE = 1e-9  # so that 0.8 - 0.6 counts as exactly 0.2


def screen(solution: Solution) -> pd.DataFrame:
    """For each subject, the area under their points and whether they fail either criterion.

    A series is one subject in one condition. Replicates at a delay are averaged. A subject fails if any
    of their series does, and their area is the mean over their series.
    """
    data = solution.data
    conditions = [column(data.frame, factor.column).to_numpy() for factor in factors_of(solution.model.mean_terms)]
    series = pd.Series(data.y).groupby([data.group, *conditions]).ngroup()
    rows = pd.DataFrame({"series": series, "subject": data.group, "delay": data.delay, "y": data.y})
    points = rows.groupby(["series", "delay"], as_index=False).agg({"subject": "first", "y": "mean"})
    before = points.groupby("series")[["delay", "y"]].shift()
    points["rises"] = points.y - before.y > RISE + _TOLERANCE
    # Myerson, Green and Warusawitharana's (2001) trapezoids, from the full amount at delay 0.
    points["area"] = (points.delay - before.delay.fillna(0)) * (points.y + before.y.fillna(1)) / 2
    each = points.groupby("series")
    decline = each.y.first() - each.y.last()
    by_series = pd.DataFrame(
        {
            "auc": each.area.sum() / each.delay.max(),
            "jb_rises": each.rises.any(),
            "jb_no_decline": (decline < DECLINE - _TOLERANCE) & (each.size() > 1),
        }
    )
    table = by_series.groupby(np.asarray(each.subject.first())).agg(
        {"auc": "mean", "jb_rises": "any", "jb_no_decline": "any"}
    )
    return table.reset_index(drop=True)
