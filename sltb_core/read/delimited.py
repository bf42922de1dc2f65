"""Text with columns, to a grid."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import InputError
from .grid import Grid, refuse_size

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_CHUNK_CELLS = 400_000


def split(text: str, delimiter: str | None) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise InputError(f"The delimiter must be one character, such as a comma or a tab, not {delimiter!r}.")
    refuse_size(text.count("\n"), 1)
    delimiter = delimiter or _detect(text)
    try:
        return _grid(text, delimiter, strict=True)
    except csv.Error as error:
        # Spreadsheets forgive a misplaced quote. So do we, unless it has swallowed the lines after it.
        reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 0
        try:
            for row in reader:
                if any("\n" in cell for cell in row):
                    break
                line = reader.line_num
            else:
                if text[text.rstrip().rfind("\n") + 1 :].count('"') % 2 == 0 or text.endswith("\n"):
                    return _grid(text, delimiter, strict=False)
                line -= 1
        except csv.Error:
            pass
        raise InputError(
            f"A quotation mark at or after line {line + 1:,} is never closed, so the rows cannot be told apart. "
            "The file may be cut off. Remove or close the mark, or save the file again."
        ) from error


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _detect(text: str) -> str:
    """The delimiter under which most lines have the same number of fields, a header among them."""
    head, scores = text[:200_000], {}
    for delimiter in DELIMITERS:
        try:
            rows = [row for row in itertools.islice(_rows(head, delimiter), 300) if any(row)]
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            continue
        width, agreeing = widths.most_common(1)[0]
        # Decimal commas split every line of numbers evenly too, but they leave the header whole.
        first = next(row for row in rows if len(row) > 1 and len(row) >= width - 1)
        named = any(re.search(r"[^\W\d]", cell) for cell in first) or first is rows[0]
        scores[delimiter] = (agreeing + widths.total()) / (2 * len(rows)) * (1 if named else 0.1)
    for delimiter in "\t;|,":
        if scores.get(delimiter, 0) > max(0.25, 0.8 * max(scores.get(other, 0) for other in "\t;|,")):
            return delimiter
    return " " if scores.get(" ", 0) > 0.5 else "\t"


def _grid(text: str, delimiter: str, strict: bool) -> Grid:
    reader, parts, lengths, width = _rows(text, delimiter, strict), list[pd.DataFrame](), list[int](), 1
    while rows := list(itertools.islice(reader, max(1, _CHUNK_CELLS // width) if parts else 50)):
        lengths += map(len, rows)
        width = max(width, *lengths[-len(rows) :])
        refuse_size(len(lengths), width)
        columns = itertools.zip_longest(*rows, fillvalue="")
        parts.append(
            pd.DataFrame({i: pd.array(cells, dtype="str") for i, cells in enumerate(columns)}, range(len(rows)))
        )
    cells = pd.concat(parts, ignore_index=True).fillna("") if parts else pd.DataFrame()
    cells.index += 1
    return Grid(cells, None, np.array(lengths), delimiter, not text.endswith("\n"))
