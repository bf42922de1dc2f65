"""The search for the maximum of a likelihood by quadrature: Newton's method, with ever finer rules."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...likelihood.base import Point
from ...likelihood.problem import Problem
from ...likelihood.quadrature import NODE_COUNTS, QuadratureLikelihood
from ...likelihood.random_effects import IndependentEffects
from ...numerics.jets import Array
from ..records import Estimate, IntegrationIssue
from .newton import AS_GOOD_AS_ZERO, FLAT, OnStep, Optimum, ascent, estimate_at, maximize
from .warm_start import WarmStart

_ERROR_A_GROUP = 1e-3  # two rules' log-likelihoods may differ by this much for each group
_SETTLED = 10 * _ERROR_A_GROUP  # a change in one group's log-likelihood that leaves the finer rule about that error
_CLOSE, _CLOSE_ENOUGH = 1e-4, 2.5e-3  # squared distances from the maximum, in standard errors, before the last step
_SMALL_MOVE = 0.15  # a finer rule may move the estimates by this many standard errors
_SAFE_STEP = 0.1  # a step in theta that is short enough to take without another pass over the rows
_LOOSE = 10.0  # a standard error, on the link's scale, that suggests a diverging estimate
_SLIGHT = 1.0  # a direction with more curvature than this is not suspected of diverging
_FAR_LOGIT = 20.0  # a root mean square of logit μ: such a μ lies within 2e-9 of 0 or 1
_FAR_SD = 10.0  # of a random effect. At twice that, most groups lie at a bound whatever the coefficients
_DIVERGENCE_STEPS = 20  # each divides a diverging direction's curvature by about e


def search(objective: QuadratureLikelihood, start: Array, on_step: OnStep, warm_start: WarmStart | None) -> Estimate:
    optimum, issue = _refine(objective, start, on_step, warm_start)
    if optimum.converged:
        optimum = _follow_diverging_directions(objective, optimum, on_step)
    estimate = _with_random_effects(estimate_at(objective.problem, optimum), objective)
    return replace(estimate, rule=objective.rule, integration_issue=issue)


def _refine(
    objective: QuadratureLikelihood, start: Array, on_step: OnStep, warm_start: WarmStart | None
) -> tuple[Optimum, IntegrationIssue | None]:
    """Maximise with ever finer rules until the answer stops changing. Also returns the issue, if it never did.

    A group on which two rules agree keeps the finer of them. A warm start may ask for less accuracy.
    """
    is_trusted = warm_start is not None and warm_start.may_be_rough and warm_start.rule <= 1
    needs_loglik = warm_start is None or warm_start.needs_loglik
    problem, optimum, unsettled = objective.problem, None, np.ones(objective.grouping.n_groups, dtype=bool)
    tolerance = _CLOSE if needs_loglik else _CLOSE_ENOUGH
    is_rough = partial(_has_huge_sd, problem)
    climb = partial(maximize, noise=objective.noise, tolerance=tolerance, on_step=on_step, is_rough=is_rough)
    for fineness in range(1 if is_trusted else len(NODE_COUNTS[objective.q])):
        objective.use_rule(fineness, unsettled)
        point = None
        if optimum is not None and optimum.point.is_finite:
            coarse = objective.values.copy()
            start, point = optimum.theta, objective(optimum.theta, True)
            unsettled = unsettled & ~(np.abs(objective.values - coarse) < _SETTLED)
            if point.is_finite and optimum.converged and (last := _confirmed(objective, optimum, point, needs_loglik)):
                return last, None
        optimum = climb(objective, start, problem.reach, point=point)
        if fineness > 0 and _has_run_away(problem, optimum):
            return optimum, "quadrature_given_up"
    assert optimum is not None
    return optimum, None if is_trusted else "quadrature_unsettled"


def _has_huge_sd(problem: Problem, theta: Array) -> bool:
    """Whether a random effect is so wide that a group's likelihood can rise and fall between two nodes."""
    return bool(np.abs(theta[problem.sd_places]).max() > _FAR_SD)


def _has_run_away(problem: Problem, optimum: Optimum) -> bool:
    """Whether a search ended with a vast SD, or far out where the likelihood is not even concave.

    The mean then only says on which side of the middle a row lies, and the likelihood goes on rising as the
    coefficients and the SD grow together. A finer rule follows them further, at twice the cost.
    """
    if optimum.converged or not optimum.point.is_finite:
        return False
    if np.abs(optimum.theta[problem.sd_places]).max() > 2 * _FAR_SD:
        return True
    logits = problem.parameters(problem.etas(optimum.theta, problem.rows), problem.rows)[0]
    logits = logits if problem.rows.near is None else logits[problem.rows.near]
    is_far = np.sqrt(np.mean(logits**2)) > _FAR_LOGIT and _has_huge_sd(problem, optimum.theta)
    return bool(is_far and np.linalg.eigvalsh(optimum.point.hessian)[-1] > FLAT)


def _confirmed(objective: QuadratureLikelihood, optimum: Optimum, finer: Point, needs_loglik: bool) -> Optimum | None:
    """The optimum under the finer rule, or None if that rule changes it noticeably.

    Each rule's error is about a tenth of the previous rule's, and so a tenth of the change between them.
    """
    step = ascent(finer.gradient, finer.hessian, 1.0)
    gain = float(finer.gradient @ step)  # the step's squared length, in standard errors
    allowed = objective.noise + _ERROR_A_GROUP * objective.grouping.n_groups if needs_loglik else np.inf
    if not (abs(finer.value - optimum.point.value) < allowed and gain < _SMALL_MOVE**2):
        return None
    if np.abs(step).max() < _SAFE_STEP:
        return Optimum(optimum.theta + step, finer._replace(value=finer.value + gain / 2), True)
    return Optimum(optimum.theta, finer, True)


def _follow_diverging_directions(objective: QuadratureLikelihood, optimum: Optimum, on_step: OnStep) -> Optimum:
    """Take further Newton steps along poorly determined directions, to see whether their curvature vanishes.

    The search with random effects stops at a looser tolerance than that without, while a diverging direction still has
    some curvature.
    """
    theta, point = optimum.theta, optimum.point
    for iteration in range(_DIVERGENCE_STEPS):
        on_step(iteration)
        curvature, axes = np.linalg.eigh(-point.hessian)
        step = np.zeros(theta.size)
        for eigenvalue, axis in zip(curvature, axes.T, strict=True):
            if FLAT / 100 < eigenvalue < _SLIGHT and objective.problem.reach(axis) > _LOOSE * np.sqrt(eigenvalue):
                step += axis * (axis @ point.gradient) / eigenvalue
        if np.abs(step).max() < 1e-3:
            break
        trial = objective(theta + step, True)
        if not trial.is_finite or trial.value < point.value - objective.noise:
            objective(theta, True)  # so that it describes the groups at the last good point again
            break
        theta, point = theta + step, trial
    return Optimum(theta, point, True)


def _with_random_effects(estimate: Estimate, objective: QuadratureLikelihood) -> Estimate:
    """Add the groups' posteriors, and make every SD positive: the likelihood does not depend on an SD's sign."""
    variances, theta = objective.grouping.covariance, estimate.theta
    sigma, se = variances.sds(theta), variances.sds(np.sqrt(np.diag(estimate.covariance)))
    sign = variances.with_sds(np.ones(theta.size), np.where(sigma < 0, -1.0, 1.0))
    sigma = np.where(np.abs(sigma) < AS_GOOD_AS_ZERO * np.minimum(se, 1), 0.0, sigma)
    effects = objective.group_effects(sigma)
    effects = replace(effects, slope=effects.slope * sign)
    return replace(
        estimate,
        theta=variances.with_sds(theta, np.abs(sigma)),
        covariance=estimate.covariance * np.outer(sign, sign),
        diverging=estimate.diverging * sign,
        random_effects=IndependentEffects((effects,), scores=objective.scores * sign[:, None]),
    )
