"""Model-free summaries of discounting data: areas under the curve, and the Johnson and Bickel (2008) criteria.

A series is the indifference points of one subject in one condition.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..numerics.jets import Array
from ..spec.formula import factors_of
from ..spec.models import Discounting, terms_of_groups
from .groups import Groups, nests

AREAS = ("auc", "auc_log", "auc_ordinal")
CRITERIA = ("jb_rises", "jb_no_decline")
_TOLERANCE = 1e-9  # so that 0.8 - 0.6 counts as exactly 0.2


def series_of(model: Discounting, columns: Mapping[str, pd.Series], delay: Array) -> Groups:
    """Group the rows into series: by subject, then by each column that acts as a condition.

    A condition is a column that separates a subject's repeated delays, or a predictor whose levels have different
    delays.
    """
    subject = str(model.subject)
    subject_terms = [(name, term) for name, term in model.group_terms if model.subject in term.columns]
    predictors = [factor.column for factor in factors_of(model.mean_terms + terms_of_groups(subject_terms))]
    others = [*(name for _, term in model.group_terms for name in term.columns), *filter(None, [model.amount])]
    series = Groups.of({subject: columns[subject]})
    for name in dict.fromkeys([*predictors, *others]):
        levels = Groups.of({name: columns[name]}).codes
        if name == model.delay or nests(series.codes, levels):
            continue
        has_repeated_delays = pd.DataFrame({"series": series.codes, "delay": delay}).duplicated().any()
        has_own_delays = name in predictors and nests(pd.factorize(delay)[0], levels)
        finer = Groups.of({each: columns[each] for each in (*series.columns, name)})
        if (has_repeated_delays or has_own_delays) and 2 * len(finer.ids) <= delay.size:
            series = finer
    return series


def screen(model: Discounting, series: Array, delay: Array, y: Array, starts: Array) -> pd.DataFrame:
    """For each series, its areas and whether it fails either criterion. Replicates at a delay are averaged.

    The criteria begin at ``starts``, each series' own point at delay 0, unless that is NaN.

    The areas are trapezoids from the full amount at delay 0, as a share of their rectangle: over the delays (Myerson,
    Green and Warusawitharana 2001), and over their logs and their ranks (Borges et al. 2016).
    """
    owner, at, values = _points(series, delay, y)
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    lasts = np.append(firsts[1:], owner.size) - 1
    rank = np.arange(owner.size) - firsts[owner] + 1

    def previous(each: Array, before_first: Array | float) -> Array:
        return np.where(rank == 1, before_first, np.roll(each, 1))

    table = {}
    for name, positions in zip(AREAS, (at, np.log10(at + 1), rank), strict=True):
        trapezoids = (positions - previous(positions, 0)) * (values + previous(values, 1)) / 2
        table[name] = np.bincount(owner, trapezoids) / positions[lasts]
    rises = values - previous(values, starts[owner])
    decline = np.where(np.isnan(starts), values[firsts], starts) - values[lasts]
    has_two_points = (lasts > firsts) | ~np.isnan(starts)
    table["jb_rises"] = np.bincount(owner, rises > model.max_rise + _TOLERANCE) > 0
    table["jb_no_decline"] = (decline < model.min_decline - _TOLERANCE) & has_two_points
    return pd.DataFrame(table)


def _points(series: Array, delay: Array, y: Array) -> tuple[Array, Array, Array]:
    """The series, delay and mean value of each point, in order of series and then of delay."""
    delays, place = np.unique(delay, return_inverse=True)
    cells, point = np.unique(series * delays.size + place, return_inverse=True)
    return cells // delays.size, delays[cells % delays.size], np.bincount(point, y) / np.bincount(point)


def delay_coverage(series: Groups, columns: Mapping[str, pd.Series], delay: Array) -> pd.DataFrame:
    """For each series, how its delays compare with those of the other series of its condition.

    It ``has_gaps`` if its delays are some, but not all, of those that most series have. It ``ends_early`` if the last
    is among the gaps. It ``differs`` in either case, and also if it has fewer delays than most, or another last one.
    """
    owner, at, _ = _points(series.codes, delay, delay)
    if owner.size == len(series.ids) * np.unique(at).size:  # all have the same delays, as is usual
        return pd.DataFrame(False, range(len(series.ids)), ["has_gaps", "ends_early", "differs"])
    conditions = {name: columns[name] for name in series.columns[1:]}
    condition = Groups.of(conditions).codes if conditions else 0
    points = pd.DataFrame({"series": series.codes, "condition": condition, "delay": delay}).drop_duplicates()
    in_condition = points.groupby("condition").series.transform("nunique")
    points["is_usual"] = 2 * points.groupby(["condition", "delay"]).series.transform("size") > in_condition
    each = points.groupby("series")
    own_condition, size, last = each.condition.first(), each.size(), each.delay.max()
    usual_size = own_condition.map(points[points.is_usual].groupby("condition").delay.nunique())
    usual_last = last.groupby(own_condition).transform(_commonest)
    has_gaps = each.is_usual.all() & (size < usual_size)
    differs = has_gaps | (last != usual_last) | (size < size.groupby(own_condition).transform(_commonest))
    return pd.DataFrame({"has_gaps": has_gaps, "ends_early": has_gaps & (last < usual_last), "differs": differs})


def _commonest(values: pd.Series) -> float:
    return values.mode().max()


def with_comparable_areas(marks: pd.DataFrame, coverage: pd.DataFrame) -> pd.DataFrame:
    """Withhold the areas of a series whose rectangle is not the others'. Any gap changes the delays' ranks."""
    marks = marks.copy()
    marks.loc[coverage.ends_early.to_numpy(), list(AREAS)] = np.nan
    marks.loc[coverage.has_gaps.to_numpy(), "auc_ordinal"] = np.nan
    return marks


def by_subject(marks: pd.DataFrame, subjects: Array) -> pd.DataFrame:
    """Combine series into subjects: the mean of their areas if none is withheld, and a failure if any series fails."""
    areas = marks[list(AREAS)]
    means = areas.groupby(subjects).mean().mask(areas.isna().groupby(subjects).any())
    return means.join(marks[list(CRITERIA)].groupby(subjects).any()).reset_index(drop=True)


def rule_words(model: Discounting) -> str:
    """Describe the model's criteria for a nonsystematic series, as a clause of a sentence."""
    return (
        f"a point rises by more than {100 * model.max_rise:g}% of the amount, or the last is not "
        f"{100 * model.min_decline:g}% below the first"
    )
