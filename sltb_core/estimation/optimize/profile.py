"""Profile-likelihood intervals, and the check for those that are unbounded."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from ...likelihood.base import Likelihood, Point
from ...numerics.jets import Array
from ..records import Estimate
from .newton import maximize

_MOST_PROFILED = 6
_PASSES_ONCE_WARNED = 100  # over the rows. Further profiles would only add names to the same warning
_EDGE_95 = float(special.ndtri(0.975))
_NEARLY = 0.999  # of a correlation's limit, at which it has no slope for a search to follow
_VAGUE = 2.0  # a standard error, on the link's scale, at which a profile is always traced
_FURTHEST = 40.0  # on the link's scale: an interval that is still open there is unbounded


class Profiler:
    """Traces a term's profile by maximising the likelihood less a large quadratic penalty on its distance from a
    target.

    Any such maximum is an exact point of the profile, whatever function of theta the term is. ``best`` is the highest
    point seen, which lies above the estimate if that was only a local maximum.
    """

    def __init__(
        self,
        objective: Likelihood,
        estimate: Estimate,
        tick: Callable[[], object],
    ) -> None:
        self.tick = tick  # called at every step, so that the work can be cancelled
        self.objective, self.problem, self.estimate = objective, objective.problem, estimate
        self.jacobian = self.problem.report_jacobian(estimate.theta)
        self.se = np.sqrt(np.einsum("ij,jk,ik->i", self.jacobian, estimate.covariance, self.jacobian))
        self.best = estimate.loglik, estimate.theta
        self._passes = 0

    def tangent(self, term: int) -> Array:
        """The change in theta that raises the term by one standard error at the least cost."""
        return self.estimate.covariance @ self.jacobian[term] / self.se[term]

    def end(self, term: int, side: int, edge: float, precise: bool = True) -> float:
        """The confidence limit on one side (-1 or 1), where the root of the deviance reaches ``edge``. It may be
        infinite.
        """
        centre, limit = self.problem.report(self.estimate.theta)[term], self._limit(term, side)
        furthest = max(_FURTHEST / self.problem.reach(self.tangent(term)), 4 * edge)
        inside, outside = (0.0, 0.0), None  # each: distance in standard errors, signed root of the deviance
        theta, distance = self.estimate.theta, edge
        if term in self.problem.sd_places:  # near 0 a variance's standard error says nothing of how far it may rise
            furthest = max(furthest, _FURTHEST / self.se[term])
        for _ in range(60):
            target = centre + side * distance * self.se[term]
            is_at_limit = side * target >= side * limit
            theta, reached, root = self._point(term, limit * _NEARLY if is_at_limit else target, theta, precise)
            found = (side * (reached - centre) / self.se[term], root)
            if abs(root - edge) < 1e-4 or (root > edge and not precise):
                return reached
            if root > edge:
                outside = found
            elif is_at_limit:
                return limit
            elif side > 0 and self._is_open_to_the_normal(term, theta):
                return np.inf
            else:
                inside = found
            if outside is not None:
                share = (edge - inside[1]) / (outside[1] - inside[1])
                distance = inside[0] + min(max(share, 0.02), 0.98) * (outside[0] - inside[0])
            elif distance > furthest:
                return side * np.inf
            else:
                distance *= min(2.0, 1.1 * edge / max(root, 1e-9)) if precise else 2.0
        return reached

    def unbounded_terms(self, among: Array | bool = True) -> Iterator[int]:
        """The coefficients whose 95% interval is unbounded. Only the least certain few are profiled, and only if in
        doubt. ``among`` says which terms may be.
        """
        problem, estimate = self.problem, self.estimate
        finite = np.flatnonzero((~estimate.withheld(self.jacobian) & (self.se > 0) & among)[problem.coefficients])
        finite = finite[~problem.may_diverge[finite]]
        spread = max(np.linalg.eigvalsh(estimate.covariance)[-1], 0) ** 0.5
        longest = max(float(np.einsum("ij,ij->j", z, z).max()) for z in problem.rows.designs) ** 0.5
        if spread * longest < 0.5:
            return
        reaches = {term: problem.reach(self.tangent(term)) for term in finite.tolist()}
        if problem.groupings and (on_plateau := [term for term in reaches if self._is_on_plateau(term, reaches[term])]):
            yield from on_plateau  # the fit is warned of anyway, and profiles on a plateau are very slow
            return
        unbounded = []
        for term in sorted(reaches, key=reaches.__getitem__, reverse=True)[:_MOST_PROFILED]:
            if self._is_unbounded(term, reaches[term]):
                unbounded.append(term)
            if unbounded and self._passes > _PASSES_ONCE_WARNED:
                break
        yield from sorted(unbounded)

    def _is_unbounded(self, term: int, reach: float) -> bool:
        estimate, tangent = self.estimate, self.tangent(term)
        for side in (1, -1) if reach > 0.5 else ():
            # A quadratic log-likelihood has fallen by 4.5 after three standard errors.
            fall = estimate.loglik - self.objective(estimate.theta + 3 * side * tangent, False).value
            if (fall < 3.5 or reach > _VAGUE) and np.isinf(self.end(term, side, _EDGE_95, precise=False)):
                return True
        return False

    def _is_on_plateau(self, term: int, reach: float) -> bool:
        """Whether the coefficient can go very far at little cost with the others held, which needs no search."""
        if reach < _VAGUE:
            return False
        alone = np.linalg.solve(self.problem.to_raw, np.arange(self.problem.size) == term)
        step = alone * max(_FURTHEST / self.problem.reach(alone), 4 * _EDGE_95 * self.se[term])
        self.tick()
        values = (self.objective(self.estimate.theta + side * step, False).value for side in (-1, 1))
        return any(self.estimate.loglik - value < _EDGE_95**2 / 2 for value in values)

    def _is_open_to_the_normal(self, term: int, theta: Array) -> bool:
        """Whether this point of the profile of XBX's φ or ν is as good as their infinite limit.

        Further on the arithmetic fails, which would pass for the end of the interval.
        """
        problem = self.problem
        is_past_the_mean = problem.blocks[0].span.stop <= term < problem.n_coefficients
        return is_past_the_mean and problem.has_vast_stretch(theta)

    def _limit(self, term: int, side: int) -> float:
        """The furthest that a variance or a correlation can go."""
        if term in self.problem.sd_places:
            return np.inf if side > 0 else 0.0
        return float(side) if term in self.problem.variance_places else side * np.inf

    def _point(self, term: int, target: float, start: Array, precise: bool) -> tuple[Array, float, float]:
        """A point of the profile near the target: its theta, the term's value, and the root of its deviance."""
        problem, penalty = self.problem, 1e5 / self.se[term] ** 2

        def penalised(theta: Array, derivatives: bool) -> Point:
            self.tick()
            self._passes += 1
            point = self.objective(theta, True)
            if not point.is_finite:
                return point
            gap, row = problem.report(theta)[term] - target, problem.report_jacobian(theta)[term]
            return Point(
                point.value - 0.5 * penalty * gap**2,
                point.gradient - penalty * gap * row,
                point.hessian - penalty * np.outer(row, row),
            )

        tolerance = 1e-5 if precise else 1e-3
        theta = maximize(penalised, start, problem.reach, noise=self.objective.noise, tolerance=tolerance).theta
        value = self.objective(theta, False).value
        if value > self.best[0]:
            self.best = value, theta
        fall = min(max(self.estimate.loglik - value, 0), 1e6)
        return theta, float(problem.report(theta)[term]), float(np.sqrt(2 * fall))
