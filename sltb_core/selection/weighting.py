"""Fractional regression with the rows weighted as random intercepts would weight them.

A mixed model discounts the rows of a large group, and compares rows within a group before it compares groups.
Fractional regression counts every row alike. So their effects differ by chance, often by more than half a standard
error, even if the mixed model is right. Generalized estimating equations (GEE; Liang and Zeger 1986) with an
exchangeable correlation weight the rows as the mixed model does, and still assume nothing but the mean.
"""

import numpy as np
import scipy  # which loads scipy.sparse only when it is used

from ..numerics.jets import Array
from ..results import responses
from ..results.solution import Solution

_DIFFERENCE_STEP = 1e-5
_LEAST_VARIANCE = 1e-12
_HIGHEST_RATIO = 1e4  # of the variance between groups to that within them


def gee_step(fractional: Solution) -> Array:
    """The change in theta that one step of GEE makes from a fractional fit. It is about 0 in a balanced design.

    The step is the generalized least-squares regression of the Pearson residuals on the slopes of the mean, found from
    Henderson's equations with a random intercept for each grouping.
    """
    slopes, residuals = _linearized(fractional)
    root_weights = np.ones(residuals.size) if fractional.data.weights is None else np.sqrt(fractional.data.weights)
    intercepts = []
    for groups in fractional.data.groups.values():
        sd = np.sqrt(_variance_ratio(residuals, groups.codes))
        intercepts.append(scipy.sparse.csr_array((sd * root_weights, (np.arange(residuals.size), groups.codes))))
    random = scipy.sparse.hstack(intercepts)
    design = scipy.sparse.block_array(
        [[(slopes * root_weights).T, random], [None, scipy.sparse.eye_array(random.shape[1])]], format="csc"
    )
    target = np.append(residuals * root_weights, np.zeros(random.shape[1]))
    lengths = scipy.sparse.linalg.norm(design, axis=0)
    scaled = scipy.sparse.linalg.lsmr(design / lengths, target, atol=1e-8, btol=1e-8, maxiter=1000)[0]
    return (scaled / lengths)[: len(slopes)]


def _linearized(fractional: Solution) -> tuple[Array, Array]:
    """The mean's derivatives in theta, and the residuals, both divided by the square root of μ(1 - μ)."""
    problem, rows = fractional.problem, fractional.problem.rows
    (eta,) = problem.etas(fractional.estimate.theta, rows)
    mu = responses.mean(problem, [eta], rows)
    slope = (responses.mean(problem, [eta + _DIFFERENCE_STEP], rows) - mu) / _DIFFERENCE_STEP
    sd = np.sqrt(np.maximum(mu * (1 - mu), _LEAST_VARIANCE))
    return rows.designs[0] * (slope / sd), (fractional.data.y - mu) / sd


def _variance_ratio(residuals: Array, codes: Array) -> float:
    """The variance between groups over that within them, from a one-way analysis of variance."""
    sizes = np.bincount(codes)
    if not 1 < sizes.size < codes.size:
        return 0.0
    means = np.bincount(codes, residuals) / sizes
    within = max(((residuals - means[codes]) ** 2).sum() / (codes.size - sizes.size), _LEAST_VARIANCE)
    between = sizes @ (means - residuals.mean()) ** 2 / (sizes.size - 1)
    typical_size = (codes.size - sizes @ sizes / codes.size) / (sizes.size - 1)
    return float(np.clip((between / within - 1) / typical_size, 0, _HIGHEST_RATIO))
