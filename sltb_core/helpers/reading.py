"""The choices behind ``read_table`` and ``Table.to_long``, and the notes that they leave."""

from ..read.delays import CONVENTION, DAYS, stated_series, typed_delays
from ..read.delimited import DELIMITERS
from ..read.encodings import CODE_PAGES
from ..read.notes import Change, changes_among, concerning
from ..read.reader import sheet_names
from ..read.series import conditions_of, likely_points, spread, unused_series_note
from ..read.values import TYPES
from ..read.words import WordValues, stray_words

__all__ = [
    "CODE_PAGES",
    "CONVENTION",
    "DAYS",
    "DELIMITERS",
    "TYPES",
    "Change",
    "WordValues",
    "changes_among",
    "concerning",
    "conditions_of",
    "likely_points",
    "sheet_names",
    "spread",
    "stated_series",
    "stray_words",
    "typed_delays",
    "unused_series_note",
]
