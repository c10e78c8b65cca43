"""What each stay at a station adds to the tallies."""

from collections.abc import Iterator
from typing import NamedTuple

from taktline.history.crew import STATION, CrewWork, ends_of, followed_by, starts_after
from taktline.history.daily_totals import DailyTotals
from taktline.history.days import WorkingDays
from taktline.history.hours import hour_entry
from taktline.history.records import Written
from taktline.history.tally import Entry, Kind, Verdicts, entry, undoing
from taktline.history.work import Work
from taktline.line.index import LineIndex
from taktline.line.logic import Records
from taktline.line.messages import Passage
from taktline.line.model import Line
from taktline.line.spans import Span, length, outside
from taktline.line.stored import RecordType
from taktline.line.units import to_instant, to_ms

_STAYS_REMEMBERED = 3
"""At each station. A stay can be told again while the next ones come and go."""
_SPANS_REMEMBERED = 4


class _Counted(NamedTuple):
    product: str
    arrived: int
    left: int
    day: str
    entries: list[Entry]
    followed: dict[str, int | None] | None = None
    """As `followed_by` gives it."""


_COUNTED = RecordType(list[_Counted])
_SPANS = RecordType(list[Span])


class Stays:
    def __init__(
        self, line: Line, days: WorkingDays, totals: DailyTotals, records: Records, written: Written
    ) -> None:
        self._line, self._totals, self._written, self._days = line, totals, written, days
        self._index = LineIndex(line)
        self._work, self._options = Work(self._index), line.options
        self._recent = {name: v for name, v in records.items() if name.startswith("recent/")}

    def count(self, stay: Passage) -> None:
        day, ends = self._days.of(stay.left), ends_of(stay)
        arrived, left, used = to_instant(stay.arrived), to_instant(stay.left), to_ms(stay.used)
        others, turn = self._take_back(stay)
        held = self._held(stay)
        verdicts = {who: self._judge(stay, who, end, held) for who, end in ends.items()}
        entries = [*self._entries(stay, verdicts), *self._crew_entries(stay, verdicts, others)]
        of_shift = self._days.shift_names(stay.left)
        entries.append(entry("shifts", of_shift, 1, +(stay.finished is not None), 0, 0))
        self._totals.add(day, entries)

        others.insert(turn, _Counted(stay.product, arrived, left, day, entries, followed_by(stay)))
        name = f"recent/stays/{stay.station}"
        self._recent[name] = self._written[name] = _COUNTED.dump(others[-_STAYS_REMEMBERED:])

        # Each telling adds to these two, so a later one does not take them back.
        waited = self._count_wait(stay, day, verdicts[STATION], held)
        if waited or stay.saved:
            self._totals.add(day, [entry("shifts", of_shift, 0, 0, waited, to_ms(stay.saved))])
        if left - arrived > used:
            planned = self._days.calendar.working(arrived, left)
            halted = self._newly_covered("halted", arrived, planned + to_ms(stay.overtime) - used)
            self._add(day, "halted", halted)

    def _take_back(self, stay: Passage) -> tuple[list[_Counted], int]:
        """Undo any earlier account. Gives the station's other stays, and its turn among them."""
        last, arrived = self._last_at(stay.station), to_instant(stay.arrived)
        for turn, old in enumerate(last):
            if old.product == stay.product and arrived < max(old.left, old.arrived + 1):
                self._totals.correct(old.day, undoing(last.pop(turn).entries))
                return last, turn
        return last, len(last)

    def _last_at(self, station: str) -> list[_Counted]:
        return _COUNTED.read(self._recent, f"recent/stays/{station}", b"[]")

    def _held(self, stay: Passage) -> int:
        """How long the conveyor kept the product past the takt."""
        takt = to_ms(stay.takt)
        over = to_ms(stay.used) - takt
        if over <= self._index.tolerance:
            return 0
        # If a product came and went just behind it, the line ran on and its leaving was not read.
        if place := self._index.place.get(stay.station):
            since, until = to_instant(stay.arrived) + takt // 2, to_instant(stay.left)
            behind = self._last_at(self._index.stations[place - 1])
            if any(since < other.arrived and other.left <= until for other in behind):
                return 0
        return over

    def _judge(self, stay: Passage, who: str, end: int | None, held: int) -> Verdicts:
        if end is not None:
            past = max(0, end - to_ms(stay.takt))
            stop = max(0, past - to_ms(stay.drift))
            return Verdicts(1, +(stop <= self._index.tolerance), stop=stop, drift=past - stop)
        began = any(who in (STATION, worked.operator) for worked in stay.tasks)
        if not began and not self._work.is_expected(stay, who):
            return Verdicts(1, within=1)  # it is not late for having waited with the rest
        if began and self._line.reports_tasks:
            return Verdicts(1, unreported=1)  # it left with work unfinished
        return Verdicts(1, within=+(not held), unreported=1, unjudged=+bool(held))

    def _entries(self, stay: Passage, verdicts: dict[str, Verdicts]) -> Iterator[Entry]:
        station, whole = stay.station, verdicts[STATION]
        yield from whole.of_station(station)
        yield from (entry("operators", [station, who], *v) for who, v in verdicts.items() if who)
        yield from self._work.task_entries(stay)
        yield entry("takts", [str(to_ms(stay.takt))], 1)
        if stay.model:
            yield entry("models", [stay.model, station], *whole)
        if overtime := to_ms(stay.overtime):
            yield entry("overtime", [station], 1, overtime)
        if station == self._index.stations[-1]:
            yield entry("finished", [], 1)
            yield hour_entry(self._days, stay.left, 1, 0)
            yield entry("built", [stay.model or ""], 1)
            options = self._options.intersection(stay.options) - {stay.model}
            yield from (entry("options", [option], 1) for option in sorted(options))

    def _crew_entries(
        self, stay: Passage, verdicts: dict[str, Verdicts], others: list[_Counted]
    ) -> Iterator[Entry]:
        stop, drift = verdicts[STATION].stop, verdicts[STATION].drift
        has_culprit = stay.operators and stop + drift
        has_lists = not (self._line.reports_tasks or stay.inferred)
        if not (has_culprit or has_lists):
            return
        crew = CrewWork(self._index, stay, _starts(to_instant(stay.arrived), stay.takt, others))
        if has_culprit and (who := crew.who_held(stop or drift)):
            yield entry("caused", [stay.station, who], stop, drift)
        if has_lists:
            yield from self._work.list_entries(stay, crew)

    def _count_wait(self, stay: Passage, day: str, verdict: Verdicts, held: int) -> int:
        takt = to_ms(stay.takt)
        start = to_instant(stay.arrived) + takt
        # Only with drift can a station stop the line for a product that has already left it.
        known = verdict.stop if stay.drift else min(verdict.stop, to_ms(stay.used) - takt)
        seen = held if verdict.unreported and not stay.inferred else 0
        waited = self._newly_covered("waited", start, max(known, seen))
        self._add(day, "waited", waited)
        self._add(day, "unattributed", waited - self._newly_covered("attributed", start, known))
        return waited

    def _add(self, day: str, kind: Kind, time: int) -> None:
        if time:
            self._totals.add(day, [entry(kind, [], time)])

    def _newly_covered(self, series: str, start: int, lost: int) -> int:
        """The line stands still once, however many stations tell of it."""
        if lost <= 0:
            return 0
        name = f"recent/{series}"
        spans = _SPANS.read(self._recent, name, b"[]")
        if fresh := outside(spans, start, start + lost):
            spans = sorted(spans + fresh)
            ends = spans[0][0], spans[-1][1]
            joined = outside(outside(spans, *ends), *ends)
            self._recent[name] = self._written[name] = _SPANS.dump(joined[-_SPANS_REMEMBERED:])
        return length(fresh)


def _starts(arrived: int, takt: float, others: list[_Counted]) -> dict[str, int | None]:
    """How long the product before kept each operator from this one."""
    before = next((old for old in reversed(others) if old.arrived < arrived), None)
    return starts_after(before.followed or {}, arrived - before.left, to_ms(takt)) if before else {}
