"""Shifts, breaks and holidays in wall time, where every day has 24 hours and weeks repeat.

Days are numbered from 1 January 1970.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date, time
from functools import cached_property
from itertools import accumulate

from taktline.line.shifts import WEEK, Break, ExtraShift, Shift
from taktline.line.spans import Span, inside, length, outside
from taktline.line.units import DAY, EPOCH

_ALL_DAY = Shift(name="day", start=time(), end=time())
_FIRST_WEEKDAY = EPOCH.weekday()


class Timetable:
    def __init__(
        self,
        breaks: Sequence[Break],
        shifts: Sequence[Shift],
        holidays: Iterable[date],
        extra_shifts: Iterable[ExtraShift],
    ) -> None:
        self._breaks, self._shifts = breaks, shifts or [_ALL_DAY]
        self._holidays = frozenset(map(_number, holidays))
        self._extra: dict[int, list[ExtraShift]] = {}
        for extra in extra_shifts:
            self._extra.setdefault(_number(extra.date), []).append(extra)
        self._patterns: dict[object, list[Span]] = {}

    def regular(self, day: int) -> list[Shift]:
        """The regular shifts that start on a day. With none listed, the day is one."""
        return [] if day in self._holidays else self._weekly(day)

    def extra(self, day: int) -> list[ExtraShift]:
        return self._extra.get(day, [])

    def periods(self, day: int) -> tuple[list[Span], list[Span]]:
        """The shifts that start on a day, and all the breaks that go with it."""
        return self._periods(day, self._starting(day))

    def working_until(self, wall: int) -> int:
        """A running total of working time, which costs the same however far the date is."""
        day, time_of_day = divmod(wall, DAY)
        weeks, rest = divmod(day, 7)
        days, gains = self._exceptions
        total = weeks * self._week[7] + self._week[rest] + gains[bisect_left(days, day)]
        for start, end in self._pattern(day):
            if start < time_of_day:
                total += min(end, time_of_day) - start
        return total

    @cached_property
    def _week(self) -> list[int]:
        """Running totals over the days of a week that has no holiday or extra shift."""
        days = (self._hours(self._weekly(day - 1), self._weekly(day)) for day in range(7))
        return [0, *accumulate(map(length, days))]

    @cached_property
    def _exceptions(self) -> tuple[list[int], list[int]]:
        """The days that may differ from that week's, and running totals of the differences."""
        days = sorted({day + next_ for day in (*self._holidays, *self._extra) for next_ in (0, 1)})
        usual = [self._week[day + 1] - self._week[day] for day in range(7)]
        return days, [0, *accumulate(length(self._pattern(day)) - usual[day % 7] for day in days)]

    def _pattern(self, day: int) -> list[Span]:
        """A day's working hours. Days that are alike share them."""
        eve = day - 1
        unique = eve in self._extra or day in self._extra
        kind = day if unique else (day % 7, eve in self._holidays, day in self._holidays)
        if kind not in self._patterns:
            self._patterns[kind] = self._hours(self._starting(eve), self._starting(day))
        return self._patterns[kind]

    def _hours(
        self, eve: Sequence[Shift | ExtraShift], today: Sequence[Shift | ExtraShift]
    ) -> list[Span]:
        """Working hours from midnight to midnight, given the shifts that start on two days."""
        (early, early_breaks), (late, late_breaks) = self._periods(-1, eve), self._periods(0, today)
        return outside(time_off(early + late, early_breaks + late_breaks, 0, DAY), 0, DAY)

    def _starting(self, day: int) -> list[Shift | ExtraShift]:
        return [*self.regular(day), *self.extra(day)]

    def _weekly(self, day: int) -> list[Shift]:
        weekday = WEEK[(day + _FIRST_WEEKDAY) % 7]
        return [shift for shift in self._shifts if weekday in shift.days]

    def _periods(
        self, day: int, shifts: Sequence[Shift | ExtraShift]
    ) -> tuple[list[Span], list[Span]]:
        spans = [shift.after(day * DAY) for shift in shifts]
        breaks = [pause.after(day * DAY) for pause in self._breaks]
        for shift, (start, _) in zip(shifts, spans, strict=True):
            breaks += (pause.after(start) for pause in shift.breaks)
        return spans, breaks


def time_off(shifts: Sequence[Span], breaks: Sequence[Span], since: int, until: int) -> list[Span]:
    """What lies between two times, and in a break or in no shift."""
    return inside([*outside(sorted(shifts), since, until), *breaks], since, until)


def _number(day: date) -> int:
    return (day - EPOCH.date()).days
