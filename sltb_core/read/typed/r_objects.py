"""R's .rds and .rda files. rdata parses the bytes in Python, and nothing in the file is ever evaluated.

Only the parts that make up a data frame are converted, so functions or models saved beside it do no harm.
The parser must still get past them, and it stops at a few kinds, such as raw bytes.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata import parser
from rdata.parser import CharFlags, RObject, RObjectType

from ... import limits
from ...errors import InputError
from ...wording import count, quote, quoted
from ..encodings import require_encoding
from ..grid import refuse_size
from ..notes import Change
from .clocks import DAY, Clock
from .request import Request

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
_MISSING_INTEGER64 = np.iinfo(np.int64).min


def read_r(data: bytes, name: str, request: Request) -> pd.DataFrame:
    frames = data_frames(data, name)
    chosen = next(iter(frames)) if request.sheet is None else request.sheet
    if chosen not in frames:
        raise InputError(f"{quote(name)} has no data frame {quote(chosen)}. It holds {quoted(frames, 12)}.")
    if len(frames) > 1:
        request.detected.update(sheet=chosen, sheets=tuple(frames))
        if request.sheet is None:
            request.notes.append(
                Change(f"{quote(chosen)} was read, of the data frames {quoted(frames)}. Choose another as the sheet.")
            )
    if request.encoding:
        require_encoding(request.encoding)
    request.detected["encoding"] = request.encoding or "as the file says"
    return _Converter(request).frame(frames[chosen])


def data_frames(data: bytes, name: str) -> dict[str, RObject]:
    """The file's data frames by name: the object itself, those saved together, or those in a list."""
    expanders = dict(parser.DEFAULT_ALTREP_MAP)
    for sequence in (b"compact_intseq", b"compact_realseq"):
        expanders[sequence] = _within_limits(expanders[sequence])
    try:
        with warnings.catch_warnings(action="ignore"):  # of a file name that it was not told
            top = parser.parse_data(data, altrep_constructor_dict=expanders).object
    except NotImplementedError as error:
        raise InputError(
            f"{quote(name)} holds a kind of R object that cannot be read here ({quote(error)}). In R, save the data "
            "frame alone, without any columns of lists or raw bytes, with saveRDS(x, 'data.rds')."
        ) from error
    if top.info.type == RObjectType.LIST:
        objects = dict(_pairs(top))
    elif top.info.type == RObjectType.VEC and not _is_frame(top):
        names = _strings(_attributes(top).get("names")) or [None] * len(top.value)
        objects = {title or str(i + 1): each for i, (title, each) in enumerate(zip(names, top.value, strict=True))}
    else:
        objects = {name: top}
    if frames := {title: each for title, each in objects.items() if _is_frame(each)}:
        return frames
    raise InputError(f"{quote(name)} holds no data frame. In R, save one with saveRDS(as.data.frame(x), 'data.rds').")


class _Converter:
    def __init__(self, request: Request) -> None:
        self.request = request

    def frame(self, frame: RObject) -> pd.DataFrame:
        attributes = _attributes(frame)
        names = [name or "" for name in _strings(attributes.get("names"), self.request.encoding)]
        row_names, columns, unusable = attributes["row.names"], list[pd.Series](), list[str]()
        rows = _row_count(row_names)
        refuse_size(rows, len(names))
        if not all(name and name.isdigit() for name in _strings(row_names)):  # mere numbers are no column
            columns.append(self._plain(row_names).rename("row name"))
        for name, vector in zip(names, frame.value, strict=True):
            if vector.info.type in _VECTORS and len(vector.value) == rows:
                columns.append(self._column(name, vector).rename(name))
            else:
                unusable.append(name)
        if unusable:
            self.request.notes.append(
                Change(f"Left out: {count(len(unusable), 'column')} of lists or matrices, {quoted(unusable)}.")
            )
        return pd.concat(columns, axis=1) if columns else pd.DataFrame()

    def _column(self, name: str, vector: RObject) -> pd.Series:
        attributes, values = _attributes(vector), self._plain(vector)
        classes = _strings(attributes.get("class"))
        if "factor" in classes:
            levels = self._plain(attributes["levels"])
            return pd.Series(pd.Categorical(values.map(dict(enumerate(levels, start=1))), levels.dropna().unique()))
        if "integer64" in classes:  # whole numbers, in the bits of doubles
            whole = np.ascontiguousarray(vector.value, dtype=float).view(np.int64)
            return pd.Series(pd.arrays.IntegerArray(whole, whole == _MISSING_INTEGER64))
        if clock := self._clock(name, classes, attributes):
            return clock.read(name, values, self.request.notes)
        if "labels" in attributes:  # as the haven package keeps SPSS's and Stata's
            codes = attributes["labels"]
            titles = _strings(_attributes(codes).get("names"), self.request.encoding)
            labels = {code: title for code, title in zip(self._plain(codes), titles, strict=False) if title}
            return self.request.labelled(name, self._without_own_codes(name, values, attributes), labels)
        return self._without_own_codes(name, values, attributes)

    def _clock(self, name: str, classes: list[str | None], attributes: dict[str, RObject]) -> Clock | None:
        if self.request.types.get(name) in ("number", "percent"):
            return None
        if "difftime" in classes:
            return Clock("time" if "hms" in classes else "duration", _SECONDS[str(_strings(attributes["units"])[0])])
        if "POSIXct" in classes:
            self.request.notes.append(f"The times in {quote(name)} are given in UTC.")
            return Clock("moment", 1)
        return Clock("date", DAY) if "Date" in classes else None

    def _without_own_codes(self, name: str, values: pd.Series, attributes: dict[str, RObject]) -> pd.Series:
        coded = pd.Series(False, values.index)
        if "na_values" in attributes:
            coded |= values.isin(self._plain(attributes["na_values"]))
        if "na_range" in attributes:
            coded |= values.between(*self._plain(attributes["na_range"]))
        if coded.any():
            self.request.notes.append(Change(f"The file's own missing-value codes were applied, in {quote(name)}."))
        return values.mask(coded)

    def _plain(self, vector: RObject) -> pd.Series:
        if vector.info.type == RObjectType.STR:
            return pd.Series(_strings(vector, self.request.encoding), dtype="str")
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN, and adding 0 makes it a quiet one
            values = pd.Series(np.ma.filled(np.ma.asarray(vector.value).astype(float), np.nan) + 0.0)
        return values.map({0: "FALSE", 1: "TRUE"}).astype("str") if vector.info.type == RObjectType.LGL else values


def _within_limits(expand: Callable[[RObject], Any]) -> Callable[[RObject], Any]:
    """R stores 1:n as its length and its start, however long it is."""

    def checked(state: RObject) -> Any:
        if state.value[0] > limits.ROWS:
            refuse_size(int(state.value[0]), 1)
        return expand(state)

    return checked


def _pairs(node: RObject | None) -> Iterator[tuple[str, RObject]]:
    """The names and values of a pairlist, in which R keeps attributes and the objects of an .rda file."""
    while node is not None and node.info.type == RObjectType.LIST:
        value, rest = node.value
        if node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            yield _text(symbol.value, None) or "", value
        node = rest


def _attributes(thing: RObject) -> dict[str, RObject]:
    return dict(_pairs(thing.attributes))


def _is_frame(thing: RObject) -> bool:
    return thing.info.type == RObjectType.VEC and "data.frame" in _strings(_attributes(thing).get("class"))


def _row_count(row_names: RObject) -> int:
    """Rows that are only numbered are stored as NA and their count."""
    values = row_names.value
    is_counted = row_names.info.type == RObjectType.INT and len(values) == 2 and np.ma.is_masked(values[0])
    return abs(int(values[1])) if is_counted else len(values)


def _strings(vector: RObject | None, encoding: str | None = None) -> list[str | None]:
    if vector is None or vector.info.type != RObjectType.STR:
        return []
    return [_text(each, encoding) for each in vector.value]


def _text(string: RObject, encoding: str | None) -> str | None:
    """``encoding`` is for the strings that R did not mark as UTF-8."""
    if string.value is None:
        return None
    if string.info.gp & CharFlags.UTF8:
        encoding = None
    elif string.info.gp & CharFlags.LATIN1:
        encoding = encoding or "cp1252"
    try:
        return string.value.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        return string.value.decode("cp1252", "replace")
