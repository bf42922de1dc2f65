"""The choices behind ``read_table`` and ``Table.to_long``, and the notes that they leave."""

from ..read.delays import CONVENTION, DAYS, likely_points, parse_delay, typed_delays
from ..read.delimited import DELIMITERS
from ..read.encodings import CODE_PAGES
from ..read.notes import Change, changes_among
from ..read.reader import sheet_names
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
    "likely_points",
    "parse_delay",
    "sheet_names",
    "stray_words",
    "typed_delays",
]
