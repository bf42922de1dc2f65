"""Tables as CSV, Excel, Markdown and LaTeX. The first two keep full precision."""

import io
import zipfile

import numpy as np
import pandas as pd

from . import markup
from .display import readable
from .results import Tables

_EXCEL_ROWS = 2**20 - 1


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs."""
    flat = _flat(table)
    for i in np.flatnonzero([kind.kind not in "fiub" for kind in flat.dtypes]):
        flat.isetitem(i, flat.iloc[:, i].astype(object).map(markup.spreadsheet))
    return flat.to_csv(index=False, header=[str(markup.spreadsheet(str(name))) for name in flat]).encode("utf-8-sig")


def to_csv_archive(named: Tables) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in zip(_safe_names(named, 60), named.values(), strict=True):
            archive.writestr(f"{name}.csv", to_csv(table))
    return buffer.getvalue()


def to_excel(named: Tables) -> bytes:
    """One workbook, with a sheet for each table. A table longer than a sheet goes on over further sheets."""
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, table in zip(_safe_names(named, 27), map(_flat, named.values()), strict=True):
            for page, start in enumerate(range(0, len(table), _EXCEL_ROWS)):
                sheet = writer.book.add_worksheet(name + (f" {page + 1}" if page else ""))
                sheet.add_write_handler(
                    str,
                    lambda sheet, row, column, text, *look: (
                        sheet.write_string(row, column, text, *look) if text else None
                    ),
                )
                sheet.set_column(0, table.shape[1], 16)
                table[start : start + _EXCEL_ROWS].to_excel(
                    writer, sheet_name=sheet.name, index=False, freeze_panes=(1, 0)
                )
    return buffer.getvalue()


def to_markdown(named: Tables) -> str:
    lines = []
    for name, table in named.items():
        shown, note = readable(table)
        rows = [
            map(markup.markdown, shown),
            ["---"] * shown.shape[1],
            *(map(markup.markdown, row) for row in shown.to_numpy()),
        ]
        lines += [
            f"### {markup.markdown(name)}",
            "",
            *(f"| {' | '.join(row)} |" for row in rows),
            "",
            *([markup.markdown(note), ""] if note else []),
        ]
    return "\n".join(lines)


def to_latex(named: Tables) -> str:
    lines = [r"% Needs \usepackage{booktabs,longtable}."]
    for name, table in named.items():
        shown, note = readable(table)
        widths = [max(map(len, shown[title]), default=0) for title in shown]
        layout = "".join("p{0.55\\linewidth}" if width > 60 else "r" if i else "l" for i, width in enumerate(widths))
        header, *rows = (" & ".join(map(markup.latex, row)) + r" \\" for row in [shown.columns, *shown.to_numpy()])
        lines += [
            rf"\begin{{longtable}}{{{layout}}}",
            rf"\caption{{{markup.latex(f'{name}. {note}')}}} \\",
            r"\toprule",
            header,
        ]
        lines += [r"\midrule", r"\endhead", *rows, r"\bottomrule", r"\end{longtable}", ""]
    return "\n".join(lines)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=table.index.names == [None], allow_duplicates=True)


def _safe_names(named: Tables, longest: int) -> list[str]:
    """Names that are valid, and distinct, for files and for sheets."""
    names = [
        "".join(sign if sign.isalnum() or sign in " -" else "_" for sign in name)[:longest].strip() for name in named
    ]
    folded = [name.casefold() for name in names]
    return [f"{name[: longest - 3]} {i + 1}" if folded.count(folded[i]) > 1 else name for i, name in enumerate(names)]
