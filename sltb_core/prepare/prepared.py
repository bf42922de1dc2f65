"""The rows that a model can use, as arrays, with a flag for every row that it cannot."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import limits
from ..columns import as_numbers, column, locate
from ..errors import InputError
from ..flags import MOST_ROWS, Flag
from ..formula import GroupTerm, Term
from ..models import Discounting, Model
from ..numerics import weighted
from ..numerics.jets import Array
from ..wording import count, level_name, listing, quote, quoted, row_name
from .counts import shares_and_trials
from .groups import Groups
from .outcome import unit_outcome
from .weights import weights_of, without_weight


@dataclass(frozen=True)
class Prepared:
    frame: pd.DataFrame  # the rows used
    columns: Mapping[str, pd.Series]  # those of its columns that the model uses
    positions: Array  # where they stand in the frame that was given
    y: Array  # on the 0-1 scale
    delay: Array | None
    group: Array | None  # each row's position in ``ids``
    ids: pd.Index | None
    flags: tuple[Flag, ...]
    groups: Mapping[frozenset[str], Groups]  # every set of groups that the model names, by its columns
    trials: Array | None = None
    weights: Array | None = None
    weight_kind: str | None = None  # see ``Weights``

    @property
    def repeats(self) -> Array | None:
        """The weights, if they count observations."""
        return self.weights if self.weight_kind == "frequency" else None

    @property
    def n_observations(self) -> int:
        return weighted.total(self.y.size, self.repeats)


def pick(model: Model, frame: pd.DataFrame, further: Iterable[Term] = ()) -> dict[str, pd.Series]:
    return {name: column(frame, name) for name in model.columns(further)}


def usable_rows(model: Model, frame: pd.DataFrame, columns: Mapping[str, pd.Series]) -> tuple[Array, list[Flag]]:
    """Which rows have every value that the model needs, and no delay or weight of 0."""
    missing = {name: series.array.isna() for name, series in columns.items()}
    if len(frame) > limits.ROWS:
        raise InputError(f"The data have {len(frame):,} rows, and the limit is {limits.ROWS:,}. Use a sample.")
    dropped, flags = np.logical_or.reduce(list(missing.values())), []
    if dropped.any():
        counts = listing((f"{gaps.sum():,} in {quote(name)}" for name, gaps in missing.items() if gaps.any()), 20)
        message = (
            f"{dropped.sum():,} of {count(len(frame), 'row')} had missing values and were left out: {counts}. "
            "Fill them in, or leave out the predictor that lacks them, to use those rows."
        )
        rows = tuple(frame.index[dropped][:MOST_ROWS])
        flags.append(Flag("rows_dropped", "warning" if dropped.mean() > 0.5 else "note", message, rows=rows))
    if model.delay_column is not None:
        at_zero = (delays(frame, model.delay_column) == 0) & ~dropped
        if at_zero.any():
            message = (
                f"{count(int(at_zero.sum()), 'row')} with a delay of 0 were set aside. Every curve gives the "
                "full amount at delay 0 whatever k is, so those rows say nothing about k."
            )
            flags.append(Flag("rows_dropped", "note", message, rows=tuple(frame.index[at_zero][:MOST_ROWS])))
            dropped |= at_zero
    if model.weights is not None and (weightless := without_weight(columns[model.weights]) & ~dropped).any():
        message = f"{count(int(weightless.sum()), 'row')} with a weight of 0 count for nothing, and were set aside."
        flags.append(Flag("rows_dropped", "note", message, rows=tuple(frame.index[weightless][:MOST_ROWS])))
        dropped |= weightless
    return ~dropped, flags


def delays(frame: pd.DataFrame, name: str) -> Array:
    values = as_numbers(column(frame, name))
    if (negative := values < 0).any():
        first = int(negative.argmax())
        raise InputError(
            f"Column {quote(name)} has {count(int(negative.sum()), 'negative delay')}, such as "
            f"{values[first]:g} in {row_name(frame.index[first])}. A delay is a waiting time of 0 or more. "
            "Correct them, or name the value as a missing code when the file is read."
        )
    return values


def repeated_delays(model: Model, frame: pd.DataFrame) -> tuple[str, list[str]] | None:
    """A message if a subject has one delay twice with nothing to say why, and the columns that could."""
    if not isinstance(model, Discounting) or model.subject is None or model.replicates:
        return None
    keys = [column(frame, name).name for name in model.columns() if name != model.outcome]
    again = frame.duplicated(keys).to_numpy() & frame[keys].notna().all(axis=1).to_numpy()
    if not again.any():
        return None
    few = [name for name in frame if name not in keys and name != model.outcome and frame[name].nunique() <= 20]
    causes = [str(name) for name in few if not frame.duplicated([*keys, name]).any()]
    first = int(again.argmax())
    subject, delay = (level_name(column(frame, name).iloc[first]) for name in (model.subject, model.delay))
    hint = f" Column {quoted(causes, 3)} tells them apart." if causes else ""
    return (
        f"{count(int(again.sum()), 'row')} repeat a subject and a delay, such as subject {quote(subject)} at delay "
        f"{delay} in {row_name(frame.index[first])}.{hint} If they are different conditions, make the condition a "
        "predictor of log k or keep the rows of one. If they are repeated measurements, mark them as replicates."
    ), causes


def prepare(
    model: Model, frame: pd.DataFrame, ends: str, further: Iterable[Term] = (), further_groups: Iterable[GroupTerm] = ()
) -> Prepared:
    columns = pick(model, frame, further)
    usable, flags = usable_rows(model, frame, columns)
    for name in model.reference or ():
        locate(frame, name)
    positions = np.flatnonzero(usable)
    if positions.size < 2:
        reasons = " ".join(flag.message for flag in flags) or "Add more rows."
        raise InputError(f"Too few rows: {positions.size} of {len(frame):,} can be used. {reasons}")
    # A shallow copy is enough: pandas copies on write, so the caller's later edits cannot reach a fit.
    used = frame.copy(deep=False) if positions.size == len(frame) else frame.take(positions)
    columns = columns if positions.size == len(frame) else pick(model, used, further)
    outcome, trials = columns[model.outcome], None
    if model.trials is not None:
        outcome, trials = shares_and_trials(outcome, columns[model.trials])
    y, notes = unit_outcome(outcome, model.bounds, ends, used if model.delay_column is None else None)
    weights, kind = (None, None) if model.weights is None else weights_of(columns[model.weights], model.weight_kind)
    delay = None if model.delay_column is None else delays(used, model.delay_column)
    named: list[tuple[str, ...]] = [] if model.cluster is None else [(model.cluster,)]
    named += [term.columns for term in (*(term for _, term in model.group_terms), *further_groups)]
    groups: dict[frozenset[str], Groups] = {}
    for names in named:
        if frozenset(names) not in groups:
            groups[frozenset(names)] = Groups.of({name: columns[name] for name in names})
    group, ids = (None, None) if model.cluster is None else groups[frozenset([model.cluster])][:2]
    if repeats := repeated_delays(model, used):
        notes.append(Flag("repeated_delays", "warning", repeats[0]))
    return Prepared(used, columns, positions, y, delay, group, ids, (*flags, *notes), groups, trials, weights, kind)
