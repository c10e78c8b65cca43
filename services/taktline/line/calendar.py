"""When a line works: its timetable and the extensions of its shifts, laid on real time."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from taktline.line.shifts import EXTRA, Break, ExtraShift, Shift
from taktline.line.spans import Span, inside, length, outside
from taktline.line.timetable import Timetable, time_off
from taktline.line.units import DAY
from taktline.line.wall_clock import WallClock

_SHORT = 2 * DAY
"""Up to this length, listing a span's pauses is quicker than taking running totals."""


class ShiftSpan(NamedTuple):
    """One day's shift. Times are milliseconds."""

    name: str
    start: int
    end: int
    working: int
    """Its length less its breaks."""


class Calendar:
    def __init__(
        self,
        timezone: str,
        breaks: Sequence[Break] = (),
        shifts: Sequence[Shift] = (),
        holidays: Sequence[date] = (),
        extra_shifts: Sequence[ExtraShift] = (),
        extensions: Sequence[Span] = (),
    ) -> None:
        self._clock = WallClock(timezone)
        self._timetable = Timetable(breaks, shifts, holidays, extra_shifts)
        self._has_shifts = bool(shifts)
        first, last = min(extensions, default=(0, 0))[0], max((e for _, e in extensions), default=0)
        self._extensions = inside(extensions, first, last)
        self.always_working = not (
            breaks or shifts or holidays or any(extra.breaks for extra in extra_shifts)
        )
        self._shifts_near = lru_cache(maxsize=16)(self._find_shifts_near)
        self._pauses_on = lru_cache(maxsize=64)(self._find_pauses_on)

    def pauses(self, since: int, until: int) -> Iterator[Span]:
        """Time off on the UTC days of two instants and those between, in order.

        This walks day by day, so it is for short spans.
        """
        if not self.always_working:
            for day in range(since // DAY, until // DAY + 1):
                yield from self._pauses_on(day)

    def is_working(self, instant: int) -> bool:
        return not any(start <= instant < end for start, end in self.pauses(instant, instant))

    def next_working(self, instant: int) -> int:
        """The end of the pause that `instant` falls in, or `instant` itself."""
        while ends := [end for at, end in self.pauses(instant, instant) if at <= instant < end]:
            instant = ends[0]
        return instant

    def working(self, since: int, until: int) -> int:
        """The working time between two instants, however far apart."""
        if self.always_working:
            return until - since if until > since else 0
        if until - since <= _SHORT:
            return length(outside(self.pauses(since, until), since, until))
        extended = inside(self._extensions, since, until)
        return sum(length(outside(self.pauses(*span), *span)) for span in extended) + sum(
            self._timetabled(*span) for span in outside(extended, since, until)
        )

    def shift_at(self, instant: int) -> ShiftSpan | None:
        """A shift includes its breaks, and the time added to it. None outside any shift."""
        for start, end, name in self._shifts_near(instant // DAY):
            if start <= instant < end:
                return ShiftSpan(name, start, end, self.working(start, end))
        return None

    def day_at(self, instant: int) -> ShiftSpan:
        """The local day, as a shift with no name."""
        midnight = self._clock.shows(instant) // DAY * DAY
        start, end = self._real((midnight, midnight + DAY))
        return ShiftSpan("", start, end, self.working(start, end))

    def _timetabled(self, since: int, until: int) -> int:
        """Working time on the wall clock, corrected for each change of that clock."""
        total = self._timetable.working_until
        working = total(self._clock.shows(until)) - total(self._clock.shows(since))
        for instant, before, after in self._clock.changes(since - DAY, until):
            if since < instant:
                working -= total(instant + after) - total(instant + before)
            start, end = max(since, instant), min(until, instant + before - after)
            if start < end:
                # An hour that comes twice starts and ends nothing the second time.
                was_working = total(instant + before) - total(instant + before - 1)
                working += was_working * (end - start) - (total(end + after) - total(start + after))
        return working

    def _find_pauses_on(self, day: int) -> list[Span]:
        shifts, breaks = list(self._extensions), list[Span]()
        for near in range(day - 2, day + 2):  # for any zone's offset, and shifts past midnight
            starting, pauses = self._timetable.periods(near)
            shifts += map(self._real, starting)
            breaks += map(self._real, pauses)
        return time_off(shifts, breaks, day * DAY, (day + 1) * DAY)

    def _find_shifts_near(self, day: int) -> list[tuple[int, int, str]]:
        first, last = day - 5, day + 4  # a shift may have a day added at either end
        extensions = [(a, b) for a, b in self._extensions if a < last * DAY and b > first * DAY]
        if extensions:
            first, last = (
                min(first, extensions[0][0] // DAY - 3),
                max(last, extensions[-1][1] // DAY + 2),
            )
        days = range(first, last + 1)
        regular = [self._laid(d, self._timetable.regular(d)) for d in days if self._has_shifts]
        shifts = sorted(shift for of_a_day in regular for shift in of_a_day)
        bounds = {bound for start, end, _ in shifts for bound in (start, end)}
        for start, end, name in sorted(
            s for d in days for s in self._laid(d, self._timetable.extra(d))
        ):
            _add(shifts, (start, end), name, joins=bounds)
        bounds = {bound for start, end, _ in shifts for bound in (start, end)}
        for span in extensions:
            _add(shifts, span, EXTRA, joins=bounds)
        return shifts

    def _laid(self, day: int, shifts: Iterable[Shift | ExtraShift]) -> list[tuple[int, int, str]]:
        return [(*self._real(shift.after(day * DAY)), shift.name) for shift in shifts]

    def _real(self, wall: Span) -> Span:
        return self._clock.reaches(wall[0]), self._clock.reaches(wall[1])


def _add(shifts: list[tuple[int, int, str]], span: Span, name: str, joins: set[int]) -> None:
    """New time lengthens a shift that it touches at one of `joins`, the earlier for choice."""
    for start, end in outside([shift[:2] for shift in shifts], *span):
        earlier = [shift for shift in shifts if shift[1] == start and start in joins]
        later = [shift for shift in shifts if shift[0] == end and end in joins]
        if joined := next(iter(earlier + later), None):
            shifts.remove(joined)
            shifts.append((min(start, joined[0]), max(end, joined[1]), joined[2]))
        else:
            shifts.append((start, end, name))
        shifts.sort()
