"""Which format a file is, from its first bytes. Its name must agree."""

import io
import zipfile
from pathlib import PurePath

from .. import limits
from ..errors import InputError
from ..wording import quote
from .grid import refuse_unpacked

EXTENSIONS = {
    "text": ("csv", "tsv", "txt", "tab", "dat"),
    "spreadsheet": ("xlsx", "xls", "xlsm", "xlsb", "ods"),
    "SPSS": ("sav", "zsav"),
    "Stata": ("dta",),
    "Parquet": ("parquet",),
}
_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"7z\xbc\xaf": "a compressed archive",
    b"\xfd7zXZ": "a compressed archive",
    b"{\\rtf": "a word-processor document",
    b"<!doctype": "a web page",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
    b"SQLite format": "a database",
}
_SAVE_AGAIN = "Open it in the program that made it, and save the table as CSV or Excel."


def identify(data: bytes, name: str) -> str:
    if len(data) > limits.FILE_BYTES:
        raise too_large(name, len(data))
    if not data[:4096].strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe") and len(data) <= 4096:
        raise InputError(f"{quote(name)} is empty. Save the table again, and check that it has rows.")
    suffix = PurePath(name).suffix.lower().lstrip(".")
    named = next((kind for kind, endings in EXTENSIONS.items() if suffix in endings), None)
    kind = _by_content(data, name, named)
    if named not in (None, kind):
        raise InputError(
            f"{quote(name)} is named as a {named} file, but its contents are those of a {kind} file. "
            f"If it is one, rename it to end in .{EXTENSIONS[kind][0]}. If not, it is damaged: save it again."
        )
    return kind


def too_large(name: str, size: int) -> InputError:
    return InputError(
        f"{quote(name)} is {size / 2**20:,.0f} MB, and the limit is {limits.FILE_BYTES // 2**20} MB. "
        "Save only the rows and columns that you need."
    )


def damaged(name: str, error: object) -> InputError:
    return InputError(
        f"{quote(name)} cannot be opened: it is cut off, damaged or encrypted ({quote(error)}). "
        "Download or save it again, without a password."
    )


def _by_content(data: bytes, name: str, named: str | None) -> str:
    if data.startswith(b"PK\x03\x04"):
        _check_archive(data, name)
        return "spreadsheet"
    is_office = data.startswith(b"\xd0\xcf\x11\xe0")
    if (is_office and "EncryptedPackage".encode("utf-16-le") in data) or data[8:17] == b"ENCRYPTED":
        raise InputError(f"{quote(name)} is encrypted. Open it with its password, and save a copy without one.")
    if is_office:
        return "spreadsheet"
    if data.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    if data.startswith(b"<stata_dta>") or data[1:3] in (b"\x01\x01", b"\x02\x01"):
        return "Stata"
    if data.startswith((b"PAR1", b"PARE")) and (named != "text" or data.endswith((b"PAR1", b"PARE"))):
        return "Parquet"
    for start, what in _FOREIGN.items():
        if data.startswith(start):
            raise InputError(f"{quote(name)} is {what}, not a table. {_SAVE_AGAIN}")
    return "text"


def _check_archive(data: bytes, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise damaged(name, error) from error
    refuse_unpacked(sum(member.file_size for member in members))
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        raise InputError(f"{quote(name)} is an archive or a document, not a spreadsheet. {_SAVE_AGAIN}")
