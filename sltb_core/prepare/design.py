"""Design matrices.

formulaic decides which factors of each term need a reference level. It sees only aliases, as
lookup factors over a made-up frame, because it evaluates formula text as Python. The columns are
then multiplied out here, so that names come from structure and unseen levels are errors.
"""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from formulaic.formula import SimpleFormula
from formulaic.parser import types as formulaic_types

from .. import limits
from ..columns import as_levels, as_numbers, codes_for, column, is_numeric, refuse_stray_words
from ..errors import InputError
from ..formula import Factor, Term, factors_of
from ..numerics.jets import Array
from ..wording import count, level_name, quote, quoted, row_name

_RESERVED: tuple[str, ...] = (
    "Intercept",
    "log_phi",
    "log_k",
    "log_c",
    "log_nu",
    "logit_zero",
    "logit_one",
    "cut_0",
    "cut_1",
)
_RESERVED += ("var_group", "var_log_k", "var_log_c", "var_log_phi", "sd_group", "sd_log_k", "sd_log_c", "sd_log_phi")


@dataclass(frozen=True)
class Numeric:
    """A numeric factor. Each step is None for a log, or the mean and SD of a standardisation."""

    steps: tuple[tuple[float, float] | None, ...] = ()

    def values(self, series: pd.Series) -> Array:
        values = as_numbers(series)
        for step in self.steps:
            values = _log(values, series) if step is None else (values - step[0]) / step[1]
        return values

    def slopes(self, series: pd.Series) -> Array:
        """The derivative of ``values`` by the column."""
        values, slopes = as_numbers(series), np.ones(len(series))
        for step in self.steps:
            if step is None:
                values, slopes = _log(values, series), slopes / values
            else:
                values, slopes = (values - step[0]) / step[1], slopes / step[1]
        return slopes


@dataclass(frozen=True)
class Categorical:
    levels: tuple[str, ...]
    reference: int

    def values(self, series: pd.Series) -> Array:
        return codes_for(series, self.levels, "Correct the spelling, or refit with data that hold that level.")


@dataclass(frozen=True)
class Part:
    """One factor's share in a column: its values, or one of its levels."""

    factor: Factor
    level: int | None = None
    contrast: bool = False  # against the reference, rather than on its own


@dataclass(frozen=True)
class Design:
    """What was learnt from the fitted rows, so that any other rows are coded the same way."""

    codings: Mapping[Factor, Numeric | Categorical]
    columns: tuple[tuple[Part, ...], ...]
    owners: tuple[Term, ...]  # the formula's term behind each column
    effect_coded: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(":".join(map(self._name, parts)) or "Intercept" for parts in self.columns)

    @property
    def intercept_only(self) -> bool:
        return self.columns == ((),)

    def encode(self, frame: pd.DataFrame) -> Array:
        """One row a term and one column a data row. A missing value gives NaN."""
        return self.matrix(self._values(frame), len(frame))

    def derivative(self, frame: pd.DataFrame, name: str) -> Array:
        """That of ``encode`` by one column, by the product rule. Where it enters as levels, those stay as they are."""
        values, total = self._values(frame), np.zeros((len(self.columns), len(frame)))
        for factor, coding in self.codings.items():
            if factor.column == name and isinstance(coding, Numeric):
                holds_factor = np.array([Part(factor) in parts for parts in self.columns])
                products = self.matrix(values | {factor: coding.slopes(column(frame, name))}, len(frame))
                total[holds_factor] += products[holds_factor]
        return total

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
                row *= value
        return matrix

    def _values(self, frame: pd.DataFrame) -> dict[Factor, Array]:
        return {factor: coding.values(column(frame, factor.column)) for factor, coding in self.codings.items()}

    def _name(self, part: Part) -> str:
        name, coding = factor_name(part.factor), self.codings[part.factor]
        return f"{name}[{coding.levels[part.level or 0]}]" if isinstance(coding, Categorical) else name


def factor_name(factor: Factor) -> str:
    """How a factor shows in a term's name. Backticks keep a column called Intercept apart."""
    name = f"`{factor.column}`" if factor.column in _RESERVED else factor.column
    return name if factor.transforms == ("factor",) else factor.label(name)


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


def learn(
    terms: tuple[Term, ...], columns: Mapping[str, pd.Series], coding: str, reference: Mapping[str, str]
) -> tuple[Design, Array]:
    """The design of these terms on complete rows, and its matrix."""
    codings: dict[Factor, Numeric | Categorical] = {}
    values: dict[Factor, Array] = {}
    for factor in factors_of(terms):
        series = columns[factor.column]
        if factor.transforms == ("factor",) or not (factor.transforms or is_numeric(series)):
            codings[factor], values[factor] = _categorical(factor, series, reference.get(factor.column))
        else:
            codings[factor], values[factor] = _numeric(factor, series)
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


def _parts(factor: Factor, coding: Numeric | Categorical, reduced: bool) -> list[Part]:
    if isinstance(coding, Numeric):
        return [Part(factor)]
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


def _categorical(factor: Factor, series: pd.Series, reference: str | None) -> tuple[Categorical, Array]:
    codes, found = as_levels(series)
    name = quote(factor.column)
    if not factor.transforms:
        refuse_stray_words(series, codes, found)
    if len(found) > limits.LEVELS or (len(found) > 20 and len(found) > len(series) / 2):
        raise InputError(
            f"Column {name} has {len(found):,} different values in {count(len(series), 'row')}, such as "
            f"{quote(found[0])}, so it looks like an id. A categorical predictor may have up to "
            f"{limits.LEVELS} levels, with several rows in each. Leave it out, or use it as the grouping column."
        )
    levels = tuple(map(level_name, found))
    if len(levels) < 2:
        raise InputError(
            f"Column {name} has only one level, {quote(levels[0])}, in the {count(len(series), 'row')} used, "
            "so it can explain nothing. Leave it out."
        )
    if reference is not None and reference not in levels:
        raise InputError(f"Column {name} has no level {quote(reference)}. Choose from {quoted(levels, 12)}.")
    return Categorical(levels, 0 if reference is None else levels.index(reference)), codes


def _numeric(factor: Factor, series: pd.Series) -> tuple[Numeric, Array]:
    values = as_numbers(series)
    steps: list[tuple[float, float] | None] = []
    for transform in factor.transforms:
        if transform == "log":
            steps.append(None)
            values = _log(values, series)
        elif values.min() == values.max():
            raise InputError(f"Column {quote(factor.column)} is constant, so it cannot be scaled. Leave it out.")
        else:
            mean, sd = float(values.mean()), float(values.std(ddof=1))
            steps.append((mean, sd))
            values = (values - mean) / sd
    return Numeric(tuple(steps)), values


def _log(values: Array, series: pd.Series) -> Array:
    if (bad := values <= 0).any():
        first = int(bad.argmax())
        raise InputError(
            f"log() needs positive numbers, and column {quote(series.name)} gives it "
            f"{count(int(bad.sum()), 'value')} of 0 or less, such as {values[first]:g} in "
            f"{row_name(series.index[first])}. Use the column as it is, or standardise it."
        )
    return np.log(values)


def _count_coefficients(terms: tuple[Term, ...], codings: Mapping[Factor, Numeric | Categorical]) -> int:
    """How many columns the design will have, without expanding it. Far past the limit, it is a lower bound.

    A term spans its numeric factors times the contrasts of each subset of its categorical ones. A piece that
    several terms span is coded once.
    """
    contrasts = {
        factor: len(coding.levels) - 1 for factor, coding in codings.items() if isinstance(coding, Categorical)
    }
    widths: dict[frozenset[Factor], int] = {}
    for term in terms:
        categorical = [factor for factor in term if factor in contrasts]
        numeric = frozenset(term).difference(categorical)
        for size in range(len(categorical) + 1):
            for subset in itertools.combinations(categorical, size):
                widths[numeric.union(subset)] = math.prod(contrasts[factor] for factor in subset)
                if len(widths) > limits.TERMS:
                    return sum(widths.values())
    return sum(widths.values())


def _refuse_size(terms: int, rows: int) -> None:
    if terms > limits.TERMS or terms * rows > limits.CELLS:
        raise InputError(
            f"This model has at least {terms:,} coefficients. The limits are {limits.TERMS} coefficients, and "
            f"{limits.CELLS:,} for rows times coefficients. Use fewer predictors, levels or interactions."
        )
