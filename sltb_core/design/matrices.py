"""Design matrices.

formulaic decides which factors of each term need a reference level. It sees only aliases, as
lookup factors over a made-up frame, because it evaluates formula text as Python. The columns are
then multiplied out here, so that names come from structure and unseen levels are errors.
"""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from formulaic.formula import SimpleFormula
from formulaic.parser import types as formulaic_types

from ..data.columns import column
from ..errors import InputError
from ..numerics.jets import Array
from ..spec import limits
from ..spec.factors import Factor
from ..spec.formula import Term, factors_of
from .codings import Categorical, Coding, Numeric, learn_coding

_ROUNDING = 1e-7
_RESERVED: tuple[str, ...] = (
    "Intercept",
    "log_phi",
    "log_k",
    "log_c",
    "logit_beta",
    "log_nu",
    "logit_zero",
    "logit_one",
    "cut_0",
    "cut_1",
)
_RESERVED += ("var_group", "var_log_k", "var_log_c", "var_log_phi", "sd_group", "sd_log_k", "sd_log_c", "sd_log_phi")


@dataclass(frozen=True)
class Part:
    """One factor's contribution to a design column: its values, one of its levels, or one basis function."""

    factor: Factor
    level: int | None = None
    contrast: bool = False  # coded against the reference level, and not as a plain indicator


@dataclass(frozen=True, eq=False)
class Aliased:
    """The design columns that empty cells make non-estimable.

    In the fitted rows they equal ``weights`` @ the others.
    """

    columns: tuple[tuple[Part, ...], ...]
    names: tuple[str, ...]
    weights: Array
    cells: tuple[str, ...]  # such as: “variety” is “c” and “year” is “second”


@dataclass(frozen=True)
class Design:
    """The recipe for a design matrix. It is learnt from the fitted rows, and codes new rows in the same way."""

    codings: Mapping[Factor, Coding]
    columns: tuple[tuple[Part, ...], ...]
    owners: tuple[Term, ...]  # the formula's term behind each column
    effect_coded: bool = False
    lost: Aliased | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(":".join(map(self._name, parts)) or "Intercept" for parts in self.columns)

    @property
    def intercept_only(self) -> bool:
        return self.columns == ((),)

    @property
    def levels_for_intercept(self) -> list[int]:
        """The columns that stand in for a missing intercept: one for each level, or for each cell of some factors."""
        return [
            j
            for j, parts in enumerate(self.columns)
            if parts and all(isinstance(self.codings[part.factor], Categorical) and not part.contrast for part in parts)
        ]

    def encode(self, frame: pd.DataFrame) -> Array:
        """Return the transposed design matrix, coefficients × rows. A missing value or an empty cell gives NaN."""
        return self._estimable(self._with_aliased().matrix(self._values(frame), len(frame)))

    def derivative(self, frame: pd.DataFrame, rates: Mapping[str, Array | float]) -> Array:
        """Return the derivative of ``encode`` as the named data columns change at these rates.

        A column that enters as categories is held fixed.
        """
        full = self._with_aliased()
        values, total = self._values(frame), np.zeros((len(full.columns), len(frame)))
        for factor, coding in self.codings.items():
            if factor.column in rates and isinstance(coding, Numeric):
                holds_factor = np.array([factor in (part.factor for part in parts) for parts in full.columns])
                slopes = coding.slopes(column(frame, factor.column)) * rates[factor.column]
                total[holds_factor] += full.matrix(values | {factor: slopes}, len(frame))[holds_factor]
        return self._estimable(total)

    def matrix(self, values: Mapping[Factor, Array], rows: int) -> Array:
        matrix = np.ones((len(self.columns), rows))
        for row, parts in zip(matrix, self.columns, strict=True):
            for part in parts:
                coding, value = self.codings[part.factor], values[part.factor]
                if isinstance(coding, Categorical):
                    lookup = np.append(np.arange(len(coding.levels)) == part.level, np.nan)
                    if part.contrast and self.effect_coded:
                        lookup[coding.reference] = -1
                    value = lookup[value]
                elif part.level is not None:
                    value = value[part.level]
                row *= value
        return matrix

    def _with_aliased(self) -> "Design":
        return self if self.lost is None else replace(self, columns=self.columns + self.lost.columns, lost=None)

    def _estimable(self, matrix: Array) -> Array:
        """Drop the aliased columns from a full matrix, and put NaN in the rows that are not estimable."""
        if self.lost is None:
            return matrix
        kept, lost = np.split(matrix, [len(self.columns)])
        sizes = np.abs(lost) + np.abs(self.lost.weights) @ np.abs(kept)
        return np.where((np.abs(lost - self.lost.weights @ kept) > _ROUNDING * sizes).any(axis=0), np.nan, kept)

    def _values(self, frame: pd.DataFrame) -> dict[Factor, Array]:
        return {factor: coding.values(column(frame, factor.column)) for factor, coding in self.codings.items()}

    def _name(self, part: Part) -> str:
        name, coding = factor_name(part.factor), self.codings[part.factor]
        if part.level is None:
            return name
        return f"{name}[{coding.levels[part.level] if isinstance(coding, Categorical) else part.level + 1}]"


def factor_name(factor: Factor) -> str:
    """How a factor shows in a term's name. Backticks keep a column called Intercept apart."""
    name = f"`{factor.column}`" if factor.column in _RESERVED else factor.column
    return name if factor.has("factor") else factor.label(name)


def term_name(term: Term) -> str:
    return ":".join(map(factor_name, term))


def numbered(names: Iterable[str]) -> list[str]:
    """The names, with a number on each repeat. A column can be called ``a:b``, just as an interaction is."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, repeat = name, 1
        while candidate in taken:
            repeat += 1
            candidate = f"{name} ({repeat})"
        taken[candidate] = None
    return list(taken)


def build_design(
    terms: tuple[Term, ...],
    columns: Mapping[str, pd.Series],
    coding: str,
    reference: Mapping[str, str],
    repeats: Array | None = None,
) -> tuple[Design, Array]:
    """Build the design of these terms from complete rows. Return it with its transposed matrix."""
    codings: dict[Factor, Coding] = {}
    values: dict[Factor, Array] = {}
    for factor in factors_of(terms):
        series = columns[factor.column]
        codings[factor], values[factor] = learn_coding(factor, series, reference.get(factor.column), repeats)
    factors, rows = list(codings), len(series)
    _refuse_size(_count_coefficients(terms, codings), rows)
    kinds = tuple(isinstance(codings[factor], Categorical) for factor in factors)
    scopes = _scopes(tuple(tuple(map(factors.index, term)) for term in terms), kinds)
    products = [
        (term, [_parts(factors[i], codings[factors[i]], reduced) for i, reduced in scope])
        for term, term_scopes in zip(terms, scopes, strict=True)
        for scope in term_scopes
    ]
    pairs = [(parts[::-1], term) for term, options in products for parts in itertools.product(*options[::-1])]
    made, owners = zip(*pairs, strict=True)
    design = Design(codings, made, owners, effect_coded=coding == "effect")
    return design, design.matrix(values, rows)


def _parts(factor: Factor, coding: Coding, reduced: bool) -> list[Part]:
    if isinstance(coding, Numeric):
        return [Part(factor)] if coding.basis is None else [Part(factor, i) for i in range(coding.basis.size)]
    return [Part(factor, i, reduced) for i in range(len(coding.levels)) if not reduced or i != coding.reference]


Scope = tuple[tuple[int, bool], ...]


@lru_cache(maxsize=256)
def _scopes(terms: tuple[tuple[int, ...], ...], categorical: tuple[bool, ...]) -> tuple[tuple[Scope, ...], ...]:
    """For each term, its products of (factor, whether it drops a level). The key holds no user data."""
    if not any(categorical):
        return tuple((tuple((i, False) for i in term),) for term in terms)
    one = formulaic_types.Factor("1", eval_method="literal")
    aliases = [formulaic_types.Factor(f"v{i}", eval_method="lookup") for i in range(len(categorical))]
    structured = [formulaic_types.Term([aliases[i] for i in term] or [one]) for term in terms]
    probe = {f"v{i}": pd.Categorical([0, 1]) if kind else [0.5, 1.5] for i, kind in enumerate(categorical)}
    matrix = SimpleFormula(structured, _ordering="none").get_model_matrix(
        pd.DataFrame(probe), context={}, output="numpy"
    )
    return tuple(
        tuple(
            tuple(
                sorted(
                    ((aliases.index(used.factor.factor), used.reduced) for used in scope.factors),
                    key=lambda pair: term.index(pair[0]),
                )
            )
            for scope in structure.scoped_terms
        )
        for term, structure in zip(terms, matrix.model_spec.structure or (), strict=True)
    )


def _count_coefficients(terms: tuple[Term, ...], codings: Mapping[Factor, Coding]) -> int:
    """How many columns the design will have, without expanding it. Far past the limit, it is a lower bound.

    A term spans its numeric factors times the contrasts of each subset of its categorical ones. A piece that
    several terms span is coded once.
    """
    contrasts = {
        factor: len(coding.levels) - 1 for factor, coding in codings.items() if isinstance(coding, Categorical)
    }
    sizes = {
        factor: coding.basis.size for factor, coding in codings.items() if isinstance(coding, Numeric) and coding.basis
    }
    widths: dict[frozenset[Factor], int] = {}
    for term in terms:
        categorical = [factor for factor in term if factor in contrasts]
        numeric = frozenset(term).difference(categorical)
        width = math.prod(sizes.get(factor, 1) for factor in numeric)
        for size in range(len(categorical) + 1):
            for subset in itertools.combinations(categorical, size):
                widths[numeric.union(subset)] = width * math.prod(contrasts[factor] for factor in subset)
                if len(widths) > limits.TERMS:
                    return sum(widths.values())
    return sum(widths.values())


def _refuse_size(terms: int, rows: int) -> None:
    if terms > limits.TERMS or terms * rows > limits.CELLS:
        raise InputError(
            f"This model has at least {terms:,} coefficients. The limits are {limits.TERMS} coefficients, and "
            f"{limits.CELLS:,} for rows times coefficients. Use fewer predictors, levels or interactions."
        )
