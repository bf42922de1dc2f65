"""What to tell the user about a table before any model is chosen."""

import math

import numpy as np
import pandas as pd

from ..numerics.jets import Array
from ..prepare.columns import is_numeric
from ..wording import level_name, listing


def kind_of(series: pd.Series) -> str:
    """``"number"``, ``"category"``, or ``"number with text"`` for a numeric column with a slip in it."""
    return (
        "number"
        if is_numeric(series) or series.isna().all()
        else "number with text"
        if series.dtype == object
        else "category"
    )


def describe_columns(frame: pd.DataFrame) -> pd.DataFrame:
    def values(series: pd.Series) -> str:
        if is_numeric(series):
            return f"{series.min():.6g} to {series.max():.6g}" if series.notna().any() else ""
        return listing(map(level_name, series.dropna().unique()), 4)

    rows = [(name, kind_of(s), int(s.isna().sum()), s.nunique(), values(s)) for name, s in frame.items()]
    return pd.DataFrame(rows, columns=["column", "type", "missing", "different values", "values"])


def suggest_bounds(values: Array) -> tuple[float, float]:
    """0 to 1, 0 to 100, or 0 to a round amount. Only the user knows the bounds, and must confirm them."""
    values = values[np.isfinite(values)]
    top = float(np.quantile(values, 0.95)) if values.size else 1.0
    if top <= 1.5:
        return 0.0, 1.0
    if top <= 105:
        return 0.0, 100.0
    power = 10 ** math.floor(math.log10(top))
    return 0.0, float(next(power * first for first in (1, 2, 2.5, 5, 10) if power * first >= top))


def likely_outcome(frame: pd.DataFrame) -> str | None:
    """The numeric column that looks most like a proportion or a percentage."""

    def promise(name: str) -> tuple[bool, bool, bool]:
        series = frame[name].dropna()
        varied = series.nunique() > 2 and series.min() >= 0 and not series.is_monotonic_increasing
        return varied and series.max() <= 1, varied and series.max() == 100, varied and series.max() <= 100

    return max((name for name in frame if is_numeric(frame[name])), key=promise, default=None)
