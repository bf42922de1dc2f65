"""SPSS, Stata and Parquet: formats whose columns already have names and types."""

import io
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import pyarrow.parquet
import pyreadstat

from ..errors import InputError
from ..wording import count, level_name, quote, quoted
from .formats import damaged
from .grid import refuse_size, refuse_unpacked


def read_typed(
    data: bytes, name: str, kind: str, types: Mapping[str, str], codes: set[str], notes: list[str]
) -> pd.DataFrame:
    try:
        frame = _parquet(data) if kind == "Parquet" else _labelled(data, kind, types, codes, notes)
    except InputError:
        raise
    except Exception as error:
        raise damaged(name, error) from error
    for column in frame.columns[frame.dtypes == "float32"]:
        # The shortest decimal that gives this single-precision number is what was typed: 0.97, not 0.97000003.
        frame[column] = frame[column].to_numpy().astype(str).astype(float)
    return frame


def _parquet(data: bytes) -> pd.DataFrame:
    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    about = file.metadata
    refuse_size(about.num_rows, about.num_columns)
    refuse_unpacked(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    frame = file.read().to_pandas(ignore_metadata=True)
    return frame.drop(columns=[column for column in frame if column.startswith("__index_level_")])


def _labelled(data: bytes, kind: str, types: Mapping[str, str], codes: set[str], notes: list[str]) -> pd.DataFrame:
    read: Callable[..., Any] = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
    about = read(io.BytesIO(data), metadataonly=True, user_missing=True)[1]
    refuse_size(about.number_rows or 0, about.number_columns)
    frame = read(io.BytesIO(data))[0]
    if about.missing_ranges:
        notes.append(f"The file's own missing-value codes were applied, in {quoted(about.missing_ranges)}.")
    for column in frame:
        labels, present = about.variable_value_labels.get(column, {}), frame[column].dropna().unique()
        if about.readstat_variable_types[column] == "float":
            frame[column] = frame[column].astype("float32")
        if not labels or types.get(column) in ("number", "percent"):
            continue
        if coded := [value for value in present if level_name(value) in codes]:
            notes.append(f"In {quote(column)}, {quoted(map(level_name, coded))} matched a missing code.")
            frame[column] = frame[column].mask(frame[column].isin(coded))
            present = frame[column].dropna().unique()
        named = [value for value in present if value in labels]
        if len(named) == len(present) or types.get(column) == "category":
            names = {value: str(labels.get(value, level_name(value))) for value in sorted(present)}
            if len(set(names.values())) < len(names):
                names = {value: f"{label} ({level_name(value)})" for value, label in names.items()}
            frame[column] = pd.Categorical(frame[column].map(names), list(names.values()))
            notes.append(f"Column {quote(column)} shows its value labels. Set its type to number to use the codes.")
        elif named and frame[column].dtype.kind in "fi":
            notes.append(
                f"Column {quote(column)} stays numeric, because only {count(len(named), 'value')} of it had a label, "
                f"such as {level_name(named[0])} for {quote(labels[named[0]])}. If that means no answer, name it as a "
                "missing code."
            )
    return frame
