"""The units that are taken to be independent: rows, or the levels of a column."""

from dataclasses import dataclass

import numpy as np

from ..columns import as_levels, column
from ..errors import InputError
from ..models import Model
from ..numerics.jets import Array
from ..prepare.prepared import Prepared
from ..wording import count, level_name, quote, row_name


@dataclass(frozen=True)
class Clusters:
    """Without a ``column`` there are no ``codes``, and each row is a cluster of its own."""

    size: int
    column: str | None = None
    codes: Array | None = None

    @property
    def words(self) -> str:
        return count(self.size, "row") if self.column is None else f"{self.size:,} levels of {quote(self.column)}"

    def total(self, values: Array) -> Array:
        """Each row of ``values``, summed within the clusters."""
        return totals(values, self.codes, self.size)


def totals(values: Array, codes: Array | None, size: int) -> Array:
    if codes is None:
        return values
    return np.array([np.bincount(codes, row, size) for row in values]).reshape(len(values), size)


def clusters_of(model: Model, data: Prepared, name: str | None) -> Clusters:
    """The levels of the column ``name``; without one, the model's own groups or subjects, or else the rows."""
    if name is None or name == model.cluster:
        if data.ids is None or len(data.ids) == 1:  # one subject's points are all that there is to go by
            return Clusters(data.y.size)
        return Clusters(len(data.ids), model.cluster, data.group)
    if not isinstance(name, str | int):
        raise InputError(f"{name!r} is not a column's name. Give cluster one name, as text.")
    if name == model.outcome:
        raise InputError(f"The outcome {quote(name)} cannot also say which rows belong together. Choose another.")
    series = column(data.frame, name)
    if (missing := series.isna().to_numpy()).any():
        raise InputError(
            f"Column {quote(name)} is empty in {count(int(missing.sum()), 'row')} that the model uses, such as "
            f"{row_name(series.index[missing.argmax()])}, so they belong to no cluster. Fill it in, or leave them out."
        )
    codes, ids = as_levels(series)
    if len(ids) == 1:
        raise InputError(
            f"Column {quote(name)} has one value only, and clusters are compared with each other. Choose another "
            "column, or none."
        )
    if data.group is not None:
        _require_whole_groups(model, data, name, codes)
    return Clusters(len(ids), name, codes)


def cluster_of_each_group(group: Array, codes: Array) -> Array:
    owner = np.zeros(group.max() + 1, dtype=int)
    owner[group] = codes
    return owner


def _require_whole_groups(model: Model, data: Prepared, name: str, codes: Array) -> None:
    assert data.group is not None and data.ids is not None
    if (split := cluster_of_each_group(data.group, codes)[data.group] != codes).any():
        example = level_name(data.ids[data.group[split.argmax()]])
        raise InputError(
            f"A cluster must hold whole groups, but {quote(example)} of {quote(model.cluster)} has rows in several "
            f"levels of {quote(name)}. Cluster by {quote(model.cluster)}, or by a column that it lies within."
        )
