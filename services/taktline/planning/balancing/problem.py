"""A balancing problem in whole numbers. Tasks and stations are numbered from 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import count, islice
from math import floor, gcd
from typing import NamedTuple

import networkx as nx

from taktline.formats.task_graph import TaskGraph
from taktline.line.errors import InputError
from taktline.line.index import LineIndex
from taktline.line.model import Line, Task
from taktline.line.units import to_ms
from taktline.planning.balancing.mix import Aggregation, Mix

Assignment = Sequence[int]
"""The station of each task."""


class Crews(NamedTuple):
    """Workplaces are numbered in line order, and those of a new station come last."""

    today: tuple[tuple[str | None, ...], ...]
    """By station, its operators."""
    new: tuple[str | None, ...]
    """Those of a new station. None can be added where today's are not all staffed alike."""
    allowed: tuple[int, ...]
    """By task: bit w is set if workplace w may do it."""
    baseline: tuple[int, ...] | None
    """Today's workplace of each task."""


class ModelTimes(NamedTuple):
    """In milliseconds."""

    times: tuple[int | None, ...]
    """By task, or None where the model lacks it."""
    station_times: Mapping[tuple[int, int], int]

    def at(self, assignment: Assignment) -> list[int | None]:
        return [
            None if time is None else self.station_times.get((task, station), time)
            for task, (time, station) in enumerate(zip(self.times, assignment, strict=True))
        ]


@dataclass(frozen=True)
class Problem:
    tasks: tuple[str, ...]
    """Ids, in the file's order, which need not follow precedence."""
    times: tuple[int, ...]
    """In ticks. Some may be zero."""
    arcs: tuple[tuple[int, int], ...] = ()
    """(before, after). They form no cycle."""
    tick: Fraction = Fraction(1)
    """Seconds. The longest that measures every time, which keeps the bounds sharp."""
    variances: tuple[float, ...] | None = None
    """In ticks squared, if the line states any."""
    stations: tuple[str, ...] = ()
    """Today's, in order. Any more are added after them."""
    baseline: tuple[int, ...] | None = None
    """Today's station of each task."""
    allowed: Mapping[int, frozenset[int]] = field(default_factory=dict)
    """For the tasks that not every station may do."""
    together: tuple[tuple[int, ...], ...] = ()
    apart: tuple[tuple[int, ...], ...] = ()
    """No two tasks of such a group share a station."""
    station_times: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """By (task, station), where it differs from `times`."""
    crews: Crews | None = None
    """If some station has several operators."""
    models: Mapping[str, ModelTimes] = field(default_factory=dict)
    """Those of a mix whose average is balanced."""

    @classmethod
    def from_graph(cls, graph: TaskGraph) -> "Problem":
        number = {task: i for i, task in enumerate(graph.durations)}
        tick = gcd(*graph.durations.values()) or 1
        return cls(
            tasks=tuple(number),
            times=tuple(time // tick for time in graph.durations.values()),
            arcs=tuple((number[before], number[after]) for before, after in graph.arcs),
            tick=Fraction(tick),
        )

    @classmethod
    def from_line(
        cls,
        line: Line,
        aggregation: Aggregation = "total",
        *,
        has_stations: bool = True,
        has_baseline: bool = True,
    ) -> "Problem":
        """For the average product of the line's `models`, or else for one with every task."""
        index = LineIndex(line)
        # A study that names one side alone needs that operator at each station that it gets.
        crewed = index.has_crews or (not has_stations and bool(line.stations[0].operators))
        if crewed and aggregation != "total":
            raise InputError(f"{aggregation} aggregation cannot honour crews")
        mix, place = Mix(index, aggregation), index.place
        times = [job.time for job in mix.jobs]
        each: dict[tuple[int, int], int] = {
            (i, place[time.station]): to_ms(time.duration)
            for time in line.balancing.times
            for i in mix.copies[time.task]
        }
        station_times = {pair: time * mix.jobs[pair[0]].quantity for pair, time in each.items()}
        step = gcd(*times, *station_times.values()) or 1000
        tick = Fraction(step, 1000 * mix.quantity)
        variation = (line.risk and line.risk.variation) or 0
        tasks = [job.task for job in mix.jobs]
        deviations = [
            job.time / 1000 / mix.quantity * variation
            if job.task.deviation is None or not job.quantity
            else job.task.deviation
            for job in mix.jobs
        ]
        who = [_who_may(index, task, has_baseline) if has_stations else 0 for task in tasks]
        return cls(
            tasks=tuple(job.id for job in mix.jobs),
            times=tuple(time // step for time in times),
            arcs=tuple(dict.fromkeys(mix.arcs())),
            tick=tick,
            variances=tuple((d / tick) ** 2 for d in deviations) if any(deviations) else None,
            stations=tuple(place) if has_stations else (),
            baseline=tuple(place[task.station] for task in tasks) if has_baseline else None,
            allowed={
                i: frozenset(at for w, (at, _) in enumerate(index.workplaces) if who[i] >> w & 1)
                for i, task in enumerate(tasks)
                if has_stations and (_tied(task) or (task.operators and not crewed))
            },
            together=tuple(mix.together()),
            apart=tuple(mix.apart()),
            station_times={pair: time // step for pair, time in station_times.items()},
            crews=_crews(index, who, has_stations, has_baseline) if crewed else None,
            models={
                model: ModelTimes(tuple(own.get(task.id) for task in tasks), each)
                for model, own in mix.times.items()
            }
            if len(mix.times) > 1 and aggregation == "total"
            else {},
        )

    @property
    def plain(self) -> bool:
        """Only precedence restricts it, and all stations are alike."""
        return not (self.allowed or self.together or self.apart or self.station_times)

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The tasks in the file's order, as far as precedence allows."""
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(len(self.tasks)))
        graph.add_edges_from(self.arcs)
        return tuple(nx.lexicographical_topological_sort(graph))

    @cached_property
    def predecessors(self) -> list[list[int]]:
        lists: list[list[int]] = [[] for _ in self.tasks]
        for before, after in self.arcs:
            lists[after].append(before)
        return lists

    def ends(
        self, assignment: Assignment, members: Sequence[int], times: Sequence[int | None]
    ) -> list[int]:
        """When each task ends. `members` tells a station's operators apart.

        Everyone works in `order`, and waits for a predecessor at their own station.
        """
        ends, free = [0] * len(self.tasks), dict[tuple[int, int], int]()
        for task in self.order:
            who = assignment[task], members[task]
            waits = (ends[b] for b in self.predecessors[task] if assignment[b] == who[0])
            ends[task] = max(waits, default=0)
            if (time := times[task]) is not None:
                ends[task] = free[who] = max(ends[task], free.get(who, 0)) + time
        return ends

    def crew(self, station: int) -> tuple[str | None, ...]:
        if not self.crews:
            return (None,)
        return self.crews.today[station] if station < len(self.stations) else self.crews.new

    def time(self, task: int, station: int) -> int:
        return self.station_times.get((task, station), self.times[task])

    def loads(self, assignment: Assignment, stations: int) -> list[int]:
        loads = [0] * stations
        for task, station in enumerate(assignment):
            loads[station] += self.time(task, station)
        return loads

    def seconds(self, ticks: float) -> int | float:
        """Whole where it can be, so that a benchmark's cycle of 47 is printed as 47."""
        seconds = float(ticks * self.tick)
        return int(seconds) if seconds.is_integer() else round(seconds, 6)

    def ticks_within(self, seconds: float) -> int:
        return floor(Fraction(f"{seconds:.9f}") / self.tick)

    def station_ids(self, stations: int) -> tuple[str, ...]:
        """Today's, and then as many new ones as it takes to make so many."""
        fresh = (f"S{n}" for n in count(len(self.stations) + 1))
        unused = (name for name in fresh if name not in self.stations)
        return (*self.stations, *islice(unused, max(0, stations - len(self.stations))))


def _tied(task: Task) -> bool:
    """Whether only some of today's stations may do it."""
    return task.allowed is not None or task.skill is not None


def _who_may(index: LineIndex, task: Task, has_baseline: bool) -> int:
    """A baseline that was made up says nothing of anyone's skills."""
    mask = index.allowed[task.id]
    if task.skill and not has_baseline:
        crews = (station.operators or [None] for station in index.line.stations)
        people = enumerate(operator for crew in crews for operator in crew)
        mask &= sum(1 << w for w, one in people if one and task.skill in one.skills)
    if not mask:
        skill = f" and has the skill {task.skill}" * bool(task.skill)
        raise InputError(f"task {task.id}: no operator is allowed to do it{skill}")
    return mask


def _crews(index: LineIndex, who: list[int], has_stations: bool, has_baseline: bool) -> Crews:
    today = tuple(tuple(index.workplaces[w].operator for w in crew) for crew in index.crews)
    new, tasks = today[0] if len(set(today)) == 1 else (), index.line.tasks
    first = len(index.workplaces) if has_stations else 0

    def at_new(task: Task) -> int:
        may = (w for w, name in enumerate(new) if task.operators is None or name in task.operators)
        return 0 if has_stations and _tied(task) else sum(1 << first + w for w in may)

    return Crews(
        today if has_stations else (),
        new,
        tuple(mask | at_new(task) for mask, task in zip(who, tasks, strict=True)),
        tuple(index.home[task.id] for task in tasks) if has_baseline else None,
    )
