"""An earlier fit's estimate, as the starting point of a similar fit: with other margins, or without some rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...likelihood.problem import Problem
from ...likelihood.random_effects import EffectMoments
from ...numerics.jets import Array
from ..records import Estimate

_LEAST_SD = 0.05  # the likelihood is flat in an SD at 0, so a search that starts there stays there


class WarmStart(NamedTuple):
    terms: tuple[str, ...]
    raw: Array  # theta, as coefficients of the unwhitened columns
    n_diverging: int  # the number of directions in which the earlier fit diverged
    ids: pd.Index | None = None  # the groups to which ``moments`` belong
    moments: EffectMoments | None = None
    rule: int = 0  # the finest quadrature rule that the earlier fit used
    may_be_rough: bool = False  # if the coarsest rule did for the earlier fit, use it without checking a finer one
    needs_loglik: bool = True  # if not, a rule is fine enough once the estimates stop changing
    is_fold: bool = False  # the earlier fit had this family and these rows, with some more

    @classmethod
    def of(cls, problem: Problem, estimate: Estimate) -> "WarmStart | None":
        """None if the estimate has a flat profile, and so would be a poor start. An SD near 0 starts further out."""
        if estimate.flat:
            return None
        theta, moments = estimate.theta.copy(), estimate.random_effects.moments
        if at_zero := [place for place in problem.sd_places if abs(theta[place]) < _LEAST_SD]:
            theta[at_zero], moments = 2 * _LEAST_SD, None
        ids = None if moments is None else problem.grouping.ids
        return cls(problem.terms, problem.to_raw @ theta, len(estimate.diverging), ids, moments, estimate.rule)

    def start(self, problem: Problem) -> Array:
        """The earlier estimate, as theta for this problem."""
        return np.linalg.solve(problem.to_raw, self.raw)

    def moments_for(self, problem: Problem) -> EffectMoments | None:
        """The earlier random effects of this problem's groups, if the earlier fit had all of them."""
        if self.ids is None or self.moments is None:
            return None
        places = self.ids.get_indexer(problem.grouping.ids)
        return None if (places < 0).any() else EffectMoments(self.moments.mean[places], self.moments.cov[places])
