"""Cholesky factors of I + A, where A couples the effects of nested groupings and of a few crossed ones.

A group of a nested chain touches only its own ancestors and the crossed effects. So the chain is eliminated from
its finest level up, every group of a level at once, and one dense matrix is left for the crossed effects. Nothing
fills in, and no sparse factorisation is needed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from .jets import Array


class Tier(NamedTuple):
    """One grouping of the nested chain. Its effects lie at ``span`` in the vector of all effects, group by group."""

    span: slice
    width: int  # effects a group
    parents: Array  # each group's, in the next tier; all 0 in the last
    to_parents: sparse.csr_array  # adds up over each parent's groups


class Blocks(NamedTuple):
    """A symmetric matrix, in blocks for one tier's groups. A group's *line* is its effects, then its ancestors'
    effects.
    """

    lines: Array  # group, line, line
    across: Array  # group, line, crossed effect
    crossed: Array


class _Step(NamedTuple):
    whiten: Array  # the inverse of the Cholesky factor of each group's own block
    by_ancestors: Array  # how far each group's effects fall as its ancestors' rise
    by_crossed: Array


class Arrow:
    """The block Cholesky factorisation of I + A, named for the arrowhead pattern of A's entries.

    ``crossed`` lists the crossed effects' positions in a vector. Vectors have a last axis of right-hand sides. The
    constructor raises ``LinAlgError`` if the matrix is not positive definite.
    """

    def __init__(self, tiers: Sequence[Tier], crossed: Array, blocks: Blocks) -> None:
        self.tiers, self.crossed, self.steps, self.log_det = tiers, crossed, list[_Step](), 0.0
        lines, across, rest = blocks
        for tier in tiers:
            q = tier.width
            whiten = _inverse_root(lines[:, :q, :q] + np.eye(q))
            self.log_det -= 2 * float(np.log(np.diagonal(whiten, axis1=1, axis2=2)).sum())
            up, side = _times(whiten, lines[:, :q, q:]), _times(whiten, across[:, :q])
            self.steps.append(_Step(whiten, _times(whiten.mT, up), _times(whiten.mT, side)))
            rest = rest - _stacked(side).T @ _stacked(side)
            lines = _by_parent(tier, lines[:, q:, q:] - _times(up.mT, up))
            across = _by_parent(tier, across[:, q:] - _times(up.mT, side))
        self.root = np.linalg.cholesky(rest + np.eye(len(rest)))
        self.log_det += 2 * float(np.log(self.root.diagonal()).sum())
        if not np.isfinite(self.log_det):
            raise np.linalg.LinAlgError("The matrix is not finite.")

    def solve(self, right: Array) -> Array:
        return self.unwhiten(self.whiten(right))

    def unwhiten(self, white: Array) -> Array:
        """Back substitution, which turns standard normals into a draw whose covariance is the inverse matrix.

        The normals of a group in the finest tier affect only that group's effects.
        """
        out, columns = np.empty(white.shape), white.shape[1]
        out[self.crossed] = crossed = _triangular(self.root, white[self.crossed], "T")
        line = np.empty((1, 0, columns))
        for tier, step in zip(reversed(self.tiers), reversed(self.steps), strict=True):
            ancestors, own = line[tier.parents], white[tier.span].reshape(-1, tier.width, columns)
            own = _times(step.whiten.mT, own) - _times(step.by_ancestors, ancestors)
            own -= (_stacked(step.by_crossed) @ crossed).reshape(own.shape)
            out[tier.span], line = _stacked(own), np.concatenate([own, ancestors], axis=1)
        return out

    def inverse(self) -> list[Blocks]:
        """The entries of the inverse that rows can need, as seen from each tier."""
        half = _triangular(self.root, np.eye(len(self.root)), "N")
        crossed = half.T @ half
        found = [Blocks(np.empty((1, 0, 0)), np.empty((1, 0, len(crossed))), crossed)]
        for tier, step in zip(reversed(self.tiers), reversed(self.steps), strict=True):
            above, beside = found[0].lines[tier.parents], found[0].across[tier.parents]
            up = -_times(step.by_ancestors, above) - _times(step.by_crossed, beside.mT)
            side = (_stacked(step.by_crossed) @ -crossed).reshape(step.by_crossed.shape)
            if has_ancestors := beside.shape[1] > 0:
                side -= _times(step.by_ancestors, beside)
            own = (
                _times(step.whiten.mT, step.whiten)
                - _times(up, step.by_ancestors.mT)
                - _times(side, step.by_crossed.mT)
            )
            lines = np.concatenate([np.concatenate([own, up], axis=2), np.concatenate([up.mT, above], axis=2)], axis=1)
            across = np.concatenate([side, beside], axis=1) if has_ancestors else side
            found.insert(0, Blocks(lines, across, crossed))
        return found[:-1]

    def whiten(self, right: Array) -> Array:
        """Forward substitution: the first half of ``solve``."""
        out, crossed, columns = np.empty(right.shape), right[self.crossed], right.shape[1]
        line = np.zeros((len(self.tiers[0].parents), sum(tier.width for tier in self.tiers), columns))
        for tier, step in zip(self.tiers, self.steps, strict=True):
            own = line[:, : tier.width] + right[tier.span].reshape(-1, tier.width, columns)
            out[tier.span] = _stacked(_times(step.whiten, own))
            crossed = crossed - _stacked(step.by_crossed).T @ _stacked(own)
            line = _by_parent(tier, line[:, tier.width :] - _times(step.by_ancestors.mT, own))
        out[self.crossed] = _triangular(self.root, crossed, "N")
        return out


def summing(codes: Array, size: int) -> sparse.csr_array:
    """The matrix that adds up values with the same code."""
    return sparse.csr_array((np.ones(codes.size), (codes, np.arange(codes.size))), shape=(size, codes.size))


def _inverse_root(blocks: Array) -> Array:
    if blocks.shape[1] > 1:
        return np.linalg.inv(np.linalg.cholesky(blocks))
    if not (blocks > 0).all():
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return 1 / np.sqrt(blocks)


def _times(left: Array, right: Array) -> Array:
    """Many small products. NumPy's own is slow at the commonest, whose inner size is 1."""
    return left * right if left.shape[2] == 1 else left @ right


def _stacked(blocks: Array) -> Array:
    return blocks.reshape(blocks.shape[0] * blocks.shape[1], blocks.shape[2])


def _by_parent(tier: Tier, blocks: Array) -> Array:
    shape = (tier.to_parents.shape[0], *blocks.shape[1:])
    return (tier.to_parents @ blocks.reshape(len(blocks), -1)).reshape(shape) if blocks.size else np.zeros(shape)


def _triangular(root: Array, right: Array, transposed: str) -> Array:
    return linalg.solve_triangular(root, right, transposed, lower=True, check_finite=False) if root.size else right
