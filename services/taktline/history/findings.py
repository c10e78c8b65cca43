"""What a line's history says about its file: task times, recurring incidents and doubtful arcs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice

from taktline.history.daily_totals import latest_days
from taktline.history.drift import Day, TaskPace, pace, recent
from taktline.history.records import check_format
from taktline.history.tally import Tally
from taktline.history.timings import AWAY, Bands, Sums
from taktline.line.fields import Format
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.line.plan import Value
from taktline.line.units import to_ms, to_seconds

_DAYS_READ = 20
_RECURRING = 3, 0.01
_CONTRADICTED = 5, 0.05
"""The least count, and the least share of the products."""


class RecurringIncident(Value):
    task: str
    name: str
    incidents: int
    days: int
    """On how many it happened."""
    seconds: float
    """Lost in all."""


class ContradictedArc(Value):
    """The file has `task` after `after`, but it was finished first."""

    task: str
    after: str
    products: int
    """On at least so many."""
    of: int
    """The products on which `task` was reported."""


class Baseline(Value):
    """The board's flag."""

    format: Format = 1
    line: str
    out_of_date: bool
    drifted: tuple[TaskPace, ...]
    """The furthest from its standard, in seconds, comes first."""


class Findings(Value):
    format: Format = 1
    line: str
    since: date | None
    """The first day that was read. None if there is no history."""
    until: date | None
    products: int
    options: dict[str, float]
    """The share of the products on which each option's work was done."""
    out_of_date: bool
    """Some task has drifted from its standard."""
    tasks: tuple[TaskPace, ...]
    incidents: tuple[RecurringIncident, ...]
    """The most time lost comes first."""
    arcs: tuple[ContradictedArc, ...]
    overtime_stays: int = 0
    """Stays with work outside the calendar. Their timings count like any others."""

    def baseline(self) -> Baseline:
        drifted = [task for task in self.tasks if task.drift]
        drifted.sort(key=lambda task: -abs((task.mean or 0) - task.standard))
        return Baseline(line=self.line, out_of_date=self.out_of_date, drifted=tuple(drifted))


def find(line: Line, records: Records, since: date = date.min, until: date = date.max) -> Findings:
    """From every day since `since`; without it, from the latest days."""
    check_format(line.id, records)
    latest = since == date.min
    days = dict(islice(latest_days(records, since, until), _DAYS_READ if latest else None))
    whole = Tally()
    for tally in days.values():
        whole.add(entry for entry in tally.items() if entry[0][0] != "times")
    timed, practice = _timed_days(line, days), _Practice(line, whole)
    tasks = tuple(
        pace(task, recent(timed[task.id]) if latest else timed[task.id], len(line.tasks))
        for task in line.tasks
    )
    return Findings(
        line=line.id,
        since=min(days, default=None),
        until=max(days, default=None),
        products=whole.total("finished"),
        options=practice.options(),
        out_of_date=any(task.drift for task in tasks),
        tasks=tasks,
        incidents=tuple(sorted(_recurring(line, days, practice), key=lambda r: -r.seconds)),
        arcs=tuple(practice.contradicted()),
        overtime_stays=whole.total("overtime"),
    )


def _timed_days(line: Line, days: Mapping[date, Tally]) -> Mapping[str, list[Day]]:
    """Only timings under the file's present standards count, so an update starts afresh."""
    standards = {task.id: str(to_ms(task.duration)) for task in line.tasks}
    timed = defaultdict[str, list[Day]](list)
    for day, tally in days.items():
        bands = defaultdict[str, Bands](dict)
        for (task, standard, band), sums in tally.rows("times"):
            if standards.get(task) == standard and band != AWAY:
                bands[task][int(band)] = Sums(*sums)
        for task, own in bands.items():
            timed[task].append(Day(day, own))
    return timed


class _Practice:
    """Where, and in what order, the tasks were really done."""

    def __init__(self, line: Line, whole: Tally) -> None:
        self._line = line
        place = {station.id: number for number, station in enumerate(line.stations)}
        after = {task.id: task.after for task in line.tasks}
        self._done_at = defaultdict[str, Counter[int]](Counter)
        self._reversed = Counter[tuple[str, str]]()
        for (station, *order), (stays,) in whole.rows("order"):
            if station in place:
                turn = {task: number for number, task in enumerate(order)}
                for task in order:
                    self._done_at[task][place[station]] += stays
                    for before in after.get(task, ()):
                        if turn.get(before, -1) > turn[task]:
                            self._reversed[task, before] += stays
        self._products = max((figures[0] for _, figures in whole.rows("stays")), default=0)

    def times_done(self, task: str) -> int:
        return self._done_at[task].total()

    def options(self) -> dict[str, float]:
        shares: dict[str, float] = {}
        for task in self._line.tasks:
            if task.option:
                share = min(1, self.times_done(task.id) / (self._products or 1))
                shares[task.option] = max(shares.get(task.option, 0), round(share, 4))
        return shares

    def contradicted(self) -> Iterator[ContradictedArc]:
        for task in self._line.tasks:
            for before in dict.fromkeys(task.after):
                count = self._reversed[task.id, before] + self._done_upstream(task.id, before)
                if _is_common(count, done := self.times_done(task.id), *_CONTRADICTED):
                    yield ContradictedArc(task=task.id, after=before, products=count, of=done)

    def _done_upstream(self, task: str, before: str) -> int:
        """The tallies name no products, but two sets that overfill the whole must overlap."""
        # Those on the line as the period began or ended are counted at only some stations.
        most = self._products + len(self._line.stations)
        overlaps = (
            sum(n for place, n in self._done_at[task].items() if place <= cut)
            + sum(n for place, n in self._done_at[before].items() if place > cut)
            - most
            for cut in self._done_at[task]
        )
        return max([0, *overlaps])


def _recurring(
    line: Line, days: Mapping[date, Tally], practice: _Practice
) -> Iterator[RecurringIncident]:
    losses, seen = Tally(), defaultdict[str, set[date]](set)
    for day, tally in days.items():
        for (task, _), figures in tally.rows("incidents"):
            losses.add([((task,), figures)])
            seen[task].add(day)
    for known in line.tasks:
        count, lost = losses.get((known.id,), (0, 0))
        if _is_common(count, practice.times_done(known.id), *_RECURRING):
            yield RecurringIncident(
                task=known.id,
                name=known.name,
                incidents=count,
                days=len(seen[known.id]),
                seconds=to_seconds(lost),
            )


def _is_common(count: int, of: int, fewest: int, share: float) -> bool:
    return count >= max(fewest, share * of)
