"""A fit's predictors as the user's own columns, and the words for the scale of a result."""

import numpy as np
import pandas as pd

from ..columns import as_levels, as_numbers, column
from ..errors import InputError, require_choice
from ..fit import responses
from ..fit.responses import Response
from ..fit.result import Fit
from ..fit.solution import Solution
from ..prepare.design import Categorical
from ..wording import quote, quoted


def predictors(fit: Fit, with_precision: bool = False) -> dict[str, Categorical | None]:
    """Each column behind the mean, with its coding if it is categorical. A curve's delay comes last."""
    found: dict[str, Categorical | None] = {}
    for factor, coding in fit.solution.problem.codings(with_precision).items():
        found[factor.column] = coding if isinstance(coding, Categorical) else found.get(factor.column)
    if fit.model.delay_column is not None:
        found.setdefault(fit.model.delay_column, None)
    return found


def categorical(fit: Fit) -> list[str]:
    return [name for name, coding in predictors(fit).items() if coding]


def levels_of(fit: Fit, name: str) -> dict[str, object]:
    """A categorical predictor's labels, with the value that each has in the data."""
    coding = predictors(fit, with_precision=True).get(str(name))
    if coding is None:
        hint = f"Choose from {quoted(categorical(fit))}." if categorical(fit) else "Add one to the model."
        raise InputError(f"{quote(name)} is not a categorical predictor of this model. {hint}")
    return dict(zip(coding.levels, as_levels(column(fit.frame, name))[1], strict=True))


def typical_row(fit: Fit) -> dict[str, object]:
    """Each predictor's mean, or its commonest level."""
    row = {}
    for name, coding in predictors(fit, with_precision=True).items():
        series = column(fit.frame, name)
        row[name] = series.mode().iloc[0] if coding else float(np.mean(as_numbers(series)))
    return row


def mean_response(fit: Fit) -> Response:
    """The exact mean; for the published normalizer, which has none, μ."""
    return responses.mean if fit.family.has_mean else responses.mu


def population_choice(fit: Fit, groups: str) -> str:
    require_choice("choice of groups", groups, ("average", "typical"))
    return groups if fit.solution.problem.groupings else "typical"


def scale_words(solution: Solution, groups: str, difference: bool = False, frame: pd.DataFrame | None = None) -> str:
    low, high = solution.model.bounds
    unit = {(0.0, 100.0): "percentage points" if difference else "percent", (0.0, 1.0): "proportion (0-1)"}.get(
        (low, high)
    )
    of_mu = "" if solution.problem.family.has_mean else " of μ, by the published normalizer"
    return f"{unit or f'outcome units ({low:g} to {high:g})'}{of_mu}{solution.group_note(groups, frame)}"
