"""Durations: a number with a unit in its cell or heading, or a stopwatch reading."""

import re
from collections.abc import Sequence

from taktline.formats.tables.headings import HOURS_MINUTES, MINUTES_SECONDS, SECONDS_IN, UNITS
from taktline.formats.tables.numbers import Numbers, split_unit
from taktline.formats.tables.renaming import flag
from taktline.formats.tables.table import Cell
from taktline.line.errors import brief

_DAY = 86_400
_CLOCK = re.compile(r"(?:(\d{1,4}):(?=[0-5]?\d:))?(\d{1,5}):([0-5]\d(?:[.,]\d{1,9})?)")
_SPELT_OUT = re.compile(r"(\d{1,5}) ?(?:min|mn|m|') ?([0-5]?\d(?:[.,]\d{1,9})?) ?(?:s|sec|\"|'')?")


class Durations:
    """Reads one column, in seconds. A line's `takt` tells which readings are believable."""

    def __init__(
        self, column: Sequence[Cell], mark: str | None = None, takt: float | None = None
    ) -> None:
        self._numbers = Numbers(column, mark)
        clocks = [match for cell in column if (match := _CLOCK.fullmatch(cell.raw))]
        short = [_seconds(clock) for clock in clocks if not clock[1]]
        long = [_seconds(clock) for clock in clocks if clock[1]]
        self._could_be_hours = bool(takt and short and 0 < max(short) * 60 <= takt)
        # Excel rewrites a typed 25:30 as 25:30:00.
        self._rewritten = all(n % 60 == 0 for n in long) and max(long, default=0) > (takt or _DAY)

    def read(self, cell: Cell) -> float:
        if cell.unit and cell.unit not in UNITS:
            fix = f"use s, min, h, mm:ss or h:mm, as in {flag(cell.label, 'time (min)')}"
            raise cell.error(f"unknown unit {brief(cell.unit)}; {fix}")
        if clock := _CLOCK.fullmatch(cell.text):
            return round(_seconds(clock) * self._scale(cell, three_parts=bool(clock[1])), 3)
        if spelt := _SPELT_OUT.fullmatch(cell.text.lower()):
            return int(spelt[1]) * 60 + float(spelt[2].replace(",", "."))
        number, unit = split_unit(cell.text)
        if unit and unit not in SECONDS_IN:
            raise cell.error(f"{brief(cell.text)} has an unknown unit; use s, min or h")
        value = self._numbers.read(cell, number)
        unit = unit or cell.unit or "s"
        if value and unit not in SECONDS_IN:
            raise cell.error(f"{brief(cell.text)} is not written as its heading says; add its unit")
        return round(value * SECONDS_IN.get(unit, 1), 3)

    def _scale(self, cell: Cell, *, three_parts: bool) -> float:
        if cell.unit in HOURS_MINUTES or SECONDS_IN.get(cell.unit) == 3600:
            return 1 if three_parts else 60
        declared = cell.unit in MINUTES_SECONDS
        if three_parts and self._rewritten and declared:
            return 1 / 60
        if self._rewritten if three_parts else self._could_be_hours and not declared:
            raise cell.error(hours_or_minutes(cell))
        return 1


def is_bare_clock(cell: Cell) -> bool:
    """Whether a cell is like 1:30, with nothing to say if that is minutes or hours."""
    clock = _CLOCK.fullmatch(cell.raw)
    return bool(clock and not clock[1] and not cell.unit)


def hours_or_minutes(cell: Cell) -> str:
    return (
        f"{brief(cell.text)} could start with minutes or with hours; "
        "end its heading with (mm:ss) or (h:mm)"
    )


def _seconds(clock: re.Match[str]) -> float:
    return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
