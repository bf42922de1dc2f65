"""Interactions in which some combination of levels has no rows.

The design columns that are then aliased with earlier ones are dropped, and the design records the linear dependence.
Any prediction or coefficient that would need a dropped column is thus known to be non-estimable.
"""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..data.columns import as_levels, as_numbers, is_two_valued
from ..messages.formatting import level_name, quote
from ..numerics.jets import Array
from ..spec.formula import Term
from .codings import Categorical
from .matrices import Aliased, Design
from .whitening import redundant

_MOST_NAMED = 20
_NO_WEIGHT = 1e-7  # a smaller coefficient of one unit-length column on another counts as 0


def without_empty_cells(design: Design, matrix: Array, columns: Mapping[str, pd.Series]) -> tuple[Design, Array]:
    """Drop the columns that empty cells make aliased. Other aliased columns stay, and are refused later."""
    cells = {term: _empty_cells(design, term, columns) for term in dict.fromkeys(design.owners) if len(term) > 1}
    if not any(cells.values()):
        return design, matrix
    is_aliased = redundant(matrix, () in design.owners) & [bool(cells.get(term)) for term in design.owners]
    if not is_aliased.any():
        return design, matrix
    lengths = np.maximum(np.linalg.norm(matrix, axis=1), 1e-300)
    unit = matrix / lengths[:, None]
    weights = np.linalg.lstsq(unit[~is_aliased].T, unit[is_aliased].T)[0].T
    weights *= (np.abs(weights) > _NO_WEIGHT) * lengths[is_aliased, None] / lengths[~is_aliased]
    named = dict.fromkeys(cell for term in itertools.compress(design.owners, is_aliased) for cell in cells[term])
    aliased_columns = tuple(itertools.compress(design.columns, is_aliased))
    aliased_names = tuple(itertools.compress(design.names, is_aliased))
    return replace(
        design,
        columns=tuple(itertools.compress(design.columns, ~is_aliased)),
        owners=tuple(itertools.compress(design.owners, ~is_aliased)),
        lost=Aliased(aliased_columns, aliased_names, weights, tuple(named)),
    ), matrix[~is_aliased]


def crossed_columns(design: Design, term: Term, columns: Mapping[str, pd.Series]) -> list[str]:
    """Return a term's categorical columns. A numeric column with two values counts as categorical."""
    return list(
        dict.fromkeys(
            factor.column
            for factor in term
            if isinstance(design.codings[factor], Categorical) or is_two_valued(as_numbers(columns[factor.column]))
        )
    )


def _empty_cells(design: Design, term: Term, columns: Mapping[str, pd.Series]) -> list[str]:
    """Describe, in words, the first combinations of this term's levels that have no rows."""
    names = crossed_columns(design, term, columns) if len(term) > 1 else []
    if len(names) < 2:
        return []
    codes, levels = zip(*(as_levels(columns[name]) for name in names), strict=True)
    shape = tuple(map(len, levels))
    counts = np.bincount(np.ravel_multi_index(codes, shape), minlength=int(np.prod(shape))).reshape(shape)
    return [
        " and ".join(
            f"{quote(name)} is {quote(level_name(column_levels[i]))}"
            for name, column_levels, i in zip(names, levels, cell, strict=True)
        )
        for cell in np.argwhere(counts == 0)[:_MOST_NAMED]
    ]
