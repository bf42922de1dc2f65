"""The extended-support beta mixture (Kosmidis and Zeileis, arXiv:2409.07233)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import ClassVar

import numpy as np
from scipy import special

from ..messages.citations import Citation
from ..numerics import jets
from ..numerics.jets import Array
from ..numerics.shapes import Shapes
from ..numerics.tails import log_tail
from .base import Extra, Family, Parameters, along_logit
from .beta import beta_variance, tail_moments

KOSMIDIS_ZEILEIS = Citation(
    "Kosmidis & Zeileis, 2024",
    "Kosmidis, I., & Zeileis, A. (2024). Extended-support beta regression for [0, 1] responses. arXiv:2409.07233.",
)
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(20)
_NON_NEGLIGIBLE = [(node, weight) for node, weight in zip(_NODES, _WEIGHTS, strict=True) if weight > 1e-13]
_BLOCK = 16_384  # rows x nodes at a time
_TOLERANCE = 1e-11  # of an interpolation. Variances and second derivatives have no more digits


@dataclass(frozen=True)
class XBX(Family):
    """The extended-support beta mixture (Kosmidis and Zeileis 2024).

    A beta is stretched to [-e, 1 + e] and censored to [0, 1], where e is exponential with mean ν. The mixture over e is
    computed by 20-node Gauss-Laguerre quadrature, as in R's betareg.

    It has no settings. Its extra parameter is ``log_nu``. μ is the mean of the beta before it is stretched, and not the
    outcome's mean.
    """

    key: ClassVar[str] = "xbx"
    name: ClassVar[str] = "XBX"
    full_name: ClassVar[str] = "Extended-support beta (XBX)"
    citation: ClassVar[Citation] = KOSMIDIS_ZEILEIS
    description: ClassVar[str] = "the extended-support beta mixture (XBX; {citation})"
    short_description: ClassVar[str] = "the extended-support beta (XBX; {citation})"
    colour: ClassVar[str] = "#CC79A7"
    odds: ClassVar[str] = "of the mean of the beta before it is stretched and cut, which is not the outcome's mean"
    meaning: ClassVar[str] = (
        "Coefficients describe a latent beta on a wider range, so they shrink toward 0 as that range grows."
    )
    fitted_is_mu: ClassVar[bool] = False
    takes_curves: ClassVar[bool] = False

    @property
    def extras(self) -> tuple[Extra, ...]:
        return (
            Extra(
                "log_nu", "Stretch (log ν)", start=-2.5, simulated=-2.3, prior=(-2.0, 2.0), divergence_flag="no_stretch"
            ),
        )

    def row_loglik(self, observed: Array, parameters: Parameters, derivatives: bool) -> Array:
        y, shape = observed[0], np.broadcast_shapes(*map(np.shape, parameters), observed[0].shape)
        parameters = [np.broadcast_to(parameters[0], shape), *parameters[1:]]
        jet = np.empty((10 if derivatives else 1, *shape))
        if (rows := np.flatnonzero((y != 0) & (y != 1))).size:
            jet[..., rows] = _mixture(*_of_rows(parameters, rows), y=y[rows], derivatives=derivatives)
        for end in (0, 1):
            if (rows := np.flatnonzero(y == end)).size:
                jet[..., rows] = along_logit(_at_end(end, derivatives), _of_rows(parameters, rows), _TOLERANCE)
        return jet

    def row_cdf(self, y: Array, parameters: Parameters) -> Array:
        shapes, nu = Shapes(*parameters[:2]), np.exp(parameters[2])
        total = sum(
            w * special.betainc(shapes.a, shapes.b, (y + nu * t) / (1 + 2 * nu * t)) for t, w in _NON_NEGLIGIBLE
        )
        return np.where(y >= 1, 1.0, total)

    def row_mean(self, parameters: Parameters) -> Array:
        return np.clip(along_logit(self._exact_mean, parameters, _TOLERANCE), 0, 1)

    def _exact_mean(self, logit: Array, log_phi: Array, log_nu: Array) -> Array:
        shapes, nu = Shapes(logit, log_phi), np.exp(log_nu)
        a, b, log_beta = shapes.a, shapes.b, shapes.log_beta(False)[0]
        mean = np.zeros(a.shape)
        for node, weight in _NON_NEGLIGIBLE:
            width = 1 + 2 * nu * node
            x = nu * node / width
            log_x, log_1mx = np.log(x), np.log1p(-x)
            # Censoring adds E[(x - X)+] = (x - μ) I(x) + x^a (1-x)^b / (φ B) at 0, and its mirror image at 1.
            below = (x - shapes.mu) * special.betainc(a, b, x)
            above = (x - shapes.nu) * special.betainc(b, a, x)
            edges = np.exp(a * log_x + b * log_1mx - log_beta) - np.exp(b * log_x + a * log_1mx - log_beta)
            mean += weight * width * (shapes.mu - x + below - above + edges / shapes.phi)
        return mean

    def row_variance(self, parameters: Parameters) -> Array:
        return np.maximum(along_logit(self._exact_variance, parameters, _TOLERANCE), 0)

    def _exact_variance(self, logit: Array, log_phi: Array, log_nu: Array) -> Array:
        """Return the stretched beta's mean square about μ, corrected for the values censored at each bound."""
        shapes, nu = Shapes(logit, log_phi), np.exp(log_nu)
        square = np.zeros(shapes.a.shape)
        for node, weight in _NON_NEGLIGIBLE:
            e = nu * node
            width = 1 + 2 * e
            square += weight * (width**2 * beta_variance(shapes) + (e * (shapes.mu - shapes.nu)) ** 2)
            for near, far, distance in ((shapes.a, shapes.b, shapes.mu), (shapes.b, shapes.a, shapes.nu)):
                mass, first, second = tail_moments(near, far, e / width)
                beyond = width * first - e * mass
                beyond_squared = width**2 * second - 2 * e * width * first + e**2 * mass
                square += weight * (2 * distance * beyond - beyond_squared)
        return square - (self._exact_mean(logit, log_phi, log_nu) - shapes.mu) ** 2

    def row_draw(self, parameters: Parameters, rng: np.random.Generator) -> Array:
        shapes = Shapes(*parameters[:2])
        e = np.exp(parameters[2]) * rng.choice(_NODES, size=shapes.a.shape, p=_WEIGHTS / _WEIGHTS.sum())
        return np.clip((1 + 2 * e) * rng.beta(shapes.a, shapes.b) - e, 0, 1)


def _of_rows(parameters: Parameters, rows: Array) -> list[Array]:
    """A parameter that all rows share stays as it is."""
    return [each if each.shape[-1] == 1 else each[..., rows] for each in parameters]


@cache
def _at_end(end: int, derivatives: bool) -> Callable[..., Array]:
    """The log-likelihood of a 0 or a 1. It is always the same function, so that its interpolations are kept."""
    return partial(_mixture, y=end, derivatives=derivatives)


def _mixture(logit: Array, log_phi: Array, log_nu: Array, *, y: Array | int, derivatives: bool) -> Array:
    """The log-likelihood of interior values y, or of the bound y, as a jet in (logit μ, log φ, log ν)."""
    shapes, nu = Shapes(logit, np.atleast_1d(log_phi)), np.exp(np.clip(np.atleast_1d(log_nu), -100, 30))
    jet, n_rows = np.empty((10 if derivatives else 1, *shapes.a.shape)), shapes.a.shape[-1]
    block_rows = max(1, _BLOCK * n_rows // (_NODES.size * shapes.a.size))
    for start in range(0, n_rows, block_rows):
        rows = slice(start, start + block_rows)
        a, b = shapes.both[..., rows, None]
        e = (nu if nu.shape[-1] == 1 else nu[..., rows])[..., None] * _NODES
        if isinstance(y, int):
            parts = _censored(a, b, e, y, derivatives)
        else:
            parts = _density(y[rows, None], a, b, e, derivatives)
        parts[0] += np.log(_WEIGHTS)
        jet[..., rows] = jets.log_sum_exp(parts)
    jet[:6] -= shapes.log_beta(derivatives)
    return shapes.pull_back(jet)


def _density(y: Array, a: Array, b: Array, e: Array, derivatives: bool) -> Array:
    """Return each node's log(density × B(a, b)), as a jet in (a, b, log ν)."""
    width = 1 + 2 * e
    log_width = np.log(width)
    log_x, log_1mx = np.log(y + e) - log_width, np.log(1 - y + e) - log_width
    value = (a - 1) * log_x + (b - 1) * log_1mx - log_width
    if not derivatives:
        return value[None]
    p, q, r = e / (y + e), e / (1 - y + e), 2 * e / width
    first = (a - 1) * (p - r) + (b - 1) * (q - r) - r
    second = (a - 1) * p * (1 - p) + (b - 1) * q * (1 - q) - (a + b - 1) * r * (1 - r)
    return jets.stack(value, log_x, 0, log_1mx, 0, 0, first, p - r, q - r, second)


def _censored(a: Array, b: Array, e: Array, end: int, derivatives: bool) -> Array:
    """Return each node's log(P(y = end) × B(a, b)), as a jet in (a, b, log ν). ``end`` is 0 or 1."""
    near, far = (b, a) if end else (a, b)
    width = 1 + 2 * e
    x = e / width
    tail = log_tail(near, far, x, derivatives)
    if not derivatives:
        return tail
    log_x, log_1mx = np.log(x), np.log1p(-x)
    first = np.exp(near * log_x + (far - 1) * log_1mx - tail[0]) / width
    second = first * ((near - (far - 1) * x / (1 - x)) / width - 2 * x - first)
    crossed = [first * (log_x - tail[1]), first * (log_1mx - tail[3])]
    if end:  # back from (b, a) to (a, b)
        tail, crossed = jets.swapped(tail), crossed[::-1]
    return jets.stack(*tail, first, *crossed, second)
