"""A line indexed for decisions: integer times, station numbers and each product's own work."""

import json
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cached_property, lru_cache
from hashlib import sha256
from typing import NamedTuple

from taktline.line.grouping import bind_groups
from taktline.line.list_order import passable_last
from taktline.line.model import Line, Operator, Task, working_order
from taktline.line.plan import Move
from taktline.line.problem import Problem
from taktline.line.units import Millis, StationIndex, to_ms

Work = Mapping[str, tuple[str, ...]]
"""A product's tasks in working order, each with its predecessors."""


class Workplace(NamedTuple):
    """One operator's position at a station."""

    place: StationIndex
    operator: str | None


def tolerance_of(line: Line) -> int:
    return to_ms(line.takt) // 200 if line.tolerance is None else to_ms(line.tolerance)


def work_of(tasks: Iterable[Task], present: Container[str]) -> Work:
    """From tasks in working order. An absent one hands its own predecessors to its successors."""
    work: dict[str, tuple[str, ...]] = {}
    absent: dict[str, tuple[str, ...]] = {}
    for task in tasks:
        after = dict.fromkeys(p for name in task.after for p in absent.get(name, (name,)))
        (work if task.id in present else absent)[task.id] = tuple(after)
    return work


def schedule(work: Work, plan: Mapping[str, int], durations: Mapping[str, int]) -> dict[str, int]:
    """When each of one station's tasks ends, if its whole crew starts at 0."""
    ends: dict[str, int] = {}
    free: dict[int, int] = {}
    for task, after in work.items():
        start = max([free.get(plan[task], 0), *(ends.get(before, 0) for before in after)])
        ends[task] = free[plan[task]] = start + durations[task]
    return ends


class LineIndex:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.source = line.model_dump_json(exclude_defaults=True)
        self.edition = sha256(self.source.encode()).hexdigest()[:12]
        self.takt = to_ms(line.takt)
        self.grace = to_ms(line.grace)
        self.tolerance = tolerance_of(line)
        self.hysteresis = self.takt // 50 if line.hysteresis is None else to_ms(line.hysteresis)
        self.stations = [station.id for station in line.stations]
        self.place = {station: StationIndex(i) for i, station in enumerate(self.stations)}

        self.tasks = {task.id: task for task in working_order(line)}
        self.duration = {task.id: to_ms(task.duration) for task in line.tasks}
        self.drift = [to_ms(station.drift) for station in line.stations]
        self.workplaces: list[Workplace] = []
        """In line order. Where no station has a crew, their numbers are those of the stations."""
        self.crews: list[range] = []
        """By station, the numbers of its workplaces."""
        for station in line.stations:
            first, place = len(self.workplaces), self.place[station.id]
            names: list[str | None] = [operator.id for operator in station.operators]
            self.workplaces += [Workplace(place, name) for name in names or [None]]
            self.crews.append(range(first, len(self.workplaces)))
        self.has_crews = len(self.workplaces) > len(self.stations)
        self._skills = [
            set(o.skills) for s in line.stations for o in s.operators or [Operator(id="-")]
        ]
        self.home: dict[str, int] = {}
        """Each task's workplace at the baseline."""
        # Tasks that name their operator come first, since they show who has which skill.
        for task in sorted(line.tasks, key=lambda task: not task.operator):
            self.home[task.id] = home = self._baseline_of(task)
            self._skills[home] |= {task.skill} if task.skill else set()
        self.home = {task.id: self.home[task.id] for task in line.tasks}
        self.positions = [self.position(self.stations[p], name) for p, name in self.workplaces]
        """A name for each workplace that does not depend on the edition's numbering."""
        self.relief = {relief.id: relief for relief in line.relief}
        self._cost = {task.id: round(task.move_cost * 1000) for task in line.tasks}
        self.allowed = {task.id: self._who_may(task) for task in line.tasks}
        """By task: bit w is set if workplace w may do it."""
        self._conditions = {task.id: task.condition for task in line.tasks}
        self.options = frozenset().union(*(c.names() for c in self._conditions.values() if c))
        self._models = {model.id: model for model in line.mix}
        self._durations = lru_cache(maxsize=None)(self._find_durations)
        self._work = lru_cache(maxsize=64)(self._find_work)

    def follow_renaming(self, later: "LineIndex") -> dict[str, str]:
        """Take the names that a later edition gives the same stations. Gives new names by old."""
        renamed: dict[str, str] = {}
        matcher = SequenceMatcher(None, self.stations, later.stations, autojunk=False)
        for change, start, end, new_start, new_end in matcher.get_opcodes():
            old, new = self.stations[start:end], later.stations[new_start:new_end]
            gone = not any(name in later.place for name in old)
            if (
                change == "replace"
                and len(old) == len(new)
                and gone
                and not self.place.keys() & new
            ):
                renamed |= dict(zip(old, new, strict=True))
        self.place |= {new: self.place[old] for old, new in renamed.items()}
        self.stations = [renamed.get(name, name) for name in self.stations]
        return renamed

    def workplace(self, place: int, operator: str | None) -> int | None:
        return next((w for w in self.crews[place] if self.workplaces[w].operator == operator), None)

    @staticmethod
    def position(station: str, operator: str | None) -> str:
        return json.dumps([station, operator])

    def move(self, task: str, source: int, target: int) -> Move:
        (old, giver), (new, taker) = self.workplaces[source], self.workplaces[target]
        names = self.stations
        return Move(
            task=task, from_=names[old], to=names[new], from_operator=giver, to_operator=taker
        )

    def relief_start(self, relief: str) -> int:
        """Until their first call, they are taken to wait at the middle one of their stations."""
        places = [i for i, name in enumerate(self.stations) if self.relief[relief].serves(name)]
        return places[(len(places) - 1) // 2]

    def walk(self, relief: str, start: int, end: int) -> int:
        return to_ms(self.relief[relief].walk) * abs(end - start)

    def model_of(self, options: Iterable[str]) -> str | None:
        """A product's model travels among its options."""
        return next((option for option in options if option in self._models), None)

    def work(self, options: Collection[str], *, reordered: bool = False) -> Work:
        """If it is `reordered`, each station's work that can be passed on comes last."""
        model = self.model_of(options)
        standard = self._models[model].options if model else ()
        return self._work(self.options.intersection([*options, *standard]), reordered)

    def durations(self, options: Iterable[str]) -> Mapping[str, Millis]:
        """The standard times of a product with these options."""
        model = self.model_of(options)
        return self._durations(model) if model else self.duration

    def _find_durations(self, model: str) -> Mapping[str, Millis]:
        listed = (t for m in self.line.balancing.models if m.id == model for t in m.times)
        own = {time.task: time.duration for time in listed}
        own |= {task.id: task.times[model] for task in self.line.tasks if model in task.times}
        return self.duration | {task: to_ms(seconds) for task, seconds in own.items()}

    def _baseline_of(self, task: Task) -> int:
        crew = self.crews[self.place[task.station]]
        names = [task.operator] if task.operator else task.operators
        may = [w for w in crew if not names or self.workplaces[w].operator in names]
        return next((w for w in may if task.skill in self._skills[w]), may[0])

    def _who_may(self, task: Task) -> int:
        places = {self.place[station] for station in task.allowed or self.stations}
        return sum(
            1 << workplace
            for place in places
            for workplace in self.crews[place]
            if (task.operators is None or self.workplaces[workplace].operator in task.operators)
            and (task.skill is None or task.skill in self._skills[workplace])
        )

    def _find_work(self, options: frozenset[str], reordered: bool) -> Work:
        rules = self._conditions.items()
        present = {task for task, rule in rules if rule is None or rule.holds(options)}
        return work_of(self._reordered if reordered else self.tasks.values(), present)

    @cached_property
    def _reordered(self) -> list[Task]:
        """One order for all products. A crew keeps its own if the new one would add to a wait."""
        bound = {task for group in self.line.balancing.together for task in group}

        def can_pass_on(task: Task) -> bool:
            later = self.allowed[task.id] >> self.crews[self.place[task.station]].stop
            return bool(later) and task.id not in bound

        lists: dict[str, list[Task]] = {station.id: [] for station in self.line.stations}
        for task in self.tasks.values():
            lists[task.station].append(task)
        order, times = [], [self.duration, *map(self._durations, self._models)]
        for tasks in lists.values():
            new = passable_last(tasks, self.duration, can_pass_on)
            slower = any(self.end_of(new, each) > self.end_of(tasks, each) for each in times)
            order += tasks if slower else new
        return order

    def end_of(self, tasks: Sequence[Task], durations: Mapping[str, int]) -> int:
        """When one station's crew ends these tasks, in this order and at the baseline."""
        work = {task.id: task.after for task in tasks}
        return max(schedule(work, self.home, durations).values(), default=0)

    def problem(
        self,
        work: Work,
        plan: Mapping[str, int],
        *,
        place: int,
        room: int,
        durations: Mapping[str, int] | None = None,
        delays: Mapping[str, int] | None = None,
        running: str | None = None,
        busy: int = 0,
        barred: Mapping[str, int] | None = None,
        free: Sequence[int] = (),
        begun: Mapping[str, int] | None = None,
        done_here: Collection[str] = (),
    ) -> Problem:
        """Pose the tasks of `plan`, by workplace, for a product that has `room` left at `place`.

        Arcs to and from other tasks lapse. `barred` has, for some tasks, a bit for each workplace
        that may not do them. With a crew, `room` counts from when its first member is free; `free`
        says how much later each member is, and `begun` when each task that is under way will end.
        The tasks `done_here`, begun or finished at `place`, keep others there or away, as the
        line's `together` and `apart` say.
        """
        tasks = [task for task in work if task in plan]
        number = {task: i for i, task in enumerate(tasks)}
        first = self.crews[place].start if place < len(self.crews) else len(self.workplaces)
        workplaces = self.workplaces[first:]
        durations, delays, barred = durations or self.duration, delays or {}, barred or {}
        heads = [*free, *[0] * (len(workplaces) - len(free))]
        rooms = [room if w.place == place else self.takt + self.drift[w.place] for w in workplaces]
        ends, crews = begun or {}, self.has_crews
        named = crews or any(w.operator for w in workplaces)
        problem = Problem(
            takt=self.takt,
            stations=[self.stations[w.place] for w in workplaces],
            room=[room - head for room, head in zip(rooms, heads, strict=True)] or [room],
            tasks=tasks,
            duration=[durations[task] + delays.get(task, 0) for task in tasks],
            station=[plan[task] - first for task in tasks],
            allowed=[(self.allowed[t] & ~barred.get(t, 0)) >> first for t in tasks],
            move_cost=[self._cost[task] for task in tasks],
            arcs=[(number[p], i) for task, i in number.items() for p in work[task] if p in number],
            busy=busy,
            waiting=tuple(i for task, i in number.items() if running in work[task]),
            max_moves=self.line.max_moves,
            stop_cost=self.line.stop_cost,
            crew=tuple(w.place - place for w in workplaces) if crews else (),
            operators=tuple(w.operator for w in workplaces) if named else (),
            free=tuple(heads) if crews else (),
            ready=tuple(max([0, *(ends.get(p, 0) for p in work[t])]) for t in tasks)
            if crews
            else (),
        )
        rules = self.line.balancing
        if not (rules.together or rules.apart):
            return problem
        at = [self.workplaces[plan[task]].place - place for task in tasks]
        return bind_groups(problem, rules, at, {*done_here, *ends, *([running] if running else [])})
