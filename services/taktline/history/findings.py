"""What a line's history says about its file: task times, recurring incidents and doubtful arcs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import islice

from taktline.history.crew import STATION
from taktline.history.daily_totals import latest_days
from taktline.history.drift import FEWEST_TIMINGS, Day, ListPace, TaskPace, pace, recent
from taktline.history.records import check_format
from taktline.history.tally import Kind, Row, Tally
from taktline.history.timings import AWAY, Bands, Sums
from taktline.history.work import lists_of, standards_of
from taktline.line.fields import Format
from taktline.line.index import LineIndex
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.line.plan import Move, Value
from taktline.line.units import to_seconds

_DAYS_READ = 20
_OF_PRODUCTS: tuple[Kind, ...] = "built", "options"
_RECURRING = 3, 0.01
_CONTRADICTED = 5, 0.05
_STANDING = 20, 0.5
"""The least count, and the least share of the products."""
_SCATTER = 2
"""The standard deviations by which a task's time may pass its mean with nothing amiss."""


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


class StandingMove(Move):
    """A standing change that most products got, so it may belong in the baseline."""

    products: int
    of: int
    """The products on which the task was done."""


class Baseline(Value):
    """The board's flag."""

    format: Format = 1
    line: str
    out_of_date: bool
    drifted: tuple[TaskPace, ...]
    """The furthest from its standard, in seconds, comes first."""
    lists: tuple[ListPace, ...] = ()
    """Those that have drifted."""


class Findings(Value):
    format: Format = 1
    line: str
    since: date | None
    """The first day that was read. None if there is no history."""
    until: date | None
    products: int
    options: dict[str, float]
    """The share of the products that had each option, or were of each model."""
    out_of_date: bool
    """Some task or list has drifted from its standard."""
    tasks: tuple[TaskPace, ...]
    incidents: tuple[RecurringIncident, ...]
    """The most time lost comes first."""
    arcs: tuple[ContradictedArc, ...]
    overtime_stays: int = 0
    """Stays with work outside the calendar. Their timings count like any others."""
    lists: tuple[ListPace, ...] = ()
    """Only where the plant does not report every task."""
    standing: tuple[StandingMove, ...] = ()

    def baseline(self) -> Baseline:
        drifted = [task for task in self.tasks if task.drift]
        drifted.sort(key=lambda task: -abs((task.mean or 0) - task.standard))
        return Baseline(
            line=self.line,
            out_of_date=self.out_of_date,
            drifted=tuple(drifted),
            lists=tuple(each for each in self.lists if each.drift),
        )


def find(line: Line, records: Records, since: date = date.min, until: date = date.max) -> Findings:
    """From every day since `since`; without it, from the latest days."""
    check_format(line.id, records)
    latest = since == date.min
    days = dict(islice(latest_days(records, since, until), _DAYS_READ if latest else None))
    whole = Tally()
    for tally in days.values():
        whole.add(entry for entry in tally.items() if entry[0][0] != "times")
    paces, practice = _Paces(line, days, whole, latest=latest), _Practice(line, whole)
    tasks = tuple(paces.of_tasks())
    lists = tuple(paces.of_lists(tasks))
    recurring = _recurring(line, days, practice, _lasting_losses(tasks, days, whole))
    return Findings(
        line=line.id,
        since=min(days, default=None),
        until=max(days, default=None),
        products=whole.total("finished"),
        options=practice.options(),
        out_of_date=any(each.drift for each in (*tasks, *lists)),
        tasks=tasks,
        incidents=tuple(sorted(recurring, key=lambda r: -r.seconds)),
        arcs=tuple(practice.contradicted()),
        overtime_stays=whole.total("overtime"),
        lists=lists,
        standing=tuple(_standing(line, whole, practice)),
    )


class _Paces:
    """Only timings under the file's present standards count, so an update starts afresh."""

    def __init__(self, line: Line, days: Mapping[date, Tally], whole: Tally, *, latest: bool):
        self._index, self._latest = LineIndex(line), latest
        self._standards = standards_of(self._index)
        self._lists = {} if line.reports_tasks else lists_of(self._index)
        self._judged = sum(map(len, self._standards.values())) + len(self._lists)
        self._list_standards = Tally()
        self._list_standards.add((row[:3], (sums[0], sums[3])) for row, sums in whole.rows("lists"))
        self._timed = defaultdict[Row, list[Day]](list)
        for day, tally in days.items():
            bands = defaultdict[Row, Bands](dict)
            for row, sums in tally.items():
                if row[0] in ("times", "lists") and row[-1] != AWAY:
                    bands[row[:-1]][int(row[-1])] = Sums(*sums[:3])
            for row, own in bands.items():
                self._timed[row].append(Day(day, own))

    def of_tasks(self) -> Iterator[TaskPace]:
        for task in self._index.line.tasks:
            standards = self._standards[task.id]
            for standard, models in standards.items():
                days = self._days("times", task.id, str(standard))
                # Where every model has its own time, `duration` is that of no product.
                if days or models or len(standards) == 1:
                    found = pace(standard, days, self._judged)
                    yield TaskPace(task=task.id, name=task.name, models=models, **found)

    def of_lists(self, tasks: Sequence[TaskPace]) -> Iterator[ListPace]:
        index, singly = self._index, Counter[str]()
        for each in tasks:
            singly[each.task] += each.timings
        for (station, who), own in self._lists.items():
            days = self._days("lists", station, who, own.edition)
            if not days and who == STATION and index.line.stations[index.place[station]].operators:
                continue
            usual = 1, sum(index.duration[task] for task in own.tasks)
            count, standard = self._list_standards.get((station, who, own.edition), usual)
            found = pace(index.takt, days, self._judged, standard / count / index.takt)
            timings = found.get("timings", 0)
            if untimed := tuple(task for task in own.tasks if 2 * singly[task] <= timings):
                yield ListPace(station=station, operator=who or None, tasks=untimed, **found)

    def _days(self, *row: str) -> Sequence[Day]:
        return recent(self._timed[row]) if self._latest else self._timed[row]


class _Practice:
    """Where, and in what order, the tasks were really done."""

    def __init__(self, line: Line, whole: Tally) -> None:
        self._line, self._whole = line, whole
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
        return self._done_at[task].total() if self._line.reports_tasks else self._products

    def options(self) -> dict[str, float]:
        if built := self._whole.total("built"):
            counts = {row[0]: n for kind in _OF_PRODUCTS for row, (n,) in self._whole.rows(kind)}
            named = sorted(self._line.options)
            return {name: round(counts.get(name, 0) / built, 4) for name in named}
        # The first release did not count options, but their work shows them.
        shares: dict[str, float] = {}
        for task in self._line.tasks:
            if task.option:
                share = min(1, self._done_at[task.id].total() / (self._products or 1))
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


def _lasting_losses(
    tasks: Sequence[TaskPace], days: Mapping[date, Tally], whole: Tally
) -> dict[str, float]:
    """By task, the lost seconds that its drift, or the handling of a standing change, explains."""
    losses = {
        each.task: each.mean - each.standard + _SCATTER * (each.deviation or 0)
        for each in tasks
        if each.drift == "slower" and each.mean
    }
    standing, away = {row[0] for row, _ in whole.rows("moves") if row[3] == "standing"}, Tally()
    for tally in days.values() if standing else ():
        away.add(((task,), sums) for (task, _, band), sums in tally.rows("times") if band == AWAY)
    for task in standing:
        if (sums := Sums(*away.get((task,), ()))).timings >= FEWEST_TIMINGS:
            loss = to_seconds(round(sums.mean + _SCATTER * sums.deviation))
            losses[task] = max(losses.get(task, 0), loss)
    return losses


def _recurring(
    line: Line, days: Mapping[date, Tally], practice: _Practice, lasting: Mapping[str, float]
) -> Iterator[RecurringIncident]:
    losses, seen = Tally(), defaultdict[str, set[date]](set)
    for day, tally in days.items():
        for (task, _), figures in tally.rows("incidents"):
            losses.add([((task,), figures)])
            seen[task].add(day)
    for known in line.tasks:
        count, lost = losses.get((known.id,), (0, 0))
        explained = known.id in lasting and to_seconds(lost) <= count * lasting[known.id]
        if _is_common(count, practice.times_done(known.id), *_RECURRING) and not explained:
            yield RecurringIncident(
                task=known.id,
                name=known.name,
                incidents=count,
                days=len(seen[known.id]),
                seconds=to_seconds(lost),
            )


def _standing(line: Line, whole: Tally, practice: _Practice) -> Iterator[StandingMove]:
    index = LineIndex(line)
    for (task, from_, to, cause, *operators), (made, _) in sorted(whole.rows("moves")):
        if cause != "standing" or task not in index.home:
            continue
        giver, taker = (name or None for name in operators or ("", ""))
        from_home = index.position(from_, giver) == index.positions[index.home[task]]
        if from_home and _is_common(made, done := practice.times_done(task), *_STANDING):
            route = {"from_": from_, "to": to, "from_operator": giver, "to_operator": taker}
            yield StandingMove(task=task, **route, products=min(made, done), of=done)


def _is_common(count: int, of: int, fewest: int, share: float) -> bool:
    return count >= max(fewest, share * of)
