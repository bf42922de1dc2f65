"""The maximum of the Laplace approximation, and a check of how far the approximation has moved it."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy  # which loads scipy.stats only when it is used
from scipy import special

from ...likelihood.base import Point
from ...likelihood.conditional_mode import ConditionalMode, row_jets
from ...likelihood.laplace import LaplaceLikelihood
from ...likelihood.problem import Problem
from ...likelihood.quadrature import gauss_hermite
from ...numerics.jets import Array
from ..records import Estimate
from .newton import AS_GOOD_AS_ZERO, FLAT, OnStep, Optimum, ascent, estimate_at, maximize
from .separation import Separation
from .warm_start import WarmStart

_TOLERATED_ERROR = 0.5  # standard errors by which a better integral would move an estimate
_SURELY_TOO_LARGE = 2 * _TOLERATED_ERROR  # whichever way the differences are taken
_MANY_TERMS = 20
_MOST_RESTARTS, _MOST_FAILURES = 5, 2
_MOST_STEPS = 60  # before the search starts again from the exact Hessian
_BROKEN_DOWN = 30.0  # a conditional variance, as a multiple of the prior one. Searches that succeed stay under about 5
_SHORT_STEP = 0.05  # standard errors: short enough to take on trust, keeping the Hessian
_TRUSTED_MOVE = 0.1  # the same in theta
_ROUNDING = 0.05  # a curvature that differences of the gradient cannot tell from none
_SLIGHT_ERROR = 0.02  # in each group's log-likelihood, at which the estimates have not been seen to move
_NODES = {1: 9, 2: 5, 3: 4, 4: 3}  # along each axis, by the number of effects


def search(objective: LaplaceLikelihood, start: Array, on_step: OnStep, warm_start: WarmStart | None) -> Estimate:
    """A fold of a cross-validation only predicts, so it goes without the exact Hessian and the check."""
    is_fold = warm_start is not None and warm_start.is_fold
    estimate = estimate_at(objective.problem, _quasi_newton(objective, start, on_step, is_fold))
    effects = objective.random_effects(estimate.theta)
    estimate = replace(estimate, random_effects=effects)
    if not estimate.converged:
        return replace(estimate, integration_issue="laplace_broke_down")
    if not is_fold and _approximation_error(objective, effects.mode, estimate.covariance) > _TOLERATED_ERROR:
        return replace(estimate, integration_issue="laplace_inaccurate")
    return estimate


def _quasi_newton(objective: LaplaceLikelihood, start: Array, on_step: OnStep, is_fold: bool) -> Optimum:
    """Take quasi-Newton steps, and confirm the maximum with the exact Hessian. No Λ ends with a negative diagonal.

    Where rows are not log-concave, the effects' curvature can vanish and the approximation rise without limit. A search
    that is drawn there does not converge.
    """
    problem, theta, point, noise = objective.problem, start, None, objective.noise
    separation, failures = Separation(problem), 0

    def is_hopeless(theta: Array) -> bool:
        return separation.is_hopeless(theta) or _has_lost_curvature(objective) or problem.has_vast_stretch(theta)

    climb = partial(
        maximize, on_step=on_step, noise=noise, tolerance=1e-3, is_rough=lambda theta: True, is_hopeless=is_hopeless
    )
    for _ in range(_MOST_RESTARTS):
        optimum = climb(objective, theta, problem.reach, point=point, most_steps=_MOST_STEPS)
        failures += not optimum.converged
        if not optimum.converged and (failures == _MOST_FAILURES or is_hopeless(optimum.theta)):
            break
        if is_fold and optimum.converged:
            return optimum._replace(theta=_with_positive_diagonal(problem, optimum.theta))
        if optimum.point is not point:  # otherwise it has not moved, and the exact Hessian is known
            point = objective.with_exact_hessian(theta := _with_positive_diagonal(problem, optimum.theta))
        if not point.is_finite:
            break
        hessian = _with_rotations_fixed(problem, point.hessian)
        step = ascent(point.gradient, hessian, 1.0)
        gain, is_maximum = float(point.gradient @ step), np.linalg.eigvalsh(hessian)[-1] < FLAT
        if gain < _SHORT_STEP**2 and is_maximum and np.abs(step).max() < _TRUSTED_MOVE:
            maximum = Point(point.value + gain / 2, point.gradient, hessian)
            return Optimum(_with_tiny_entries_zeroed(problem, theta + step, hessian), maximum, True)
        if not is_maximum:  # a saddle, as at a variance of 0 that should grow
            theta, point = theta + _TRUSTED_MOVE * np.linalg.eigh(hessian)[1][:, -1], None
    else:
        if point is not None and gain < _SHORT_STEP**2:  # it is creeping along a direction that diverges
            return Optimum(theta, point._replace(hessian=hessian), True)
    return Optimum(_with_positive_diagonal(problem, optimum.theta), optimum.point, False)


def _has_lost_curvature(objective: LaplaceLikelihood) -> bool:
    """Whether some effect's conditional variance far exceeds its prior one, which log-concave rows can only lower."""
    if (mode := objective.mode) is None:
        return False
    blocks = (mode.layout.by_group(mode.inverse, k) for k in range(len(objective.problem.groupings)))
    return any(np.diagonal(each, axis1=1, axis2=2).max() > _BROKEN_DOWN for each in blocks)


def _approximation_error(objective: LaplaceLikelihood, mode: ConditionalMode, covariance: Array) -> float:
    """In standard errors, the most that an estimate would move if the finest groups were integrated by quadrature.

    Those have the fewest rows, and so the least normal posteriors. The other groupings stay at their modes.
    """
    errors = _group_errors(mode)
    if np.abs(errors).max() < _SLIGHT_ERROR:
        return 0.0
    se = np.sqrt(covariance.diagonal())

    def slope(step: Array) -> float:
        """Of the errors' sum, along a step of one standard error."""
        objective.mode, share = mode, 0.1 / max(1, np.abs(0.1 * step).max() / 0.05)
        perturbed = objective.find_mode(mode.theta + share * step)
        objective.mode = mode
        return np.inf if perturbed is None else (_group_errors(perturbed).sum() - errors.sum()) / share

    if se.size > _MANY_TERMS:  # one slope gives one term's move, and the SDs move most: they may settle the matter
        for place in objective.problem.sd_places:
            if se[place] > 0 and (move := abs(slope(covariance[place] / se[place]))) > _SURELY_TOO_LARGE:
                return move
    eigenvalues, axes = np.linalg.eigh(covariance)
    steps = axes * np.sqrt(np.maximum(eigenvalues, 0))
    slopes = np.array([slope(step) for step in steps.T])
    if np.isinf(slopes).any():
        return np.inf
    return float(np.max(np.abs(steps @ slopes)[se > 0] / se[se > 0], initial=0))


def _group_errors(mode: ConditionalMode) -> Array:
    """For each finest group, the log of the ratio of its integral by quadrature to that by Laplace's approximation."""
    layout = mode.layout
    tier, whiten = layout.tiers[0], mode.arrow.steps[0].whiten
    factor, z = layout.factor(mode.theta)[:, : tier.width], mode.z[tier.span].reshape(-1, tier.width)
    nodes, weights = _rule(tier.width)
    logs = np.empty((len(nodes) + 1, len(z)))
    for i, node in enumerate([*nodes, np.zeros(tier.width)]):
        move = node @ whiten
        rows = row_jets(layout.problem, layout.shifted(mode.etas, factor @ move.T[:, layout.finest]), False)[0]
        logs[i] = (
            layout.to_finest @ np.nan_to_num(rows, nan=-1e100) - ((z + move) ** 2).sum(axis=1) / 2 + node @ node / 2
        )
    return special.logsumexp(logs[:-1] - logs[-1], axis=0, b=weights[:, None])


def _rule(effects: int) -> tuple[Array, Array]:
    """Nodes and weights for a standard normal: Gauss-Hermite in few dimensions, and antithetic Sobol points in many."""
    if effects in _NODES:
        return gauss_hermite(_NODES[effects], effects)
    half = special.ndtri(scipy.stats.qmc.Sobol(effects, seed=0).random(64))
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.vstack([half, -half]), np.full(2 * len(half), 0.5 / len(half))


def _with_positive_diagonal(problem: Problem, theta: Array) -> Array:
    """Flip the sign of each column of Λ whose diagonal entry is negative, which leaves the likelihood unchanged."""
    theta = theta.copy()
    for covariance in (grouping.covariance for grouping in problem.groupings):
        theta[covariance.span] *= np.where(covariance.sds(theta) < 0, -1, 1)[covariance.entries[1]]
    return theta


def _with_rotations_fixed(problem: Problem, hessian: Array) -> Array:
    """A singular Λ can rotate without changing the covariance. That is no divergence, so give it a large curvature."""
    curvature, axes = np.linalg.eigh(-hessian)
    is_rotation = (np.abs(curvature) < _ROUNDING) & ((axes[problem.variance_places] ** 2).sum(axis=0) > 0.99)
    return hessian - (axes[:, is_rotation] * 1e6) @ axes[:, is_rotation].T


def _with_tiny_entries_zeroed(problem: Problem, theta: Array, hessian: Array) -> Array:
    theta, se = _with_positive_diagonal(problem, theta), 1 / np.sqrt(np.maximum(-hessian.diagonal(), 1))
    for place in problem.variance_places:
        if abs(theta[place]) < AS_GOOD_AS_ZERO * se[place]:
            theta[place] = 0.0
    return theta
