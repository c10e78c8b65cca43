"""One product's work: what is done, what is running, and where the rest is assigned."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Literal, Self

from taktline.line.halts import Halts
from taktline.line.index import LineIndex
from taktline.line.outputs import Cause, Prompt
from taktline.line.plan import Move
from taktline.line.problem import Problem
from taktline.line.views import Pin, ShortHanded, Tap

NOWHERE = -1
"""Where a task was done if it was done out of our sight, or given up as rework."""


@dataclass(slots=True)
class Run:
    task: str
    since: int
    assumed: bool
    spent: int = 0
    """Working time before `since`, if it was interrupted."""


@dataclass(slots=True)
class Asked:
    """The question that is with the rebalancer, and how things stood when it was put."""

    number: int
    kind: Prompt
    slack: int
    ahead: int


@dataclass(slots=True)
class Concern:
    """What has been raised about a product, so that it is not raised again."""

    here: int = 0
    ahead: int = 0
    least_slack: int | None = None
    weighed: int | None = None
    """The safe slack when the risk was last weighed."""
    leeway: int = 0
    """Time that the last plan took as lost already by another station."""
    blamed: str | None = None
    culprit: str | None = None
    """The task that the last disturbance named."""
    asked: Asked | None = None
    relief: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Why:
    cause: Cause
    culprit: str | None = None
    seconds: float = 0
    by: str | None = None
    reason: str = ""


@dataclass(slots=True)
class Note:
    """A task's latest move, as its stations are told of it."""

    version: int
    since: int
    why: Why
    awaited: list[int]
    """The stations that have yet to acknowledge it."""


@dataclass(slots=True)
class BeforeTap:
    """How things stood before a tap, so that it can be undone."""

    tap: Tap
    running: Run | None
    free_since: int
    interrupted: dict[str, int]
    delay: int
    concern: Concern
    version: int
    moved: dict[str, int]
    incident: tuple[str, int] | None = None
    """The output that the tap brought about, and the time that it counted as lost."""


@dataclass(slots=True, kw_only=True, eq=False)
class Stay:
    """A product's time at one station."""

    place: int = 0
    """The station it is at, or is on its way to."""
    arrived: int | None = None
    inferred: bool = False
    """Neither a read nor an arrival has reported it here."""
    shown: int = 0
    """When its list reached the terminal, if that can be later than it came."""
    seen: int | None = None
    """The last sign of it here: its arrival, a read or a task event."""
    read: int | None = None
    rhythm: int = 0
    """The time between reads of its tag here, if they go on while it sits."""
    free_since: int = 0
    """When it arrived, or when the last task ended."""
    running: Run | None = None
    interrupted: dict[str, int] = field(default_factory=dict)
    underway: bool = False
    """Where only arrivals are reported: all of the station's tasks are taken as begun."""
    took: dict[str, int | None] = field(default_factory=dict)
    """The done tasks that no passage has told yet, with their working times."""


_STAY = [part.name for part in fields(Stay)]


@dataclass(slots=True)
class Departure:
    """What leaving the last station brought about, in case later evidence overturns it."""

    stay: Stay
    time: int
    carried: dict[str, int] = field(default_factory=dict)
    """Where each carried task was before."""
    rework: dict[str, list[str]] = field(default_factory=dict)
    """Tasks, by the id of their output."""


Off = Literal["taken_off", "missing", "finished"]


@dataclass(slots=True, eq=False)
class SavedProduct(Stay):
    id: str
    number: int
    """Its rank in the order of entry."""
    edition: str
    options: tuple[str, ...] | None
    entered: int
    guessed: bool = False
    """Only the planned sequence says that it is on the line."""
    off: Off | None = None
    departure: Departure | None = None
    announced: int = 0
    """How many stations the spacing monitor knows it to have reached."""
    unseen_from: int = 0
    """The station after the last one that it was seen to stay at."""
    done: dict[str, int] = field(default_factory=dict)
    delays: dict[str, int] = field(default_factory=dict)
    journeys: dict[str, list[int]] = field(default_factory=dict)
    """Every station that a moved task has been assigned to, its baseline first."""
    version: int = 0
    concern: Concern = field(default_factory=Concern)
    notes: dict[str, Note] = field(default_factory=dict)
    pins: dict[str, Pin] = field(default_factory=dict)
    barred: dict[str, int] = field(default_factory=dict)
    """By task: bit s is set if station s has declined it."""
    shelved: list[str] = field(default_factory=list)
    """The plans that were recorded in shadow, or refused. They are not brought up again."""
    taps: list[BeforeTap] = field(default_factory=list)


class Product(SavedProduct):
    """A saved product joined to the edition of the line that it entered with."""

    @classmethod
    def revive(
        cls, saved: SavedProduct, routing: LineIndex, short_handed: Mapping[str, ShortHanded]
    ) -> Self:
        product = cls(**{part.name: getattr(saved, part.name) for part in fields(saved)})
        product.routing, product.short_handed = routing, short_handed
        product.due = 0
        product.set_options(saved.options)
        return product

    routing: LineIndex
    short_handed: Mapping[str, ShortHanded]
    due: int
    """Nothing about it can change before this instant, unless an event comes."""

    @property
    def station(self) -> str:
        return self.routing.stations[self.place]

    def is_before(self, place: int) -> bool:
        return place >= self.place + (self.arrived is not None)

    def set_options(self, options: tuple[str, ...] | None) -> None:
        self.options = options
        self.work = self.routing.work(options or ())
        self.list_tasks()

    def assigned(self, task: str) -> int:
        journey = self.journeys.get(task)
        return journey[-1] if journey else self.routing.home[task]

    def needs(self, task: str) -> int:
        if self.short_handed or task in self.journeys:
            return self.needs_at(task, self.assigned(task))
        return self.routing.duration[task] + self.delays.get(task, 0)

    def needs_at(self, task: str, place: int) -> int:
        routing = self.routing
        extra = self.delays.get(task, 0) + routing.handling * (place != routing.home[task])
        return int(routing.duration[task] * self.factor(place)) + extra

    def factor(self, place: int) -> float:
        short = self.short_handed.get(self.routing.stations[place])
        return short.factor if short else 1

    def surely_begun(self, task: str) -> bool:
        """Reported as begun or done, and not merely taken to be."""
        run = self.running
        started = run is not None and run.task == task and not run.assumed
        return started or task in self.done or task in self.interrupted

    def is_open(self, task: str) -> bool:
        return task in self.work and task in self.todo[self.assigned(task)]

    def is_ready(self, task: str) -> bool:
        return all(before in self.done for before in self.work[task])

    def unfinished(self) -> list[str]:
        return [task for task in self.work if task not in self.done]

    def has_work_here(self) -> bool:
        return bool(self.running or self.interrupted or self.todo[self.place])

    def list_tasks(self) -> None:
        self.todo: list[list[str]] = [[] for _ in self.routing.stations]
        self.loads = [0] * len(self.todo)
        running = self.running and self.running.task
        for task in self.unfinished():
            if task != running and task not in self.interrupted:
                place = self.assigned(task)
                self.todo[place].append(task)
                self.loads[place] += self.needs(task)

    def _take(self, task: str) -> None:
        if task in self.work and task in self.todo[place := self.assigned(task)]:
            self.todo[place].remove(task)
            self.loads[place] -= self.needs(task)

    # Work at a station

    def spent(self, halts: Halts, time: int) -> int:
        run = self.running
        return run.spent + halts.worked(run.since, time) if run else 0

    def assume_progress(self, halts: Halts, now: int) -> None:
        """Take the next work as begun, where the plant does not report beginnings."""
        if self.arrived is None or self.running:
            return
        if self.interrupted:
            task, spent = self.interrupted.popitem()
            self.running = Run(task, self.free_since, assumed=False, spent=spent)
        elif halts.worked(max(self.free_since, self.shown), now) >= self.routing.grace:
            reports = self.routing.line.reports
            if reports == "arrivals":
                self.underway = True
            elif reports == "done" and self.todo[self.place]:
                # The grace keeps a task movable; it is not time lost.
                self.start(self.todo[self.place][0], halts, self.free_since, assumed=True)

    def start(self, task: str, halts: Halts, time: int, *, assumed: bool = False) -> None:
        previous = self.running
        if previous and previous.task != task and not previous.assumed:
            self.interrupted[previous.task] = self.spent(halts, time)
        self.running = Run(task, time, assumed, self.interrupted.pop(task, 0))
        if previous and previous.assumed:
            self.list_tasks()
        self._take(task)

    def finish(self, task: str, place: int, halts: Halts, time: int) -> int | None:
        """Record a task as done. Gives the time it took, if it was done where the product is."""
        run, took = self.running, None
        self._take(task)
        self.done[task] = place
        earlier = self.interrupted.pop(task, None)
        if place == self.place and self.arrived is not None:
            its_run = run and run.task == task
            if its_run:
                took = self.spent(halts, time)
            else:
                took = halts.worked(self.free_since, time) if earlier is None else earlier
            self.free_since = max(self.free_since, time)
            if run and run.assumed and not its_run:
                self.running = None
                self.list_tasks()
        if run and run.task == task:
            self.running = None
        if place >= self.place:
            self.took[task] = took
        return took

    def delay(self, task: str, extra: int) -> None:
        if self.is_open(task):
            self.loads[self.assigned(task)] += extra - self.delays.get(task, 0)
        self.delays[task] = extra

    # Moving on

    def arrive(self, time: int, *, inferred: bool) -> None:
        self.arrived = self.free_since = time
        self.inferred = inferred

    def restart(self, time: int) -> None:
        """It came later than was thought, and no work has been reported since."""
        self.running, self.underway, self.due, self.taps = None, False, 0, []
        self.arrive(time, inferred=self.inferred)
        self.list_tasks()

    def depart_for(self, place: int, *, work_seen: bool) -> None:
        """Head for a later station. Work that we could not have seen is taken as done."""
        untold = {task: took for task, took in self.took.items() if self.done[task] >= place}
        begun = self.running or self.interrupted
        self._become(Stay(place=place, took=untold))
        self.concern = Concern(ahead=self.concern.ahead, relief=self.concern.relief)
        if begun:
            self.list_tasks()
        if not work_seen:
            self.give_up([task for tasks in self.todo[:place] for task in tasks])

    def stay(self) -> Stay:
        stay = Stay(**{name: getattr(self, name) for name in _STAY})
        stay.running = self.running and replace(self.running)
        stay.interrupted, stay.took = dict(self.interrupted), dict(self.took)
        return stay

    def resume(self, stay: Stay) -> None:
        """Be back in a stay that never ended. Work reported since then stays done."""
        self._become(stay)
        if self.running and self.done.get(self.running.task, NOWHERE) != NOWHERE:
            self.running = None
        self.concern = Concern(ahead=self.concern.ahead)
        self.reopen(stay.place)

    def _become(self, stay: Stay) -> None:
        for name in _STAY:
            setattr(self, name, getattr(stay, name))
        self.due, self.taps = 0, []

    def reopen(self, place: int) -> None:
        """Take back the work given up from this station on."""
        self.done = {
            task: where
            for task, where in self.done.items()
            if where != NOWHERE or self.assigned(task) < place
        }
        self.list_tasks()

    def give_up(self, tasks: list[str]) -> None:
        if tasks:
            self.done.update(dict.fromkeys(tasks, NOWHERE))
            self.list_tasks()

    def problem(self, room: int, busy: int = 0, as_if: Mapping[str, int] | None = None) -> Problem:
        movable = {
            task: as_if.get(task, place) if as_if else place
            for place, tasks in enumerate(self.todo)
            if not (self.underway and place == self.place)
            for task in tasks
        }
        return self.routing.problem(
            self.work,
            movable,
            place=self.place,
            room=room,
            delays=self.delays,
            running=self.running.task if self.running else None,
            busy=busy,
            closed=self.underway,
            barred=self.barred,
        )

    def reassign(self, places: Mapping[str, int]) -> tuple[Move, ...]:
        stations, moves = self.routing.stations, []
        for task, place in places.items():
            journey = self.journeys.setdefault(task, [self.routing.home[task]])
            moves.append(Move(task=task, from_=stations[journey[-1]], to=stations[place]))
            journey.append(place)
        self.version += 1
        self.list_tasks()
        return tuple(moves)
