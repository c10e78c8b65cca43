"""The stations that each task could take in any plan, before a search begins."""

from bisect import bisect_left
from itertools import accumulate

from taktline.line.problem import Problem
from taktline.rebalancer.graph import Graph, Scale


def open_stations(problem: Problem, *, holding: bool) -> list[int]:
    """`allowed`, narrowed along the arcs. When `holding`, a task must also fit its station."""
    stations = list(problem.allowed)
    if holding:
        for station, room in enumerate(problem.room):
            if room < max(problem.duration, default=0):
                for task, duration in enumerate(problem.duration):
                    if duration > room:
                        stations[task] &= ~(1 << station)
    return _along_arcs(problem, stations)


def within_room(graph: Graph, stations: list[int]) -> list[int]:
    """Narrow further: what leads to a task must fit by its station, and what follows, from it."""
    problem = graph.problem
    work = Scale(problem.duration).weigh
    room_until = list(accumulate(problem.room))
    room_from = list(accumulate(reversed(problem.room)))
    narrowed = []
    for task, choice in enumerate(stations):
        first = bisect_left(room_until, work(graph.leading[task]))
        end = len(room_from) - bisect_left(room_from, work(graph.following[task]))
        narrowed.append(choice & _from(problem, first) & _until(problem, end))
    return _along_arcs(problem, narrowed)


def _along_arcs(problem: Problem, stations: list[int]) -> list[int]:
    for before, after in problem.arcs:
        lowest = stations[before] & -stations[before]
        stations[after] &= _from(problem, lowest.bit_length() - 1) if lowest else 0
    for before, after in reversed(problem.arcs):
        stations[before] &= _until(problem, stations[after].bit_length())
    return stations


def _from(problem: Problem, first: int) -> int:
    """The stations from `first` on, with all of its crew."""
    return -1 << (problem.crew_of(first).start if first < len(problem.crew) else first)


def _until(problem: Problem, end: int) -> int:
    """The stations before `end`, with all of the last one's crew."""
    return (1 << (problem.crew_of(end - 1).stop if end and problem.crew else end)) - 1
