"""Intervals that allow for few groups or few rows, as a t test does.

Maximum likelihood divides a variance by G units where G - p are left after p terms, and then takes it as known.
So each stratum's part of the covariance is widened by G / (G - p) and has G - p degrees of freedom, and
Satterthwaite's rule mixes the strata. Terms that compare groups count the groups; the rest count the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import linalg

from ..estimate.records import Estimate
from ..likelihood.problem import Problem
from ..numerics.jets import Array
from ..wording import count
from .clusters import totals
from .wald import Inference, variances

_MOSTLY = 0.5  # of a term's information. A term that gets more from differences between groups counts the groups


class Stratum(NamedTuple):
    words: str  # such as: 6 groups
    units: int
    terms: int
    covariance: Array  # its part of the model's

    @property
    def dof(self) -> int:
        return max(self.units - self.terms, 1)

    @property
    def widening(self) -> float:
        return max(self.units / self.dof, 1.0)


@dataclass(frozen=True, eq=False)
class SmallSample(Inference):
    name: ClassVar[str] = "small-sample"
    strata: Sequence[Stratum]

    @classmethod
    def of(cls, strata: Sequence[Stratum]) -> "SmallSample":
        return cls(np.sum([each.widening * each.covariance for each in strata], axis=0), strata)

    @property
    def words(self) -> str:
        return "small-sample t intervals"

    def dof(self, gradients: Array) -> Array:
        own = np.array([each.dof for each in self.strata], dtype=float)
        if own.size == 1:
            return np.full(gradients.shape[1], own[0])
        parts = self.parts(gradients)
        unevenness = (parts**2).T @ (1 / own)
        mixed = np.divide(
            parts.sum(axis=0) ** 2, unevenness, out=np.full(unevenness.size, own.max()), where=unevenness > 0
        )
        return np.minimum(mixed, own.max())

    def parts(self, gradients: Array) -> Array:
        """Each stratum's part in each quantity's variance."""
        return np.array([each.widening * variances(each.covariance, gradients) for each in self.strata])


def strata_of(problem: Problem, estimate: Estimate) -> list[Stratum]:
    strata, left = [], estimate.covariance
    rows, terms = problem.rows.size, problem.blocks[problem.precision - 1].span.stop
    if problem.groupings:
        groups = problem.grouping.n_groups
        directions, between = _between_groups(problem, estimate)
        strata.append(Stratum(count(groups, "group"), groups, between, _along(left, directions)))
        left, rows, terms = left - strata[-1].covariance, rows - groups, terms - between
    if problem.family.ends_apart and problem.family.extras:
        at_ends = int(np.count_nonzero((problem.y == 0) | (problem.y == 1)))
        beta_part = np.eye(problem.size)[:, : problem.n_mean_and_precision]
        strata.append(
            Stratum(
                f"{count(problem.rows.size - at_ends, 'value')} between the ends",
                rows - at_ends,
                terms,
                _along(left, beta_part),
            )
        )
        left, rows = left - strata[-1].covariance, problem.rows.size
    return [*strata, Stratum(count(problem.rows.size, "row"), rows, terms, left)]


def _between_groups(problem: Problem, estimate: Estimate) -> tuple[Array, int]:
    """The directions (columns) in theta that the groups inform as wholes, and how many of them are the mean's."""
    grouping, group, unit = problem.grouping, problem.rows.group, np.eye(problem.size)
    near = np.ones(group.size) if problem.rows.near is None else problem.rows.near
    sizes, found = np.maximum(np.bincount(group, near), 1), []
    for j, i in enumerate(grouping.blocks):
        z = problem.rows.designs[i] * near  # far rows would pass for all the information
        means = totals(z, group, sizes.size) / sizes
        within = z @ z.T - (means * sizes) @ means.T
        between = (means * sizes * _unsettled(problem, estimate, j)) @ means.T
        whole = between + within
        shares, directions = linalg.eigh(between, whole + 1e-12 * np.trace(whole) * np.eye(len(z)))
        found.append(unit[:, problem.blocks[i].span] @ directions[:, shares > _MOSTLY])
    return np.hstack([*found, unit[:, problem.variance_places]]), found[0].shape[1]


def _unsettled(problem: Problem, estimate: Estimate, j: int) -> Array | float:
    """The share of each group's effect that its rows leave unknown. Its mean informs the terms by that share."""
    sd, effects = problem.grouping.covariance.sds(estimate.theta)[j], estimate.effects
    if sd == 0 or effects is None or not effects.cov.size:
        return 1.0
    return np.clip(effects.cov[:, j, j] / sd**2, 1e-6, 1)


def _along(covariance: Array, directions: Array) -> Array:
    """The part of a covariance that would remain if theta could be wrong only in these directions."""
    others = linalg.null_space(directions.T / np.linalg.norm(directions, axis=0)[:, None])
    shared = covariance @ others
    return covariance - shared @ np.linalg.pinv(others.T @ shared, hermitian=True, rtol=1e-12) @ shared.T
