"""A grouping: a column whose levels have effects of their own. Only its covariance knows where variances sit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..numerics.jets import Array
from ..prepare.design import Design

_STARTING_SD = 0.7  # on the link's scale: groups that differ clearly, from where a search can go either way
_WELL_MEASURED = 0.5  # an SD whose standard error is under this share of it is clearly not 0


class Effect(NamedTuple):
    """One number that each group has."""

    variance_term: str  # as a summary names its variance
    block: int  # the linear predictor that it enters
    column: int = 0  # of the grouping's design, by which it is multiplied


@dataclass(frozen=True)
class Members:
    """Some rows' place in a grouping."""

    codes: Array | None  # each row's group, if that is known
    design: Array  # one row a column of the design, and one column a data row. An intercept alone is a single 1

    def take(self, index: slice | Array) -> "Members":
        codes = None if self.codes is None else self.codes[index]
        return Members(codes, self.design if self.design.size == 1 else self.design[:, index])


@dataclass(frozen=True)
class Variances:
    """The covariance of independent effects, held in theta as one SD each.

    An effect is its SD times a standard normal. That makes the SD an ordinary coefficient, which can reach 0.
    Any leading axes of theta (walkers, draws) pass through.
    """

    span: slice  # in theta

    @property
    def places(self) -> range:
        """Each effect's SD, by its position in theta. Its variance has the same position among the terms."""
        return range(self.span.start, self.span.stop)

    def sds(self, theta: Array) -> Array:
        return theta[..., self.span]

    def with_sds(self, theta: Array, sds: Array | float) -> Array:
        changed = theta.copy()
        changed[..., self.span] = sds
        return changed

    def started(self, theta: Array) -> Array:
        return self.with_sds(theta, _STARTING_SD)

    def report(self, theta: Array) -> Array:
        return self.sds(theta) ** 2

    def report_jacobian(self, theta: Array) -> Array:
        return np.diag(2 * self.sds(theta))

    def reach(self, step: Array) -> float:
        """The most that this change in theta moves the effect of a group two SDs out."""
        return 2 * float(np.abs(self.sds(step)).max())

    def intervals(self, theta: Array, errors: Array, edge: Array) -> Array:
        """The variances' lower and upper ends, ``edge`` standard errors out. ``errors`` are those of theta.

        An interval is symmetric in log σ where σ is well measured, and in σ where it may be 0.
        """
        sd, error = self.sds(theta), errors[self.span]
        shifts = np.outer([-1, 1], edge * error)
        is_clear = error < _WELL_MEASURED * sd
        return np.where(is_clear, sd * np.exp(shifts / np.where(is_clear, sd, 1)), np.maximum(sd + shifts, 0)) ** 2


@dataclass(frozen=True)
class Grouping:
    column: str
    ids: pd.Index
    members: Members  # of the rows that the model was built from: their codes count positions in ``ids``
    design: Design
    effects: tuple[Effect, ...]
    covariance: Variances

    @property
    def n_groups(self) -> int:
        return len(self.ids)

    @property
    def blocks(self) -> tuple[int, ...]:
        """The linear predictor of each effect."""
        return tuple(effect.block for effect in self.effects)

    def encode(self, frame: pd.DataFrame, codes: Array | None) -> Members:
        return Members(codes, np.ones((1, 1)) if self.design.intercept_only else self.design.encode(frame))

    def shifted(self, etas: list[Array], members: Members, by_row: list[Array]) -> list[Array]:
        """The linear predictors with the effects added, given each effect's value in each row."""
        etas = list(etas)
        for effect, values in zip(self.effects, by_row, strict=True):
            shift = values if members.design.size == 1 else values * members.design[effect.column]
            etas[effect.block] = etas[effect.block] + shift
        return etas

    def by_row(self, effects: Array, members: Members) -> list[Array]:
        """Each effect's value in each row. ``effects`` has axes (..., group, effect)."""
        assert members.codes is not None
        return [effects[..., j].take(members.codes, axis=-1) for j in range(len(self.effects))]
