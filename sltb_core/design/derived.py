"""Detect predictors that the user computed from another, such as a column of squared ages.

An effect that varied one while holding the other fixed would describe rows that cannot exist.
"""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ..numerics.jets import Array

_DEGREES = (2, 3)
_SCREENING_ROWS = 24  # rows in the first screening, which rules out nearly every pair
_ROUNDING = 1e-3  # of the derived column's SD: it may have been saved with few digits
_SPARE_VALUES = 2  # distinct values needed beyond the polynomial's coefficients, or any column would fit
_LINE_ERROR_RATIO = 20  # a straight line's residual SD must be this many times the curve's


class Rule(NamedTuple):
    """A polynomial in the source, or in its logarithm."""

    polynomial: Polynomial
    of_logarithm: bool = False

    def __call__(self, x: Array) -> Array:
        return self.polynomial(np.log(x) if self.of_logarithm else x)

    def slope(self, x: Array) -> Array:
        derivative = self.polynomial.deriv()
        return derivative(np.log(x)) / x if self.of_logarithm else derivative(x)

    def formula(self, source: str) -> str:
        """The terms that would replace the source and the derived column."""
        return f"{source} + log({source})" if self.of_logarithm else f"poly({source}, {self.polynomial.degree()})"


class Derived(NamedTuple):
    name: str
    source: str
    rule: Rule


def derived_columns(columns: Mapping[str, Array]) -> tuple[Derived, ...]:
    """Find the columns that are a quadratic, cubic or logarithm of another. The closest fits win."""
    if len(columns) < 2:
        return ()
    found = [
        (*fitted, name, source)
        for source, name in _likely_pairs(columns)
        if (fitted := _logarithm(columns[source], columns[name]) or _polynomial(columns[source], columns[name]))
    ]
    derived: dict[str, Derived] = {}
    for _, rule, name, source in sorted(found, key=lambda each: each[0]):
        is_taken = name in derived or source in derived or any(each.source == name for each in derived.values())
        if not is_taken:
            derived[name] = Derived(name, source, rule)
    return tuple(derived.values())


def _likely_pairs(columns: Mapping[str, Array]) -> list[tuple[str, str]]:
    """Return the (source, derived) pairs that pass a quick least-squares screening on a few rows."""
    if len(columns) < 2:
        return []
    picked = np.linspace(0, next(iter(columns.values())).size - 1, _SCREENING_ROWS).astype(int)
    sample = np.array([values[picked] for values in columns.values()])
    logs = np.log(np.where(sample > 0, sample, 1.0))
    sample = (sample - sample.mean(axis=1, keepdims=True)) / np.maximum(sample.std(axis=1, keepdims=True), 1e-300)
    bases = np.linalg.qr(np.dstack([sample[:, :, None] ** np.arange(_DEGREES[-1] + 1), logs])).Q
    unexplained = (sample**2).mean(axis=1) - ((sample @ bases) ** 2).sum(axis=2) / _SCREENING_ROWS
    is_close = (unexplained < (10 * _ROUNDING) ** 2) & ~np.eye(len(sample), dtype=bool)
    return list(itertools.compress(itertools.product(columns, columns), is_close.ravel()))


def _polynomial(x: Array, y: Array) -> tuple[float, Rule] | None:
    """If y is a quadratic or cubic in x, return the relative residual SD and the rule."""
    distinct = np.unique(x).size
    for degree in _DEGREES:
        if np.allclose(y, x**degree, rtol=1e-6, atol=0):
            return 0.0, Rule(Polynomial.basis(degree))
    for degree in (degree for degree in _DEGREES if distinct > degree + _SPARE_VALUES):
        rule, line = Polynomial.fit(x, y, degree), Polynomial.fit(x, y, 1)
        residual_sd = float(np.std(y - rule(x)))
        if residual_sd < _ROUNDING * y.std() and np.std(y - line(x)) > _LINE_ERROR_RATIO * residual_sd:
            return residual_sd / y.std(), Rule(rule)
    return None


def _logarithm(x: Array, y: Array) -> tuple[float, Rule] | None:
    """If y is a logarithm of x in any base, return 0 and the rule.

    This is tried before ``_polynomial``, because over a narrow range a cubic fits in either direction.
    """
    if x.min() <= 0 or np.unique(x).size <= 1 + _SPARE_VALUES:
        return None
    rule, line = Rule(Polynomial.fit(np.log(x), y, 1), of_logarithm=True), Polynomial.fit(x, y, 1)
    residual_sd = float(np.std(y - rule(x)))
    return (
        (0.0, rule)
        if residual_sd < _ROUNDING * y.std() and np.std(y - line(x)) > _LINE_ERROR_RATIO * residual_sd
        else None
    )
