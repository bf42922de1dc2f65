"""``read_table``: the one way in for every file."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import IO, Any

import pandas as pd

from .. import limits
from ..errors import InputError, require_choice, require_count
from ..prepare.columns import is_numeric, locate
from ..wording import level_name, quote
from .delimited import DELIMITERS, split
from .encodings import decode
from .formats import identify, too_large
from .layout import find_layout, name_columns
from .merges import with_merges_filled
from .table import Table
from .values import TYPES, Column, choose_decimals, without_codes

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]


def read_table(
    source: Source,
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    footer_rows: int | None = None,
    missing: Iterable[object] = (),
    types: Mapping[str, str] | None = None,
    merge_levels: bool = True,
    join_headers: bool | None = None,
) -> Table:
    """Read a path, bytes or an open file. Each option overrides a guess, and ``.notes`` reports the guesses.

    ``header_row`` counts from 1, and 0 means that there is none. ``footer_rows`` are left out at the bottom.
    ``missing`` lists further codes for a missing value. ``types`` maps columns to ``"number"``, ``"percent"``
    or ``"category"``. ``name`` is the file's, for a source that has none.
    """
    data, name = _load(source, name)
    types = types or {}
    codes = {level_name(code).strip() for code in ([missing] if isinstance(missing, str | Real) else missing or ())}
    _check_options(decimal, header_row, footer_rows, types)
    kind, notes = identify(data, name), list[str]()
    detected: dict[str, Any] = {"format": kind}
    ready: dict[str, pd.Series] = {}
    left_out = pd.DataFrame()
    if kind in ("text", "spreadsheet"):
        if kind == "text":
            text, detected["encoding"] = decode(data, encoding, notes)
            grid = split(text, delimiter)
            detected["delimiter"] = delimiter = grid.delimiter or ""
            notes.insert(
                0,
                f"Read as {detected['encoding']} text, in columns separated by {DELIMITERS.get(delimiter, delimiter)}.",
            )
        else:
            from .workbook import read_sheet  # each format's library loads only when it is needed

            grid, detected["sheet"], detected["sheets"] = read_sheet(data, name, sheet, notes)
        layout = find_layout(grid, header_row, footer_rows, join_headers, notes)
        detected |= {"header_row": layout.header_row, "footer_rows": layout.footer_rows}
        grid, left_out = with_merges_filled(grid, layout.rows, notes), layout.left_out
        order, cells = list(layout.names.values()), grid.cells.loc[layout.rows].reset_index(drop=True)
        stored = None if grid.numbers is None else grid.numbers.loc[layout.rows]
        columns = [
            Column(title, cells[i], None if stored is None else stored[i].to_numpy(), codes)
            for i, title in layout.names.items()
        ]
    else:
        from .typed import read_typed

        frame = read_typed(data, name, kind, types, codes, notes)
        if frame.empty:
            raise InputError(f"{quote(name)} has no rows. Save it again with its data.")
        frame.columns = order = list(name_columns(dict(enumerate(frame.columns)), notes).values())
        ready, columns = _sort_typed(frame, types, codes, notes)
    for title in types:
        locate(pd.DataFrame(columns=order), title)
    marks, detected["decimal"] = choose_decimals(
        [c for c in columns if types.get(c.name) != "category"], decimal, delimiter
    )
    for each in columns:
        ready[each.name] = each.convert(
            types.get(each.name), None if types.get(each.name) == "category" else marks.pop(0), merge_levels
        )
        notes += each.notes
    return Table(pd.DataFrame({title: ready[title] for title in order}), tuple(notes), detected, left_out)


def _load(source: Source, name: str | None) -> tuple[bytes, str]:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        try:
            if (size := path.stat().st_size) > limits.FILE_BYTES:
                raise too_large(path.name, size)
            return path.read_bytes(), name or path.name
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"Cannot open {quote(path)}: {getattr(error, 'strerror', error)}. Check its name and folder."
            ) from error
    if not isinstance(source, bytes) and not hasattr(source, "read"):
        raise InputError(f"read_table takes a path, bytes or an open file, not {type(source).__name__}.")
    data = source if isinstance(source, bytes) else source.read(limits.FILE_BYTES + 1)
    return data.encode() if isinstance(data, str) else data, name or Path(str(getattr(source, "name", "the data"))).name


def _check_options(
    decimal: str | None, header_row: int | None, footer_rows: int | None, types: Mapping[str, str]
) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be a point or a comma, not {decimal!r}.")
    for what, rows in (("The header row", header_row), ("The number of rows at the bottom", footer_rows)):
        if rows is not None:
            require_count(what, rows, 0, limits.ROWS)
    for kind in types.values():
        require_choice("column type", kind, TYPES)


def _sort_typed(
    frame: pd.DataFrame, types: Mapping[str, str], codes: set[str], notes: list[str]
) -> tuple[dict[str, pd.Series], list[Column]]:
    """The columns that can stay as the file has them, and the rest as text."""
    ready, columns = {}, []
    for title, series in frame.items():
        name, numeric = str(title), is_numeric(series)
        if numeric and name not in types and not series.abs().max() > 2**53:
            ready[name] = pd.Series(
                without_codes(name, series.to_numpy(dtype=float, na_value=float("nan")), codes, notes)
            )
        elif isinstance(series.dtype, pd.CategoricalDtype) and types.get(name, "category") == "category":
            coded = [level for level in series.cat.categories if level_name(level) in codes]
            ready[name] = series.cat.remove_categories(coded)
            if coded:
                notes.append(f"In {quote(name)}, {quote(coded[0])} matched a missing code.")
        else:
            text = series.astype(object).map(level_name, na_action="ignore").fillna("").astype("str")
            stored = series.to_numpy(dtype=float, na_value=float("nan")) if series.dtype.kind == "f" else None
            columns.append(Column(name, text, stored, codes))
    return ready, columns
