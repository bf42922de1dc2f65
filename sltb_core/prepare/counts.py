"""An outcome that is a count out of another column."""

import re

import numpy as np
import pandas as pd

from ..columns import as_numbers, is_numeric
from ..errors import InputError
from ..numerics.jets import Array
from ..wording import count, listing, quote, row_name

_MOST_TRIALS = 1e9  # past it, the log-likelihood has too few digits for a search
_TOTAL_WORDS = {"n", "total", "totals", "trials", "size", "attempts", "items", "tested", "sown", "exposed"}


def shares_and_trials(successes: pd.Series, trials: pd.Series) -> tuple[pd.Series, Array]:
    """Each row's share, named after both columns, and its number of trials."""
    k, n, own, total = as_numbers(successes), as_numbers(trials), quote(successes.name), quote(trials.name)

    def refuse(is_bad: Array, fault: str, remedy: str) -> None:
        if (rows := np.flatnonzero(is_bad)).size:
            examples = listing(f"{k[i]:.10g} out of {n[i]:.10g} in {row_name(successes.index[i])}" for i in rows[:3])
            raise InputError(f"In {count(rows.size, 'row')}, {fault}: {examples}. {remedy}")

    refuse(n == 0, f"the total {total} is 0", "Such a row has no share. Leave it out, or make its total missing.")
    refuse((k < 0) | (n < 0), "a count is negative", "Correct it, or name the value as a missing code.")
    refuse(k > n, f"{own} is above its total {total}", "Correct the values, or choose the right columns.")
    advice = "Give the number of successes, not their share. If the outcome is a share already, fit it without trials."
    refuse((k % 1 != 0) | (n % 1 != 0), "a count is not a whole number", advice)
    refuse(n > _MOST_TRIALS, f"the total is above the limit of {_MOST_TRIALS:,.0f}", "Fit the shares, without trials.")
    return pd.Series(k / n, successes.index, name=f"{successes.name} / {trials.name}"), n


def likely_trials(frame: pd.DataFrame, outcome: str) -> str | None:
    """A column that this one could be a count out of: whole, never below it, and either so named or reached by it."""
    if not is_counts(frame[outcome]):
        return None
    found = {}
    for name in (name for name in frame if name != outcome and is_counts(frame[name])):
        k, n = frame[[outcome, name]].dropna().to_numpy(dtype=float).T
        is_named = bool(_TOTAL_WORDS & set(re.split(r"[\W_]+", str(name).lower())))
        if k.size and (k <= n).all() and (k < n).any() and (is_named or ((k == n) & (n > 1)).sum() > 1):
            found[name] = is_named, -n.sum()
    return max(found, key=found.__getitem__, default=None)


def is_counts(series: pd.Series) -> bool:
    values = series.dropna()
    return is_numeric(values) and bool(((values.astype(float) >= 0) & (values.astype(float) % 1 == 0)).all())
