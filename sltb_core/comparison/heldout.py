"""K-fold cross-validation: the accuracy of predictions for rows that a fit has not seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..api import try_solve
from ..data.columns import column
from ..design.empty_cells import crossed_columns
from ..design.groups import Groups
from ..errors import InputError, Progress, require_count, require_seed, without_numpy_warnings
from ..estimation.optimize.warm_start import WarmStart
from ..families import Family, adapt_model
from ..numerics.jets import Array
from ..numerics.weighted import each_observation
from ..parallel import run_all
from ..results import responses
from ..results.effects.predictors import predictors
from ..results.fit import Fit
from ..results.solve import warm_start_from
from ..results.uncertainty import simulate
from ..spec.models import Linear, Model
from .families import shared_rows
from .predictive import as_recorded

CONSTANT = "No predictors (the other rows' values)"
_DRAWS_IN_ALL = 600_000  # CRPS is estimated without bias, so many rows need few draws each
_FEWEST_DRAWS, _MOST_DRAWS, _DRAWS_IF_NOT_FINITE = 6, 1000, 25


@dataclass(frozen=True, eq=False)
class HeldOut:
    """``table`` gives each family's MSE and CRPS on the 0-1 scale, and its gap to the lowest, with an se.

    Fractional regression predicts no distribution, and so has no CRPS.
    """

    table: pd.DataFrame
    folds: int
    seed: int
    by_group: bool
    rows: int
    unscored: int  # rows with a level that no other fold has

    def leaders(self, score: str = "crps") -> list[str]:
        """The families within two standard errors of the lowest score, lowest first."""
        table = self.table.dropna(subset=score).sort_values(score, kind="stable")
        # A gap of a thousandth of the score means nothing, however consistent it is.
        near = table[f"{score}_gap"] <= np.maximum(2 * table[f"{score}_gap_se"], 1e-3 * table[score])
        return list(table.index[near])


def cross_validate(
    fit: Fit,
    families: Iterable[Family] | None = None,
    *,
    folds: int = 5,
    seed: int = 0,
    progress: Progress | None = None,
    workers: int | None = None,
) -> HeldOut:
    """Score several families by K-fold cross-validation, fitting by maximum likelihood.

    Where there are groups or clusters, whole ones are held out.

    Parameters
    ----------
    fit : Fit
        It gives the model and the rows.
    families : iterable of Family, optional
        By default, the fit's own family and the others that suit its model and data.
    folds : int
        The number of folds for cross-validation, from 2 to 100.
    seed : int
        The seed of the folds and of the simulated values.
    progress : callable, optional
        Called as ``progress(share, message)`` while the work goes on. It may raise to stop the work.
    workers : int, optional
        The most processes to use. The result does not depend on it.

    Returns
    -------
    HeldOut
        Its ``table`` has the mean squared error and the CRPS of each family, and of a model with no predictors.

    Raises
    ------
    InputError
        If there is only one group, or every row has a level that no other fold has.

    Examples
    --------
    >>> frame = sltb.read_table("sample_data/reading_skills.csv").frame
    >>> fit = sltb.fit_mle(sltb.Linear("accuracy ~ dyslexia + iq"), frame)
    >>> sltb.cross_validate(fit, [sltb.SLTB(), sltb.Normal()], folds=2).rows
    44
    """
    return score_held_out(task_of(fit, families, [fit]), folds, seed, progress, workers)


class Task(NamedTuple):
    """What to cross-validate: the ``contenders``, each a model and a family, on the rows of ``frame``.

    The ``fits`` all have the same rows, and supply the outcome, the weights and the clusters. ``positions`` says where
    the rows of ``frame`` lie among theirs. If a contender's fit to all the rows is among the ``neighbours``, its folds
    start from that fit.
    """

    fits: Sequence[Fit]
    frame: pd.DataFrame
    positions: Array
    contenders: Mapping[str, tuple[Model, Family]]
    neighbours: Sequence[Fit] = ()

    def warm_start(self, model: Model, family: Family) -> WarmStart | None:
        whole = self._whole_fit(model, family)
        found = None if whole is None else warm_start_from(whole.solution)
        return found and found._replace(may_be_rough=True, needs_loglik=False, is_fold=True)

    def is_hopeless(self, model: Model, family: Family) -> bool:
        """Whether it is a mixed model that did not converge on all the rows. Its folds would fail too, and slowly."""
        whole = self._whole_fit(model, family)
        return whole is not None and bool(whole.groupings) and not whole.solution.estimate.converged

    def _whole_fit(self, model: Model, family: Family) -> Fit | None:
        wanted = adapt_model(model, family), family
        return next((each for each in self.neighbours if (each.model, each.family) == wanted), None)


def task_of(fit: Fit, families: Iterable[Family] | None, neighbours: Iterable[Fit]) -> Task:
    """The task of scoring several families on one fit's model."""
    named, usable = shared_rows(fit, families)
    contenders = {label: (fit.model, family) for label, family in named.items()}
    return Task([fit], fit.frame[usable], np.flatnonzero(usable), contenders, list(neighbours))


def score_held_out(task: Task, folds: int, seed: int, progress: Progress | None, workers: int | None) -> HeldOut:
    """Deal the rows, or whole clusters, into folds, and score every contender and the baseline on each."""
    require_seed(seed)
    require_count("The number of folds", folds, 2, 100)
    data, codes = task.fits[0].solution.data, _coarsest_clusters(task.fits)
    if data.repeats is not None:
        task = _one_row_per_observation(task, data.repeats, seed)
    frame, y = task.frame, data.y[task.positions]
    weights = np.ones(y.size) if data.weights is None or data.repeats is not None else data.weights[task.positions]
    unit = np.arange(len(frame)) if codes is None else np.unique(codes[task.positions], return_inverse=True)[1]
    folds = min(folds, int(unit.max()) + 1)
    if folds < 2:
        raise InputError("With one subject there is nobody to hold out. Leave the subject column out of the model.")
    fold = (np.random.default_rng(seed).permutation(unit.max() + 1) % folds)[unit]
    scored = _can_be_scored(task, fold)
    tests = [(fold == k) & scored for k in range(folds)]
    splits = [(frame[fold != k], frame[test], y[test]) for k, test in enumerate(tests)]
    fitted = {label: each for label, each in task.contenders.items() if not task.is_hopeless(*each)}
    starts = [(model, family, task.warm_start(model, family)) for model, family in fitted.values()]
    tasks = [
        (model, *split, family, seed + k, warm_start)
        for model, family, warm_start in starts
        for k, split in enumerate(splits)
    ]
    results = iter(run_all(_score_fold, tasks, progress, "Predicting held-out rows", workers))
    scores, remarks = {}, {}
    for label in [*task.contenders, CONSTANT]:
        if label == CONSTANT:
            parts = [_baseline(y[fold != k], weights[fold != k], y[test]) for k, test in enumerate(tests)]
        elif label in fitted:
            parts = [next(results) for _ in tests]
        else:
            parts = [(np.full((2, scored.sum()), np.nan), "Not scored: its fit to all the rows did not converge.")]
        remarks[label] = next((remark for _, remark in parts if remark), "")
        scores[label] = np.hstack([part for part, _ in parts])
    order = np.concatenate([np.flatnonzero(test) for test in tests])
    table = _score_table(scores, unit[order], weights[order]).assign(remark=pd.Series(remarks))
    return HeldOut(table, folds, seed, codes is not None, int(scored.sum()), int((~scored).sum()))


def _can_be_scored(task: Task, fold: Array) -> Array:
    """Which rows have only levels that also occur in another fold, so that the training rows can estimate them."""
    scored = np.ones(len(task.frame), dtype=bool)
    for names in set().union(*map(_cells, task.fits)):
        cell = Groups.of({name: column(task.frame, name) for name in names}).codes
        scored &= pd.Series(fold).groupby(cell).transform("nunique").to_numpy() > 1
    if not scored.any():
        raise InputError("Every held-out row has a level that the other folds lack. Merge rare levels.")
    return scored


def _coarsest_clusters(fits: Sequence[Fit]) -> Array | None:
    """Each row's cluster, in the coarsest clustering that any of the fits has. None if there is none."""
    found = (fit.solution.clusters.codes if fit.cluster is not None else fit.solution.data.group for fit in fits)
    return min((codes for codes in found if codes is not None), key=np.max, default=None)


def _one_row_per_observation(task: Task, repeats: Array, seed: int) -> Task:
    """Expand frequency weights into rows. Otherwise a value's repeats would all be held out together."""
    rows, contenders = each_observation(repeats[task.positions], seed), {}
    for label, (model, family) in task.contenders.items():
        assert isinstance(model, Linear)
        contenders[label] = replace(model, weights=None, weight_kind=None), family
    return Task(task.fits, task.frame.take(rows), task.positions[rows], contenders)


def _cells(fit: Fit) -> set[tuple[str, ...]]:
    """The columns, alone or together, each of whose levels has a coefficient of its own."""
    designs, columns = [block.design for block in fit.solution.problem.blocks], fit.solution.data.columns
    crossed = {tuple(crossed_columns(design, term, columns)) for design in designs for term in design.owners}
    alone = {(name,) for name, coding in predictors(fit, with_precision=True).items() if coding}
    return alone | {names for names in crossed if len(names) > 1}


def crps(draws: Array, y: Array) -> Array:
    """E|X - y| - E|X - X'|/2 for each column of draws, without bias (Gneiting and Raftery 2007)."""
    m = len(draws)
    return np.abs(draws - y).mean(axis=0) - (2 * np.arange(m) - m + 1) @ np.sort(draws, axis=0) / (m * (m - 1))


@without_numpy_warnings
def _score_fold(
    model: Model,
    train: pd.DataFrame,
    test: pd.DataFrame,
    y: Array,
    family: Family,
    seed: int,
    warm_start: WarmStart | None,
) -> tuple[Array, str]:
    """Each held-out row's squared error and CRPS, and a remark."""
    solution, scores = try_solve(model, train, family, warm_start), np.full((2, y.size), np.nan)
    if isinstance(solution, str):
        return scores, f"Failed in a fold: {solution}"
    if not y.size:
        return scores, ""
    groups = solution.group_choice("average", test)
    rows = solution.encode(test, groups)[0]
    if rows.size < y.size:
        return scores, "Failed in a fold: the other rows cannot estimate a term that the held-out ones need."
    scores[0] = (y - solution.values(responses.fitted, rows, groups)) ** 2
    count = int(np.clip(_DRAWS_IN_ALL // len(train), _FEWEST_DRAWS, _MOST_DRAWS))
    if not solution.is_finite:  # its draws are slow to make, and it is never advised
        count = min(count, _DRAWS_IF_NOT_FINITE)
    for i, (index, part) in enumerate(rows.chunks() if family.is_density else ()):
        draws = simulate(solution, part, groups, count, seed, uncertain=False, stream=i)
        scores[1, index] = crps(as_recorded(draws, *solution.recording, part.trials), y[index])
    return scores, "" if solution.is_finite else "No finite maximum in some folds."


def _baseline(train: Array, weights: Array, y: Array) -> tuple[Array, str]:
    """The squared error and the exact CRPS of predicting by the training rows' empirical distribution."""
    order = np.argsort(train)
    values, shares = train[order], weights[order] / weights.sum()
    mass, sums = np.append(0, np.cumsum(shares)), np.append(0, np.cumsum(shares * values))
    below = np.searchsorted(values, y)
    distance = y * (2 * mass[below] - 1) + sums[-1] - 2 * sums[below]
    half_spread = (shares * values) @ (mass[:-1] + mass[1:] - 1)
    return np.array([(y - sums[-1]) ** 2, distance - half_spread]), ""


def _score_table(scores: dict[str, Array], unit: Array, weights: Array) -> pd.DataFrame:
    """Mean scores, and paired differences from the lowest, with standard errors over the held-out units."""
    table, unit = pd.DataFrame(index=pd.Index(scores, name="family")), np.unique(unit, return_inverse=True)[1]
    shares = weights / weights.sum()
    for i, name in enumerate(("mse", "crps")):
        each = np.array([score[i] for score in scores.values()])
        gaps = each - each[np.nanargmin(each @ shares)]
        totals = np.array([np.bincount(unit, shares * (gap - gap @ shares)) for gap in gaps])
        table[name], table[f"{name}_gap"] = each @ shares, gaps @ shares
        table[f"{name}_gap_se"] = np.sqrt((totals**2).sum(axis=1) * totals.shape[1] / max(totals.shape[1] - 1, 1))
    return table
