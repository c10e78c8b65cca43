"""Dates and times as spreadsheets write them, turned into ISO text. No zone is invented."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from taktline.formats.tables.headings import fold
from taktline.formats.tables.table import Cell
from taktline.line.errors import brief

_DATE = re.compile(
    r"(?P<a>\d{1,4}|[^\W\d_]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d{1,2}|[^\W\d_]{3,9})[-/., ]{1,2}"
    r"(?P<c>\d{4}|\d{1,2})(?:[T\s,]+(?P<time>.*))?",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"(\d{1,2})(?::|h)(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s?([ap]m)?\s?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_ORDER = re.compile(r"(?P<day_first>[dj]+m+)[ya]|m+[dj]+[ya]")
_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "janv fev mars avr mai juin juil aou sept oct nov dec",
    )
    for number, name in enumerate(names.split(), start=1)
}


class Dates:
    """Reads one column. Whether 01/02/2026 is in January is told by its other cells."""

    def __init__(self, column: Iterable[Cell]) -> None:
        shown = set()
        for match in filter(None, (_DATE.fullmatch(cell.raw) for cell in column)):
            a, b = match["a"], match["b"]
            if len(a) <= 2 and b.isdecimal() and min(int(a), int(b)) <= 12 < max(int(a), int(b)):
                shown.add(int(a) > 12)
        self._day_first = shown.pop() if len(shown) == 1 else None

    def day(self, cell: Cell) -> str:
        return self._split(cell)[0]

    def instant(self, cell: Cell) -> str:
        day, time = self._split(cell)
        if not time:
            raise cell.error(f"{brief(cell.text)} has no time of day")
        return f"{day}T{time_of_day(cell, time)}"

    def _split(self, cell: Cell) -> tuple[str, str | None]:
        if match := _DATE.fullmatch(cell.text):
            a, b, c = match["a"], match["b"], match["c"]
            if len(a) == 4 and a.isdecimal():
                year, month, day = a, b, c
            else:
                year = f"20{c}" if len(c) == 2 else c
                day, month = (a, b) if self._starts_with_day(cell, match) else (b, a)
            with suppress(KeyError, ValueError):
                return date(int(year), _month(month), int(day)).isoformat(), match["time"]
        raise cell.error(f"{brief(cell.text)} is not a date; write it like 2026-03-02 06:00:00")

    def _starts_with_day(self, cell: Cell, match: re.Match[str]) -> bool:
        a, b = match["a"], match["b"]
        if not (a + b).isdecimal():
            return a.isdecimal()
        if declared := _ORDER.match(cell.unit):
            return bool(declared["day_first"])
        if max(int(a), int(b)) > 12 or int(a) == int(b):
            return int(a) > 12
        if self._day_first is not None:
            return self._day_first
        if match["mark"] == ".":  # nobody puts the month first with dots
            return True
        raise cell.error(
            f"{brief(cell.text)} could start with the day or the month; "
            "end its heading with (dd/mm/yyyy) or (mm/dd/yyyy)"
        )


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def time_of_day(cell: Cell, text: str) -> str:
    if not (match := _TIME.fullmatch(text)):
        raise cell.error(f"{brief(text)} is not a time of day; write it like 06:00:00")
    hour, minute, second, fraction, half, zone = match.groups("")
    if half:
        hour = str(int(hour) % 12 + (12 if half.lower() == "pm" else 0))
    zone = "Z" if zone.isalpha() else zone and f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
    return f"{hour:0>2}:{minute}:{second or '00'}{fraction and f'.{fraction}'}{zone}"


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    return _MONTHS.get(fold(text)[:4]) or _MONTHS[fold(text)[:3]]
