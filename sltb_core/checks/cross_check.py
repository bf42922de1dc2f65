"""The cross-check that every linear fit gets: does the family's distribution bias the effects?

A beta likelihood matches the averages of log y and log(1 - y), so its mean is biased whenever its shape is wrong. The
residuals from the exact mean then still depend on the predictors, and ``ResidualTrend`` measures by how much.
``results.effects.agreement`` has the rule and its thresholds.

``comparison.cross_check`` applies the same rule to a real fractional fit, because a user needs its estimates to report.
That takes a second fit and its average effects, which is too slow for every fit. This module fits nothing and judges
coefficients, not average effects, so the two can differ about a term.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..design.codings import Categorical
from ..families import fractional_remedy
from ..inference.leverage import Leverage, Part
from ..likelihood.problem import Rows
from ..messages.flags import Flag, titled
from ..messages.formatting import quoted
from ..numerics import weighted
from ..numerics.jets import Array
from ..numerics.row_normals import moved
from ..results import responses
from ..results.effects.agreement import SDS_OF_CHANGE, beyond_chance, is_material, jointly_beyond_chance
from ..results.effects.between_groups import differing_terms
from ..results.population import new_groups, nodes_for
from ..results.solution import Solution
from .contrasts import contrasts_of
from .remedies import TUNING, automatic_remedy

_LEAST_NOISE = 0.05  # a floor on a gap's SE, in fractional SEs, for the error of sampling or of quadrature


@titled(
    shape_moves_effects="This distribution biases the effects",
    shape_moves_mean="This distribution biases the overall mean",
    within_and_between="Effects differ within and between groups",
)
def check_shape_moves_effects(solution: Solution) -> Iterator[Flag]:
    """Flag the coefficients that differ from what fractional regression would give."""
    if not solution.problem.family.is_density or not solution.is_finite:
        return
    terms, gradients, is_slope = contrasts_of(solution, 0)
    weights = gradients[solution.problem.blocks[0].span]
    trend = ResidualTrend(solution)
    gap = weights.T @ trend.coefficients
    fractional_se = np.sqrt(np.diag(trend.covariance(weights, trend.influence)))
    changes = _predictor_changes(solution, weights)
    material = is_material(gap, fractional_se, changes, solution.outcome_variance) & (fractional_se > 0)
    if not material.any():
        return
    covariance = trend.covariance(weights, trend.influence - trend.family_influence())
    covariance += np.diag((_LEAST_NOISE * fractional_se) ** 2 + 1e-300)
    gap_se, dof = np.sqrt(np.diag(covariance)), trend.leverage.dof(weights)
    significant = beyond_chance(gap, gap_se, dof, gap.size)
    if jointly_beyond_chance(gap, covariance, dof):  # the family is wrong, so each gap needs less evidence
        significant |= np.abs(gap) > gap_se
    biased = material & significant
    is_reported = is_slope if is_slope.any() else ~is_slope  # the intercept counts only in a model with no slopes
    name, sizes = solution.problem.family.name, np.abs(gap) / fractional_se
    if biased.any() and (differing := differing_terms(solution)):
        message = (
            f"The effect of {quoted(differing)} within groups differs from the effect between them. This fit mostly "
            "reports the effect within groups, and fractional regression would blend the two, so it cannot serve as "
            "a cross-check here. To estimate both, add each group's mean of the predictor as a further predictor."
        )
        yield Flag("within_and_between", "note", message, tuple(differing))
    elif (effects := biased & is_reported).any():
        what = f"the effect of {quoted(terms[effects])}" if is_slope.any() else "the fitted mean"
        finding = (
            f"The distribution that {name} assumes does not suit these data: it biases {what} by "
            f"{_standard_errors(sizes[effects])}, compared with fractional regression"
        )
        message = f"{finding}. The intervals and p-values do not allow for that bias. Try {TUNING}."
        yield Flag(
            "shape_moves_effects",
            "warning",
            message,
            tuple(terms[effects]),
            remedy=automatic_remedy(solution),
            finding=finding,
        )
    elif biased.any():
        message = (
            f"The effects agree with those of fractional regression, but the {name} fit's overall mean is biased by "
            f"{_standard_errors(sizes[biased])}. To report means or predictions, use fractional regression."
        )
        yield Flag("shape_moves_mean", "note", message, tuple(terms[biased]), remedy=fractional_remedy(solution.model))


def _standard_errors(sizes: Array) -> str:
    return f"{'up to' if sizes.size > 1 else 'about'} {sizes.max():.1f} standard errors"


def _predictor_changes(solution: Solution, weights: Array) -> Array:
    """The change that each coefficient is judged over: one level for another, or two SDs of a numeric predictor."""
    design = solution.problem.blocks[0].design
    is_level = [all(isinstance(design.codings[part.factor], Categorical) for part in parts) for parts in design.columns]
    return np.where(is_level, 1.0, SDS_OF_CHANGE / np.sqrt((weights**2).sum(axis=0)))


_DIFFERENCE_STEP = 1e-4  # for forward differences
_MOST_NODES = 31


class ResidualTrend:
    """The least-squares regression of a linear fit's residuals on its own predictors.

    Fractional regression leaves no such trend. So these coefficients are, on the outcome's scale, the step that it
    would take from this fit. Unlike the gap between two fits' effects, they have expectation 0 whenever the family is
    right, even if the family's mean is not one that fractional regression can follow.

    Attributes
    ----------
    coefficients : array
        For the mean's whitened design.
    influence : array
        Each cluster's influence on them, as a column. On many rows it comes from the subsample that
        ``Solution.sampled_robust`` uses.
    leverage : Leverage
        The clusters' leverage in this regression, for the degrees of freedom.
    """

    def __init__(self, solution: Solution) -> None:
        problem, theta, scores = solution.problem, solution.estimate.theta, solution.sampled_robust.scores
        self._solution = solution
        used = slice(None) if scores.sample is None else scores.sample
        self._rows = rows = problem.rows if scores.sample is None else problem.rows.take(used)
        # Random effects nested in the clusters are integrated out. Those that cut across them keep their estimates.
        groupings, effects = range(len(problem.groupings)), solution.effects()
        self._averaged = [k for k in groupings if solution.clusters.holds(problem.rows.codes(k))]
        self._etas = problem.etas(theta, rows, [each * (k not in self._averaged) for k, each in enumerate(effects)])
        if self._averaged:
            (sds, *_), *_ = new_groups(problem, theta, rows, self._averaged).values()
            self._n_nodes = min(3 + math.ceil(5 * float(sds.mean())), _MOST_NODES)
        self._means = self._mean(self._etas, theta)

        x, residuals = _design(rows), solution.data.y[used] - self._means
        near, weights = problem.rows.near, problem.rows.weights
        n = problem.rows.size if near is None else int(near.sum())
        within_weights: Array | float = 1.0  # a row's weight within its cluster
        if weights is not None:
            n, within_weights = (weights if near is None else weights[near]).sum(), weights[used] / scores.repeats
        # The design is whitened, so this matrix turns a value for each row into least-squares coefficients.
        self._projection = x * (within_weights * scores.row_weights / n)
        if scores.sample is None:
            self.coefficients = self._projection @ residuals
        else:
            # All rows give the residuals from the fitted values. The sample adds how far the exact mean is from those.
            fitted_residuals = solution.data.y - solution.fitted
            self.coefficients = _design(problem.rows) @ weighted.times(fitted_residuals, weights) / n
            self.coefficients += self._projection @ (residuals - fitted_residuals[used])

        part = Part.of(slice(None), x * np.sqrt(within_weights), solution.clusters.codes, scores.row_weights)
        self.leverage = Leverage([part], scores.leverage.stands_for)
        self.influence = (
            part.restored(solution.clusters.total(x * (within_weights * (residuals - self.coefficients @ x)))) / n
        )

    def family_influence(self) -> Array:
        """The part of each cluster's influence that the family's own estimates absorb.

        It is the derivative of the fitted means' regression with respect to theta, times the cluster's influence on
        theta.
        """
        problem, theta, etas = self._solution.problem, self._solution.estimate.theta, self._etas
        slopes = np.zeros((len(self.coefficients), problem.size))
        steps = _DIFFERENCE_STEP * np.eye(len(etas))[:, :, None]  # along a leading axis, each predictor moves in turn
        changes = self._mean([eta + step for eta, step in zip(etas, steps, strict=True)], theta) - self._means
        for block, z, change in zip(problem.blocks, self._rows.designs, changes, strict=True):
            slopes[:, block.span] = self._projection @ (z * change).T
        for k, (grouping, members) in enumerate(zip(problem.groupings, self._rows.members, strict=True)):
            if k in self._averaged:
                for place in grouping.covariance.places:
                    stepped = theta + _DIFFERENCE_STEP * (np.arange(theta.size) == place)
                    slopes[:, place] += self._projection @ (self._mean(etas, stepped) - self._means)
            else:
                effect_slopes = self._solution.estimate.random_effects.by_grouping[k].slope[members.codes]
                for j, i in enumerate(grouping.blocks):
                    slopes += (self._projection * changes[i] * members.multiplier(j)) @ effect_slopes[:, j]
        return slopes @ self._solution.sampled_robust.influence / _DIFFERENCE_STEP

    def covariance(self, weights: Array, influence: Array) -> Array:
        """The sandwich covariance of the contrasts in the columns of ``weights``, given the clusters' influence."""
        combined = weights.T @ influence
        return (combined * self.leverage.stands_for) @ combined.T

    def _mean(self, etas: Sequence[Array], theta: Array) -> Array:
        """Each row's exact mean, integrated over the nested random effects. A larger SD gets more nodes."""
        problem = self._solution.problem
        if not self._averaged:
            return responses.mean(problem, etas, self._rows)
        root, total = new_groups(problem, theta, self._rows, self._averaged), np.zeros(1)
        for node, weight in nodes_for(problem, root, self._n_nodes):
            total = total + weight * responses.mean(problem, moved(etas, root, node), self._rows)
        return total


def _design(rows: Rows) -> Array:
    """The mean's design, with outlying rows set to 0: their leverage would decide the whole regression."""
    z = np.broadcast_to(rows.designs[0], (len(rows.designs[0]), rows.size))
    return z if rows.near is None else z * rows.near
