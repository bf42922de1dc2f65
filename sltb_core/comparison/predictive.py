"""The predictive check: do data simulated from the fit look like the observed data?"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from ..errors import Progress, require_count, require_seed, silent, without_numpy_warnings
from ..likelihood.problem import CACHE_CELLS
from ..numerics.jets import Array
from ..numerics.weighted import each_observation
from ..results.fit import Fit
from ..results.uncertainty import simulate
from ..simulation.data import rounded

BINS = 10
_FOR_QUANTILES = 20  # replications. With fewer, the range is a normal one
_FEWEST, _SIMULATED_VALUES = 3, 300_000


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    """``table`` has a row for the lower bound, for each tenth of the range, and for the upper bound.

    Its columns are the ``observed`` share of rows, the ``simulated`` mean share with its 95% range, and
    ``misfit``: whether the observed share is further out than chance allows across all the rows.
    """

    table: pd.DataFrame
    step: float | None
    replications: int

    @property
    def misfits(self) -> list[str]:
        return list(self.table.index[self.table.misfit])


def as_recorded(draws: Array, step: float, on_grid: bool, trials: Array | None = None) -> Array:
    """Round draws as the data were recorded. With no grid, only those within half a step of 0 or 1 are moved."""
    draws = np.clip(draws, 0, 1)
    if trials is not None:
        return np.rint(draws * trials) / trials
    return rounded(draws, step) if on_grid else np.where(np.minimum(draws, 1 - draws) < step / 2, draws.round(), draws)


def bin_of(y: Array, bins: int = BINS) -> Array:
    """Each value's bin: 0 for an exact 0, 1 to ``bins`` for interior values, and ``bins + 1`` for an exact 1."""
    return np.where(y <= 0, 0, np.where(y >= 1, bins + 1, 1 + np.minimum(y * bins + 1e-9, bins - 1).astype(int)))


def fewest_replications(fit: Fit) -> int:
    """Many rows need few: the simulated range is then narrow beside any misfit that matters."""
    return int(np.clip(_SIMULATED_VALUES // fit.n, _FEWEST, _FOR_QUANTILES))


@without_numpy_warnings
def predictive_check(
    fit: Fit, replications: int = 200, *, seed: int = 0, progress: Progress | None = None
) -> PredictiveCheck:
    """Compare the outcome's distribution with that of data simulated from the fit.

    The fitted rows are simulated with each group's estimated random effects, and rounded as the data were.

    Parameters
    ----------
    fit : Fit
        A fit whose family has a distribution.
    replications : int
        The number of data sets to simulate, from 20 to 10,000. Very many rows may have fewer.
    seed : int
        The seed of the simulation.
    progress : callable, optional
        Called as ``progress(share, message)`` while the work goes on. It may raise to stop the work.

    Returns
    -------
    PredictiveCheck
        Its ``table`` has the observed and the simulated share of the rows at each bound, and in each tenth of the range
        between them.

    Examples
    --------
    >>> frame = sltb.read_table("sample_data/reading_skills.csv").frame
    >>> fit = sltb.fit_mle(sltb.Linear("accuracy ~ dyslexia + iq"), frame)
    >>> len(sltb.predictive_check(fit).table)
    12
    """
    require_seed(seed)
    require_count("The number of replications", replications, fewest_replications(fit), 10_000)
    solution, y, weights = fit.solution, fit.solution.data.y, fit.solution.data.weights
    observed = np.bincount(bin_of(y), weights, BINS + 2)
    observed, all_rows = observed / observed.sum(), solution.problem.rows
    if solution.data.repeats is not None:  # each repeat scatters on its own
        all_rows = replace(all_rows.take(each_observation(solution.data.repeats, seed)), weights=None)
    offsets = np.arange(replications)[:, None] * (BINS + 2)  # so that one count serves all the replications
    step, on_grid = solution.recording
    counts = []
    for i, (index, rows) in enumerate(all_rows.chunks()):
        (progress or silent)((index.start or 0) / all_rows.size, "Simulating data from the fit")
        draws = simulate(solution, rows, "known", replications, seed, uncertain=False, stream=i)
        bins = bin_of(as_recorded(draws, step, on_grid, rows.trials)) + offsets
        tiled_weights = None if rows.weights is None else np.tile(rows.weights, replications)
        counts.append(np.bincount(bins.ravel(), tiled_weights, replications * (BINS + 2)).reshape(replications, -1))
    by_chunk = np.array(counts) / (all_rows.size if all_rows.weights is None else all_rows.weights.sum())
    shares = by_chunk.sum(axis=0)
    edges = solution.own_units(np.linspace(0, 1, BINS + 1))
    labels = [
        f"exactly {edges[0]:g}",
        *(f"{a:g} to {b:g}" for a, b in pairwise(edges)),
        f"exactly {edges[-1]:g}",
    ]
    # The chunks are independent, so their variances add up, and each gives its own degrees of freedom.
    mean, sd = shares.mean(axis=0), np.sqrt(by_chunk.var(axis=1, ddof=1).sum(axis=0))
    dof = (replications - 1) * max(1, all_rows.size // CACHE_CELLS)
    if replications < _FOR_QUANTILES:
        lower, upper = np.clip(mean + np.outer([-1, 1], special.ndtri(0.975) * sd), 0, 1)
    else:
        lower, upper = np.quantile(shares, [0.025, 0.975], axis=0)
    # Three SDs keep false alarms rare over twelve bins; one row's worth allows for small counts.
    sds = special.stdtrit(dof, special.ndtr(3)) * np.sqrt(1 + 1 / replications)
    misfit = np.abs(observed - mean) > sds * sd + 1 / all_rows.size
    columns = {"observed": observed, "simulated": mean, "lower": lower, "upper": upper, "misfit": misfit}
    return PredictiveCheck(
        pd.DataFrame(columns, pd.Index(labels, name="values")), step if on_grid else None, replications
    )
