"""One product: its identity, its location, its work and its plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from taktline.line.halts import Halts
from taktline.line.index import LineIndex
from taktline.line.plan import Move
from taktline.line.problem import Problem
from taktline.line.units import LONG_AGO, NO_TIME, Instant, Millis, StationIndex
from taktline.line.views import ShortHanded
from taktline.tracker.model.location import AtStation, Finished, InTransit, Location, OffLine
from taktline.tracker.model.parts import (
    NOWHERE,
    Checkpoint,
    Concern,
    Places,
    Plan,
    Run,
    Trace,
    Work,
    without,
)


@dataclass(eq=False)
class Product:
    id: str
    number: int
    """Its rank in the order of entry."""
    options: tuple[str, ...] | None
    entered: Instant
    index: LineIndex
    """The edition of the line that it entered with, and will finish under."""
    short_handed: Mapping[str, ShortHanded]
    location: Location
    trace: Trace = field(default_factory=Trace)
    work: Work = field(default_factory=Work)
    plan: Plan = field(default_factory=Plan)
    concern: Concern = field(default_factory=Concern)
    departure: Checkpoint | None = None
    taps: tuple[Checkpoint, ...] = ()

    def __post_init__(self) -> None:
        self.due: int = LONG_AGO
        """Nothing about it can change before this instant, unless an event comes."""
        self.finish_expected = 0
        """When its work here was expected to end, at the last review."""
        self.set_options(self.options)

    @property
    def edition(self) -> str:
        return self.index.edition

    # Its location

    @property
    def place(self) -> StationIndex:
        return self.location.place

    @property
    def station(self) -> str:
        return self.index.stations[self.location.place]

    @property
    def at_station(self) -> bool:
        return type(self.location) is AtStation

    @property
    def stay(self) -> AtStation:
        assert isinstance(self.location, AtStation)
        return self.location

    @property
    def seen(self) -> Instant:
        return self.stay.seen if self.at_station else LONG_AGO

    @property
    def on_line(self) -> bool:
        return isinstance(self.location, AtStation | InTransit)

    @property
    def finished(self) -> bool:
        return type(self.location) is Finished

    @property
    def taken_off(self) -> bool:
        return isinstance(self.location, OffLine) and self.location.why == "taken_off"

    @property
    def missing(self) -> bool:
        return isinstance(self.location, OffLine) and self.location.why == "missing"

    @property
    def next_place(self) -> StationIndex:
        """The first station that it has yet to reach."""
        return self.location.place + self.at_station

    # Its tasks

    def set_options(self, options: tuple[str, ...] | None) -> None:
        self.options = options
        self.tasks = self.index.work(options or ())
        self.set_work(self.work)

    def set_work(self, work: Work) -> None:
        """Take `work`, and list again what is left to do at each station."""
        self.work = work
        self.todo: list[list[str]] = [[] for _ in self.index.stations]
        self.loads = [0] * len(self.todo)
        running = work.running and work.running.task
        for task in self.unfinished():
            if task != running and task not in work.interrupted:
                place = self.assigned(task)
                self.todo[place].append(task)
                self.loads[place] += self.needs(task)

    def assigned(self, task: str) -> StationIndex:
        journey = self.plan.journeys.get(task)
        return journey[-1] if journey else self.index.home[task]

    def needs(self, task: str) -> int:
        if self.short_handed or task in self.plan.journeys:
            return self.needs_at(task, self.assigned(task))
        return self.index.duration[task] + self.work.delays.get(task, 0)

    def needs_at(self, task: str, place: int) -> int:
        index = self.index
        extra = self.work.delays.get(task, 0) + index.handling * (place != index.home[task])
        return int(index.duration[task] * self.factor(place)) + extra

    def factor(self, place: int) -> float:
        short = self.short_handed.get(self.index.stations[place])
        return short.factor if short else 1

    def surely_begun(self, task: str) -> bool:
        """Reported as begun or done, and not merely taken to be."""
        run = self.work.running
        started = run is not None and run.task == task and not run.assumed
        return started or task in self.work.done or task in self.work.interrupted

    def is_open(self, task: str) -> bool:
        return task in self.tasks and task in self.todo[self.assigned(task)]

    def unfinished(self) -> list[str]:
        done = self.work.done
        return [task for task in self.tasks if task not in done]

    def has_work_here(self) -> bool:
        return bool(self.work.running or self.work.interrupted or self.todo[self.place])

    def _strike_off(self, task: str) -> None:
        if self.is_open(task):
            self.todo[self.assigned(task)].remove(task)
            self.loads[self.assigned(task)] -= self.needs(task)

    # Work at a station

    def spent(self, halts: Halts, time: Instant) -> Millis:
        run = self.work.running
        return run.spent + halts.worked(run.since, time) if run else NO_TIME

    def assume_progress(self, halts: Halts, now: Instant) -> None:
        """Take the next work as begun, where the plant does not report beginnings."""
        work, reports = self.work, self.index.line.reports
        if work.running or not self.at_station:
            return
        if work.interrupted:
            self.start(next(reversed([*work.interrupted])), halts, work.free_since)
        elif halts.worked(max(work.free_since, self.stay.shown), now) >= self.index.grace:
            if reports == "arrivals" and not work.underway:
                self.work = work._replace(underway=True)
            elif reports == "done" and self.todo[self.place]:
                # The grace keeps a task movable; it is not time lost.
                self.start(self.todo[self.place][0], halts, work.free_since, assumed=True)

    def start(self, task: str, halts: Halts, time: Instant, *, assumed: bool = False) -> None:
        previous, interrupted = self.work.running, self.work.interrupted
        if previous and previous.task != task and not previous.assumed:
            interrupted = {**interrupted, previous.task: self.spent(halts, time)}
        run = Run(task, time, assumed, interrupted.get(task, NO_TIME))
        self.work = self.work._replace(running=run, interrupted=without(interrupted, task))
        if previous and previous.assumed:
            self.set_work(self.work)
        self._strike_off(task)

    def finish(
        self, task: str, place: StationIndex, halts: Halts, time: Instant, overtime: int = 0
    ) -> Millis | None:
        """Record a task as done. Gives the time it took, if it was done where the product is."""
        work, run, took = self.work, self.work.running, None
        its_run, here = run and run.task == task, self.at_station and place == self.place
        if here and its_run:
            took = self.spent(halts, time) + overtime
        elif here:
            took = work.interrupted.get(
                task, Millis(halts.worked(work.free_since, time) + overtime)
            )
        wrongly_assumed = here and run and run.assumed and not its_run
        self._strike_off(task)
        self.work = work._replace(
            done={**work.done, task: place},
            took={**work.took, task: took} if place >= self.place else work.took,
            free_since=max(work.free_since, time) if here else work.free_since,
            running=None if its_run or wrongly_assumed else run,
            interrupted=without(work.interrupted, task),
        )
        if wrongly_assumed:
            self.set_work(self.work)
        return took

    def delay(self, task: str, extra: Millis) -> None:
        if self.is_open(task):
            self.loads[self.assigned(task)] += extra - self.work.delays.get(task, 0)
        self.work = self.work._replace(delays={**self.work.delays, task: extra})

    def give_up(self, tasks: list[str]) -> None:
        if tasks:
            done = {**self.work.done, **dict.fromkeys(tasks, NOWHERE)}
            self.set_work(self.work._replace(done=done))

    def done_before(self, place: StationIndex) -> Places:
        """What is done, without the work that was given up from this station on."""
        done = self.work.done.items()
        return {task: at for task, at in done if at != NOWHERE or self.assigned(task) < place}

    def checkpoint(self, time: Instant) -> Checkpoint:
        return Checkpoint(time, self.stay, self.work._replace(done={}))

    # Its plan

    def problem(self, room: int, busy: int = 0, as_if: Places | None = None) -> Problem:
        work, here = self.work, self.place
        movable = {
            task: as_if.get(task, place) if as_if else place
            for place, tasks in enumerate(self.todo)
            if not (work.underway and place == here)
            for task in tasks
        }
        return self.index.problem(
            self.tasks,
            movable,
            place=here,
            room=room,
            delays=work.delays,
            running=work.running.task if work.running else None,
            busy=busy,
            closed=work.underway,
            barred=self.plan.barred,
        )

    def reassign(self, places: Places) -> tuple[Move, ...]:
        stations, journeys = self.index.stations, dict(self.plan.journeys)
        earlier = {task: self.assigned(task) for task in places}
        for task, place in places.items():
            journeys[task] = *journeys.get(task, [earlier[task]]), place
        self.plan = self.plan._replace(journeys=journeys, version=self.plan.version + 1)
        self.taps = tuple(tap.with_moves(earlier) for tap in self.taps)
        self.set_work(self.work)
        return tuple(
            Move(task=task, from_=stations[earlier[task]], to=stations[place])
            for task, place in places.items()
        )
