"""Newton's method with a trust radius.

SLTB's likelihood has plateaus where μ or φ goes to a limit, and one long step can land on them
for good. So no step may move a linear predictor further than a radius, which grows only while the
quadratic model keeps predicting well.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...errors import InputError
from ...likelihood.base import Objective, Point
from ...likelihood.problem import HIGHEST_LOG_PHI, Problem
from ...numerics.jets import Array
from ..records import Estimate

FLAT = 1e-4  # curvature below which a direction diverges: a standard error of 100 on the link's scale
AS_GOOD_AS_ZERO = 0.01  # an estimated SD is set to 0 if it is under this, and under this share of its standard error
_RADIUS = 2.0  # the initial trust radius, on the link's scale
_LAST_STEP = 3e-4  # a step this short leaves an error near its square, and moves no standard error by 0.1%
# A step that had to be cut this short, and promises this share of the objective's noise, could only succeed by chance.
_SHORT, _LOST_IN_NOISE = 1e-2, 0.02

OnStep = Callable[[int], object]
"""Called with the number of each iteration, to report progress and to allow cancelling."""


class Optimum(NamedTuple):
    theta: Array
    point: Point
    converged: bool


def ascent(gradient: Array, hessian: Array, radius: Array | float) -> Array:
    """The Newton step, uphill even where the curvature is wrong. Leading axes are separate problems."""
    if hessian.ndim == 2:  # the usual case, and a quick one: a clear maximum, and a step within the radius
        factor, step, failed = lapack.dposv(-hessian, gradient)
        if not failed and factor.diagonal().min() > 1e-3 and step @ step < radius**2:
            return step
    curvature, axes = np.linalg.eigh(-hessian)
    along = (gradient[..., None, :] @ axes)[..., 0, :] / np.maximum(np.abs(curvature), 1e-11)
    return (axes @ np.minimum(np.maximum(along, -radius), radius)[..., None])[..., 0]


def maximize(
    objective: Objective,
    start: Array,
    reach: Callable[[Array], float],
    *,
    point: Point | None = None,
    noise: float = 0.0,
    tolerance: float = 1e-8,
    most_steps: int = 200,
    on_step: OnStep = lambda step: None,
    is_rough: Callable[[Array], bool] = lambda theta: False,
    is_hopeless: Callable[[Array], bool] = lambda theta: False,
) -> Optimum:
    """Take Newton steps until one would gain less than ``tolerance``.

    ``reach`` measures a step against the trust radius. ``noise`` is the objective's numerical error, and ``point`` is
    its value at the start, if that is known. From a theta that ``is_rough``, where the objective jumps, no tiny steps
    are tried. The search is given up at any theta that ``is_hopeless``.
    """
    theta, point, radius = start, point or objective(start, True), _RADIUS
    if not point.is_finite:
        return Optimum(theta, point, False)
    least, stalled = np.inf, 0
    for iteration in range(most_steps):
        on_step(iteration)
        step = ascent(point.gradient, point.hessian, radius)
        gain = float(point.gradient @ step)
        size = np.abs(step).max()
        if gain < tolerance or (size < _LAST_STEP and gain < 0.1 and radius >= _RADIUS):
            if size < 1e-2:
                theta, point = theta + step, point._replace(value=point.value + gain / 2)
            return Optimum(theta, point, True)
        # Within the objective's noise, steps that stop shrinking are circling the maximum.
        least, stalled = min(least, gain), stalled + 1 if 0.9 * least < gain < 10 * noise else 0
        if stalled == 3:
            return Optimum(theta, point, gain < noise)
        length = reach(step)
        capped = length > radius
        if capped:
            step, length = step * (radius / length), radius
        slack = 1e-9 + 1e-13 * abs(point.value) + (noise if gain < 10 * noise else 0)
        for _ in range(25):
            trial = objective(theta + step, True)
            if trial.is_finite and trial.value > point.value - slack:
                break
            step, length, capped = step / 3, length / 3, False
            radius = max(length, 0.1)
            if length < _SHORT and point.gradient @ step < _LOST_IN_NOISE * noise and is_rough(theta):
                objective(theta, True)  # so that it describes the groups at this point again
                return Optimum(theta, point, gain < 1e-4)
        else:
            return Optimum(theta, point, gain < 1e-4)
        if length < 1e-9:
            return Optimum(theta, point, gain < 1e-4)
        expected = point.gradient @ step + 0.5 * step @ point.hessian @ step
        if trial.value - point.value > 0.75 * expected and (capped or radius < _RADIUS):
            radius *= 2
        theta, point = theta + step, trial
        if is_hopeless(theta):
            break
    return Optimum(theta, point, False)


def invert(hessian: Array) -> tuple[Array, Array, bool]:
    """The covariance, the directions with no curvature (as rows), and whether the Hessian belongs to a maximum."""
    curvature, axes = np.linalg.eigh(-hessian)
    is_curved = curvature > FLAT
    return (
        (axes[:, is_curved] / curvature[is_curved]) @ axes[:, is_curved].T,
        axes[:, ~is_curved].T,
        bool(curvature[0] > -FLAT),
    )


def estimate_at(problem: Problem, optimum: Optimum) -> Estimate:
    """The estimate where a search ended, with the inverse of the observed information as its covariance."""
    theta, point = optimum.theta, optimum.point
    if not point.is_finite:
        raise InputError(
            "The likelihood cannot be computed at the starting values. Check the predictors for extreme "
            "outliers, or try another link or family."
        )
    covariance, diverging, is_maximum = invert(point.hessian)
    if problem.has_highest_phi and problem.etas(theta, problem.rows)[problem.precision].max() > HIGHEST_LOG_PHI - 3:
        # Some rows are fitted exactly, so the likelihood rises with φ without limit.
        return Estimate(theta, np.zeros_like(covariance), point.value, True, np.eye(theta.size))
    return Estimate(theta, covariance, point.value, optimum.converged and is_maximum, diverging)
