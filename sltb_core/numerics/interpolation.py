"""A costly, smooth function of one number, for many rows at once: by Chebyshev interpolation (Trefethen 2013)."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from .jets import Array

_DEGREES = (64, 128, 256)  # each one's points include the last one's
TOLERANCE = 1e-13  # of the last coefficients, as a share of the largest value
_LAST = 4
_NARROWEST = 1e-3  # range of x
_PIECE_DEGREE = 8


def interpolated(function: Callable[..., Array], x: Array, *shared: float, tolerance: float = TOLERANCE) -> Array:
    """``function(x, *shared)``, to about this share of its largest value. It must work on each element of a vector x.

    It may give several results for each, on a leading axis. It is called with x itself if there are few rows, or if no
    polynomial of a modest degree is that accurate.
    """
    flat, values = x.ravel(), None
    if flat.size >= _DEGREES[-1] and np.isfinite(ends := (flat.min(), flat.max())).all():
        unit = min(1.0, 2.0 ** math.ceil(math.log2(ends[1] - ends[0] + _NARROWEST)))
        low, high = ends[0] // unit * unit, (ends[1] // unit + 1) * unit  # round, so that calls share polynomials
        if (powers := _pieces(function, shared, low, high, tolerance)) is not None:
            values = _evaluated(powers, (flat - low) / (high - low))
    values = function(flat, *shared) if values is None else values
    return values.reshape(values.shape[:-1] + x.shape)


@lru_cache(64)
def _pieces(
    function: Callable[..., Array],
    shared: tuple[float, ...],
    low: float,
    high: float,
    tolerance: float,
) -> Array | None:
    """The Chebyshev series, cut into short pieces in which a low degree will do. Axes: power, any results, piece."""
    middle, half = (low + high) / 2, (high - low) / 2
    values = function(middle + half * _points(_DEGREES[0]), *shared).T
    for degree in _DEGREES:
        if len(values) <= degree:
            between = function(middle + half * _points(degree)[1::2], *shared).T
            values = np.insert(values, np.arange(1, len(values)), between, axis=0)
        coefficients = _transform(degree) @ values
        if np.abs(coefficients[-_LAST:]).max() <= tolerance * np.abs(values).max():
            powers = (_to_pieces(degree) @ coefficients).reshape(_PIECE_DEGREE + 1, degree, *values.shape[1:])
            return np.ascontiguousarray(np.moveaxis(powers, 1, -1))
    return None


def _evaluated(powers: Array, share: Array) -> Array:
    """The pieces' polynomials, at these shares of their whole range."""
    position = share * powers.shape[-1]
    piece = np.minimum(position.astype(int), powers.shape[-1] - 1)
    within, total = 2 * (position - piece) - 1, powers[-1].take(piece, axis=-1)
    for row in powers[-2::-1]:
        total *= within
        total += row.take(piece, axis=-1)
    return total


@cache
def _to_pieces(degree: int) -> Array:
    """From a series' coefficients to those of each power (first) in each of ``degree`` equal pieces."""
    within = _points(_PIECE_DEGREE)
    x = (2 * np.arange(degree) + 1 + within[:, None]) / degree - 1
    values = np.polynomial.chebyshev.chebvander(x, degree).reshape(within.size, -1)
    return np.linalg.solve(np.vander(within, increasing=True), values).reshape(-1, degree + 1)


def _points(degree: int) -> Array:
    return np.cos(np.pi * np.arange(degree + 1) / degree)


@cache
def _transform(degree: int) -> Array:
    """From the values at ``_points`` to the coefficients: a discrete cosine transform."""
    k = np.arange(degree + 1)
    halved = np.where((k == 0) | (k == degree), 0.5, 1.0)
    return np.cos(np.pi * (np.outer(k, k) % (2 * degree)) / degree) * np.outer(halved, halved) * 2 / degree
