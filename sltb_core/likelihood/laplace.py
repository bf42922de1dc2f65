"""Laplace's approximation to the marginal log-likelihood, with all random effects integrated out at once.

The random effects are u = Λ z, with z standard normal. Given theta, let

    f(z) = log p(y | z) - |z|²/2    be the joint log density, up to a constant;
    ẑ                               be its maximum, the conditional mode;
    H = -f''(ẑ) = I + Λ' Z' W Z Λ   where Z is the effects' design, and -W holds the rows' Hessians.

Then the log-likelihood is approximately

    L = f(ẑ) - log det(H)/2

This file finds ẑ by Newton's method. ``conditional_mode.py`` gives the gradient of L, ``layout.py`` assembles H, and
``numerics/arrow.py`` factorises it. The parameterisation is lme4's (Bates et al. 2015).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ..design.groups import owners
from ..numerics import jets
from ..numerics.arrow import Arrow
from ..numerics.jets import Array
from ..numerics.matrices import positive_parts
from ..numerics.row_normals import moved, root_of
from .base import IMPOSSIBLE, Likelihood, Point
from .conditional_mode import ConditionalMode, fixed_etas, row_jets
from .layout import Layout, require_within_limits
from .problem import Problem, Rows
from .random_effects import GroupEffects, RandomEffects

# Newton's method stops when its step in z is below one of these.
SEARCH_TOLERANCE = 1e-4  # during a search for the maximum over theta
TIGHT_TOLERANCE = 1e-8  # at the estimate
_MOST_STEPS = 80
_LONGEST_MOVE = 1.5  # of one effect in one step, on the link's scale
_THETA_INCREMENT = 1e-4  # for the Hessian by finite differences


class LaplaceLikelihood(Likelihood):
    """A call returns the exact gradient of L and a quasi-Newton Hessian. ``mode`` is the last mode that was found."""

    noise = 2e-3  # from stopping a little short of the mode
    has_exact_hessian = False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.layout = Layout(problem)
        self.mode: ConditionalMode | None = None
        self._last: tuple[Array, Point] | None = None  # where the next BFGS update starts

    @classmethod
    def require_within_limits(cls, problem: Problem) -> None:
        require_within_limits(problem.groupings, problem.rows.size)

    def __call__(self, theta: Array, derivatives: bool = True) -> Point:
        mode = self.find_mode(theta)
        if mode is None:
            return Point(-np.inf)
        if not derivatives:
            return Point(mode.value)
        point = Point(mode.value, mode.gradient, self._bfgs_hessian(mode))
        if point.is_finite:
            self._last = theta.copy(), point
        return point

    def with_exact_hessian(self, theta: Array) -> Point:
        """The Hessian comes from forward differences of the exact gradient."""
        centre = self.find_mode(theta, TIGHT_TOLERANCE)
        if centre is None:
            return Point(-np.inf)
        columns, tolerance = [], _THETA_INCREMENT * SEARCH_TOLERANCE * 100
        for increment in _THETA_INCREMENT * np.eye(theta.size):
            perturbed = self._newton(theta + increment, centre.z + centre.z_jacobian @ increment, tolerance)
            if perturbed is None:
                return Point(-np.inf)
            columns.append((perturbed.gradient - centre.gradient) / _THETA_INCREMENT)
            del perturbed  # with crossed groupings, a mode holds large dense matrices
        hessian = np.array(columns)
        point = Point(centre.value, centre.gradient, (hessian + hessian.T) / 2)
        self._last = theta.copy(), point
        return point

    def random_effects(self, theta: Array) -> "JointEffects":
        """If no mode can be found at theta, the last one that was found stands in."""
        mode = self.find_mode(theta, TIGHT_TOLERANCE) or self.mode
        assert mode is not None
        return JointEffects.at(mode)

    def reset(self) -> None:
        self.mode = self._last = None

    def find_mode(self, theta: Array, tolerance: float = SEARCH_TOLERANCE) -> ConditionalMode | None:
        """The mode at this theta, or None if there is none to be found. The search extrapolates from the last mode."""
        last, guess = self.mode, np.zeros(self.layout.size)
        if last is not None:
            guess = last.z + last.step + np.clip(last.z_jacobian @ (theta - last.theta), -1, 1)
        found = self._newton(theta, guess, tolerance)
        if found is None and guess.any():
            found = self._newton(theta, np.zeros(guess.size), tolerance)
        self.mode = found or last
        return found

    def _newton(self, theta: Array, z: Array, tolerance: float) -> ConditionalMode | None:
        """Maximise f from this z by Newton's method, shortening any step that fails to raise it."""
        layout, factor, fixed = self.layout, self.layout.factor(theta), fixed_etas(self.problem, theta)
        longest = _LONGEST_MOVE / max(np.abs(factor).max(), 0.5)
        best, step = -np.inf, np.zeros(z.size)
        for _ in range(_MOST_STEPS):
            etas = layout.shifted(fixed, factor @ (z + step)[layout.places])
            jet = row_jets(self.problem, etas)
            log_joint = float(jet[0].sum() - (z + step) @ (z + step) / 2)
            is_no_worse = log_joint > max(best - 1e-9 * (1 + abs(best)), IMPOSSIBLE)
            if not (is_no_worse and np.isfinite(jet.sum())):
                if np.abs(step).max() < 1e-12:
                    return None
                step = step / 3
                continue
            z, best = z + step, log_joint
            gradients, hessians = jets.gradient_and_hessian(jet)
            z_gradient = layout.gathered(factor.T @ (layout.multipliers * gradients[layout.blocks]))[:, 0] - z
            arrow, is_concave = self._factorise(theta, hessians)
            step = arrow.solve(z_gradient[:, None])[:, 0]
            if is_concave and np.abs(step).max() < tolerance:
                value = log_joint + (z_gradient @ step - arrow.log_det) / 2  # L, with the gain that the step predicts
                return ConditionalMode(layout, theta.copy(), z, etas, gradients, hessians, arrow, step, value)
            del arrow
            clipped = np.clip(step, -longest, longest)
            step = clipped if clipped @ z_gradient > 0 else step * longest / np.abs(step).max()
        return None

    def _factorise(self, theta: Array, hessians: Array) -> tuple[Arrow, bool]:
        """Factorise H, and say whether it is positive definite. If not, each row's W loses its negative eigenvalues."""
        try:
            return self.layout.arrow(theta, self.layout.assemble(-hessians)), True
        except np.linalg.LinAlgError:
            return self.layout.arrow(theta, self.layout.assemble(positive_parts(-hessians))), False

    def _bfgs_hessian(self, mode: ConditionalMode) -> Array:
        """Powell's damped BFGS update (Nocedal and Wright 2006, section 18.3), restarted after a long step."""
        if self._last is None:
            return mode.gauss_newton_hessian
        theta, (_, gradient, hessian) = self._last
        step, change = mode.theta - theta, mode.gradient - gradient
        predicted = hessian @ step
        if np.abs(step).max() > 0.25:
            return mode.gauss_newton_hessian
        if np.abs(step).max() < 1e-7 or step @ predicted >= 0:
            return hessian
        if (ratio := (step @ change) / (step @ predicted)) < 0.2:
            change = predicted + 0.8 / (1 - ratio) * (change - predicted)
        return (
            hessian + np.outer(change, change) / (step @ change) - np.outer(predicted, predicted) / (step @ predicted)
        )


@dataclass(frozen=True)
class JointEffects(RandomEffects):
    """Random effects that are jointly normal given the data and theta, with mean Λ ẑ and covariance Λ H⁻¹ Λ'."""

    is_laplace: ClassVar[bool] = True
    mode: ConditionalMode = field(kw_only=True)

    @classmethod
    def at(cls, mode: ConditionalMode) -> "JointEffects":
        layout, theta = mode.layout, mode.theta
        means, slopes = layout.scaled(theta, mode.z[:, None]), layout.scaled(theta, mode.z_jacobian)
        by_grouping = []
        for k, (grouping, span) in enumerate(zip(layout.problem.groupings, layout.spans, strict=True)):
            covariance, shape = grouping.covariance, (grouping.n_groups, len(grouping.effects))
            z, slope = mode.z[span].reshape(shape), slopes[span].reshape(*shape, -1)
            for place, i, j in zip(covariance.places, *covariance.entries, strict=True):
                slope[:, i, place] += z[:, j]  # Λ itself depends on theta
            factor = covariance.factor(theta)
            cov = factor @ layout.by_group(mode.inverse, k) @ factor.T
            by_grouping.append(GroupEffects(means[span].reshape(shape), cov, slope, np.zeros(len(z), dtype=bool)))
        return cls(tuple(by_grouping), mode=mode)

    def delta_method(
        self, problem: Problem, rows: Rows, slopes: Sequence[Array], gradient: Array
    ) -> tuple[Array, Array]:
        gradient, _ = self._chain_rule(problem, rows, slopes, gradient)
        return gradient, np.einsum("an,abn,bn->n", slopes, self._predictor_covariance(rows), slopes)

    def draw_predictors(
        self, problem: Problem, rows: Rows, estimate: Array, thetas: Array, rng: np.random.Generator, uncertain: bool
    ) -> Iterator[tuple[slice, Rows, list[Array]]]:
        """Each row's effects are drawn independently of the other rows'."""
        blocks = sorted({block for grouping in problem.groupings for block in grouping.blocks})
        for index, part, etas in problem.chunked_etas(thetas, rows):
            for grouping, members, effects in zip(problem.groupings, part.members, self.by_grouping, strict=True):
                change = np.einsum("njp,sp->jsn", effects.slope[members.codes], thetas - estimate)
                etas = grouping.shifted(etas, members, list(effects.mean[members.codes].T[:, None] + change))
            root = root_of(blocks, list(self._predictor_covariance(part)[np.ix_(blocks, blocks)]))
            yield index, part, moved(etas, root, rng.standard_normal((len(root), len(thetas), part.size)))

    def _predictor_covariance(self, rows: Rows) -> Array:
        """The covariance of each row's linear predictors, given theta. Axes: block, block, row."""
        layout = self.mode.layout
        multipliers, places = layout.of(rows)
        # Where a row leaves out the finest grouping, any finest group within the row's group has the right entries.
        k = next((k for k in layout.chain if rows.members[k].design.any()), layout.chain[0])
        finest = owners(layout.problem.rows.codes(k), layout.finest)[rows.codes(k)]
        z_covariance = layout.by_row(self.mode.inverse[0], finest, places)
        enters = np.arange(len(layout.problem.blocks))[:, None] == layout.blocks
        loadings = np.einsum("be,en,ef->bfn", enters, multipliers, layout.factor(self.mode.theta))
        return np.einsum("afn,fgn,bgn->abn", loadings, z_covariance, loadings, optimize=True)
