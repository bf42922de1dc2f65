"""The table with a row for each group or subject."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import InputError, require_choice
from ..flags import Flag
from ..inference.clusters import totals
from ..likelihood.build import group_means
from ..likelihood.grouping import Members
from ..likelihood.problem import Problem, Rows
from ..numerics import weighted
from ..prepare.groups import Groups, nests, owners
from . import responses
from .screening import screen
from .solution import Solution
from .uncertainty import Uncertain, each_row, intervals

_INTERVAL = ["estimate", "se", "lower", "upper"]


def group_table(solution: Solution, flags: Iterable[Flag], level: float, by: str | None) -> pd.DataFrame:
    data, (codes, ids, columns) = solution.data, _chosen(solution, by)
    sizes = np.bincount(codes, data.repeats).astype(int)
    k = next((k for k, each in enumerate(solution.problem.groupings) if set(each.columns) == set(columns)), None)
    is_main = data.ids is not None and columns == (solution.model.cluster,)
    if data.delay is not None and is_main:
        table = pd.concat([*([] if k is None else [_rates(solution, k, level)]), screen(solution)], axis=1)
    else:
        table = pd.DataFrame() if k is None else _departures(solution, k, level)
        means = weighted.group_means(np.array([data.y, solution.fitted]), codes, data.weights)
        table["observed"], table["fitted"] = solution.own_units(means)
    marks: dict[object, list[str]] = {}
    for flag in flags if is_main else ():
        for subject in flag.subjects:
            marks.setdefault(subject, []).append(flag.code)
    table.insert(0, "n", sizes)
    table["flags"] = [", ".join(marks.get(name, ())) for name in ids]
    return table.set_index(ids)


def group_rows(problem: Problem, k: int) -> Rows:
    """One row for each group of the k-th grouping, at its average predictors.

    It has its own effects and those of the groups that it lies within, and no others.
    """
    codes = problem.rows.codes(k)
    sizes, members = np.bincount(codes), []
    for other, own in enumerate(problem.rows.members):
        theirs = problem.rows.codes(other)
        design = own.design if own.design.size == 1 else totals(own.design, codes, sizes.size) / sizes
        members.append(Members(owners(codes, theirs), design if nests(codes, theirs) else np.zeros((1, 1))))
    designs = tuple(z if z.size == 1 else group_means(problem, i, k) for i, z in enumerate(problem.rows.designs))
    return Rows(sizes.size, designs, None, tuple(members))


def _chosen(solution: Solution, by: str | None) -> Groups:
    named = {str(groups.ids.name): groups for groups in solution.data.groups.values()}
    if not named:
        raise InputError("This model has no groups. Give it a group column, or a subject column for discounting.")
    if by is not None:
        require_choice("grouping", by, named)
    return next(iter(named.values())) if by is None else named[by]


def _departures(solution: Solution, k: int, level: float) -> pd.DataFrame:
    """Each group's from the population, on the link's scale. Any further effect's columns carry its name."""
    first, *further = (intervals(solution, each, level) for each in _effects(solution, k))
    names = (effect.name for effect in solution.problem.groupings[k].effects[1:])
    return pd.concat(
        [first, *(table[_INTERVAL].add_suffix(f":{name}") for name, table in zip(names, further, strict=True))], axis=1
    )


def _effects(solution: Solution, k: int) -> list[Uncertain]:
    grouping = solution.problem.groupings[k]
    to_raw = grouping.covariance.to_raw
    if solution.estimate.chains is not None:
        draws = solution.posterior(solution.draw_count(grouping.n_groups, 400))[1][k].astype(float)
        return [Uncertain((draws @ row).mean(axis=0), draws @ row) for row in to_raw]
    own = solution.estimate.each_grouping[k]
    return [Uncertain(own.mean @ row, (row @ own.slope).T, own.cov @ row @ row) for row in to_raw]


def _rates(solution: Solution, k: int, level: float) -> pd.DataFrame:
    problem, rows = solution.problem, group_rows(solution.problem, k)
    log_k = intervals(solution, each_row(solution, responses.link, rows, "known"), level, group=rows.codes(k))
    table = log_k.rename(columns={"estimate": "log_k"})
    table.insert(0, "k", np.exp(table.log_k))
    table["ed50"] = np.exp(solution.values(responses.log_ed50, rows, "known"))
    if problem.precision == 2:
        table["c"] = np.exp(solution.values(responses.log_c, rows, "known"))
    table["log_phi"] = solution.values(responses.log_phi, rows, "known")
    table.loc[solution.estimate.each_grouping[k].lost, table.columns != "intervals"] = np.nan
    if not problem.groupings[k].intercepts_only:
        table = table.join(_departures(solution, k, level).filter(like=":"))
    return table
