"""Summaries of rows that may have weights. With whole ones, each equals that of the rows repeated."""

import numpy as np
from numpy.typing import ArrayLike

from .jets import Array


def mean(values: Array, weights: Array | None) -> float:
    return float(values.mean() if weights is None else values @ weights / weights.sum())


def variance(values: Array, weights: Array | None) -> float:
    """With no allowance for the mean's degree of freedom."""
    return float(values.var()) if weights is None else mean((values - mean(values, weights)) ** 2, weights)


def total(rows: int, repeats: Array | None) -> int:
    """How many observations the rows stand for."""
    return rows if repeats is None else round(repeats.sum())


def quantiles(values: Array, shares: ArrayLike, repeats: Array | None) -> Array:
    if repeats is None:
        return np.quantile(values, np.asarray(shares))
    order = np.argsort(values)
    last_ranks, ranks = np.cumsum(repeats[order]) - 1, np.asarray(shares) * (repeats.sum() - 1)
    below, above = (values[order[np.searchsorted(last_ranks, rank)]] for rank in (np.floor(ranks), np.ceil(ranks)))
    return below + (above - below) * (ranks % 1)
