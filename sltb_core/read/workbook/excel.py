"""Excel workbooks. python-calamine reads the values, and a survey of the sheet finds what it does not report.

Calamine allocates the whole rectangle around a sheet's cells, and the process aborts if that fails. So the
cells of a scattered sheet are first moved together, in a copy of the workbook.
"""

import io
import posixpath
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from xml.etree import ElementTree

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...wording import quote
from ..grid import Merge, refuse_size, refuse_unpacked
from . import xlsb, xlsx
from .sheet import Oddities, Place, Sheet

_SPARE_CELLS = 100_000  # empty cells that cost too little (3 MB) to be worth a copy
_SHARED_PARTS = ("sharedstrings", "styles", "workbook")  # that calamine loads, whichever sheet is read


class _ExcelBook:
    def __init__(self, data: bytes) -> None:
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = tuple(sheet.name for sheet in sheets)
        self.hidden = frozenset(sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible)


class OldExcelBook(_ExcelBook):
    """An .xls file, whose sheets are too small to need moving together."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._data = data

    def sheet(self, name: str) -> Sheet:
        sheet, ranges = _values(self._book, name), self._book.get_sheet_by_name(name).merged_cell_ranges or []
        refuse_size(len(sheet.rows), len(sheet.columns), f"Sheet {quote(name)}")
        merges = [Merge(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]
        return replace(sheet, oddities=Oddities(merges, self._errors(name)))

    def _errors(self, name: str) -> list[Place]:
        settings = {"on_demand": True, "ragged_rows": True, "ignore_workbook_corruption": True}
        sheet = xlrd.open_workbook(file_contents=self._data, logfile=io.StringIO(), **settings).sheet_by_name(name)
        return [
            (row + 1, column)
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]


class ZippedExcelBook(_ExcelBook):
    """An .xlsx, .xlsm or .xlsb file."""

    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._shared_bytes = sum(member.file_size for member in archive.infolist() if _is_shared(member.filename))
        refuse_unpacked(self._shared_bytes)
        super().__init__(data)
        self._parts = {name.casefold(): name for name in archive.namelist()}
        main = next(target for kind, target in self._links("").values() if kind.endswith("/officeDocument"))
        self._format = xlsb if main.endswith(".bin") else xlsx
        self._index, links = self._read(main), self._links(main)
        self._paths = {name: links[link][1] for name, link in self._format.sheet_links(self._index) if link in links}

    def sheet(self, name: str) -> Sheet:
        path, what = self._paths[name], f"Sheet {quote(name)}"
        refuse_unpacked(self._shared_bytes + self._archive.getinfo(self._parts[path.casefold()]).file_size, what)
        part = self._format.SheetPart(self._read(path))
        rows, columns = part.filled_lines()
        refuse_size(len(rows), len(columns), what)
        oddities = part.oddities(self._index)
        if rows and _span(rows) * _span(columns) > 2 * len(rows) * len(columns) + _SPARE_CELLS:
            moved = _values(self._with_sheet(path, part.moved_together(rows, columns)), name)
            sheet = Sheet([rows[i - 1] for i in moved.rows], [columns[i] for i in moved.columns], moved.values)
        else:
            sheet = _values(self._book, name)
        return _without(replace(sheet, oddities=oddities), oddities.unsaved)

    def _read(self, path: str) -> bytes:
        return self._archive.read(self._parts[path.casefold()])

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one links to, by the link's id."""
        folder, name = posixpath.split(part)
        links = {}
        for link in ElementTree.fromstring(self._read(posixpath.join(folder, "_rels", f"{name}.rels"))):
            path = posixpath.normpath(posixpath.join("/", folder, link.get("Target", ""))).lstrip("/")
            links[link.get("Id", "")] = link.get("Type", ""), path
        return links

    def _with_sheet(self, path: str, content: bytes) -> CalamineWorkbook:
        """A copy of the workbook that holds only this sheet, with this content."""
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for name in filter(_is_shared, self._archive.namelist()):
                copy.writestr(name, self._archive.read(name))
            copy.writestr(self._parts[path.casefold()], content)
        return CalamineWorkbook.from_filelike(io.BytesIO(buffer.getvalue()))


def _is_shared(path: str) -> bool:
    return posixpath.basename(path).casefold().startswith((*_SHARED_PARTS, ".rels", "[content_types]"))


def _span(lines: Sequence[int]) -> int:
    return lines[-1] - lines[0] + 1


def _values(book: CalamineWorkbook, name: str) -> Sheet:
    page = book.get_sheet_by_name(name)
    if page.start is None:
        return Sheet([], [], [])
    top, left = page.start
    filled = {number: row for number, row in enumerate(page.to_python(), start=top + 1) if row.count("") < len(row)}
    return Sheet(list(filled), range(left, left + page.width), list(filled.values()))


def _without(sheet: Sheet, places: Sequence[Place]) -> Sheet:
    """The sheet with these cells empty."""
    if not places:
        return sheet
    values = {row: list(cells) for row, cells in zip(sheet.rows, sheet.values, strict=True)}
    positions = {column: i for i, column in enumerate(sheet.columns)}
    for row, column in places:
        if row in values and column in positions:
            values[row][positions[column]] = ""
    kept = {row: cells for row, cells in values.items() if cells.count("") < len(cells)}
    return replace(sheet, rows=list(kept), values=list(kept.values()))
