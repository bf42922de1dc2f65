"""The beta's tails and what is left between them, with derivatives in the shapes.

The fast path is the series (DLMF 8.17.8), whose terms are all positive:

    ∫_0^x t^(a-1) (1-t)^(b-1) dt = x^a (1-x)^b / a · Σ_n (a+b)_n / (a+1)_n · x^n

Rows for which it converges slowly, or for which 1 - tails would cancel, go to ``quadrature``.
"""

import math

import numpy as np
from scipy import special

from . import jets
from .jets import Array
from .quadrature import log_integral
from .shapes import Shapes

SLOWEST_RATIO = 0.25  # between successive terms of the series
LEAST_RETAINED = 1e-3  # below this Z, the subtraction has lost three digits
_NEGLIGIBLE = -36.0  # log of a tail that cannot change Z


def logit(x: float) -> float:
    return math.log(x) - math.log1p(-x)


def beta_cdf(a: Array, b: Array, x: Array, one_minus_x: Array) -> Array:
    """I(x; a, b), using 1 - x where x itself has run out of digits."""
    a, b, x, one_minus_x = np.broadcast_arrays(a, b, x, one_minus_x)
    out, near_one = special.betainc(a, b, x), one_minus_x < 1e-3
    out[near_one] = special.betaincc(b[near_one], a[near_one], one_minus_x[near_one])
    return out


def log_tail(a: Array, b: Array, x: Array | float, derivatives: bool) -> Array:
    """log ∫_0^x of the beta kernel, for x up to a half, as a jet in (a, b)."""
    a, b, x = np.broadcast_arrays(a, b, x)
    shape, a, b, x = a.shape, a.ravel(), b.ravel(), x.ravel()
    jet = np.empty((6 if derivatives else 1, a.size))
    ratio = np.maximum((a + b) / (a + 1), 1) * x
    hard = ~(ratio <= SLOWEST_RATIO)
    if not hard.all():
        easy = ~hard
        jet[:, easy] = _series(a[easy], b[easy], x[easy], ratio[easy].max(), derivatives)
    if not derivatives and hard.any():
        share = special.betainc(a[hard], b[hard], x[hard])
        jet[0, hard] = np.log(np.maximum(share, 1e-300)) + special.betaln(a[hard], b[hard])
        hard[hard] = share < 1e-280
    if hard.any():
        jet[:, hard] = log_integral(a[hard], b[hard], -np.inf, special.logit(x[hard]), derivatives)
    return jet.reshape(len(jet), *shape)


def log_retained(shapes: Shapes, log_beta: Array, lower: float, upper: float) -> Array:
    """log(B(a, b) Z): the kernel's integral from ``lower`` to 1 - ``upper``, as a jet like ``log_beta``."""
    derivatives = len(log_beta) > 1
    a, b, whole = shapes.a.ravel(), shapes.b.ravel(), log_beta.reshape(len(log_beta), -1)
    phi = a + b
    kept, hard = np.zeros(whole.shape), np.zeros(a.size, dtype=bool)
    kept[0] = 1
    for near, far, margin, flip in ((a, b, lower, False), (b, a, upper, True)):
        # A bound on the log of the tail's share; it leaves out 1/a only where that is below 1.
        matters = (near * math.log(margin) - whole[0] > _NEGLIGIBLE) | (near < 1)
        rows = np.flatnonzero(matters)
        if not rows.size:
            continue
        ratio = np.maximum(phi[rows] / (near[rows] + 1), 1) * margin
        if (worst := ratio.max()) > SLOWEST_RATIO:
            slow = ratio > SLOWEST_RATIO
            hard[rows[slow]] = True
            rows, worst = rows[~slow], ratio[~slow].max(initial=0)
        tail = _series(near[rows], far[rows], margin, worst, derivatives)
        share = jets.exp((jets.swapped(tail) if flip else tail) - whole.take(rows, axis=1))
        for slot, part in zip(kept, share, strict=True):
            slot[rows] -= part
    hard |= kept[0] < LEAST_RETAINED
    kept[0, hard] = 1
    jet = jets.log(kept)
    jet += whole
    if hard.any():
        jet[:, hard] = log_integral(a[hard], b[hard], logit(lower), -logit(upper), derivatives)
    return jet.reshape(log_beta.shape)


def _series(a: Array, b: Array, x: Array | float, ratio: float, derivatives: bool) -> Array:
    """The log of the series above. ``ratio`` bounds the ratio of its successive terms."""
    log_x, log_1mx = np.log(x), np.log1p(-x)
    terms = max(1, math.ceil(-34.5 / math.log(max(ratio, 1e-300))) - 1)
    jet = np.zeros((6 if derivatives else 1, a.size))
    phi = a + b
    if derivatives and ratio > 1e-7:
        total, term = np.zeros_like(jet), np.ones(a.size)
        total[0] = 1
        by_a = by_b = by_aa = by_bb = np.zeros(a.size)  # derivatives of the term's log
        for n in range(terms):
            up, down = 1 / (phi + n), 1 / (a + (n + 1))
            term = term * x * down / up
            by_a, by_b = by_a + (up - down), by_b + up
            by_aa, by_bb = by_aa + (down * down - up * up), by_bb - up * up
            slots = (1, by_a, by_aa + by_a * by_a, by_b, by_bb + by_a * by_b, by_bb + by_b * by_b)
            for slot, factor in zip(total, slots, strict=True):
                slot += term * factor
        jet = jets.log(total)
    else:
        term = rest = phi * x / (a + 1)
        for n in range(1, terms):
            term = term * x * (phi + n) / (a + (n + 1))
            rest = rest + term
        jet[0] = np.log1p(rest)
    jet[0] += a * log_x + b * log_1mx - np.log(a)
    if derivatives:
        inverse = 1 / a
        jet[1] += log_x - inverse
        jet[2] += inverse * inverse
        jet[3] += log_1mx
    return jet
