"""The beta kernel integrated between wide margins, by one Gauss-Legendre rule that all rows share.

In t = logit x the range is then short, and an integrand with a small shape has no narrow peak. Shared nodes turn
the work into one exponential a node and two matrix products, several times as fast as ``quadrature``.
"""

import math
from functools import lru_cache

import numpy as np

from .jets import Array
from .special import log_logistic

_STRIP = 1.2  # distance from the real line within which the integrand stays tame; π/2 at most
_DIGITS = 15.0  # the error is about exp(-2 times this), before the integrand's growth in the strip
_MOST_SHAPE, _MOST_SLOPE = 2.0, 4.0  # of the smaller shape, and of margin x precision
_VANISHED = -100.0  # a log integrand; lower ones would only slow the exponential down
_BLOCK = 256


def node_count(low: float, high: float) -> int:
    """For these logits of the limits, by the size of the largest Bernstein ellipse within the strip."""
    return max(24, math.ceil(_DIGITS / math.asinh(_STRIP / ((high - low) / 2))))


def suits(both: Array, margin: float) -> Array:
    """Which pairs of shapes it integrates to twelve digits."""
    return (both.min(axis=0) < _MOST_SHAPE) & (both.sum(axis=0) * margin < _MOST_SLOPE)


def log_integral(both: Array, low: float, high: float, derivatives: bool) -> Array:
    """As ``quadrature.log_integral``, for shapes that it ``suits``."""
    logs, sums = _rule(low, high)
    sums = sums if derivatives else sums[:1]
    jet = np.empty((len(sums), both.shape[1]))
    for start in range(0, both.shape[1], _BLOCK):
        rows = slice(start, start + _BLOCK)
        jet[:, rows] = sums @ np.exp(np.maximum(logs @ both[:, rows], _VANISHED))
    if derivatives:  # from raw moments of log x and log(1 - x) to their means and covariances
        jet[1:] /= jet[0]
        jet[2] -= jet[1] ** 2
        jet[4] -= jet[1] * jet[3]
        jet[5] -= jet[3] ** 2
    jet[0] = np.log(jet[0])
    return jet


@lru_cache(64)
def _rule(low: float, high: float) -> tuple[Array, Array]:
    """log x and log(1 - x) at the nodes, and the weights that sum each of a jet's moments."""
    nodes, weights = np.polynomial.legendre.leggauss(node_count(low, high))
    x, rest = log_logistic((low + high) / 2 + nodes * (high - low) / 2)
    moments = np.array([np.ones(x.size), x, x * x, rest, x * rest, rest * rest])
    return np.column_stack([x, rest]), moments * weights * (high - low) / 2
