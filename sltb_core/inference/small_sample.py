"""Intervals that allow for few groups or few rows, as a t test does.

Maximum likelihood divides a variance by G units where G - p are left after p terms, and then takes it as known.
So each stratum's part of the covariance is widened by G / (G - p) and has G - p degrees of freedom, and
Satterthwaite's rule mixes the strata. Terms that compare groups count the groups; the rest count the rows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import linalg

from ..estimate.records import Estimate
from ..likelihood.grouping import Grouping
from ..likelihood.problem import Problem
from ..numerics import weighted
from ..numerics.jets import Array
from ..wording import count, quote
from .clusters import totals
from .wald import Inference, variances

_MOSTLY = 0.5  # of a term's information. A term that gets more from differences between groups counts the groups
_WITH_SLOPES = 0.1  # the share of an effect that is taken to be unknown, where a group has several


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
    """From the fewest units to the most. Each takes what its own directions add to those before it."""
    strata, directions = list[Stratum](), list[Array]()

    def left(covariance: Array) -> Array:
        return covariance - sum(each.covariance for each in strata)

    def add(words: str, units: int, terms: int, own: Array) -> None:
        directions.append(own)
        strata.append(Stratum(words, units, terms, left(_along(estimate.covariance, np.hstack(directions)))))

    n = weighted.total(problem.rows.size, problem.repeats)
    terms, spent_rows, spent_terms = problem.blocks[problem.precision - 1].span.stop, 0, 0
    for k in sorted(range(len(problem.groupings)), key=lambda k: problem.groupings[k].n_groups):
        grouping, (own, between) = problem.groupings[k], between_groups(problem, estimate, k)
        which = f" of {quote(grouping.name)}" if len(problem.groupings) > 1 else ""
        word = "subject" if problem.rows.log_delay is not None and len(problem.groupings) == 1 else "group"
        add(count(grouping.n_groups, word) + which, grouping.n_groups, between, own)
        in_mean = grouping.blocks.count(0)
        spent_rows, spent_terms = max(spent_rows, grouping.n_groups * in_mean), max(spent_terms, between * in_mean)
    rows, terms = n - spent_rows, max(terms - spent_terms, 0)
    if problem.family.ends_apart and problem.family.extras:
        at_ends = round(weighted.times((problem.y == 0) | (problem.y == 1), problem.repeats).sum())
        beta_part = np.eye(problem.size)[:, : problem.n_mean_and_precision]
        add(f"{count(n - at_ends, 'value')} between the ends", rows - at_ends, terms, beta_part)
        rows = n
    return [*strata, Stratum(count(n, "row"), rows, terms, left(estimate.covariance))]


def between_groups(problem: Problem, estimate: Estimate, k: int) -> tuple[Array, int]:
    """The directions (columns) in theta that a grouping's groups inform as wholes, and how many each effect has.

    A coefficient is among them if its predictor is constant within the groups, or if each group has its own slope.
    """
    grouping, codes, unit = problem.groupings[k], problem.rows.codes(k), np.eye(problem.size)
    near = np.ones(codes.size) if problem.rows.near is None else problem.rows.near
    if problem.rows.weights is not None:
        near = near * np.sqrt(problem.rows.weights / problem.rows.weights.mean())
    found, counts = [], []
    for i in dict.fromkeys(grouping.blocks):
        own = [j for j, block in enumerate(grouping.blocks) if block == i]
        z = problem.rows.designs[i] * near  # far rows would pass for all the information
        basis = np.array([grouping.members.multiplier(j) * near for j in own])
        gram, cross = (
            np.array([totals(x * row, codes, grouping.n_groups).T for row in basis]).swapaxes(0, 1) for x in (basis, z)
        )
        solved = np.linalg.pinv(gram, hermitian=True) @ cross if len(own) > 1 else cross / np.maximum(gram, 1e-300)
        explained = np.einsum("gqa,gqb->ab", cross, solved, optimize=True)
        unsettled = _unsettled(grouping, estimate, k, own[0]) if len(own) == 1 else np.full(len(gram), _WITH_SLOPES)
        between = np.einsum("gqa,gqb->ab", cross * unsettled[:, None, None], solved, optimize=True)
        whole = between + z @ z.T - explained
        shares, directions = linalg.eigh(between, whole + 1e-9 * np.trace(z @ z.T) / codes.size * np.eye(len(z)))
        found.append(unit[:, problem.blocks[i].span] @ directions[:, shares > _MOSTLY])
        counts.append(math.ceil(found[-1].shape[1] / len(own)))
    return np.hstack([*found, unit[:, grouping.covariance.span]]), counts[0]


def _unsettled(grouping: Grouping, estimate: Estimate, k: int, j: int) -> Array:
    """The share of each group's effect that its rows leave unknown. Its mean informs the terms by that share."""
    variance, effects = float((grouping.covariance.factor(estimate.theta)[j] ** 2).sum()), estimate.each_grouping[k]
    if variance == 0 or not effects.cov.size:
        return np.ones(grouping.n_groups)
    return np.clip(effects.cov[:, j, j] / variance, 1e-6, 1)


def _along(covariance: Array, directions: Array) -> Array:
    """The part of a covariance that would remain if theta could be wrong only in these directions."""
    others = linalg.null_space(directions.T / np.linalg.norm(directions, axis=0)[:, None])
    shared = covariance @ others
    return covariance - shared @ np.linalg.pinv(others.T @ shared, hermitian=True, rtol=1e-12) @ shared.T
