"""Delays written with units, in cells or in a wide file's headers."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ..errors import InputError, require_choice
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
_UNIT = rf"({'|'.join(_SPELLINGS.values())})s?"
_NEARLY = re.compile(rf"\d+\s*m|\d.* \(\d+\)|(a|an|one|two|three|four|five|six|ten|half)[\W_].*{_UNIT}", re.IGNORECASE)
Delay = tuple[float, str | None]  # an amount and its unit


def parse_delay(text: str) -> Delay | None:
    """The amount and unit of ``7``, ``1 week`` or ``day_30``; None for anything else, such as ``Money.1``."""
    text = text.strip().lower()
    if text in _NOW:
        return 0.0, "days"
    if re.fullmatch(rf"-?{_AMOUNT}(e[+-]\d+)?", text):  # R writes 100000 as 1e+05
        return _amount(text, None)
    for unit, spellings in _SPELLINGS.items():
        # A lone letter before a number, as in d1 or y2, is more likely a counter than a unit.
        words = "|".join(word for word in spellings.split("|") if len(word) > 1)
        after = re.fullmatch(rf"(?:[^\W\d_]+[ _.]+|x)?{_AMOUNT}[ _.-]*(?:{spellings})s?\.?", text)
        if match := after or re.fullmatch(rf"(?:[^\W\d_]+[ _.]+)?(?:{words})s?[ _.-]*{_AMOUNT}", text):
            return _amount(match[1], unit)
    return None


def stated_delays(headers: Iterable[str]) -> dict[str, Delay]:
    """The headers that state a delay. Only the commonest prefix counts, which leaves out a ``relapse_6mo``."""
    parsed = {header: delay for header in headers if (delay := parse_delay(str(header)))}
    prefixes = {header: _prefix(str(header)) for header in parsed}
    usual = Counter(prefixes.values()).most_common(1)
    return {header: delay for header, delay in parsed.items() if prefixes[header] == usual[0][0]}


def in_days(delays: Mapping[str, Delay], unit: str | None = None) -> dict[str, float]:
    """With any unit among them, all in days, and ``unit`` is that of the bare numbers. Otherwise as they are."""
    if not any(own for _, own in delays.values()):
        return {name: amount for name, (amount, _) in delays.items()}
    if unit is None and (bare := [name for name, (amount, own) in delays.items() if amount and not own]):
        raise InputError(
            f"The delay of {quoted(bare)} has no unit, while others have one. Write its unit, or choose one for all "
            "bare numbers."
        )
    require_choice("unit", unit or "days", DAYS)
    return {name: amount * DAYS[own or unit or "days"] for name, (amount, own) in delays.items()}


def delays_from_headers(headers: Sequence[str], unit: str | None = None) -> dict[str, float]:
    """Each delay column's delay. It refuses if a column among or beside them looks like one, but cannot be read."""
    stated = stated_delays(headers)
    if not stated:
        raise InputError(
            f"No header states a delay, as 7, 1 week or day_30 would; the headers are {quoted(headers)}. A "
            "number at the end of a name may only count the columns, so give each column's delay."
        )
    places = [i for i, header in enumerate(headers) if header in stated]
    unread = [
        header
        for i, header in enumerate(headers)
        if header not in stated and (places[0] < i < places[-1] or _NEARLY.fullmatch(str(header)))
    ]
    if unread:
        raise InputError(
            f"The headers {quoted(unread)} may be delays, but cannot be read as such. Give each column's delay."
        )
    return in_days(stated, unit)


def typed_delays(texts: Mapping[str, str], unit: str | None = None) -> dict[str, float]:
    """Each column's delay, from what the user typed for it."""
    parsed = {name: delay for name, text in texts.items() if (delay := parse_delay(text))}
    if lacking := [name for name in texts if name not in parsed]:
        raise InputError(f"Give a delay for {quoted(lacking)}: a number, or one with a unit, such as 6 months.")
    return in_days(parsed, unit)


def likely_points(headers: Sequence[str]) -> list[str]:
    """The columns of a wide file: those that state a delay, or else the first numbered series."""
    if len(stated := stated_delays(headers)) > 2:
        return [header for header in headers if header in stated or _NEARLY.fullmatch(header)]
    series: dict[str, list[str]] = {}
    for header in headers:
        if match := re.fullmatch(r"(.*?)\d+", header):
            series.setdefault(match[1], []).append(header)
    return next((names for names in series.values() if len(names) > 3), [])


def _prefix(header: str) -> str:
    word = re.match(r"[^\W\d_]*", header.strip().lower())
    return "" if not word or word[0] in _NOW or re.fullmatch(f"{_UNIT}|x", word[0]) else word[0]


def _amount(digits: str, unit: str | None) -> Delay | None:
    number = parse_number(digits)
    return (number.values.get(".", min(number.values.values())), unit) if number else None
