"""Excel and OpenDocument spreadsheets, to a grid."""

import datetime
import io
import re
import zipfile

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from ..errors import InputError
from ..wording import level_name, quote, quoted
from .formats import damaged, identify
from .grid import Grid, refuse_size


def read_sheet(data: bytes, name: str, sheet: str | None, notes: list[str]) -> tuple[Grid, str, tuple[str, ...]]:
    """The grid, the sheet's name, and all the sheets' names. By default, the first sheet with a table."""
    try:
        _refuse_sparse(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = tuple(book.sheet_names)
        if sheet is not None and sheet not in names:
            raise InputError(f"{quote(name)} has no sheet {quote(sheet)}. Its sheets are {quoted(names, 12)}.")
        chosen = sheet or next((each for each in names if _holds_table(book, each)), names[0])
        page = book.get_sheet_by_name(chosen)
        refuse_size(*(page.end or (0, 0)))
        rows = page.to_python(skip_empty_area=False)
    except InputError:
        raise
    except BaseException as error:  # the Rust reader's panics are not Exceptions
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise damaged(name, error) from error
    if sheet is None and len(names) > 1:
        notes.append(
            f"Sheet {quote(chosen)} was read: the first with a table, of {quoted(names)}. You can choose another."
        )
    index, columns = pd.RangeIndex(1, len(rows) + 1), list(zip(*rows, strict=True))
    cells = {i: pd.array([_text(cell) for cell in cells], dtype="str") for i, cells in enumerate(columns)}
    numbers = {i: [float(c) if type(c) in (int, float) else np.nan for c in cells] for i, cells in enumerate(columns)}
    return Grid(pd.DataFrame(cells, index), pd.DataFrame(numbers, index)), chosen, names


def sheet_names(data: bytes) -> tuple[str, ...]:
    """The sheets of a file that could not be read as it stands; none if it is no workbook."""
    try:
        is_book = data.startswith((b"PK", b"\xd0\xcf")) and identify(data, "") == "spreadsheet"
        return tuple(CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names) if is_book else ()
    except (InputError, CalamineError):
        return ()


def _holds_table(book: CalamineWorkbook, name: str) -> bool:
    rows = book.get_sheet_by_name(name).to_python(nrows=100)
    return sum(any(type(cell) in (int, float) or str(cell)[:1].isdigit() for cell in row) for row in rows) >= 3


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else level_name(cell)


def _refuse_sparse(data: bytes) -> None:
    """The reader allocates a sheet's whole rectangle, so one far-off cell in a small file could exhaust memory."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, archive.namelist()):
            rows, letters = 0, b"A"
            with archive.open(member) as stream:
                while chunk := stream.read(2**22):
                    if cells := re.findall(rb'<c r="([A-Z]{2,3})(\d+)"[^>]*(?<!/)>', chunk):
                        letters = max(letters, *(cell[0] for cell in cells), key=lambda text: (len(text), text))
                    if found := re.findall(rb'<c r="[A-Z]+(\d+)"[^>]*(?<!/)>', chunk[-(2**16) :]):
                        rows = max(rows, int(found[-1]))
            refuse_size(rows, sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))))
