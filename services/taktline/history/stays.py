"""What each stay at a station adds to the tallies."""

from collections import defaultdict
from typing import NamedTuple

from taktline.history.daily_totals import DailyTotals
from taktline.history.days import WorkingDays
from taktline.history.records import Written
from taktline.history.tally import Entry, Kind, entry, undoing
from taktline.history.timings import AWAY, band_of
from taktline.line.index import tolerance_of
from taktline.line.logic import Records
from taktline.line.messages import Passage
from taktline.line.model import Line
from taktline.line.spans import Span, length, outside
from taktline.line.stored import RecordType
from taktline.line.units import to_instant, to_ms

_STAYS_REMEMBERED = 2
"""At each station. Only a product's latest leaving can be overturned."""
_SPANS_REMEMBERED = 4


class _Counted(NamedTuple):
    product: str
    arrived: int
    left: int
    day: str
    entries: list[Entry]


_COUNTED = RecordType(list[_Counted])
_SPANS = RecordType(list[Span])


class Stays:
    def __init__(
        self, line: Line, days: WorkingDays, totals: DailyTotals, records: Records, written: Written
    ) -> None:
        self._line, self._totals, self._written = line, totals, written
        self._days, self._tolerance = days, tolerance_of(line)
        self._recent = {name: v for name, v in records.items() if name.startswith("recent/")}
        self._home = {task.id: task.station for task in line.tasks}
        self._options_with_work = defaultdict[str, set[str | None]](set)
        for task in line.tasks:
            self._options_with_work[task.station].add(task.option)

    def count(self, stay: Passage) -> None:
        day = self._days.of(stay.left)
        arrived, left = to_instant(stay.arrived), to_instant(stay.left)
        takt = to_ms(stay.takt)
        idle = self._is_idle(stay)
        took = 0 if idle else to_ms(stay.used if stay.finished is None else stay.finished)
        overrun = max(0, took - takt)
        unreported = stay.finished is None and not idle
        entries = [
            entry("stays", [stay.station], 1, +(overrun <= self._tolerance), +unreported, overrun),
            *self._work(stay),
        ]
        if overtime := to_ms(stay.overtime):
            entries.append(entry("overtime", [stay.station], 1, overtime))
        if stay.station == self._line.stations[-1].id:
            entries.append(entry("finished", [], 1))
        self._replace(stay.station, _Counted(stay.product, arrived, left, day, entries))

        self._count_stop("waited", day, arrived + takt, overrun)
        if left - arrived > (used := to_ms(stay.used)):
            planned = self._days.calendar.working(arrived, left)
            self._count_stop("halted", day, arrived, planned + overtime - used)

    def _is_idle(self, stay: Passage) -> bool:
        """A station with nothing to do is not late for having waited with the rest."""
        wanted = self._options_with_work[stay.station]
        return not stay.tasks and wanted.isdisjoint((None, *stay.options))

    def _work(self, stay: Passage) -> list[Entry]:
        entries = []
        for worked in stay.tasks:
            if worked.observed is not None:
                standard = to_ms(worked.standard)
                excess = to_ms(worked.observed) - standard
                at_home = self._home.get(worked.task) == stay.station
                band = str(band_of(standard + excess, standard)) if at_home else AWAY
                row = worked.task, str(standard), band
                entries.append(entry("times", row, 1, excess, excess**2))
        if stay.tasks and self._line.reports != "arrivals":
            entries.append(entry("order", (stay.station, *(w.task for w in stay.tasks)), 1))
        return entries

    def _replace(self, station: str, new: _Counted) -> None:
        """Count a stay in place of any earlier account of it."""
        name = f"recent/stays/{station}"
        others = []
        for old in _COUNTED.read(self._recent, name, b"[]"):
            if old.product == new.product and new.arrived < max(old.left, old.arrived + 1):
                self._totals.correct(old.day, undoing(old.entries))
            else:
                others.append(old)
        self._totals.add(new.day, new.entries)
        self._recent[name] = self._written[name] = _COUNTED.dump(
            [*others, new][-_STAYS_REMEMBERED:]
        )

    def _count_stop(self, kind: Kind, day: str, start: int, lost: int) -> None:
        """The line stands still once, however many stations tell of it."""
        if lost <= 0:
            return
        name = f"recent/{kind}"
        spans = _SPANS.read(self._recent, name, b"[]")
        if fresh := outside(spans, start, start + lost):
            self._totals.add(day, [entry(kind, [], length(fresh))])
            spans = sorted(spans + fresh)
            ends = spans[0][0], spans[-1][1]
            joined = outside(outside(spans, *ends), *ends)
            self._recent[name] = self._written[name] = _SPANS.dump(joined[-_SPANS_REMEMBERED:])
