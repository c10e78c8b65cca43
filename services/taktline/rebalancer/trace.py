"""A plan retold as the paper's dialogue: each task asks a station, which accepts or refuses."""

from collections.abc import Callable, Iterator
from typing import Literal

from taktline.line.plan import Request
from taktline.line.problem import Problem
from taktline.rebalancer.graph import Graph

Refusal = Literal["takt", "precedence", "not_allowed", "passed", "displaced"]
Names = Callable[[int], tuple[str, str | None]]
"""Each workplace's station and operator."""


def requests(problem: Problem, plan: list[int], names: Names) -> Iterator[Request]:
    graph, loads, finishes = Graph(problem), problem.loads(plan), problem.finishes(plan)

    def runs_over(task: int, station: int) -> bool:
        if not problem.crew:
            return loads[station] + problem.duration[task] > problem.room[station]
        ends = problem.ends([*plan[:task], station, *plan[task + 1 :]])
        return any(ends[member] > problem.room[member] for member in problem.crew_of(station))

    def refusal(task: int, station: int) -> Refusal:
        if station < 0:
            return "passed"
        if not problem.allowed[task] >> station & 1:
            return "not_allowed"
        if station not in graph.window(plan, task):
            return "precedence"
        return "takt" if runs_over(task, station) else "displaced"

    def request(task: int, workplace: int, reason: Refusal | None) -> Request:
        (station, operator), accepted = names(workplace), workplace == plan[task]
        name = problem.tasks[task]
        return Request(
            task=name, station=station, operator=operator, accepted=accepted, reason=reason
        )

    for task, (was, now) in enumerate(zip(problem.station, plan, strict=True)):
        if was != now:
            yield request(task, was, refusal(task, was))
        yield request(task, now, "takt" if finishes[task] > problem.room[now] else None)
