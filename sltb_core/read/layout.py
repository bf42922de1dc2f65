"""Where the table lies in a grid: its header, and the titles and notes around it."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..numerics.jets import Array
from ..wording import count, quote, quoted
from .grid import Grid
from .numbers import MISSING, parse_number

_EDGE = 100  # rows at the top and at the bottom among which titles and notes are looked for
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average|avg|median)\W*", re.IGNORECASE)
_SPREAD = re.compile(r"(sd|se|std\.? ?dev\.?|min|max|count|n)\W*", re.IGNORECASE)  # these are also names and states
_REMARK = re.compile(r"[#*]\s|(notes?|source)\s*:|.*:$", re.IGNORECASE)
_EMPTY, _MISSING, _WORD, _NUMBER = range(4)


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
    view = _View(grid.cells, rows)
    header = view.header() if header_row is None else header_row
    if header and header not in rows[:-1]:
        raise InputError(
            f"Row {header} cannot be the header: it is empty, or has no data below it. Choose another row."
        )
    body = rows[rows > header]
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
    used = filled.loc[body].any()
    titles = [str(title) for title in grid.cells.loc[header]] if header else [""] * grid.cells.shape[1]
    if grid.lengths is not None:
        titles = _check_lengths(grid, header, body, filled, titles, notes)
    kept = {i: title for i, title in enumerate(titles) if used[i] or title.strip()}
    return Layout(name_columns(kept, notes, bool(header)), body, header, footer)


def name_columns(titles: dict[int, str], notes: list[str], expected: bool = True) -> dict[int, str]:
    """A name of its own for every column."""
    names = {
        i: " ".join(unicodedata.normalize("NFC", title).replace("\u200b", "").split()) for i, title in titles.items()
    }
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


class _View:
    """The kind of each cell near the top and the bottom, and which columns hold numbers."""

    def __init__(self, cells: pd.DataFrame, rows: pd.Index) -> None:
        self.cells, self.rows = cells, rows
        near = rows[:_EDGE].union(rows[-_EDGE:])
        texts = cells.loc[near].to_numpy(dtype=object)
        known = {text: _kind(text) for text in set(texts.ravel())}
        kinds = np.array([[known[text] for text in row] for row in texts])
        self.kinds: dict[int, Array] = dict(zip(near, kinds, strict=True))
        self.numeric = (kinds == _NUMBER).sum(axis=0) > np.maximum((kinds == _WORD).sum(axis=0) - 2, 0)
        self.typical = float(np.median((kinds[len(kinds) // 4 :] != _EMPTY).sum(axis=1)))

    def filled(self, row: int) -> int:
        return int((self.kinds[row] != _EMPTY).sum())

    def tally(self, row: int, kind: int) -> int:
        return int((self.kinds[row][self.numeric] == kind).sum()) if row in self.kinds else 0

    def is_data(self, row: int) -> bool:
        return self.tally(row, _NUMBER) > self.tally(row, _WORD)

    def recurs(self, row: int) -> bool:
        """Whether a word of this row is also a level in its column."""
        words = np.flatnonzero((self.kinds[row] == _WORD) & ~self.numeric)
        return any((self.cells[i] == self.cells.at[row, i]).sum() > 1 for i in words)

    def header(self) -> int:
        top = list(self.rows[:_EDGE])
        wide = [
            row
            for row in top
            if self.filled(row) >= 0.75 * self.typical - (self.kinds[row][0] == _EMPTY)
            or self.filled(row) >= max(2, self.typical - 1)
        ]
        starts = (
            a
            for a, b in zip(top, [*top[1:], top[-1]], strict=True)
            if a in wide and self.is_data(a) and self.is_data(b)
        )
        first = next(starts, top[-1] + 1)
        above = [row for row in wide if row < first and not self.is_data(row)] or [row for row in wide if row < first]
        if not above:
            self._refuse_headless(first)
            return first
        if first > top[-1]:
            above = above[:5]
        # The fullest row; among equals, the first of the last block that an empty row sets apart.
        return max(above, key=lambda row: (self.filled(row), row - top.index(row), -row))

    def _refuse_headless(self, row: int) -> None:
        """A row of numbers is a header only if it reads as an id's name and delays."""
        kinds = self.kinds[row]
        written = [parse_number(self.cells.at[row, i]) for i in np.flatnonzero(kinds == _NUMBER)]
        values = np.array([min(number.values.values()) for number in written if number])
        rising = len(values) > 1 and (np.diff(values) > 0).all() and values[0] >= 0 and values[-1] > 1
        whole = (values % 1 == 0).all() and (kinds == _WORD).any()
        if not self.tally(row, _WORD) and (self.recurs(row) or not (rising or whole)):
            raise InputError(
                f"The table seems to have no column names: row {row} already holds values. Add a row of names, or "
                f"set the header row to 0 to have the columns numbered. If row {row} is the header, say so."
            )

    def extra_headers(self, body: pd.Index) -> int:
        """Rows under the header with words where numbers belong: Qualtrics's two, or one of units."""
        for taken, row in enumerate(body[: min(3, len(body) - 1)]):
            text = " ".join(self.cells.loc[row])
            marked = "ImportId" in text or re.fullmatch(r"(\s*([(\[][^)\]]*[)\]]|%|[-=_]++))++\s*", text)
            wordy = row in self.kinds and self.tally(row, _WORD) >= max(2, self.numeric.sum() / 2)
            follows = "ImportId" in " ".join(self.cells.loc[body[taken + 1]])
            if not (marked or follows or (wordy and not self.tally(row, _NUMBER) and not self.recurs(row))):
                return taken
        return min(3, len(body) - 1)

    def footer(self, body: pd.Index) -> int:
        """How many rows at the bottom are remarks or summaries. Their first word appears nowhere else in its column."""
        taken = 0
        for back, row in enumerate(body[: -min(len(body), _EDGE) : -1], start=1):
            kinds = self.kinds[row]
            lead = int((kinds == _WORD).argmax())
            label, opens = self.cells.at[row, lead].strip(), not kinds[:lead].any()
            if kinds[lead] != _WORD or (self.cells[lead].str.strip() == label).sum() > 1:
                break
            apart = self.filled(row) < self.typical or self.numeric.sum() > 1 or row - 1 not in body
            wordy = not self.tally(row, _NUMBER) and (self.tally(row, _WORD) or not self.tally(row, _MISSING))
            if _SUMMARY.fullmatch(label) or (opens and (_REMARK.match(label) or (wordy and apart))):
                taken = back
            elif not _SPREAD.fullmatch(label):
                break
        return taken


def _kind(text: str) -> int:
    text = text.strip()
    return _EMPTY if not text else _MISSING if text.lower() in MISSING else _NUMBER if parse_number(text) else _WORD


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
