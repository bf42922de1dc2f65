"""Discounting curves. Each gives logit μ as a jet in log k and, where it has one, log c."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from .links import cloglog
from .numerics import jets
from .numerics.jets import Array


@dataclass(frozen=True)
class Curve:
    label: str
    text: str
    latex: str
    logit: Callable[[Array, Array, Array, bool], Array]  # of log k, log c and log D
    log_ed50: Callable[[Array, Array], Array]  # of log k and c: where the value has halved
    has_exponent: bool = False
    powers_delay: bool = False  # k multiplies D^c, so its unit depends on c
    contains: str | None = None  # the curve that it is when c = 1


def _hyperbolic(log_k: Array, log_c: Array, log_delay: Array, derivatives: bool) -> Array:
    value = -(log_k + log_delay)
    return jets.stack(value, -1.0, 0.0) if derivatives else value[None]


def _exponential(log_k: Array, log_c: Array, log_delay: Array, derivatives: bool) -> Array:
    return -cloglog(log_k + log_delay, derivatives)


def _green_myerson(log_k: Array, log_c: Array, log_delay: Array, derivatives: bool) -> Array:
    t = np.maximum(log_k + log_delay, -600)
    log_sum = -special.log_expit(-t)  # log(1 + kD), so that μ = exp(-exp(log c + log log_sum))
    inner = log_c + np.log(log_sum)
    outer = -cloglog(inner, derivatives)
    if not derivatives:
        return outer
    slope = special.expit(t) / log_sum
    return jets.chain(outer, jets.stack(inner, slope, slope * (special.expit(-t) - slope), 1.0, 0.0, 0.0))


def _rachlin(log_k: Array, log_c: Array, log_delay: Array, derivatives: bool) -> Array:
    power = np.exp(np.minimum(log_c, 50)) * log_delay
    value = -(log_k + power)
    return jets.stack(value, -1.0, 0.0, -power, 0.0, -power) if derivatives else value[None]


_LOG2 = math.log(2)
CURVES = {
    "hyperbolic": Curve("Hyperbolic (Mazur)", "1/(1 + kD)", r"\frac{1}{1 + kD}", _hyperbolic, lambda k, c: -k),
    "exponential": Curve("Exponential", "exp(−kD)", "e^{-kD}", _exponential, lambda k, c: math.log(_LOG2) - k),
    "green-myerson": Curve(
        "Green–Myerson",
        "(1 + kD)^−c",
        "(1 + kD)^{-c}",
        _green_myerson,
        lambda k, c: _LOG2 / c + np.log(-np.expm1(-_LOG2 / c)) - k,
        has_exponent=True,
        contains="hyperbolic",
    ),
    "rachlin": Curve(
        "Rachlin",
        "1/(1 + kD^c)",
        r"\frac{1}{1 + kD^{c}}",
        _rachlin,
        lambda k, c: -k / c,
        has_exponent=True,
        powers_delay=True,
        contains="hyperbolic",
    ),
}
