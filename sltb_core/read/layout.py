"""Where the table lies in a grid: its header, and the titles and notes around it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..wording import count, quote, quoted, tidy
from .edges import Edges
from .grid import Grid


@dataclass(frozen=True)
class Layout:
    names: dict[int, str]  # by the grid's column
    rows: pd.Index  # of the data
    header_row: int
    footer_rows: int


def find_layout(grid: Grid, header_row: int | None, footer_rows: int | None, notes: list[str]) -> Layout:
    filled = pd.DataFrame({i: grid.cells[i].str.strip() != "" for i in grid.cells}, grid.cells.index)
    rows = filled.index[filled.any(axis=1)]
    if len(rows) < 2:
        raise InputError("The table has no rows of data. It needs a row of column names, and rows of values below it.")
    view = Edges(grid.cells, rows)
    header = view.header() if header_row is None else header_row
    if header and header not in rows[:-1]:
        raise InputError(
            f"Row {header} cannot be the header: it is empty, or has no data below it. Choose another row."
        )
    body = rows[rows > header]
    if header_row is None and view.is_data(header):
        notes.append(
            f"Row {header} holds numbers, but was taken as the column names. If it is data, set the header row to 0."
        )
    _note(notes, grid, rows[rows < header], "above the header")
    extra = view.extra_headers(body) if header else 0
    _note(notes, grid, body[:extra], "of further header text")
    body = body[extra:]
    footer = view.footer(body) if footer_rows is None else footer_rows
    if footer >= len(body):
        raise InputError(f"Leaving out {count(footer, 'row')} at the bottom leaves no data. Leave out fewer.")
    _note(notes, grid, body[len(body) - footer :], "below the data")
    body = body[: len(body) - footer]
    if header:
        again = body
        for i in grid.cells:
            again = again[grid.cells[i].loc[again] == grid.cells.at[header, i]]
        if not view.is_data(header):
            _note(notes, grid, again, "repeating the header")
            body = body.difference(again)
    if body.empty:
        raise InputError("The table has a header but no rows of data. Save it again with its rows.")
    gaps = np.flatnonzero(np.diff(body) > 1)
    if footer_rows is None and len(gaps) == 1 and (after := len(body) - 1 - gaps[0]) <= 5 < len(body) - after:
        notes.append(
            f"Kept as data: {count(after, 'row')} after the gap above row {body[-after]:,} of the file. If those are "
            "summaries, leave out that many rows at the bottom."
        )
    used = filled.loc[body].any()
    titles = [str(title) for title in grid.cells.loc[header]] if header else [""] * grid.cells.shape[1]
    if grid.lengths is not None:
        titles = _check_lengths(grid, header, body, filled, titles, notes)
    kept = {i: title for i, title in enumerate(titles) if used[i] or title.strip()}
    return Layout(name_columns(kept, notes, bool(header)), body, header, footer)


def name_columns(titles: dict[int, str], notes: list[str], expected: bool = True) -> dict[int, str]:
    """A name of its own for every column."""
    names = {i: tidy(title) for i, title in titles.items()}
    if unnamed := [i for i, name in names.items() if not name]:
        names |= {i: f"column {i + 1}" for i in unnamed}
        if expected:
            notes.append(
                f"{count(len(unnamed), 'column')} had no name, and became {quoted(names[i] for i in unnamed)}."
            )
    while repeated := [name for name, times in Counter(names.values()).items() if times > 1]:
        for name in repeated:
            places = [i for i in names if names[i] == name]
            names |= {i: f"{name} ({n})" for n, i in enumerate(places, start=1)}
            notes.append(
                f"{len(places)} columns are headed {quote(name)}. They became {quoted(names[i] for i in places)}."
            )
    return names


def _note(notes: list[str], grid: Grid, rows: pd.Index, where: str) -> None:
    if len(rows):
        text = " ".join(" ".join(grid.cells.loc[rows[0]]).split())
        notes.append(
            f"Left out: {count(len(rows), 'row')} {where}, starting with row {rows[0]:,} of the file, {quote(text)}."
        )


def _check_lengths(
    grid: Grid, header: int, body: pd.Index, filled: pd.DataFrame, titles: list[str], notes: list[str]
) -> list[str]:
    """In a text file, a row with too many or too few fields has its values under the wrong names."""
    assert grid.lengths is not None
    lengths = grid.lengths[body - 1]
    width = int(grid.lengths[header - 1] if header else np.median(lengths))
    beyond = filled.loc[body, width:].any(axis=1).to_numpy()
    if header and beyond.any() and (lengths == width + 1).all() and grid.cells[0].loc[body].is_unique:
        notes.append("The header is one name short, as R writes it, so the first column was taken as row names.")
        return ["", *titles[:-1]]
    short = lengths < min(width, np.median(lengths))
    if beyond.any() or (short.any() and grid.delimiter == " "):
        first = int((beyond if beyond.any() else short).argmax())
        raise InputError(
            f"Row {body[first]:,} of the file has {count(lengths[first], 'field')} where the header has {width}, so "
            "its values cannot be matched to columns. A value may be absent, or hold the delimiter without quotation "
            "marks. Correct that row, or choose another delimiter or header row."
        )
    if short[-1] and short.sum() == 1 and grid.ends_abruptly and body[-1] == grid.cells.index[-1]:
        raise InputError(
            f"The file seems to be cut off: its last row has {lengths[-1]} of {width} fields. Download or save it "
            "again. To use what is there, leave out 1 row at the bottom."
        )
    if short.any():
        notes.append(
            f"{count(int(short.sum()), 'row')} had fewer fields than the header, the first being row "
            f"{body[short.argmax()]:,} of the file. Their last cells count as missing: check that no value has slipped."
        )
    return titles
