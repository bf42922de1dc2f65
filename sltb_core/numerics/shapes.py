"""The beta's shapes a = μφ and b = (1 - μ)φ, from logit μ and log φ."""

import numpy as np
from scipy import special

from .jets import Array
from .special import gamma_jet

FAR = 200.0
"""Past this |logit μ| the smaller shape is 0 to working precision, and its square would underflow."""


class Shapes:
    """Shapes for an array of rows. ``phi`` keeps its own, possibly smaller, array shape."""

    def __init__(self, logit: Array, log_phi: Array) -> None:
        odds = np.exp(np.minimum(np.maximum(logit, -FAR), FAR))
        self.logit = logit
        self.nu = 1 / (1 + odds)  # 1 - μ, with no subtraction
        self.mu = odds * self.nu
        self.phi = np.exp(np.minimum(np.maximum(log_phi, -100.0), 60.0))
        self.both = np.empty((2, *np.broadcast(odds, self.phi).shape))
        self.a = np.multiply(self.mu, self.phi, out=self.both[0, ...])
        self.b = np.multiply(self.nu, self.phi, out=self.both[1, ...])

    def log_beta(self, derivatives: bool) -> Array:
        """log B(a, b), as a jet in (a, b)."""
        if not derivatives:
            each = special.gammaln(self.both)
            return (each[0] + each[1] - special.gammaln(self.phi))[None]
        value, first, second = gamma_jet(self.both)
        whole, whole_first, whole_second = gamma_jet(self.phi)
        jet = np.empty((6, *self.a.shape))
        jet[0] = value[0] + value[1] - whole
        np.subtract(first, whole_first, out=jet[1:4:2])
        np.subtract(second, whole_second, out=jet[2::3])
        jet[4] = -whole_second
        return jet

    def log_density(self, log_x: Array, log_1mx: Array, log_total: Array) -> Array:
        """log(x^(a-1) (1-x)^(b-1) / total), as a jet in (a, b) like ``log_total``."""
        value = (self.a - 1) * log_x + (self.b - 1) * log_1mx - log_total[0]
        if len(log_total) == 1:
            return value[None]
        jet = np.empty((6, *value.shape))
        np.negative(log_total[1:], out=jet[1:])
        jet[0] = value
        jet[1] += log_x
        jet[3] += log_1mx
        return jet

    def excess(self) -> Array:
        """How far log B(a, b) lies above its computed value, which stops growing at ``FAR``."""
        return np.maximum(np.abs(self.logit) - FAR, 0)

    def pull_back(self, jet: Array) -> Array:
        """Turn a jet in (a, b, ...) into one in (logit μ, log φ, ...), in place."""
        if len(jet) == 1:
            return jet
        a, b, w = self.a, self.b, self.a * self.nu
        _, ga, haa, gb, hab, hbb = jet[:6]
        by_logit, by_phi = w * (ga - gb), a * ga + b * gb
        row_a, row_b = a * haa + b * hab, a * hab + b * hbb
        jet[2] = w * w * (haa - 2 * hab + hbb) + (self.nu - self.mu) * by_logit
        jet[4] = w * (row_a - row_b) + by_logit
        jet[5] = a * row_a + b * row_b + by_phi
        jet[1], jet[3] = by_logit, by_phi
        if len(jet) > 6:  # one further argument
            jet[7], jet[8] = w * (jet[7] - jet[8]), a * jet[7] + b * jet[8]
        return jet
