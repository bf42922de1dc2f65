"""What to tell the user about a table before any model is chosen."""

import math
import re

import numpy as np
import pandas as pd

from ..messages.formatting import level_name, listing, quote
from .bounds import outside, snap_to_bounds, to_unit
from .columns import as_levels, is_numeric


def kind_of(series: pd.Series) -> str:
    """Return ``"number"``, ``"category"``, or ``"number with text"`` for a numeric column with stray words."""
    if is_numeric(series) or series.isna().all():
        return "number"
    return "number with text" if series.dtype == object else "category"


def describe_columns(frame: pd.DataFrame) -> pd.DataFrame:
    def values(series: pd.Series) -> str:
        if is_numeric(series):
            return f"{series.min():.6g} to {series.max():.6g}" if series.notna().any() else ""
        return listing(map(level_name, as_levels(series)[1]), 4)

    rows = [(name, kind_of(s), int(s.isna().sum()), s.nunique(), values(s)) for name, s in frame.items()]
    return pd.DataFrame(rows, columns=["column", "type", "missing", "different values", "values"])


def suggest_bounds(series: pd.Series) -> tuple[float, float]:
    """0 to 1, 0 to 100, or 0 to a round amount or loss. Only the user knows the bounds, and must confirm them."""
    values = pd.to_numeric(series, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    values = values[np.isfinite(values)]
    if values.size and np.quantile(values, 0.95) <= 0 > values.min():
        return -suggest_bounds(pd.Series(-values))[1], 0.0
    top = float(np.quantile(values, 0.95)) if values.size else 1.0
    if top <= 1.5:
        return 0.0, 1.0
    if top <= 105:
        return 0.0, 100.0
    power = 10 ** math.floor(math.log10(top))
    return 0.0, float(next(power * first for first in (1, 2, 2.5, 5, 10) if power * first >= top))


_BACKGROUND = r"(.*[\W_])?(age|id)([\W_](years?|yrs?|months?))?|years?|bmi|height|weight|education"


def likely_outcome(frame: pd.DataFrame) -> str | None:
    """The numeric column that looks most like a proportion or a percentage. An age or the like comes last."""

    def score(name: str) -> tuple[bool, ...]:
        series = frame[name].dropna()
        varied = series.nunique() > 2 and series.min() >= 0 and not series.is_monotonic_increasing
        named = name.lower() in ("value", "y", "outcome", "ip")
        may_be = not re.fullmatch(_BACKGROUND, name.lower())
        top = series.max() if varied else math.inf
        return named, may_be, top <= 1, top == 100, 50 < top <= 100, top <= 100

    return max((name for name in frame if is_numeric(frame[name])), key=score, default=None)


def likely_delay(frame: pd.DataFrame) -> str | None:
    return _named(frame, r"delay", r"delay[\W_].*|.*[\W_]delays?|delays")


def likely_probability(frame: pd.DataFrame) -> str | None:
    """A column of the few chances that every subject was offered."""
    name = _named(frame, r"(.*[\W_])?(prob|probability|chance)")
    if name is None or likely_subject(frame) is None or not is_numeric(frame[name]):
        return None
    return name if frame[name].between(0, 100).all() and frame[name].nunique() <= min(20, len(frame) / 2) else None


def likely_subject(frame: pd.DataFrame) -> str | None:
    return _named(frame, r"(subject|participant|subj|person|response)([\W_]?id)?", r"p?id|.*[\W_]id")


def describe_boundary_values(series: pd.Series, bounds: tuple[float, float]) -> str:
    y = snap_to_bounds(to_unit(series.dropna().to_numpy(dtype=float), bounds))
    zeros, ones, beyond = int((y == 0).sum()), int((y == 1).sum()), int(outside(y).sum())
    sentence = f"No value of {quote(series.name)} is exactly {bounds[0]:g} or {bounds[1]:g}"
    if zeros + ones:
        ends = listing(f"{n:,} at exactly {bound:g}" for n, bound in zip((zeros, ones), bounds, strict=True) if n)
        sentence = f"In {quote(series.name)}, {(zeros + ones) / y.size:.0%} of the values lie at a bound: {ends}"
    return sentence + (f"; {beyond:,} lie outside those bounds." if beyond else ".")


def _named(frame: pd.DataFrame, *patterns: str) -> str | None:
    return next((name for pattern in patterns for name in frame if re.fullmatch(pattern, name, re.IGNORECASE)), None)
