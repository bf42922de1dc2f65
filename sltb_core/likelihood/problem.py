"""All that an estimator sees: arrays, a mean structure and a family.

Every parameter of a row (the mean's predictors, log φ, a family's extras) is a linear predictor
with a ``Block`` of coefficients. ``theta`` holds the whitened coefficients of all blocks, then the
covariance of each ``Grouping``. ``Problem.report`` turns it into the terms that users see. Any leading axes
of ``theta`` (walkers, draws) pass through.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ..design.codings import Categorical, Numeric
from ..design.matrices import Design, numbered
from ..errors import checkpoint
from ..families import Family
from ..numerics import jets, weighted
from ..numerics.jets import Array
from ..spec.factors import Factor
from .grouping import Grouping, Members
from .structures import MeanStructure

CACHE_CELLS = 8192  # rows x walkers or nodes that are worked on at a time, to stay in the CPU's cache
HIGHEST_LOG_PHI = 24.0  # past it, log Γ differences have no digits left
BINOMIAL, NO_PRESENT_BIAS = "binomial", "no_present_bias"  # kinds of divergence that leave a usable fit
SATURATED = 60.0  # |logit μ| past which a row's log-likelihood is a straight line in it: level, or of slope ±1
_VAST_LOG_NU = 3.0  # XBX's beta is then stretched over forty times the outcome's range

# Once glibc has seen one large block freed, it stops returning freed memory to the system at once. Without
# this, the temporaries of every chunk are mapped and faulted in afresh, which can double the time of a fit.
np.empty(3 * 2**20)


@dataclass(frozen=True)
class Block:
    """One linear predictor, and its coefficients in theta. A whitened design has uncorrelated columns of mean square
    1.
    """

    name: str
    design: Design
    to_raw: Array  # coefficients of the design's own columns = to_raw @ whitened ones
    constant: Array  # the whitened coefficients that come closest to a predictor of 1 everywhere
    span: slice  # in theta
    prior: tuple[float, float]  # mean and SD of the weak prior on the predictor's average
    divergence_flag: str = "no_finite_maximum"

    @cached_property
    def raw_constant(self) -> Array:
        """``constant``, as coefficients of the unwhitened columns."""
        return self.to_raw @ self.constant

    @property
    def spans_constant(self) -> bool:
        """Whether it has an intercept, or terms that add up to one."""
        return bool(abs(self.constant @ self.constant - 1) < 1e-9)

    @property
    def terms(self) -> tuple[str, ...]:
        if not self.name:
            return self.design.names
        pairs = zip(self.design.names, self.design.columns, strict=True)
        return tuple(f"{self.name}:{name}" if parts else self.name for name, parts in pairs)


@dataclass(frozen=True)
class Rows:
    """The predictors of some rows. A design has a column for each row, or is a single 1 if it is only an intercept."""

    size: int
    designs: tuple[Array, ...]
    log_delay: Array | None = None
    members: tuple[Members, ...] = ()  # for each of the problem's groupings
    near: Array | None = None  # if some rows are outlying, which are not: only those set the search's scales
    weights: Array | None = None
    trials: Array | None = None

    @property
    def group(self) -> Array:
        """Each row's group, where there is one grouping and the rows' groups are known."""
        assert len(self.members) == 1
        return self.codes(0)

    def codes(self, k: int) -> Array:
        """Each row's group in the k-th grouping, which must be known."""
        codes = self.members[k].codes
        assert codes is not None
        return codes

    def regrouped(self, codes: Array) -> "Rows":
        """The same rows, with these codes for the one grouping."""
        (members,) = self.members
        return replace(self, members=(replace(members, codes=codes),))

    def take(self, index: slice | Array) -> "Rows":
        size = len(range(self.size)[index]) if isinstance(index, slice) else len(index)
        return Rows(
            size,
            tuple(z if z.size == 1 else _columns(z, index) for z in self.designs),
            None if self.log_delay is None else self.log_delay[index],
            tuple(members.take(index) for members in self.members),
            *(None if each is None else each[index] for each in (self.near, self.weights, self.trials)),
        )

    def chunks(self, copies: int = 1) -> Iterator[tuple[slice, "Rows"]]:
        """Split the rows into chunks, each of which fits the CPU's cache ``copies`` times."""
        each = max(64, CACHE_CELLS // copies)
        if self.size <= each:
            yield slice(None), self
            return
        for start in range(0, self.size, each):
            index = slice(start, start + each)
            yield index, self.take(index)


@dataclass(frozen=True)
class Problem:
    """A model joined to its data, in the form that the likelihoods and estimators take."""

    family: Family
    structure: MeanStructure
    blocks: tuple[Block, ...]
    groupings: tuple[Grouping, ...]
    rows: Rows
    y: Array
    observed: Array  # what the family needs of y
    has_repeats: bool = False  # the rows' weights count observations

    @property
    def repeats(self) -> Array | None:
        return self.rows.weights if self.has_repeats else None

    @property
    def has_highest_phi(self) -> bool:
        """Whether an infinite φ means that rows are fitted exactly. For counts it only means the binomial."""
        return not (self.family.mean_only or self.family.counts)

    @property
    def n_coefficients(self) -> int:
        return self.blocks[-1].span.stop

    @property
    def coefficients(self) -> slice:
        """Where all blocks' coefficients are in theta."""
        return slice(0, self.n_coefficients)

    @property
    def size(self) -> int:
        return self.n_coefficients + len(self.variance_places)

    @cached_property
    def variance_places(self) -> list[int]:
        """Where all groupings' covariances are in theta, and their variances and correlations among the terms."""
        return [place for grouping in self.groupings for place in grouping.covariance.places]

    @property
    def grouping(self) -> Grouping:
        """The only grouping, for code that needs exactly one and no random slopes."""
        (grouping,) = self.groupings
        assert grouping.intercepts_only
        return grouping

    @cached_property
    def sd_places(self) -> list[int]:
        """The ``variance_places`` that are on the diagonal of a Λ, and so are reported as variances."""
        return [place for grouping in self.groupings for place in grouping.covariance.places[: len(grouping.effects)]]

    @cached_property
    def effect_spans(self) -> list[slice]:
        """Where each grouping's effects are in one vector of them all, group by group."""
        ends = np.cumsum([0, *(grouping.n_groups * len(grouping.effects) for grouping in self.groupings)]).tolist()
        return [slice(start, stop) for start, stop in pairwise(ends)]

    def split(self, vectors: Array) -> list[Array]:
        """Each grouping's effects, with axes (..., group, effect), from vectors of them all along a last axis."""
        pairs = zip(self.groupings, self.effect_spans, strict=True)
        return [vectors[..., span].reshape(*vectors.shape[:-1], grouping.n_groups, -1) for grouping, span in pairs]

    @property
    def precision(self) -> int:
        """The position of log φ among the blocks, after those of the mean. A mean-only family has no such block."""
        return len(self.structure.names)

    @property
    def n_mean_and_precision(self) -> int:
        """The number of coefficients before those of a family's extra parameters."""
        return self.blocks[: self.precision + 1][-1].span.stop

    @cached_property
    def may_diverge(self) -> Array:
        """The terms whose infinite value is just a simpler model: the binomial, or a curve with no present bias."""
        found = np.zeros(self.size, dtype=bool)
        for block in self.blocks:
            found[block.span] = block.divergence_flag in (BINOMIAL, NO_PRESENT_BIAS)
        return found

    @cached_property
    def essential(self) -> Array:
        """Which terms must be finite for the fit to be usable."""
        return (np.arange(self.size) < self.n_mean_and_precision) & ~self.may_diverge

    def codings(self, with_precision: bool = True) -> dict[Factor, Numeric | Categorical]:
        """How each factor is coded, whichever blocks it enters."""
        designs = [block.design for i, block in enumerate(self.blocks) if with_precision or i != self.precision]
        for grouping in self.groupings:
            firsts = np.cumsum([0, *(len(design.columns) for design in grouping.designs)])
            pairs = zip(grouping.designs, firsts, strict=False)
            designs += [design for design, first in pairs if with_precision or grouping.blocks[first] != self.precision]
        return {factor: coding for design in designs for factor, coding in design.codings.items()}

    @cached_property
    def slopes_without_terms(self) -> tuple[str, ...]:
        """The columns that have a random slope in the mean but no fixed effect."""
        if not self.groupings:
            return ()
        fixed = {factor.column for factor in replace(self, groupings=()).codings(False)}
        return tuple(dict.fromkeys(each.column for each in self.codings(False) if each.column not in fixed))

    @cached_property
    def terms(self) -> tuple[str, ...]:
        names = [term for block in self.blocks for term in block.terms]
        names += [term for grouping in self.groupings for term in grouping.terms]
        return tuple(numbered(names))

    @cached_property
    def confounded(self) -> Array:
        """Which terms are aliased with a column that was dropped for an empty cell, and so cannot be interpreted."""
        found = np.zeros(self.size, dtype=bool)
        for block in self.blocks:
            if block.design.lost is not None:
                found[block.span] = block.design.lost.weights.any(axis=0)
        return found

    @cached_property
    def to_raw(self) -> Array:
        matrix = np.eye(self.size)
        for block in self.blocks:
            matrix[block.span, block.span] = block.to_raw
        return matrix

    def report(self, theta: Array) -> Array:
        """The terms of the summary: raw coefficients, k in the user's unit, and variances."""
        out, mean = theta @ self.to_raw.T, self.blocks[0]
        self.structure.convert_terms(out, theta, mean.span, mean.raw_constant)
        for grouping in self.groupings:
            out[..., grouping.covariance.span] = grouping.covariance.report(theta)
        return out

    def report_jacobian(self, theta: Array) -> Array:
        """The derivatives of ``report``, with a row for each term."""
        jacobian, mean = self.to_raw.copy(), self.blocks[0]
        self.structure.convert_jacobian(jacobian, theta, mean.span, mean.raw_constant)
        for covariance in (grouping.covariance for grouping in self.groupings):
            jacobian[covariance.span, covariance.span] = covariance.report_jacobian(theta)
        return jacobian

    def encode(self, frame: pd.DataFrame, delay: Array | None, codes: Sequence[Array | None]) -> Rows:
        """Code new rows as the fitted ones were. ``codes`` gives, for each grouping, the rows' groups if they are
        known.
        """
        designs = tuple(
            np.ones((1, 1)) if block.design.intercept_only else block.to_raw.T @ block.design.encode(frame)
            for block in self.blocks
        )
        members = tuple(grouping.encode(frame, own) for grouping, own in zip(self.groupings, codes, strict=True))
        return Rows(len(frame), designs, None if delay is None else np.log(np.maximum(delay, 1e-300)), members)

    def etas(self, theta: Array, rows: Rows, effects: Sequence[Array] = ()) -> list[Array]:
        """Each block's linear predictor. ``effects`` has each grouping's, with axes (..., group, effect); or none."""
        checkpoint()  # every pass over the rows comes through here
        etas = [theta[..., block.span] @ z for block, z in zip(self.blocks, rows.designs, strict=True)]
        if effects:
            for grouping, members, own in zip(self.groupings, rows.members, effects, strict=True):
                etas = grouping.shifted(etas, members, grouping.by_row(own, members))
        return etas

    def chunked_etas(
        self, thetas: Array, rows: Rows, effects: Sequence[Array] = ()
    ) -> Iterator[tuple[slice, Rows, list[Array]]]:
        """Yield each chunk of the rows: its positions, its rows, and its linear predictors at each of ``thetas``."""
        for index, part in rows.chunks(len(thetas)):
            yield index, part, self.etas(thetas, part, effects)

    def parameters(self, etas: Sequence[Array], rows: Rows) -> list[Array]:
        """The family's parameters, from the linear predictors."""
        return self._parameters(self.structure.logit(etas, rows.log_delay, False)[0], etas, rows)

    def row_jet(self, etas: Sequence[Array], rows: Rows, observed: Array, derivatives: bool) -> Array:
        """Each row's log-likelihood, as a jet in the linear predictors."""
        logit = self.structure.logit(etas, rows.log_delay, derivatives)
        jet = self.family.row_loglik(observed, self._parameters(logit[0], etas, rows), derivatives)
        if rows.weights is not None:
            jet = jet * rows.weights
        if self.has_highest_phi and (log_phi := etas[self.precision]).max() > HIGHEST_LOG_PHI:
            jet[0] = np.where(log_phi > HIGHEST_LOG_PHI, -1e100, jet[0])
        if derivatives and np.abs(logit[0]).max() > SATURATED:
            _zero_saturated_derivatives(jet, logit[0], rows.weights)
        return jet if self.structure.is_identity else jets.chain(jet, logit)

    def has_vast_stretch(self, theta: Array) -> bool:
        """Whether XBX is as good as a censored normal, which it nears as ν and φ grow and the coefficients shrink."""
        stretches = (block for block in self.blocks if block.divergence_flag == "no_stretch")
        return any((block.to_raw @ theta[block.span])[0] > _VAST_LOG_NU for block in stretches)

    def reach(self, step: Array) -> float:
        """The largest change that this step in theta makes to any linear predictor, outlying rows apart."""
        near, etas = self.rows.near, self.etas(step, self.rows)
        moves = [np.abs(eta if near is None else eta * near).max() for eta in etas]
        return float(max(moves + [grouping.covariance.reach(step) for grouping in self.groupings]))

    def start(self) -> Array:
        """Starting values: least squares on the link's scale for the mean, and the family's guesses for the rest."""
        theta, z = np.zeros(self.size), self.rows.designs[0]
        crude = self.structure.start(self.y, self.rows.log_delay)
        theta[self.blocks[0].span] = self._least_squares(z, crude)
        for block, value in zip(self.blocks[1:], self.structure.further_starts, strict=False):
            theta[block.span] = value
        logit = self.parameters(self.etas(theta, self.rows), self.rows)[0]
        each = slice(None) if self.repeats is None else weighted.each_observation(self.repeats)
        guesses = self.family.start(self.y[each], 1 / (1 + np.exp(-np.clip(logit[each], -30, 30))))
        for block, guess in zip(self.blocks[self.precision :], guesses, strict=True):
            theta[block.span] = guess * block.constant
        for grouping in self.groupings:
            theta = grouping.covariance.started(theta)
        return theta

    def _least_squares(self, z: Array, values: Array) -> Array | float:
        weights = self.rows.weights
        if z.size == 1:
            return weighted.mean(values, weights)
        return z @ values / values.size if weights is None else z @ (values * weights) / weights.sum()

    def _parameters(self, logit: Array, etas: Sequence[Array], rows: Rows) -> list[Array]:
        # Any predictor with random effects may have a leading axis of nodes that the mean lacks.
        if logit.shape[-1] != rows.size or any(eta.ndim > logit.ndim for eta in etas):
            logit = np.broadcast_to(logit, np.broadcast_shapes(logit.shape, *(eta.shape for eta in etas), (rows.size,)))
        known = [rows.trials] if self.family.counts and rows.trials is not None else []
        return [logit, *etas[self.precision :], *known]


def _columns(z: Array, index: slice | Array) -> Array:
    return z[:, index] if isinstance(index, slice) else z.take(index, axis=1)  # several times as fast as indexing


def _zero_saturated_derivatives(jet: Array, logit: Array, weights: Array | None) -> None:
    """Where μ is 0 or 1 to working precision, remove rounding error that an outlier or a steep link would magnify."""
    saturated = np.broadcast_to(np.abs(logit) > SATURATED, jet[0].shape)
    slope = jet[jets.grad(0)]
    slope[saturated & (np.abs(slope) < 1e-3 * (1 if weights is None else weights))] = 0
    for other in range(jets.arity(jet)):
        jet[jets.hess(0, other)][saturated] = 0
