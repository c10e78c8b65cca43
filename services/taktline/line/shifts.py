"""Shifts and breaks, as a line file gives them: on the wall clock of the line's time zone."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, time
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from taktline.line.errors import brief
from taktline.line.fields import Id
from taktline.line.spans import Span
from taktline.line.units import DAY

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEK: tuple[Weekday, ...] = get_args(Weekday)
EXTRA = "extra"
"""The name of added working time that has none of its own."""

_DAY = 86_400
_DAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
)
_WEEKDAYS = {
    name[:length]: number
    for names in _DAY_NAMES
    for number, name in enumerate(names.split())
    for length in range(3, len(name) + 1)
}


def _as_on_a_wall_clock(value: object) -> object:
    if isinstance(value, time):
        return value
    if not isinstance(value, str) or ":" not in value:
        raise ValueError('should be a time of day such as "12:30"')
    if value in ("24:00", "24:00:00"):
        return "00:00"
    return f"0{value}" if value[1:2] == ":" else value


def _without_zone(value: time) -> time:
    if value.tzinfo:
        raise ValueError("give the zone as the line's `timezone`, not on a time of day")
    return value


def _written_as_date(value: object) -> object:
    if isinstance(value, date) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError(f"should be a date such as 2026-12-25, got {brief(value)}")


def _spelt_out(value: object) -> object:
    """`mon-fri`, `Saturday` and `lun` are all understood."""
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple):
        return value
    days: set[int] = set()
    for item in filter(None, map(str.strip, re.split("[,;]", ",".join(map(str, items))))):
        ends = re.split("[-\N{EN DASH}]", item.lower())
        numbers = [_WEEKDAYS.get(end.strip(" ."), -1) for end in ends]
        if len(numbers) > 2 or -1 in numbers:
            raise ValueError(f"{brief(item)} is not a day such as mon, or a range such as mon-fri")
        first, last = numbers[0], numbers[-1]
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return [WEEK[day] for day in sorted(days)]


WallTime = Annotated[time, BeforeValidator(_as_on_a_wall_clock), AfterValidator(_without_zone)]
Date = Annotated[date, BeforeValidator(_written_as_date)]


class _Period(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    start: WallTime
    end: WallTime

    @property
    def length(self) -> float:
        """Seconds on the wall clock."""
        return seconds_between(self.start, self.end) or _DAY

    def after(self, wall: int) -> Span:
        """The first time that it comes from a wall time on, in milliseconds."""
        opens, closes = (round(_of_day(clock) * 1e6) // 1000 for clock in (self.start, self.end))
        start = wall + (opens - wall) % DAY
        return start, start + (closes - opens) + DAY * (self.end <= self.start)


class Break(_Period):
    """A pause. It may cross midnight."""

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.start == self.end:
            raise ValueError("starts and ends at the same time")
        return self


def _check_breaks(shift: "Shift | ExtraShift") -> None:
    for pause in shift.breaks:
        if seconds_between(shift.start, pause.start) + pause.length > shift.length:
            raise ValueError(f"the break at {pause.start:%H:%M} is not inside {shift.name}")


class Shift(_Period):
    """Working hours. They may cross midnight, and last a whole day if they end as they start."""

    name: Id
    days: Annotated[tuple[Weekday, ...], Field(min_length=1), BeforeValidator(_spelt_out)] = WEEK
    """The days on which it starts."""
    breaks: tuple[Break, ...] = Field(default=(), max_length=100)

    @model_validator(mode="after")
    def _sound(self) -> Self:
        _check_breaks(self)
        return self


class ExtraShift(_Period):
    """Working hours on one date, holiday or not. They extend a regular shift that they touch."""

    date: Date
    """The day on which it starts."""
    name: Id = EXTRA
    breaks: tuple[Break, ...] = Field(default=(), max_length=100)

    @model_validator(mode="after")
    def _sound(self) -> Self:
        _check_breaks(self)
        return self


def seconds_between(earlier: time, later: time) -> float:
    """Going forward on a wall clock, past midnight if need be."""
    return (_of_day(later) - _of_day(earlier)) % _DAY


def overlaps(shifts: Sequence[Shift]) -> Iterator[tuple[int, str]]:
    """The shifts that start before another has ended, by position."""
    starts = sorted(
        (WEEK.index(day) * _DAY + _of_day(shift.start), i, day)
        for i, shift in enumerate(shifts)
        for day in shift.days
    )
    next_week = [(start + 7 * _DAY, i, day) for start, i, day in starts[:1]]
    for (start, i, _), (following, j, day) in pairwise(starts + next_week):
        if following < start + shifts[i].length:
            yield j, f"{shifts[j].name} starts on {day} before {shifts[i].name} has ended"


def _of_day(clock: time) -> float:
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
