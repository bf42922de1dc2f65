"""The table with a row for each group or subject."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import InputError
from ..flags import Flag
from ..likelihood.build import group_means
from ..likelihood.grouping import Members
from ..likelihood.problem import Problem, Rows
from ..numerics.jets import Array
from . import responses
from .screening import screen
from .solution import Solution
from .uncertainty import each_row, intervals


def group_table(solution: Solution, flags: Iterable[Flag], level: float) -> pd.DataFrame:
    data = solution.data
    if data.ids is None or data.group is None:
        raise InputError("This model has no groups. Give it a group column, or a subject column for discounting.")
    sizes = np.bincount(data.group)
    marks: dict[object, list[str]] = {}
    for flag in flags:
        for subject in flag.subjects:
            marks.setdefault(subject, []).append(flag.code)
    if data.delay is None:
        table = _intercepts(solution, level) if solution.problem.groupings else pd.DataFrame()
        table["observed"] = solution.own_units(np.bincount(data.group, data.y) / sizes)
        table["fitted"] = solution.own_units(np.bincount(data.group, solution.fitted) / sizes)
    else:
        table = pd.concat(
            [*([_rates(solution, level)] if solution.problem.groupings else []), screen(solution)], axis=1
        )
    table.insert(0, "n", sizes)
    table["flags"] = [", ".join(marks.get(name, ())) for name in data.ids]
    return table.set_index(data.ids)


def group_rows(problem: Problem) -> Rows:
    """One row a group, at its average predictors."""
    designs = tuple(z if z.size == 1 else group_means(problem, i) for i, z in enumerate(problem.rows.designs))
    return _one_each(problem, designs)


def _one_each(problem: Problem, designs: tuple[Array, ...]) -> Rows:
    n_groups = problem.grouping.n_groups
    return Rows(n_groups, designs, None, (Members(np.arange(n_groups), np.ones((1, 1))),))


def _intercepts(solution: Solution, level: float) -> pd.DataFrame:
    """Each group's departure from the population, on the link's scale."""
    problem = solution.problem
    rows = _one_each(problem, tuple(np.zeros((len(z), 1)) for z in problem.rows.designs))
    return intervals(solution, each_row(solution, responses.link, rows, "known"), level)


def _rates(solution: Solution, level: float) -> pd.DataFrame:
    problem, rows = solution.problem, group_rows(solution.problem)
    log_k = intervals(solution, each_row(solution, responses.link, rows, "known"), level, group=rows.group)
    table = log_k.rename(columns={"estimate": "log_k"})
    table.insert(0, "k", np.exp(table.log_k))
    table["ed50"] = np.exp(solution.values(responses.log_ed50, rows, "known"))
    if problem.precision == 2:
        table["c"] = np.exp(solution.values(responses.log_c, rows, "known"))
    table["log_phi"] = solution.values(responses.log_phi, rows, "known")
    assert solution.estimate.effects is not None
    table.loc[solution.estimate.effects.lost, table.columns != "intervals"] = np.nan
    return table
