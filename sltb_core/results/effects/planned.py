"""Which tests and comparisons a fit's results lead with, where the user has not chosen them."""

import math
from typing import NamedTuple

import pandas as pd

from ...design.matrices import numbered
from ...errors import Progress
from ...spec.presentation import TEST_TYPES, Presentation
from ..fit import Fit
from .hypotheses import TermTest, tests_of
from .predictors import categorical, interacting, levels_of, settable_predictors
from .term_tests import SIGNIFICANCE_LEVEL, term_tests, why_no_tests

MOST_HELD = 12  # levels, or cells, within each of which another predictor's effects are given unasked


class Plan(NamedTuple):
    """The effect of one predictor, within each level of some others, or overall."""

    by: str
    within: tuple[str, ...] = ()


def is_factorial(fit: Fit) -> bool:
    """Whether the mean has an interaction, or a factor of three or more levels."""
    return bool(interacting(fit)) or any(len(levels_of(fit, name)) > 2 for name in categorical(fit))


def leads_with_tests(fit: Fit) -> bool:
    return is_factorial(fit) and not why_no_tests(fit)


def typed_tests(fit: Fit, type: int, progress: Progress | None = None) -> pd.DataFrame:
    """``term_tests``, with their type in a column, for a table that must stand alone."""
    return term_tests(fit, type, progress=progress).assign(test_type=TEST_TYPES[type])


def tested_terms(fit: Fit) -> dict[str, TermTest]:
    """What each row of ``term_tests`` is a test of."""
    tests = tests_of(fit.solution)
    return dict(zip(numbered(test.name for test in tests), tests, strict=True))


def interactions_to_explain(fit: Fit, tests: pd.DataFrame | None) -> list[tuple[str, ...]]:
    """The predictors of each interaction that no other contains, leaving out those that ``tests`` find no sign of."""
    found: list[tuple[str, ...]] = []
    for name, test in sorted(tested_terms(fit).items(), key=lambda item: -len(item[1].columns)):
        is_absent = tests is not None and tests.p[name] >= SIGNIFICANCE_LEVEL
        is_contained = any(set(test.columns) <= set(larger) for larger in found)
        if test.is_of_mean and len(test.columns) > 1 and not is_absent and not is_contained:
            found.append(test.columns)
    return found


def planned_comparisons(fit: Fit, presentation: Presentation, tests: pd.DataFrame | None = None) -> list[Plan]:
    """The user's own comparison; then each interaction's first factor, within its others; then the remaining factors.

    A discounting model's remaining factors are left out, since their levels are compared by their rates.
    """
    factors, plans = categorical(fit), []
    if presentation.by in factors:
        within = tuple(name for name in presentation.within if name in factors and name != presentation.by)
        plans.append(Plan(presentation.by, within))
    chosen = {name for plan in plans for name in (plan.by, *plan.within)}
    for columns in interactions_to_explain(fit, tests):
        crossed = [name for name in columns if name in factors]
        if len(crossed) > 1 and not set(crossed) <= chosen and _cell_count(fit, crossed[1:]) <= MOST_HELD:
            plans.append(Plan(crossed[0], tuple(crossed[1:])))
    covered = {name for plan in plans for name in (plan.by, *plan.within)}
    remaining = [] if fit.model.is_discounting else [Plan(name) for name in factors if name not in covered]
    return list(dict.fromkeys(plans + remaining))


def planned_slopes(fit: Fit, tests: pd.DataFrame | None = None) -> list[Plan]:
    """For each interaction with a numeric predictor, that predictor within the levels of one other."""
    factors, plans = categorical(fit), []
    for columns in interactions_to_explain(fit, tests):
        numeric = [name for name in columns if name not in factors and name in settable_predictors(fit)]
        few_levels = [name for name in columns if name in factors and _cell_count(fit, [name]) <= MOST_HELD]
        if numeric and (others := [*few_levels, *numeric[1:]]):
            plans.append(Plan(numeric[0], (others[0],)))
    return list(dict.fromkeys(plans))


def control_level(fit: Fit, plan: Plan, presentation: Presentation) -> str | None:
    """The user's control, if it is a level of the predictor that they chose, or they chose none."""
    is_meant = presentation.by in (None, plan.by) and presentation.control in levels_of(fit, plan.by)
    return presentation.control if is_meant else None


def _cell_count(fit: Fit, factors: list[str]) -> int:
    return math.prod(len(levels_of(fit, name)) for name in factors)
