"""Telling a table's header and its last row of data from the titles and remarks around them."""

import re

import numpy as np
import pandas as pd

from ..errors import InputError
from ..numerics.jets import Array
from .numbers import MISSING, parse_number

_EDGE = 100  # rows at the top and at the bottom that are looked at
_MOST_SUMMARIES = 8
_TITLE = re.compile(r"#\s|(table|figure|fig\.) \w*\d|(\S+\s+){3}", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum)\b[\W\dn]*", re.IGNORECASE)
_CENTRE = re.compile(r"(mean|average|avg|median|overall)\b[\W\dn]*", re.IGNORECASE)
_REMARK = re.compile(r"[#*]\s|(notes?|source)\s*:|.*:$", re.IGNORECASE)
_EMPTY, _MISSING, _WORD, _NUMBER = range(4)


class Edges:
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
        # Names above data, after an empty row, with nothing fuller before them: what precedes is a preamble.
        for i, row in enumerate(top[1:-1], start=1):
            is_names = (
                row - 1 not in top
                and self.tally(row, _WORD) >= max(1, self.numeric.sum() - 1)
                and not self.tally(row, _NUMBER)
            )
            if is_names and self.is_data(top[i + 1]) and self._is_preamble(top[:i], row):
                return row
        least = min(0.75 * self.typical, max(2, self.typical - 1))
        wide = [row for row in top if self.filled(row) + (self.kinds[row][0] == _EMPTY) >= least]
        pairs = zip(top, [*top[1:], top[-1]], strict=True)
        first = next((a for a, b in pairs if a in wide and self.is_data(a) and self.is_data(b)), top[-1] + 1)
        above = [row for row in wide if row < first and not self.is_data(row)] or [row for row in wide if row < first]
        if not above and first - 1 in top and self.tally(first - 1, _WORD) > 1:
            return first - 1  # it names only some of the columns
        if not above:
            self._refuse_headless(first)
            return first
        above = above[:5] if first > top[-1] else above
        return max(above, key=lambda row: (self.filled(row), not _TITLE.match(self.cells.at[row, 0].strip()), -row))

    def _is_preamble(self, before: list[int], header: int) -> bool:
        fullest = max(map(self.filled, before))
        is_second_table = self.is_data(before[-1]) and not self.tally(before[0], _NUMBER) and len(before) > 3
        return not self.recurs(header) and (
            fullest < self.filled(header) or (fullest == self.filled(header) and not is_second_table)
        )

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
            is_apart, is_sparse = row - 1 not in body, self.filled(row) < self.typical
            if kinds[lead] != _WORD and is_sparse and is_apart and self._is_summary(row, body[:-back]):
                taken = back
                continue
            if kinds[lead] != _WORD or (self.cells[lead].str.strip() == label).sum() > 1:
                break
            wordy = not self.tally(row, _NUMBER) and (self.tally(row, _WORD) or not self.tally(row, _MISSING))
            remark = (wordy and (is_apart or is_sparse or self.numeric.sum() > 1)) or (
                is_sparse and _REMARK.match(label)
            )
            if _TOTAL.fullmatch(label) or (opens and (remark or _CENTRE.fullmatch(label))):
                taken = back
            elif back - taken >= _MOST_SUMMARIES:  # short of that, it may be an SD or a count under a mean
                break
            elif opens and len(body) > 10 and self._is_summary(row, body[:-back]):
                taken = back
        return taken

    def _is_summary(self, row: int, above: pd.Index) -> bool:
        """Whether all of a row's numbers, and two at least, are the sums or the means of the rows above it."""
        columns = np.flatnonzero(self.kinds[row] == _NUMBER)
        if len(columns) < 2 or len(above) > 20_000:
            return False
        for i in columns:
            text = self.cells.at[row, i].strip()
            values = pd.to_numeric(self.cells[i].loc[[*above, row]].str.replace(",", "."), errors="coerce")
            places, rest = len(re.split("[.,]", text)[-1]) * bool(re.search("[.,]", text)), values.iloc[:-1]
            miss = min(abs(values.iloc[-1] - rest.mean()), abs(values.iloc[-1] - rest.sum()))
            if not miss <= min(0.51 * 10.0**-places + 1e-12, 0.05 * rest.std()):
                return False
        return True


def _kind(text: str) -> int:
    text = text.strip()
    return _EMPTY if not text else _MISSING if text.lower() in MISSING else _NUMBER if parse_number(text) else _WORD
