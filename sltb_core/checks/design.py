"""Checks of the predictors and the formula."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..design.codings import Categorical, Numeric
from ..inference.clusters import totals
from ..messages.flags import Flag, Remedy, titled
from ..messages.formatting import level_name, listing, quote, quoted, row_name
from ..numerics import weighted
from ..numerics.jets import Array
from ..results.solution import Solution
from ..spec.factors import Factor
from ..spec.formula import collapse_message, collapsed_factors


@titled(lone_level="A level has only one row")
def check_lone_level(solution: Solution) -> Iterator[Flag]:
    """Note a level that has only one row, as a misspelling would."""
    codings = {factor.column: coding for factor, coding in solution.problem.codings().items()}
    for name in (name for name, coding in codings.items() if isinstance(coding, Categorical)):
        series = solution.data.columns[name]
        is_repeated = series.duplicated(keep=False).to_numpy()
        if solution.data.repeats is not None:
            is_repeated = is_repeated | (solution.data.repeats > 1)
        if (lone := series[~is_repeated]).size:
            message = (
                f"In {quote(name)}, only one row has the level {quoted(map(level_name, lone))}, as in "
                f"{row_name(lone.index[0])}. If that is a misspelling, correct it. If not, its coefficient depends on "
                "that one row."
            )
            yield Flag("lone_level", "note", message, rows=tuple(lone.index))


FALSE_ALARMS = 0.002  # for all the predictors together
LEAST_NONLINEARITY = 0.1  # the root mean square of the departure from a line, in SDs of the outcome
SPLINE_COLUMNS = 3
_MOST_ROWS = 10_000  # enough to detect the least nonlinearity that matters
_DISTINCT = 1e-8  # the share of the added columns' sum of squares that the model's terms must leave unexplained


@titled(bent_trend="A trend is not linear")
def check_bent_trend(solution: Solution) -> Iterator[Flag]:
    """Note a numeric predictor whose effect is not linear on the link's scale.

    This is a score test for adding a linear spline with knots at the predictor's tertiles. Its variance is the
    cluster-robust one, so the test holds whatever the family.
    """
    factors = _linear_main_effects(solution) if solution.is_finite else []
    if not factors:
        return
    n, codes = solution.data.y.size, solution.clusters.codes
    used = slice(None) if n <= _MOST_ROWS else np.random.default_rng(0).integers(n, size=_MOST_ROWS)
    z, fitted = solution.problem.rows.designs[0][:, used], solution.fitted[used]
    residuals = solution.data.y[used] - fitted
    link_slope = fitted * (1 - fitted)  # the derivative of the inverse logit, used for every link
    weights = None if solution.data.weights is None else solution.data.weights[used]
    repeats = weights if solution.problem.has_repeats and codes is None else None
    weighted_design = z * weighted.times(link_slope, weights)
    try:
        projection = np.linalg.solve(weighted_design @ z.T, weighted_design)
    except np.linalg.LinAlgError:  # the sample lacks a rare level
        projection = np.linalg.lstsq(weighted_design @ z.T, weighted_design)[0]
    for factor in factors:
        knots = _knot_columns(solution, factor, used)
        nonlinear = knots - (knots @ projection.T) @ z  # the part that the model's own terms do not explain
        row_scores = nonlinear * weighted.times(residuals, weights)
        cluster_scores = totals(row_scores, None if codes is None else codes[used], solution.clusters.size)
        score = cluster_scores.sum(axis=1)
        covariance = cluster_scores @ (cluster_scores if repeats is None else cluster_scores / repeats).T
        p = math.exp(-_score_statistic(score, covariance) / 2)  # the upper tail of χ² with 2 degrees of freedom
        if p > FALSE_ALARMS / len(factors) or (nonlinear**2).sum() < _DISTINCT * (knots**2).sum():
            continue
        information = (nonlinear * weighted.times(link_slope, weights)) @ nonlinear.T
        shift = link_slope * (np.linalg.lstsq(information, score, rcond=_DISTINCT)[0] @ nonlinear)
        if weighted.mean(shift**2, weights) > LEAST_NONLINEARITY**2 * solution.outcome_variance:
            yield _bent_trend_flag(solution, factor)


def _linear_main_effects(solution: Solution) -> list[Factor]:
    """The numeric predictors that enter the mean only as a linear main effect."""
    design = solution.problem.blocks[0].design
    columns = [factor.column for factor in design.codings]
    columns += [name for each in solution.derived for name in (each.name, each.source)]
    alone = (term[0] for term in design.owners if len(term) == 1 and columns.count(term[0].column) == 1)
    return [factor for factor in alone if factor.column in solution.numbers and not factor.is_curved]


def _knot_columns(solution: Solution, factor: Factor, used: slice | Array) -> Array:
    """The linear spline's two columns, |x - knot|, with the knots at the tertiles."""
    x = solution.numbers[factor.column]
    if factor.transforms:
        x = solution.problem.blocks[0].design.codings[factor].values(solution.data.columns[factor.column])
    x = x[used]
    return np.abs(x - np.sort(x)[[x.size // 3, 2 * x.size // 3], None])


def _score_statistic(score: Array, covariance: Array) -> float:
    """U' V⁻¹ U for two scores U. If tied values make V singular, the statistic of the one score that is left."""
    (first, second), ((a, b), (_, c)) = score.tolist(), covariance.tolist()
    if a * c - b * b <= _DISTINCT * max(a, c) ** 2:
        return (first**2 + second**2) / (a + c) if a + c > 0 else 0.0
    return (c * first**2 - 2 * b * first * second + a * second**2) / (a * c - b * b)


def _bent_trend_flag(solution: Solution, factor: Factor) -> Flag:
    model, name = solution.model, factor.column
    size = min(SPLINE_COLUMNS, np.unique(solution.numbers[name]).size - 1)
    smooth = Factor(name, tuple(step for step in factor.transforms if step.name != "scale")).inside("spline", size)
    terms = tuple(tuple(smooth if each == factor else each for each in term) for term in model.mean_terms)
    message = (
        f"The residuals show a curved trend in {quote(name)}, which the model treats as linear on the scale of the "
        "link. Its coefficient and the predictions miss that curve, and even a strong one can look like no effect. "
        "Give it a smooth shape."
    )
    remedy = Remedy(f"Give {name} a smooth shape", {"model": model.with_mean(terms, model.mean_groups)})
    return Flag("bent_trend", "note", message, (name,), remedy=remedy)


@titled(collapsed_term="A predictor is multiplied by itself")
def check_collapsed_term(solution: Solution) -> Iterator[Flag]:
    """Note a product such as ``x:x``, which is just ``x``, although the user probably meant a square."""
    model = solution.model
    for factor in dict.fromkeys(factor for text in model.formulas for factor in collapsed_factors(text)):
        remedy, square = None, (factor.inside("I", 2),)
        is_number = isinstance(solution.problem.blocks[0].design.codings.get(factor), Numeric) and not factor.is_curved
        if is_number and square not in model.mean_terms:
            with_square = model.with_mean((*model.mean_terms, square), model.mean_groups)
            remedy = Remedy(f"Add the square of {factor.label()}", {"model": with_square})
        yield Flag("collapsed_term", "note", collapse_message(factor), remedy=remedy)


@titled(derived_column="One predictor is computed from another")
def check_derived_column(solution: Solution) -> Iterator[Flag]:
    """Note a predictor that is a square, a cube or a logarithm of another."""
    for name, source, rule in solution.derived:
        message = (
            f"{quote(name)} is computed from {quote(source)}, so effects and curves move the two together, and "
            f"{quote(name)} has no effect of its own. Rows to predict need both. Writing "
            f"{rule.formula(source)} in their place would spare you the extra column."
        )
        yield Flag("derived_column", "note", message, (name,))


@titled(empty_cells="Empty cells")
def check_empty_cells(solution: Solution) -> Iterator[Flag]:
    """Note an interaction that has a combination of levels with no rows."""
    problem = solution.problem
    inestimable = [(block.name, block.design.lost) for block in problem.blocks if block.design.lost]
    if not inestimable:
        return
    cells = dict.fromkeys(cell for _, each in inestimable for cell in each.cells)
    absent = [f"{name}:{term}" if name else term for name, each in inestimable for term in each.names]
    confounded = list(compress(problem.terms, problem.confounded))
    message = (
        f"There are no rows {listing((f'where {cell}' for cell in cells), 4)}. So {quoted([*absent, *confounded])} "
        "cannot be estimated, and any mean or effect that averages over such a combination is withheld. The other "
        "estimates are valid, so look at the effects within each level of one of these predictors."
    )
    if confounded:
        message += " Treatment coding, with reference levels that have no empty cell, would give more coefficients."
    yield Flag("empty_cells", "note", message, (*absent, *confounded))
