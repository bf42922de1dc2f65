"""The sparse structure of the random-effects design Z, for Laplace's approximation.

All groupings' effects lie in one vector. The grouping with most groups is the *finest*; it and the groupings that it is
nested in form the *chain*, and the rest are *crossed*. Each row of Z has the same number of entries, its *slots*: those
of the chain from the finest grouping up, then the crossed ones.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..design.groups import nests, owners
from ..errors import InputError
from ..messages.formatting import quoted
from ..numerics.arrow import Arrow, Blocks, Tier, summing
from ..numerics.jets import Array
from ..spec import limits
from .grouping import Grouping
from .problem import Problem, Rows


def chain_of(groupings: Sequence[Grouping]) -> tuple[list[int], list[int]]:
    """The positions of the chain's groupings, finest first, and the positions of the crossed groupings."""
    chain, crossed = list[int](), list[int]()
    for k in sorted(range(len(groupings)), key=lambda k: -groupings[k].n_groups):
        is_above = not chain or nests(_codes(groupings[chain[-1]]), _codes(groupings[k]))
        (chain if is_above else crossed).append(k)
    return chain, crossed


def require_within_limits(groupings: Sequence[Grouping], rows: int) -> None:
    chain, crossed = chain_of(groupings)
    slots = sum(len(grouping.effects) for grouping in groupings)
    across = sum(groupings[k].n_groups * len(groupings[k].effects) for k in crossed)
    lines = groupings[chain[0]].n_groups * sum(len(groupings[k].effects) for k in chain)
    if slots > limits.ROW_EFFECTS or rows * slots**2 > limits.CELLS:
        most = min(limits.ROW_EFFECTS, int((limits.CELLS / rows) ** 0.5))
        raise InputError(
            f"Each row would have {slots} random effects, and the limit for {rows:,} rows is {most}. Use fewer slopes "
            "or groupings."
        )
    if across > limits.CROSSED_EFFECTS or lines * across > limits.CROSSED_PAIRS:
        raise InputError(
            f"The {across:,} effects of {quoted(groupings[k].name for k in crossed)} are crossed with {lines:,} "
            f"others. The limits are {limits.CROSSED_EFFECTS:,} effects, and {limits.CROSSED_PAIRS:,} for the "
            "product of the two numbers. Use fewer slopes or groups. If the groups are nested, write a/b."
        )


class Layout:
    """Products with Z and Λ that never form either matrix."""

    def __init__(self, problem: Problem) -> None:
        self.problem, groupings = problem, problem.groupings
        self.chain, self.crossing = chain_of(groupings)
        self.spans, self.size = problem.effect_spans, problem.effect_spans[-1].stop
        self.slots = [(k, j) for k in (*self.chain, *self.crossing) for j in range(len(groupings[k].effects))]
        self.blocks = np.array([groupings[k].blocks[j] for k, j in self.slots])
        self.line = sum(len(groupings[k].effects) for k in self.chain)  # the number of the chain's slots
        self.tiers = [self._tier(position) for position in range(len(self.chain))]
        self.crossed = np.array([i for k in self.crossing for i in range(self.size)[self.spans[k]]], dtype=int)
        self._among_crossed = np.zeros(self.size, dtype=int)
        self._among_crossed[self.crossed] = np.arange(self.crossed.size)
        self.multipliers, self.places = self.of(problem.rows)
        self.finest = _codes(groupings[self.chain[0]])
        self.to_finest = summing(self.finest, groupings[self.chain[0]].n_groups)
        self._to_effects = summing(self.places.ravel(), self.size)

    def of(self, rows: Rows) -> tuple[Array, Array]:
        """For each slot and row: what multiplies the effect, and its place in the vector."""
        multipliers, places = np.empty((len(self.slots), rows.size)), np.empty((len(self.slots), rows.size), dtype=int)
        for slot, (k, j) in enumerate(self.slots):
            members = rows.members[k]
            assert members.codes is not None
            multipliers[slot] = members.multiplier(j)
            places[slot] = self.spans[k].start + members.codes * len(self.problem.groupings[k].effects) + j
        return multipliers, places

    def factor(self, theta: Array) -> Array:
        """The block-diagonal Λ for one row's slots."""
        whole, start = np.zeros((len(self.slots), len(self.slots))), 0
        for k in (*self.chain, *self.crossing):
            own = self.problem.groupings[k].covariance.factor(theta)
            whole[start : start + len(own), start : start + len(own)] = own
            start += len(own)
        return whole

    def scaled(self, theta: Array, vectors: Array, transposed: bool = False) -> Array:
        """Λ, or its transpose, times each column of ``vectors``."""
        out = np.empty(vectors.shape)
        for span, grouping in zip(self.spans, self.problem.groupings, strict=True):
            factor = grouping.covariance.factor(theta)
            own = vectors[span].reshape(grouping.n_groups, len(factor), -1)
            out[span] = np.einsum("ji,gjc->gic" if transposed else "ij,gjc->gic", factor, own).reshape(-1, own.shape[2])
        return out

    def shifted(self, etas: Array, by_slot: Array) -> Array:
        """The linear predictors (one a row), with each slot's effect in each data row added."""
        out = etas.copy()
        for block, shift in zip(self.blocks, by_slot * self.multipliers, strict=True):
            out[block] += shift
        return out

    def gathered(self, by_slot: Array) -> Array:
        """Sum values (axes: slot, row) into the effects that they belong to. A last axis is kept, or added."""
        return self._to_effects @ by_slot.reshape(self.places.size, -1)

    def weighted(self, by_slot: Array) -> sparse.csc_array:
        """Z', with each entry multiplied by its value in ``by_slot`` (axes: slot, row)."""
        entries, starts = (by_slot * self.multipliers).T.ravel(), np.arange(0, self.places.size + 1, len(self.slots))
        return sparse.csc_array((entries, self.places.T.ravel(), starts), (self.size, self.places.shape[1]))

    def assemble(self, weights: Array) -> Blocks:
        """Z' W Z, where ``weights`` has each row's W by linear predictor: axes block, block, row."""
        products = weights[self.blocks[:, None], self.blocks] * self.multipliers * self.multipliers[:, None]
        w, m, n_groups = self.line, self.crossed.size, self.to_finest.shape[0]
        lines = (self.to_finest @ products[:w, :w].reshape(w * w, -1).T).reshape(-1, w, w)
        if not m:
            return Blocks(lines, np.empty((n_groups, w, 0)), np.empty((0, 0)))
        among = self._among_crossed[self.places[w:]]
        cells = (self.finest * w + np.arange(w)[:, None, None]) * m + among
        across = np.bincount(cells.ravel(), products[:w, w:].ravel(), n_groups * w * m).reshape(n_groups, w, m)
        crossed = np.bincount((among[:, None] * m + among).ravel(), products[w:, w:].ravel(), m * m).reshape(m, m)
        return Blocks(lines, across, crossed)

    def arrow(self, theta: Array, blocks: Blocks) -> Arrow:
        """The factors of I + Λ' Z' W Z Λ."""
        factor = self.factor(theta)[: self.line, : self.line]
        crossed = self._scaled_crossed(theta, self._scaled_crossed(theta, blocks.crossed).T)
        lines = (blocks.lines.reshape(len(blocks.across), -1) @ np.kron(factor, factor)).reshape(blocks.lines.shape)
        across = self._scaled_crossed(theta, blocks.across)
        del blocks  # its dense part can be most of a fit's memory
        across = np.einsum("ji,gjm->gim", factor, across)
        return Arrow(self.tiers, self.crossed, Blocks(lines, across, crossed))

    def by_row(self, blocks: Blocks, finest: Array, places: Array) -> Array:
        """The entries of a matrix over all effects that belong to each row's slots. Axes: slot, slot, row."""
        w, among = self.line, self._among_crossed[places[self.line :]]
        out = np.empty((len(places), *places.shape))
        out[:w, :w] = blocks.lines.transpose(1, 2, 0).take(finest, axis=2)
        out[:w, w:] = blocks.across[finest, np.arange(w)[:, None, None], among]
        out[w:, :w] = out[:w, w:].swapaxes(0, 1)
        out[w:, w:] = blocks.crossed[among[:, None], among]
        return out

    def by_group(self, inverse: Sequence[Blocks], k: int) -> Array:
        """The diagonal block of the inverse for each group of the k-th grouping. Axes: group, effect, effect."""
        q = len(self.problem.groupings[k].effects)
        if k in self.chain:
            return inverse[self.chain.index(k)].lines[:, :q, :q]
        among = self._among_crossed[self.spans[k]].reshape(-1, q)
        return inverse[0].crossed[among[:, :, None], among[:, None]]

    def _tier(self, position: int) -> Tier:
        grouping, *above = (self.problem.groupings[k] for k in self.chain[position:])
        parents = owners(_codes(grouping), _codes(above[0])) if above else np.zeros(grouping.n_groups, dtype=int)
        return Tier(
            self.spans[self.chain[position]], len(grouping.effects), parents, summing(parents, parents.max() + 1)
        )

    def _scaled_crossed(self, theta: Array, values: Array) -> Array:
        """Multiply by Λ along the last axis, which runs over the crossed effects."""
        out, start = np.empty(values.shape), 0
        for k in self.crossing:
            factor = self.problem.groupings[k].covariance.factor(theta)
            own = slice(start, start + self.spans[k].stop - self.spans[k].start)
            part = values[..., own]
            out[..., own] = (
                part * factor[0, 0]
                if factor.size == 1
                else (part.reshape(-1, len(factor)) @ factor).reshape(part.shape)
            )
            start = own.stop
        return out


def _codes(grouping: Grouping) -> Array:
    assert grouping.members.codes is not None
    return grouping.members.codes
