"""What every format is first turned into, and the limits on its size."""

from dataclasses import dataclass

import pandas as pd

from .. import limits
from ..errors import InputError
from ..numerics.jets import Array


@dataclass(frozen=True)
class Grid:
    """Cells as text, before any row is known to be the header. Rows are numbered from 1, as in the file."""

    cells: pd.DataFrame
    numbers: pd.DataFrame | None = None  # of the cells that a spreadsheet stored as numbers
    lengths: Array | None = None  # how many fields each row of a text file had
    delimiter: str | None = None
    ends_abruptly: bool = False  # a text file's last line has no line end


def refuse_size(rows: int, columns: int) -> None:
    if rows > limits.ROWS + 1000 or columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise InputError(
            f"The table has at least {rows:,} rows and {columns:,} columns. The limits are {limits.ROWS:,} rows, "
            f"{limits.COLUMNS:,} columns and {limits.CELLS:,} cells. Save only the rows and columns that you need."
        )


def refuse_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to {size / 2**20:,.0f} MB, and the limit is {limits.UNPACKED_BYTES // 2**20:,} MB. "
            "Save only the rows and columns that you need."
        )
