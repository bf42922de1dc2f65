"""The beta-binomial's sums, in forms that keep their digits as it nears the binomial."""

import numpy as np
from scipy import special

from .jets import Array
from .special import gamma_jet

_LARGE = 1e3  # from here three terms of Stirling's series are exact to rounding, and log Γ differences are not
_MOST_TERMS = 400  # of a CDF that is summed. Longer sums give way to quadrature
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(31)


def log_rising(x: Array, k: Array, derivatives: bool) -> Array:
    """log Γ(x + k) - log Γ(x), as a jet in x."""
    x, k = np.broadcast_arrays(x, k)
    if derivatives:
        jet = np.subtract(gamma_jet(x + k), gamma_jet(x))
    else:
        jet = (special.gammaln(x + k) - special.gammaln(x))[None]
    if (is_large := x > _LARGE).any():
        jet[:, is_large] = _by_stirling(x[is_large], k[is_large])[: len(jet)]
    return jet


def _by_stirling(x: Array, k: Array) -> Array:
    p, q, growth = 1 / x, 1 / (x + k), np.log1p(k / x)
    gap = k * p * q  # p - q, with no subtraction
    squares, cubes = gap * (p + q), gap * (p * p + p * q + q * q)
    value = (x - 0.5) * growth - k * np.log(q) - k - gap / 12 + cubes / 360
    return np.array([value, growth + gap / 2 + squares / 12, -gap - squares / 2 - cubes / 6])


def log_choose(n: Array, k: Array) -> Array:
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)


def cumulative(k: Array, n: Array, a: Array, b: Array) -> Array:
    """P(K ≤ k) for a count out of n, whose chance is beta with shapes a and b."""
    k, n, a, b = np.broadcast_arrays(k, n, a, b)
    out = np.where(k < 0, 0.0, 1.0)
    is_inside, is_low = (k >= 0) & (k < n), 2 * k < n
    is_short = np.minimum(k, n - k) <= _MOST_TERMS
    low, high, long = is_inside & is_short & is_low, is_inside & is_short & ~is_low, is_inside & ~is_short
    out[low] = _summed(k[low], n[low], a[low], b[low])
    out[high] = 1 - _summed((n - k - 1)[high], n[high], b[high], a[high])  # the failures' lower tail
    out[long] = _integrated(k[long], n[long], a[long], b[long])
    return np.clip(out, 0, 1)


def _summed(k: Array, n: Array, a: Array, b: Array) -> Array:
    log_term = log_rising(b, n, False)[0] - log_rising(a + b, n, False)[0]
    total = np.exp(log_term)
    for j in range(int(k.max(initial=0))):
        on = np.flatnonzero(k > j)
        log_term[on] += np.log((n[on] - j) * (j + a[on]) / ((j + 1) * (n[on] - j - 1 + b[on])))
        total[on] += np.exp(log_term[on])
    return total


def _integrated(k: Array, n: Array, a: Array, b: Array) -> Array:
    """K ≤ k exactly when the chance lies below a Beta(k + 1, n - k) variable. The narrower of the two is integrated."""
    c, d = k + 1, n - k
    is_swapped = _variance(a, b) < _variance(c, d)
    narrow, wide = np.where(is_swapped, [[a, b], [c, d]], [[c, d], [a, b]])
    below = np.zeros(k.size)
    for node, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True):
        below += weight * special.betainc(*wide, special.betaincinv(*narrow, special.ndtr(node)))
    return np.where(is_swapped, 1 - below, below)


def _variance(a: Array, b: Array) -> Array:
    return a * b / ((a + b) ** 2 * (a + b + 1))
