"""The least-squares regression of a linear fit's residuals on its own predictors.

Fractional regression leaves no such trend. So this is, on the outcome's scale, the step that it would take from
the fit, had without fitting it. Unlike the gap between the two fits' effects, it is 0 on average whenever the
family is right, even if that family's mean is not one that fractional regression can follow.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..fit import responses
from ..fit.solution import Solution
from ..inference.leverage import Leverage, Part
from ..likelihood.marginal import gauss_hermite
from ..likelihood.problem import Rows
from ..numerics.jets import Array

_NUDGE = 1e-4
_MOST_NODES = 31


class ResidualTrend:
    """``coefficients`` are those of the mean's whitened design, and ``influence`` is each cluster's on them.

    On many rows the influence comes from the sample that the solution's rough scores are of.
    """

    def __init__(self, solution: Solution) -> None:
        problem, theta, scores = solution.problem, solution.estimate.theta, solution.rough_robust.scores
        self._solution, used = solution, slice(None) if scores.sample is None else scores.sample
        self._rows = rows = problem.rows if scores.sample is None else problem.rows.take(used)
        self._etas = problem.etas(theta, rows)
        self._sd = float(problem.grouping.covariance.sds(theta)[0]) if problem.groupings else 0.0
        self._means = self._mean(self._etas, self._sd)

        x, residuals = _design(rows), solution.data.y[used] - self._means
        n = problem.rows.size if problem.rows.near is None else int(problem.rows.near.sum())
        self._regress = x * scores.row_weights / n  # turns a value for each row into its regression's coefficients
        if scores.sample is None:
            self.coefficients = self._regress @ residuals
        else:
            # All rows give the residuals from the fitted values. The sample adds how far the exact mean is from those.
            rough = solution.data.y - solution.fitted
            self.coefficients = _design(problem.rows) @ rough / n + self._regress @ (residuals - rough[used])

        part = Part.of(slice(None), x, solution.clusters.codes, scores.row_weights)
        self.leverage = Leverage([part], scores.leverage.stands_for)
        self.influence = part.restored(solution.clusters.total(x * (residuals - self.coefficients @ x))) / n

    def family_influence(self) -> Array:
        """How much of each cluster's influence the family's fit follows, and so takes out of the trend."""
        problem, etas = self._solution.problem, self._etas
        slopes = np.zeros((len(self.coefficients), problem.size))
        nudges = _NUDGE * np.eye(len(etas))[:, :, None]  # a leading axis, along which each predictor moves in turn
        changes = self._mean([eta + nudge for eta, nudge in zip(etas, nudges, strict=True)], self._sd) - self._means
        for block, z, change in zip(problem.blocks, self._rows.designs, changes, strict=True):
            slopes[:, block.span] = self._regress @ (z * change).T
        for place in problem.variance_places:
            slopes[:, place] = self._regress @ (self._mean(etas, self._sd + _NUDGE) - self._means)
        return slopes @ self._solution.rough_robust.influence / _NUDGE

    def covariance(self, weights: Array, influence: Array) -> Array:
        """That of some combinations (columns) of whatever has this influence."""
        combined = weights.T @ influence
        return (combined * self.leverage.stands_for) @ combined.T

    def _mean(self, etas: Sequence[Array], sd: float) -> Array:
        """The exact mean, averaged over the group effect by a rule that is as fine as its SD needs."""
        problem = self._solution.problem
        if not problem.groupings:
            return responses.mean(problem, etas, self._rows)
        nodes, weights = gauss_hermite(min(3 + math.ceil(5 * self._sd), _MOST_NODES), 1)
        means = (responses.mean(problem, [etas[0] + sd * node, *etas[1:]], self._rows) for node in nodes)
        return np.sum([weight * mean for weight, mean in zip(weights, means, strict=True)], axis=0)


def _design(rows: Rows) -> Array:
    """The mean's. Far rows are passed over: they would carry the whole regression."""
    z = np.broadcast_to(rows.designs[0], (len(rows.designs[0]), rows.size))
    return z if rows.near is None else z * rows.near
