"""The scale-location-truncated beta, SLTB (Kim, Kaplan, Koffarnus and Franck 2025, arXiv:2509.13167).

Take X ~ Beta(a, b) with a = μφ and b = (1 - μ)φ. Shift it by l and stretch it by s, so that Y = s (X - l) reaches a
little past 0 and 1. Then truncate Y to [0, 1]. With x = y/s + l, the density is

    f(y) = x^(a - 1) (1 - x)^(b - 1) / (s B(a, b) Z)        for 0 ≤ y ≤ 1
    Z    = I(1 - u; a, b) - I(l; a, b)                      the beta's mass that the truncation keeps
    u    = (s - 1)/s - l

B is the beta function and I the regularised incomplete beta function. The "margins" l and u are the widths cut off the
beta at 0 and at 1. Both are positive, so x stays inside (0, 1) and the density is finite at y = 0 and y = 1.

``SLTB.row_loglik`` is the log of that formula. The rest of the file gives the exact moments, the CDF and draws. Z can
be far below 1 when a or b is small; ``numerics.tails.log_retained`` computes it without losing digits.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..errors import InputError, require_choice
from ..messages.citations import Citation
from ..numerics import quadrature
from ..numerics.jets import Array
from ..numerics.shapes import Shapes
from ..numerics.tails import LEAST_RETAINED, TINY, beta_cdf, log_retained, logit
from .base import Family, Parameters, along_logit

KIM_ET_AL = Citation(
    "Kim et al., 2025",
    "Kim, M., Kaplan, B. A., Koffarnus, M. N., & Franck, C. T. (2025). Scale-location-truncated beta regression: "
    "Expanding beta regression to accommodate 0 and 1. arXiv:2509.13167.",
)
DEFAULT_S = 1 + 10**-8.5
DEFAULT_L = 1e-9


def _upper_margin(s: float, l: float) -> float:
    """Return u = (s - 1)/s - l in exact arithmetic: the two terms can agree in all but their last digits."""
    (s_top, s_bottom), (l_top, l_bottom) = s.as_integer_ratio(), l.as_integer_ratio()
    return ((s_top - s_bottom) * l_bottom - l_top * s_top) / (s_top * l_bottom)


def smallest_s(l: float) -> float:
    """Return the smallest floating-point s that leaves a positive upper margin with this l."""
    s = float(1 / (1 - Fraction(l)))
    return s if _upper_margin(s, l) > 0 else math.nextafter(s, math.inf)


_WORTH_INTERPOLATING = 1000  # rows. This mean is cheaper than those of other families


@dataclass(frozen=True)
class SLTB(Family):
    """The scale-location-truncated beta, which has a finite density at exactly 0 and 1.

    A beta with mean μ and precision φ is shifted by ``l``, stretched by ``s`` and truncated to [0, 1] (Kim et al.
    2025). μ is the mean before truncation; ``mean`` gives the exact one.

    Parameters
    ----------
    s : float, default 1 + 10**-8.5
        The scale. It must exceed 1/(1 - l).
    l : float, default 1e-9
        The location, between 0 and 1. Both defaults are the paper's.
    normalizer : {"exact", "published"}, default "exact"
        ``"published"`` adds log Z where the density subtracts it, which matches the paper's table for the reading data.
        The result is not a density: it can be maximised, but has no CDF, exact mean or draws.

    Raises
    ------
    InputError
        If ``s`` and ``l`` do not leave a positive margin at both 0 and 1.

    Examples
    --------
    >>> family = sltb.SLTB(s=1.08, l=0.04)
    >>> family.pdf([0, 0.5, 1], mu=0.5, phi=4).round(2).tolist()
    [0.22, 1.4, 0.18]
    """

    key: ClassVar[str] = "sltb"
    name: ClassVar[str] = "SLTB"
    full_name: ClassVar[str] = "Scale-location-truncated beta (SLTB)"
    citation: ClassVar[Citation] = KIM_ET_AL
    description: ClassVar[str] = "the scale-location-truncated beta distribution (SLTB; {citation})"
    short_description: ClassVar[str] = "SLTB ({citation})"
    colour: ClassVar[str] = "#0072B2"
    odds: ClassVar[str] = (
        "of μ, the mean before truncation, which is close to the outcome's mean unless the fit says otherwise"
    )
    meaning: ClassVar[str] = (
        "Coefficients describe μ, which is the mean unless truncation shifts it. An exact 0 or 1 counts as a value "
        "one margin from the boundary, and so weighs heavily."
    )
    ends: ClassVar[str] = "density"
    tiny: ClassVar[float] = TINY  # where margin × φ is below this, two terms of the series for Z are enough
    s: float = DEFAULT_S
    l: float = DEFAULT_L
    normalizer: str = "exact"

    def __post_init__(self) -> None:
        require_choice("normalizer", self.normalizer, ("exact", "published"))
        try:
            object.__setattr__(self, "s", float(self.s))
            object.__setattr__(self, "l", float(self.l))
        except (TypeError, ValueError):
            raise InputError(f"s and l must be numbers, not {self.s!r} and {self.l!r}.") from None
        if not 0 < self.l < 1:
            raise InputError(
                f"l must lie above 0 and below 1, not {self.l!r}: it is the margin cut off the beta's "
                f"lower end. The default is {DEFAULT_L:g}, for which the smallest valid s is "
                f"{smallest_s(DEFAULT_L)!r}."
            )
        if not (1 < self.s < math.inf and self.upper_margin > 0):
            raise InputError(
                f"s = {self.s!r} leaves no margin at the upper end. With l = {self.l!r}, s must exceed "
                f"1/(1 − l): the smallest valid s is {smallest_s(self.l)!r}."
            )

    @classmethod
    def with_margins(cls, lower: float, upper: float | None = None) -> "SLTB":
        """Return the SLTB that cuts the given margins off the beta.

        Parameters
        ----------
        lower : float
            The width cut off at 0, which is ``l``.
        upper : float, optional
            The width cut off at 1. By default it equals ``lower``.

        Returns
        -------
        SLTB
            With ``l = lower`` and ``s = 1 / (1 - lower - upper)``.

        Raises
        ------
        InputError
            Unless both margins are positive and their sum is below 1.
        """
        upper = lower if upper is None else upper
        if not (lower > 0 and upper > 0 and lower + upper < 1):
            raise InputError(f"Margins must be positive and sum to less than 1, not {lower} and {upper}.")
        return cls(s=1 / (1 - (lower + upper)), l=lower)

    @cached_property
    def upper_margin(self) -> float:
        """The width u = (s - 1)/s - l that is cut off the beta at 1."""
        return _upper_margin(self.s, self.l)

    @property
    def label(self) -> str:
        default = (self.s, self.l) == (DEFAULT_S, DEFAULT_L)
        lower, upper = f"{self.l:.3g}", f"{self.upper_margin:.3g}"
        notes = [] if default else [f"margins {lower}" + ("" if lower == upper else f" and {upper}")]
        notes += [] if self.is_density else ["published normalizer, not a density"]
        return f"SLTB ({'; '.join(notes)})" if notes else "SLTB"

    @property
    def is_density(self) -> bool:
        return self.normalizer == "exact"

    def observe(self, y: Array) -> Array:
        """Return log x and log(1 - x), the sufficient statistics of each row."""
        return np.log(self._to_beta_scale(y))

    def row_loglik(self, observed: Array, parameters: Parameters, derivatives: bool) -> Array:
        """Return log f(y) = (a - 1) log x + (b - 1) log(1 - x) - log(B(a, b) Z) - log s, as a jet."""
        log_x, log_1mx = observed[0], observed[1]
        shapes = Shapes(*parameters)  # a = μφ and b = (1 - μ)φ
        log_normalizer = log_retained(shapes, self.l, self.upper_margin, derivatives, self.tiny)  # log B + log Z
        if self.normalizer == "published":
            log_normalizer = 2 * shapes.log_beta(derivatives) - log_normalizer  # log B - log Z

        jet = shapes.log_density(log_x, log_1mx, log_normalizer)
        jet[0] -= math.log(self.s)  # the Jacobian of x = y/s + l
        return shapes.pull_back(jet)  # the chain rule, from (a, b) to (logit μ, log φ)

    def retained(self, mu: ArrayLike, phi: ArrayLike) -> Array:
        """Return Z, the share of the beta's mass that the truncation keeps.

        Parameters
        ----------
        mu, phi : array_like
            The mean and precision of the beta before truncation.

        Returns
        -------
        ndarray or float
        """
        shape, _, parameters = self._flatten(0.0, mu, phi, ())
        return self._normalizing_constants(parameters)[2].reshape(shape)[()]

    def var(self, mu: ArrayLike, phi: ArrayLike) -> Array:
        """Return the exact variance, which allows for the truncation.

        Parameters
        ----------
        mu, phi : array_like
            The mean and precision of the beta before truncation.

        Returns
        -------
        ndarray or float
        """
        self._require_density()
        shape, _, parameters = self._flatten(0.0, mu, phi, ())
        shapes = Shapes(*parameters)
        variance_of_x = quadrature.moments(shapes.a, shapes.b, *self._logit_limits)[1]
        return (self.s**2 * variance_of_x).reshape(shape)[()]

    def row_mean(self, parameters: Parameters) -> Array:
        """Return E[Y] = s (E[X] - l), where X is the beta truncated to [l, 1 - u]."""
        is_few = np.size(parameters[0]) < _WORTH_INTERPOLATING
        return np.clip(self._exact_mean(*parameters) if is_few else along_logit(self._exact_mean, parameters), 0, 1)

    def _exact_mean(self, *parameters: Array) -> Array:
        return self.s * (self._truncated_moments(parameters)[0] - self.l)

    def row_variance(self, parameters: Parameters) -> Array:
        return self.s**2 * self._truncated_moments(parameters)[1]

    def _truncated_moments(self, parameters: Parameters) -> tuple[Array, Array]:
        """Return the mean and the variance of the beta truncated to [l, 1 - u].

        With g(x) = x^a (1 - x)^b, integrating g' over that range gives E[X] = μ + (g(l) - g(1 - u)) / (φ B Z), and
        integrating (x g)' gives E[X²]. Where Z or φ is tiny those formulas lose their digits, and quadrature is used.
        """
        self._require_density()
        shapes, log_normalizer, z = self._normalizing_constants(parameters)
        a, b = shapes.a, shapes.b
        l, u = self.l, self.upper_margin
        at_lower = np.exp(a * math.log(l) + b * math.log1p(-l) - log_normalizer)
        at_upper = np.exp(a * math.log1p(-u) + b * math.log(u) - log_normalizer)
        mean = shapes.mu + (at_lower - at_upper) / shapes.phi
        variance = (mean * (1 - mean) - (mean - l) * at_lower - (1 - u - mean) * at_upper) / (1 + shapes.phi)
        by_quadrature = (z < LEAST_RETAINED) | (shapes.phi < 1e-2)
        if by_quadrature.any():
            found = quadrature.moments(a[by_quadrature], b[by_quadrature], *self._logit_limits)
            mean[by_quadrature], variance[by_quadrature] = found
        return mean, np.maximum(variance, 0)

    def mean_gap(self, parameters: Parameters) -> Array:
        """Return the exact mean minus μ. Rows where it is surely below 0.01 are skipped, and get 0."""
        phi = np.exp(np.clip(parameters[1], -100, 60))
        gap = np.zeros(np.broadcast(*parameters).shape)
        reach = max(self.l, self.upper_margin) * (1 + phi)  # the wider margin, relative to the beta's own scale
        # With tiny margins the gap is at most about 1 / (φ log(1/reach)), which it nears as a shape goes to 0.
        is_wide = reach > 1e-7
        is_diffuse = phi * (-np.log(reach) - 1) < 110
        if not self.is_density or not (is_wide | is_diffuse).any():
            return gap
        rows = is_wide | (is_diffuse & (Shapes(*parameters).both.min(axis=0) < 0.3))
        if rows.any():
            chosen = [np.broadcast_to(parameter, gap.shape)[rows] for parameter in parameters]
            gap[rows] = self.row_mean(chosen) - special.expit(chosen[0])
        return gap

    def row_cdf(self, y: Array, parameters: Parameters) -> Array:
        """Return F(y) = (I(x; a, b) - I(l; a, b)) / Z, or use quadrature where Z is too small to divide by."""
        self._require_density()
        y, *parameters = np.broadcast_arrays(y, *parameters)
        shapes, log_normalizer, z = self._normalizing_constants(parameters)
        a, b = shapes.a, shapes.b
        x, one_minus_x = self._to_beta_scale(y)
        closed_form = z > LEAST_RETAINED
        cdf = (beta_cdf(a, b, x, one_minus_x) - special.betainc(a, b, self.l)) / np.where(closed_form, z, 1)
        t = np.log(x / one_minus_x)  # logit x, the variable of integration
        low = self._logit_limits[0]
        by_quadrature = ~closed_form & (t > low)
        log_mass = quadrature.log_integral(a[by_quadrature], b[by_quadrature], low, t[by_quadrature], False)[0]
        cdf[by_quadrature] = np.exp(log_mass - log_normalizer[by_quadrature])
        return np.where(y <= 0, 0.0, np.where(y >= 1, 1.0, np.clip(cdf, 0, 1)))

    def row_ppf(self, q: Array, parameters: Parameters) -> Array:
        """Invert the CDF: through the beta's quantile function, or numerically where Z is tiny."""
        self._require_density()
        shapes, log_normalizer, z = self._normalizing_constants(parameters)
        a, b = shapes.a, shapes.b
        x = np.empty(q.shape)
        closed_form = z > LEAST_RETAINED
        below = special.betainc(a[closed_form], b[closed_form], self.l) + q[closed_form] * z[closed_form]
        x[closed_form] = special.betaincinv(a[closed_form], b[closed_form], np.minimum(below, 1))
        x[~closed_form] = special.expit(
            self._invert_cdf(q[~closed_form], a[~closed_form], b[~closed_form], log_normalizer[~closed_form])
        )
        return np.where(q <= 0, 0.0, np.where(q >= 1, 1.0, np.clip(self.s * (x - self.l), 0, 1)))

    def row_draw(self, parameters: Parameters, rng: np.random.Generator) -> Array:
        """Draw from the untruncated beta, and redraw by inversion any value that falls outside (0, 1)."""
        self._require_density()
        shapes = Shapes(*parameters)
        y = self.s * (rng.beta(shapes.a, shapes.b) - self.l)
        outside = ~((y > 0) & (y < 1))
        y[outside] = self.row_ppf(rng.random(int(outside.sum())), [parameter[outside] for parameter in parameters])
        return y

    @property
    def _logit_limits(self) -> tuple[float, float]:
        """The truncation points l and 1 - u, on the logit scale."""
        return logit(self.l), -logit(self.upper_margin)

    def _to_beta_scale(self, y: Array) -> Array:
        """Return x = y/s + l and 1 - x. The second is (1 - y)/s + u, which avoids a subtraction near 1."""
        return np.stack([y / self.s + self.l, (1 - y) / self.s + self.upper_margin])

    def _normalizing_constants(self, parameters: Parameters) -> tuple[Shapes, Array, Array]:
        """Return the shapes, log(B(a, b) Z) and Z, without derivatives."""
        shapes = Shapes(*parameters)
        log_beta = shapes.log_beta(False)
        log_normalizer = log_retained(shapes, self.l, self.upper_margin, False)[0]
        return shapes, log_normalizer, np.exp(log_normalizer - log_beta[0])

    def _invert_cdf(self, q: Array, a: Array, b: Array, log_normalizer: Array) -> Array:
        """Return the logit x at which the CDF is q, by Newton's method safeguarded with bisection."""
        first, last = self._logit_limits
        low, high = np.full(q.size, first), np.full(q.size, last)
        t = first + (last - first) * np.clip(q, 0.01, 0.99)
        rows = np.flatnonzero((q > 0) & (q < 1))
        for _ in range(100):
            if not rows.size:
                break
            at = t[rows]
            log_mass = quadrature.log_integral(a[rows], b[rows], first, at, False)[0]
            error = np.exp(log_mass - log_normalizer[rows]) - q[rows]
            low[rows], high[rows] = np.where(error < 0, at, low[rows]), np.where(error < 0, high[rows], at)
            log_slope = a[rows] * special.log_expit(at) + b[rows] * special.log_expit(-at) - log_normalizer[rows]
            guess = at - error * np.exp(-np.maximum(log_slope, -500))
            inside = (guess > low[rows]) & (guess < high[rows])
            unconverged = (np.abs(error) > 1e-12) & (high[rows] - low[rows] > 1e-13)
            t[rows] = np.where(unconverged, np.where(inside, guess, (low[rows] + high[rows]) / 2), at)
            rows = rows[unconverged]
        return t

    def _require_density(self) -> None:
        if not self.is_density:
            raise InputError(
                "SLTB with the published normalizer is not a density, so it has no CDF, exact mean or "
                "draws. Use the exact normalizer, which is the default, for these."
            )
