"""Predictions with intervals: for given rows, along a predictor, and along a subject's curve."""

import numpy as np
import pandas as pd

from ..columns import as_numbers, column
from ..errors import InputError, quietly, require_choice, require_seed
from ..fit import responses
from ..fit.result import Fit
from ..fit.uncertainty import each_row, intervals, simulate
from ..wording import level_name, listing, number, quote, quoted
from .predictors import levels_of, mean_response, predictors, scale_words, typical_row

_NEW_DRAWS = 4000
_POINTS = 50
_MOST_CONDITIONS = 8


@quietly
def predictions(
    fit: Fit,
    frame: pd.DataFrame,
    level: float = 0.95,
    *,
    groups: str | None = None,
    kind: str = "mean",
    new_observation: bool = False,
    seed: int = 0,
) -> pd.DataFrame:
    """Each row's exact mean (or, with ``kind="fitted"``, its fitted value) with an interval.

    ``new_observation`` adds ``new_lower`` and ``new_upper``: the range in which one new value would fall,
    simulated with ``seed``. ``groups`` is as in ``Fit.predict``.
    """
    require_choice("kind of prediction", kind, ("mean", "fitted"))
    require_seed(seed)
    solution = fit.solution
    groups, response = solution.group_choice(groups, frame), mean_response(fit) if kind == "mean" else responses.fitted
    rows, positions = solution.encode(frame, groups)
    if not rows.size:
        raise InputError("No row has a value for every predictor. Fill in at least one row.")
    parts = []
    for _, part in rows.chunks(8):
        whose = part.codes(0) if groups == "known" else None
        table = intervals(solution, each_row(solution, response, part, groups), level, proportion=True, group=whose)
        if new_observation and fit.family.is_density:
            draws = simulate(solution, part, groups, _NEW_DRAWS * (10 if rows.size <= 10 else 1), seed)
            ends = solution.own_units(np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=0))
            table["new_lower"], table["new_upper"] = np.where(table.se.isna(), np.nan, ends)
        parts.append(table)
    table = pd.concat(parts).set_index(positions).reindex(range(len(frame))).set_index(frame.index)
    return table.assign(scale=scale_words(solution, groups, frame=frame))


def prediction_curve(
    fit: Fit,
    over: str,
    by: str | None = None,
    level: float = 0.95,
    *,
    groups: str = "typical",
    group: object = None,
    kind: str = "mean",
    new_observation: bool = True,
) -> pd.DataFrame:
    """``predictions`` along the predictor ``over`` (column ``x``), a curve for each value of ``by`` (``split``).

    A numeric ``by`` takes its 10th, 50th and 90th percentiles. Other predictors stay at their mean or commonest level.
    ``groups`` is ``"typical"`` or ``"average"``; naming a ``group`` draws that one's own curve instead.
    """
    require_choice("choice of groups", groups, ("average", "typical"))
    known = predictors(fit, with_precision=True)
    if over not in known or by not in (None, *known) or by == over:
        raise InputError(
            f"Choose one predictor to draw along, and at most one other to split by, from {quoted(known)}."
        )
    along = levels_of(fit, over) if known[over] else {x: x for x in _grid(fit, over)}
    splits: dict[str, object] = {"": None}
    if by is not None and known[by]:
        splits = levels_of(fit, by)
    elif by is not None:
        marks = np.quantile(as_numbers(column(fit.frame, by)), [0.1, 0.5, 0.9], method="nearest")
        splits = {f"{value:.6g}": value for value in marks}
    held = {name: value for name, value in typical_row(fit).items() if name not in (over, by)}
    if group is not None:
        if fit.family.mean_only:
            raise InputError(f"{fit.family.name} regression gives no group a curve of its own. Use another family.")
        groups, name = "known", str(fit.model.grouping)
        held[name], known[name] = column(subject_rows(fit, group), name).iloc[0], None
    frame = pd.DataFrame(
        [held | {over: x} | ({by: split} if by else {}) for split in splits.values() for x in along.values()]
    )
    table = predictions(fit, frame, level, groups=groups, kind=kind, new_observation=new_observation)
    table.insert(0, "x", list(along) * len(splits))
    table.insert(1, "split", np.repeat(list(splits), len(along)))
    if held:
        words = (
            f"{name} = {number(value) if isinstance(value, float) and not known[name] else level_name(value)}"
            for name, value in held.items()
        )
        table["scale"] += f"; at {listing(words)}"
    return table


def subject_curves(fit: Fit, subject: object, level: float = 0.95) -> pd.DataFrame:
    """One subject's fitted curve and band, with the ``typical`` subject's beside it; a ``split`` for each condition."""
    model, ids = fit.model, fit.solution.data.ids
    if model.delay_column is None or fit.grouping is None or ids is None:
        raise InputError(
            "Subjects have curves of their own in a per-subject or hierarchical discounting model only, and not in "
            "fractional regression."
        )
    own = subject_rows(fit, subject)
    names = [name for name in predictors(fit) if name != model.delay_column]
    # A column of other groups that varies within the subject, such as an item, is left out, and so typical.
    others = {name for each in fit.groupings.values() for name in each.columns} - {*names, model.delay_column}
    own = own.drop(columns=[column(own, name).name for name in others if column(own, name).nunique() > 1])
    every = own.drop_duplicates(names or model.grouping)
    conditions, delays = every[:_MOST_CONDITIONS], _grid(fit, model.delay_column)
    frame = conditions.take(np.repeat(np.arange(len(conditions)), delays.size)).reset_index(drop=True)
    frame[model.delay_column] = np.tile(delays, len(conditions))
    table = predictions(fit, frame, level, groups="known", kind="fitted")
    split = [", ".join(map(level_name, row)) if len(conditions) > 1 else "" for row in frame[names].to_numpy()]
    table = table.assign(x=frame[model.delay_column], split=split, typical=fit.predict(frame, groups="typical"))
    if len(every) > len(conditions):
        table.attrs["note"] = f"Curves for the first {len(conditions)} of this subject's {len(every):,} conditions."
    return table


def subject_rows(fit: Fit, subject: object) -> pd.DataFrame:
    data = fit.solution.data
    if data.ids is None:
        raise InputError("This model has no groups. Give it a group column, or a subject column for discounting.")
    labels = list(map(level_name, data.ids))
    if level_name(subject) not in labels:
        raise InputError(f"There is no subject {quote(subject)}. The subjects are {quoted(labels)}.")
    return data.frame[data.group == labels.index(level_name(subject))]


def _grid(fit: Fit, name: str) -> np.ndarray:
    """Values across a column's range; its own levels, if any part of the model takes it as categories."""
    if predictors(fit, with_precision=True)[name]:
        return np.array(list(levels_of(fit, name).values()))
    values = as_numbers(column(fit.frame, name))
    spacing = np.geomspace if name == fit.model.delay_column else np.linspace
    return np.unique(spacing(values.min(), values.max(), _POINTS))
