"""The count of each hour, and its plan: one product for each takt of working time.

The plan is added up as time passes, so a later takt or calendar does not change it.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from taktline.history.daily_totals import DailyTotals
from taktline.history.days import WorkingDays
from taktline.history.records import Written
from taktline.history.tally import Entry, entry
from taktline.line.logic import Records
from taktline.line.messages import Passage
from taktline.line.model import Line
from taktline.line.stored import RecordType
from taktline.line.units import DAY, to_instant, to_ms, to_time

PARTS = 1_000_000
"""Of a product, since tallies are whole numbers."""
_HOUR = DAY // 24
_RECORD = "planned_until"
_PLANNED_UNTIL: RecordType[int | None] = RecordType(int | None)  # type: ignore[arg-type]


def hour_entry(days: WorkingDays, moment: datetime, built: int, plan: int) -> Entry:
    names = str(_hour_start(days, moment)), *days.shift_names(moment)
    return entry("hours", names, built, plan)


def _hour_start(days: WorkingDays, moment: datetime) -> int:
    """Some zones are half an hour off UTC."""
    instant, offset = to_instant(moment), moment.astimezone(days.zone).utcoffset() or timedelta()
    return instant - (instant + to_ms(offset.total_seconds())) % _HOUR


class HourlyPlan:
    def __init__(self, line: Line, days: WorkingDays, records: Records, written: Written) -> None:
        self._days, self._written, self._takt = days, written, to_ms(line.takt)
        self._to_go = {station.id: n for n, station in enumerate(reversed(line.stations))}
        self._until = _PLANNED_UNTIL.read(records, _RECORD, b"null")

    def follow(self, stay: Passage, totals: DailyTotals) -> None:
        to_go = self._to_go.get(stay.station)
        if self._until is None and to_go is not None:  # nothing is due while the line first fills
            self._reach(to_instant(stay.arrived) + to_go * self._takt)
        if to_go == 0:
            self.add_up_to(to_instant(stay.left), totals)

    def add_up_to(self, now: int, totals: DailyTotals) -> None:
        for day, due in self.due_by(now):
            totals.correct(day, [due])  # a day on which nothing happened has no plan
        # More than a day ahead, it was set by a wrong clock.
        if self._until is not None and not now <= self._until <= now + DAY:
            self._reach(now)

    def due_by(self, now: int) -> Iterator[tuple[str, Entry]]:
        """What has not been added yet, each part with its day."""
        if (since := self._until) is not None:
            yield from self._due(since, min(now, since + DAY))
            yield from self._due(max(since + DAY, now - DAY), now)

    def _due(self, start: int, until: int) -> Iterator[tuple[str, Entry]]:
        days = self._days
        while start < until and (start := days.calendar.next_working(start)) < until:
            moment = to_time(start)
            shift = days.shift_at(moment)
            end = min(until, _hour_start(days, moment) + _HOUR, shift.end if shift else until)
            plan = round(PARTS * days.calendar.working(start, end) / self._takt)
            yield days.of(moment), hour_entry(days, moment, 0, plan)
            start = end

    def _reach(self, instant: int) -> None:
        self._until, self._written[_RECORD] = instant, _PLANNED_UNTIL.dump(instant)
