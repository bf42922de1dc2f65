"""Which rows at the very bottom are remarks or summaries. Each must be one in its own right; in doubt, it is data."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from .edges import EDGE_ROWS, Edges, Kind, rough_value

_TAIL = r"\b[\W\dn]*"  # as in “Total (n = 60):”
_SUMMARY = re.compile(rf"((grand |sub-?)?(totals?|sum)|means?|average|avg|median|overall){_TAIL}", re.IGNORECASE)
# These are also names, states and sexes, so they count only under a summary, or if the arithmetic bears them out.
_STATISTIC = re.compile(
    r"(m|n|count|s\.?d|s\.?e\.?m?|(st|std|standard)\.? ?(dev(iation)?|err(or)?)?|var(iance)?|min(imum)?|max(imum)?|"
    rf"range|cv|iqr|mode|q[13]|(95 ?% )?ci|skew(ness)?|kurtosis){_TAIL}",
    re.IGNORECASE,
)
_CREDIT = re.compile(r"(notes?|sources?)\s*[:.]\s*\S", re.IGNORECASE)
_MARKED = re.compile(r"[#*†]+\s|[*†]+\w|.*:(\s|$)")
_SENTENCE_WORDS = 3
_MOST_SUMMARIES = 20  # rows with numbers; a longer run is a table
_MOST_CHECKED = 50_000  # rows whose sums are worked out: nobody totals more by hand
_COINCIDENCE = 1e-4  # an unlabelled row must match the means more closely than this share of data rows would

Statistic = Callable[[np.ndarray], float]
_CENTRES: tuple[Statistic, ...] = (np.sum, np.mean, np.median)
_SPREADS: tuple[Statistic, ...] = (
    np.min,
    np.max,
    len,
    np.std,
    lambda values: values.std(ddof=1),
    lambda values: values.var(ddof=1),
    lambda values: values.std(ddof=1) / np.sqrt(len(values)),
)


class Footer:
    """``body`` holds the rows under the header, and ``named`` says which columns have a name."""

    def __init__(self, edges: Edges, body: pd.Index, named: np.ndarray) -> None:
        self.edges, self.body, self.named = edges, body, named
        self._columns: dict[int, np.ndarray] = {}

    def length(self) -> int:
        """The longest run of rows at the bottom that are all remarks or summaries. One row always stays."""
        for start in range(self._earliest_start(), len(self.body)):
            if self._is_footer_from(start):
                return len(self.body) - start
        return 0

    def first_doubt(self, length: int) -> int | None:
        """The highest of the last data rows that looks like a summary, though not surely enough to leave out."""
        end = len(self.body) - length
        for start in range(max(1, end - _MOST_SUMMARIES), end):
            row = int(self.body[start])
            if self._summary_label(row, _SUMMARY) is not None:
                return row
            could_be_unlabelled = start == end - 1 and start > _MOST_SUMMARIES and not self.edges.belongs(row)
            if could_be_unlabelled and self._matching(row, start, _CENTRES) == self._count_numbers(row) > 1:
                return row
        return None

    def _earliest_start(self) -> int:
        start, with_numbers = len(self.body), 0
        while start > max(1, len(self.body) - EDGE_ROWS) and with_numbers < _MOST_SUMMARIES:
            row = int(self.body[start - 1])
            if self.edges.belongs(row) and self._summary_label(row, _SUMMARY) is None:
                break
            with_numbers += self._count_numbers(row) > 0
            start -= 1
        return start

    def _is_footer_from(self, start: int) -> bool:
        """Whether every row from this position down is a remark, or a summary of the rows above the position."""
        under_summary = False
        for position in range(start, len(self.body)):
            row = int(self.body[position])
            has_gap_above = row - self.body[start - 1] > position - start + 1
            is_set_off = has_gap_above or under_summary
            if self._is_summary(row, start, is_set_off, under_summary):
                under_summary = True
            elif not self._is_remark(row, start, is_set_off):
                return False
        return True

    def _is_summary(self, row: int, start: int, is_set_off: bool, under_summary: bool) -> bool:
        numbers = self._count_numbers(row)
        if (place := self._summary_label(row, _SUMMARY)) is not None:
            if self._matching(row, start, _CENTRES) >= max(1, numbers / 2):
                return True
            if self.edges.belongs(row):
                return False
            # Among levels such as “poor” and “good”, “average” may be one more.
            could_be_level = not self._opens(row, place) or self._holds_levels(place, start)
            lacks_labels = len(self.edges.places(row, Kind.WORD)) < len(
                self.edges.places(int(self.body[start - 1]), Kind.WORD)
            )
            return not could_be_level or is_set_off or lacks_labels or start > _MOST_CHECKED
        if (place := self._summary_label(row, _STATISTIC)) is not None and self._opens(row, place):
            is_borne_out = self._matching(row, start, _CENTRES + _SPREADS) == numbers > 0
            return under_summary or (is_borne_out and self._is_among_statistics(row))
        return self._is_unnamed_summary(row, start)

    def _is_among_statistics(self, row: int) -> bool:
        """Whether the next row has a statistic's name too. Max alone may be a person with the highest score."""
        below = self.body[self.body > row][:1]
        return any(self._summary_label(each, names) is not None for each in below for names in (_SUMMARY, _STATISTIC))

    def _is_unnamed_summary(self, row: int, start: int) -> bool:
        """Whether all the numbers, two at least, are sums or means of the rows above, beyond coincidence."""
        places = self.edges.places(row, Kind.NUMBER)
        has_own_number = len(places) > 0 and places[0] == 0 and not len(self.edges.places(row, Kind.WORD))
        if len(places) < 2 or start <= _MOST_SUMMARIES / 2 or (has_own_number and self._counts_rows(start)):
            return False
        chance = 1.0
        for place in places:
            values, (value, rounding) = self._above(place, start), _as_written(self.edges.texts[row][place])
            if len(values) < 2 or not np.ptp(values):
                return False
            if abs(value - values.sum()) <= rounding and value > values.max():
                chance *= 1 / len(values) ** 2  # a new record, and by just the right amount
            elif abs(value - values.mean()) <= rounding and value not in values:
                chance *= min(1, rounding / values.std())
            elif abs(value - values.mean()) > rounding:
                return False
        return chance < _COINCIDENCE

    def _is_remark(self, row: int, start: int, is_set_off: bool) -> bool:
        edges = self.edges
        filled = np.flatnonzero(edges.kinds[row]).tolist()
        if is_set_off and not any(self.named[place] or self._is_used(place, start) for place in filled):
            return True  # it lies wholly beside the table
        place, is_sparse = filled[0], len(filled) < max(2, edges.typical)
        label = edges.texts[row][place]
        if edges.kinds[row][place] != Kind.WORD:
            return False
        others = edges.labels(place, self.body[:start])
        if _CREDIT.match(label) and not any(map(_CREDIT.match, others)):
            return True
        if self._count_numbers(row) or edges.tally(row, Kind.MISSING):
            return False
        if _MARKED.match(label) and not any(map(_MARKED.match, others)):
            return True
        words = len(label.split())
        is_wordier = words > max((len(other.split()) for other in others), default=0)
        if not is_set_off:
            is_first_column = not any(self._is_used(before, start) for before in range(place))
            return is_wordier and words >= _SENTENCE_WORDS and is_first_column and is_sparse
        holds_ids = all(re.search(r"\d", other) for other in others) and not re.search(r"\d", label)
        return is_wordier or bool(edges.numeric[place]) or (holds_ids and is_sparse)

    def _summary_label(self, row: int, names: re.Pattern[str]) -> int | None:
        """The place of the row's first word, if it is one of these names and stands nowhere else in its column."""
        words = self.edges.places(row, Kind.WORD)
        if not len(words) or not names.fullmatch(self.edges.texts[row][words[0]]):
            return None
        return int(words[0]) if self.edges.times_in_column(row, words[0]) == 1 else None

    def _opens(self, row: int, place: int) -> bool:
        return not self.edges.kinds[row][:place].any()

    def _holds_levels(self, place: int, start: int) -> bool:
        labels = self.edges.labels(place, self.body[:start])
        return len(set(labels)) < len(labels) and not all(re.search(r"\d", label) for label in labels)

    def _counts_rows(self, start: int) -> bool:
        """Whether the first column numbers the rows, this one included."""
        values = self._above(0, start + 1)
        return len(values) > 1 and bool((np.diff(values) == 1).all())

    def _is_used(self, place: int, start: int) -> bool:
        return any(self.edges.kinds[row][place] for row in self.edges.near.intersection(self.body[:start]))

    def _count_numbers(self, row: int) -> int:
        return len(self.edges.places(row, Kind.NUMBER))

    def _matching(self, row: int, start: int, statistics: tuple[Statistic, ...]) -> int:
        """How many of the row's numbers are one of these statistics of the rows above, to the digits written."""
        matches = 0
        for place in self.edges.places(row, Kind.NUMBER):
            values, (value, rounding) = self._above(place, start), _as_written(self.edges.texts[row][place])
            if len(values) > 1 and np.isfinite(values).all():
                matches += any(abs(value - statistic(values)) <= rounding for statistic in statistics)
        return matches

    def _above(self, place: int, start: int) -> np.ndarray:
        if len(self.body) > _MOST_CHECKED:
            return np.empty(0)
        if place not in self._columns:
            self._columns[place] = self.edges.numbers(place, self.body)
        values = self._columns[place][:start]
        return values[np.isfinite(values)]


def _as_written(text: str) -> tuple[float, float]:
    """A cell's value, and how far rounding to its last digit could have moved it."""
    value = rough_value(text)
    decimals = re.search(r"[.,](\d+)\D*$", text)
    half_digit = 0.51 * 10.0 ** -(len(decimals[1]) if decimals else 0)
    return value, half_digit + 1e-12 * abs(value)
