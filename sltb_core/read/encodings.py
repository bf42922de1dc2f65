"""Bytes to text."""

import codecs
import re

import charset_normalizer

from ..errors import InputError
from ..wording import quote

CODE_PAGES: tuple[str, ...] = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257")
CODE_PAGES += ("cp932", "gb18030", "cp949", "cp950", "mac_roman")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, encoding: str | None, notes: list[str]) -> tuple[str, str]:
    """The text, with Unix line ends, and the encoding that was used."""
    chosen = encoding or _detect(data, notes)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"{quote(chosen)} is not an encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"The file is not valid {chosen} at line {line:,}. It may be cut off, or in another encoding: "
            "choose the encoding, or save it again as CSV UTF-8."
        ) from error
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:100_000]) or "\x00" in text:
        raise InputError("The file holds binary data, not a table of text. Save it again as CSV or Excel.")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, chosen


def _detect(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 5 > head[1 - offset :: 2].count(0):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    words = list(dict.fromkeys(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", _foreign_lines(data))))[:500]
    sample, encoding = b" ".join(words), "cp1252"
    # Western text has an accent here and there; other scripts come in runs. Statistics only help with runs.
    if sum(map(len, re.findall(rb"[\x80-\xff]{2,}", sample))) > 0.5 * len(re.findall(rb"[\x80-\xff]", sample)) or any(
        byte in sample for byte in b"\x81\x8d\x8f\x90\x9d"
    ):
        best = charset_normalizer.from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
        encoding = best.encoding if best else "latin-1"
    notes.append(
        f"The file does not name its encoding, and was read as {encoding}, which gives "
        f"{quote(words[0].decode(encoding, 'replace'))}. If that looks wrong, choose another encoding."
    )
    return encoding


def _foreign_lines(data: bytes) -> bytes:
    """Enough of the lines that are not plain ASCII to judge by."""
    lines = (line[:2000] for line in data.splitlines() if not line.isascii())
    return b"\n".join(line for line, _ in zip(lines, range(2000), strict=False))
