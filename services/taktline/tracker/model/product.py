"""One product: its identity, its location, its work and its plan.

Tasks are assigned to workplaces, which `LineIndex` numbers along the line. At the product's own
station, a member is a workplace's number within the crew. A relief operator who is called there
is one member more, with no workplace.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

from taktline.line.halts import Halts
from taktline.line.index import LineIndex
from taktline.line.plan import Move
from taktline.line.problem import Problem
from taktline.line.units import LONG_AGO, NO_TIME, Instant, Millis, StationIndex
from taktline.line.views import ShortHanded
from taktline.tracker.model.learning import Estimates
from taktline.tracker.model.location import AtStation, Finished, InTransit, Location, OffLine
from taktline.tracker.model.parts import (
    NOWHERE,
    Activity,
    Assignment,
    Checkpoint,
    Concern,
    Plan,
    Run,
    Trace,
    Work,
    without,
)
from taktline.tracker.model.relief_waits import with_relief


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
    estimates: Estimates = field(default_factory=Estimates)

    def __post_init__(self) -> None:
        self.due: int = LONG_AGO
        """Nothing about it can change before this instant, unless an event comes."""
        self.expected: object = None
        """What the last review expected of its crew. Screens are sent again when that changes."""
        self.begun: Collection[str] = ()
        """Where few tasks are reported: those at its station that may have begun."""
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

    @property
    def crew(self) -> range:
        """The workplaces of its station."""
        return self.index.crews[self.location.place]

    @property
    def helped(self) -> bool:
        """Whether a relief operator has been called to this stay."""
        return self.at_station and len(self.work.activities) > len(self.crew)

    @property
    def deadline(self) -> int:
        """Work at its station that goes on for longer than this stops the line."""
        return self.index.takt + self.index.drift[self.location.place]

    # Its tasks

    def set_options(self, options: tuple[str, ...] | None) -> None:
        self.options = options
        self.tasks = self.index.work(options or (), reordered=self.plan.reordered)
        self.standard = self.index.durations(options or ())
        self.set_work(self.work)

    def set_work(self, work: Work) -> None:
        """Take `work`, and list again what is left to do at each station."""
        self.work = work
        self.todo: list[list[str]] = [[] for _ in self.index.stations]
        self.loads = [0] * len(self.todo)
        """How long each station needs for its `todo`, with any waits."""
        under_way = {task for activity in work.activities for task in activity.under_way()}
        unfinished = self.unfinished()
        if work.first:
            head: dict[str, None] = {}
            for task in work.first:  # an undo may have brought back a predecessor
                if task in unfinished and all(
                    t in head or t not in unfinished for t in self.tasks[task]
                ):
                    head[task] = None
            unfinished = [*(head | dict.fromkeys(unfinished))]
        for task in unfinished:
            if task not in under_way:
                place = self.place_of(task)
                self.todo[place].append(task)
                self.loads[place] += self.needs(task)
        for station in range(len(self.todo)) if self.index.has_crews or self.plan.relieved else ():
            self._add_load(station, 0)

    def assigned(self, task: str) -> int:
        journey = self.plan.journeys.get(task)
        return journey[-1] if journey else self.index.home[task]

    def place_of(self, task: str) -> StationIndex:
        return self.index.workplaces[self.assigned(task)].place

    def member_of(self, task: str) -> int:
        """Who has a task here. One that belongs elsewhere counts for the first of the crew."""
        workplace, crew = self.work.done_by.get(task, self.assigned(task)), self.crew
        if workplace not in crew:
            return 0
        return len(crew) if task in self.plan.relieved and self.helped else workplace - crew.start

    def members(self, operator: str | None) -> list[int]:
        """Whom an event here speaks for. One that names nobody speaks for everyone."""
        members = range(len(self.work.activities))
        return [member for member in members if operator in (None, self.name_of(member))]

    def name_of(self, member: int) -> str | None:
        if member < len(self.crew):
            return self.index.workplaces[self.crew[member]].operator
        relieved = reversed([*self.plan.relieved.items()])
        return next((who for task, who in relieved if self.place_of(task) == self.place), None)

    def list_of(self, member: int) -> list[str]:
        """What one of the crew has yet to start here."""
        todo = self.todo[self.place]
        return (
            todo
            if len(self.work.activities) == 1
            else [t for t in todo if self.member_of(t) == member]
        )

    def awaited(self, task: str) -> str | None:
        """A colleague's task that has to end before this one can start."""
        for before in self.tasks[task] if len(self.work.activities) > 1 else ():
            workplace, open_ = self.assigned(before), before not in self.work.done
            if open_ and workplace in self.crew and self._holder(before) != self._holder(task):
                return before
        return None

    def _holder(self, task: str) -> int | str:
        return self.plan.relieved.get(task) or self.assigned(task)

    def relief_needs(self, task: str) -> int:
        return self.standard[task] + self.work.delays.get(task, 0) + self.estimates.handling

    def needs(self, task: str) -> int:
        if task in self.plan.relieved:
            return self.relief_needs(task)
        if self.short_handed or self.estimates.paces or task in self.plan.journeys:
            return self.needs_at(task, self.assigned(task))
        return self.standard[task] + self.work.delays.get(task, 0)

    def needs_at(self, task: str, workplace: int) -> int:
        handling = self.estimates.handling * (workplace != self.index.home[task])
        extra = self.work.delays.get(task, 0) + handling
        return int(self.standard[task] * self.factor(workplace)) + extra

    def factor(self, workplace: int) -> float:
        """How many times their standard time tasks take there."""
        pace = self.estimates.paces.get(self.index.positions[workplace], 1)
        return pace * self.staffing(workplace) if self.short_handed else pace

    def staffing(self, workplace: int) -> float:
        short = self.short_handed.get(self.index.stations[self.index.workplaces[workplace].place])
        return short.factor if short else 1

    def schedule(
        self,
        place: int,
        free: list[int],
        ends: dict[str, int],
        end_of: Callable[[str, int], int] | None = None,
    ) -> dict[str, int]:
        """Lay a station's lists out in time, from when each of its crew is `free`.

        `ends` has the tasks under way, and gets the rest. `free` becomes when each member ends.
        `end_of` gives a task's end from its start.
        """
        crew, relieved = self.index.crews[place], self.plan.relieved
        for task in self.todo[place]:
            member = len(crew) if task in relieved else self.assigned(task) - crew.start
            if member == len(free):  # a relief operator is taken to be there as the stay begins
                free.append(0)
            start = max([free[member], *(ends[t] for t in self.tasks[task] if t in ends)])
            ends[task] = free[member] = end_of(task, start) if end_of else start + self.needs(task)
        return ends

    def surely_begun(self, task: str) -> bool:
        """Reported as begun or done, and not merely taken to be."""
        return task in self.work.done or any(
            task in activity.interrupted or activity.has_started(task)
            for activity in self.work.activities
        )

    def is_open(self, task: str) -> bool:
        return task in self.tasks and task in self.todo[self.place_of(task)]

    def can_move(self, task: str) -> bool:
        return self.is_open(task) and task not in self.begun

    def unfinished(self) -> list[str]:
        done, drifting = self.work.done, self.work.drifting
        return [task for task in self.tasks if task not in done and task not in drifting]

    def has_work(self, member: int) -> bool:
        return bool(self.work.activities[member].under_way() or self.list_of(member))

    def has_work_here(self) -> bool:
        return bool(self.todo[self.place]) or any(a.under_way() for a in self.work.activities)

    def _strike_off(self, task: str) -> None:
        if task in self.tasks and task in self.todo[place := self.place_of(task)]:
            self.todo[place].remove(task)
            self._add_load(place, -self.needs(task))

    def _add_load(self, place: int, time: int) -> None:
        self.loads[place] += time
        if (size := len(self.index.crews[place])) > 1 or self.plan.relieved:
            self.loads[place] = max(self.schedule(place, [0] * size, {}).values(), default=0)

    # Work at a station

    def set_activity(self, member: int, activity: Activity) -> None:
        """The lists stay as they are, so the caller sees to any task that this starts or stops."""
        others = self.work.activities
        self.work = self.work._replace(
            activities=(*others[:member], activity, *others[member + 1 :])
        )

    def start(
        self, task: str, member: int, halts: Halts, time: Instant, *, assumed: bool = False
    ) -> None:
        stopped = len(self.work.activities) > 1 and self._take_from_colleagues(task, member)
        activity = self.work.activities[member]
        previous, interrupted = activity.running, activity.interrupted
        if previous and previous.task != task and not previous.assumed:
            interrupted = {**interrupted, previous.task: activity.spent(halts, time)}
        run = Run(task, time, assumed, interrupted.get(task, NO_TIME))
        self.set_activity(
            member, activity._replace(running=run, interrupted=without(interrupted, task))
        )
        if stopped or (previous and previous.assumed):
            self.set_work(self.work)
        self._strike_off(task)

    def finish(self, task: str, place: StationIndex, took: Millis | None = None) -> None:
        """Record a task as done, and as under way for nobody."""
        work = self.work
        self._strike_off(task)
        self.work = work._replace(
            done={**work.done, task: place},
            took={**work.took, task: took} if place >= self.place else work.took,
            drifting=tuple(other for other in work.drifting if other != task),
            activities=tuple(activity.without(task) for activity in work.activities),
        )

    def _take_from_colleagues(self, task: str, member: int) -> bool:
        others = [
            m for m, a in enumerate(self.work.activities) if m != member and task in a.under_way()
        ]
        for other in others:
            self.set_activity(other, self.work.activities[other].without(task))
        return bool(others)

    def take_from_relief(self, tasks: Collection[str]) -> None:
        """They go back on the crew's lists, behind what may have begun there."""
        if self.helped:
            activity = reduce(Activity.without, tasks, self.work.activities[-1])
            self.set_activity(len(self.crew), activity)
        relieved = {task: who for task, who in self.plan.relieved.items() if task not in tasks}
        self.plan = self.plan._replace(relieved=relieved)
        self.begun = {task for task in self.begun if task not in tasks}
        here = self.todo[self.place] if self.begun else ()
        self.set_work(self.work._replace(first=tuple(task for task in here if task in self.begun)))

    def delay(self, task: str, extra: Millis) -> None:
        more = extra - self.work.delays.get(task, 0)
        self.work = self.work._replace(delays={**self.work.delays, task: extra})
        if self.is_open(task):
            self._add_load(self.place_of(task), more)

    def give_up(self, tasks: Sequence[str]) -> None:
        if tasks:
            done = {**self.work.done, **dict.fromkeys(tasks, NOWHERE)}
            self.set_work(self.work._replace(done=done))

    def done_before(self, place: StationIndex) -> Mapping[str, StationIndex]:
        """What is done, without the work that was given up from this station on."""
        done = self.work.done.items()
        return {task: at for task, at in done if at != NOWHERE or self.place_of(task) < place}

    def begin_stay(self, free: Sequence[Instant]) -> None:
        """Nothing has been done here yet, and each of the crew can start at their own time."""
        under_way = any(activity.running for activity in self.work.activities)
        if self.helped or any(task in self.plan.relieved for task in self.todo[self.place]):
            free = [*free, max(min(free), self.plan.relief_arrives)]
        activities = tuple(
            Activity(time, interrupted=old.interrupted)
            for time, old in zip(
                free, self.work.activities or [Activity()] * len(free), strict=True
            )
        )
        self.work, self.begun = self.work._replace(activities=activities, underway=False), ()
        if under_way:
            self.set_work(self.work)

    def checkpoint(self, time: Instant) -> Checkpoint:
        return Checkpoint(time, self.stay, self.work._replace(done={}))

    def last_tap(self, members: Collection[int]) -> Checkpoint | None:
        """What these of the crew can undo. An arrival stands while a colleague's tap does."""
        last = next((t for t in reversed(self.taps) if set(members).intersection(t.members)), None)
        is_arrival = last and last.tap and last.tap.of == "product_arrived"
        return None if is_arrival and last is not self.taps[-1] else last

    def resumed(self, departure: Checkpoint) -> Work:
        """Its work in a stay that never ended. What has been reported since still holds."""
        done = self.done_before(departure.stay.place)
        activities = tuple(
            a._replace(running=None)
            if a.running and done.get(a.running.task, NOWHERE) != NOWHERE
            else a
            for a in departure.work.activities
        )
        took = {task: took for task, took in departure.work.took.items() if task in done}
        return departure.work._replace(
            done=done, delays=self.work.delays, took=took, activities=activities
        )

    # Its plan

    def problem(
        self,
        deadline: int = 0,
        free: Sequence[int] = (0,),
        under_way: Mapping[str, int] | None = None,
        *,
        busy: int = 0,
        as_if: Assignment | None = None,
    ) -> Problem:
        """`free` has when each of its crew can start, and `under_way` when begun tasks end."""
        work, start = self.work, min(free)
        movable = {t: self.assigned(t) for todo in self.todo for t in todo if t not in self.begun}
        runs = [activity.running.task for activity in work.activities if activity.running]
        problem = self.index.problem(
            self.tasks,
            {task: as_if.get(task, at) for task, at in movable.items()} if as_if else movable,
            place=self.place,
            room=deadline - start,
            durations=self.standard,
            delays=work.delays,
            running=runs[0] if runs else None,
            busy=busy,
            done_here=[task for task in work.took if work.done[task] == self.place],
            barred=self.plan.barred,
            free=[time - start for time in free],
            begun={task: end - start for task, end in (under_way or {}).items()},
        )
        if not self.plan.relieved:
            return problem
        relieved = {task: self.relief_needs(task) for task in self.plan.relieved if task in movable}
        return with_relief(problem, self.tasks, relieved, free, under_way or {})

    def reassign(self, workplaces: Assignment) -> tuple[Move, ...]:
        journeys, earlier = dict(self.plan.journeys), {t: self.assigned(t) for t in workplaces}
        for task, workplace in workplaces.items():
            journeys[task] = *journeys.get(task, [earlier[task]]), workplace
        self.plan = self.plan._replace(
            journeys=journeys,
            version=self.plan.version + 1,
            relieved=reduce(without, workplaces, self.plan.relieved),
            returned=reduce(without, workplaces, self.plan.returned),
        )
        self.taps = tuple(tap.with_moves(earlier) for tap in self.taps)
        # New work goes behind what may have begun, whatever the working order says.
        here = self.todo[self.place] if self.begun else ()
        first = tuple(task for task in here if task in self.begun and task not in workplaces)
        self.set_work(self.work._replace(first=first))
        return tuple(self.index.move(task, earlier[task], to) for task, to in workplaces.items())
