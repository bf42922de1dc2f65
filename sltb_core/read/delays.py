"""Delays written with units, in cells or in a wide file's headers."""

import re
from collections.abc import Iterable, Mapping, Sequence

from ..errors import InputError
from ..wording import quoted
from .numbers import parse_number

DAYS = {
    "seconds": 1 / 86400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 30.0,
    "years": 365.0,
}
CONVENTION = "a week is 7 days, a month 30 and a year 365"
_SPELLINGS = {
    "seconds": "sec|second",
    "minutes": "min|minute",
    "hours": "h|hr|hour",
    "days": "d|day",
    "weeks": "w|wk|week",
    "months": "mo|mth|mon|month",
    "years": "y|yr|year",
}
_NOW = ("now", "today", "immediate", "immediately")
_AMOUNT = r"(\d+(?:[.,]\d+)*)"


def parse_delay(text: str) -> tuple[float, str | None] | None:
    """The amount and unit of ``7``, ``1 week`` or ``day_30``; None for anything else, such as ``Money.1``."""
    text = text.strip().lower()
    if text in _NOW:
        return 0.0, "days"
    if re.fullmatch(f"-?{_AMOUNT}", text):
        return _amount(text, None)
    for unit, spellings in _SPELLINGS.items():
        # A lone letter before a number, as in d1 or y2, is more likely a counter than a unit.
        words = "|".join(word for word in spellings.split("|") if len(word) > 1)
        after = re.fullmatch(rf"(?:[^\W\d_]+[ _.]+|x)?{_AMOUNT}[ _.-]*(?:{spellings})s?\.?", text)
        if match := after or re.fullmatch(rf"(?:[^\W\d_]+[ _.]+)?(?:{words})s?[ _.-]*{_AMOUNT}", text):
            return _amount(match[1], unit)
    return None


def delays_from_headers(headers: Iterable[str]) -> dict[str, float]:
    """The delay of each header that states one. With any unit among them, all are in days."""
    parsed = {header: delay for header in headers if (delay := parse_delay(str(header)))}
    return {header: amount * DAYS[unit or "days"] for header, (amount, unit) in parsed.items()}


def typed_delays(texts: Mapping[str, str]) -> dict[str, float]:
    """Each column's delay, from what the user typed for it."""
    found = delays_from_headers(texts.values())
    if lacking := [name for name, text in texts.items() if text not in found]:
        raise InputError(f"Give a delay for {quoted(lacking)}: a number, or one with a unit, such as 6 months.")
    return {name: found[text] for name, text in texts.items()}


def likely_points(headers: Sequence[str]) -> list[str]:
    """The columns of a wide file: those that state a delay, or else the first numbered series."""
    if len(stated := delays_from_headers(headers)) > 2:
        return list(stated)
    series: dict[str, list[str]] = {}
    for header in headers:
        if match := re.fullmatch(r"(.*?)\d+", header):
            series.setdefault(match[1], []).append(header)
    return next((names for names in series.values() if len(names) > 3), [])


def _amount(digits: str, unit: str | None) -> tuple[float, str | None] | None:
    number = parse_number(digits)
    return (number.values.get(".", min(number.values.values())), unit) if number else None
