"""The anytime method: a beam search that takes one task at a time out of overloaded stations."""

from collections.abc import Iterator
from heapq import heappush, heapreplace
from itertools import accumulate
from typing import NamedTuple

from taktline.rebalancer.budget import Steps
from taktline.rebalancer.goal import Goal, count_moves, excesses
from taktline.rebalancer.graph import Graph, by_station, members

_WIDEST = 1024
_PATIENCE = 8
"""Moves in a row that may bring no progress."""
_BACKLOG_WEIGHTS = (0.5, 0.1, 1.5)


class _Trial(NamedTuple):
    plan: list[int]
    at: list[int]
    excess: list[int]
    cost: int
    moves: int
    key: int


class Beam:
    def __init__(self, goal: Goal, graph: Graph) -> None:
        self._goal = goal
        self._graph = graph
        self._problem = goal.problem
        typical = sum(goal.price) / max(1, sum(goal.problem.duration))
        self._overrun_price = 2 * typical if goal.stop is None else goal.stop
        self._typical = min(typical, self._overrun_price)

    def steps(self) -> Steps:
        """Sweep again and again, ever wider, and with changing regard for backlog."""
        problem, plan = self._problem, self._problem.carried_on()
        at, excess = by_station(problem, plan), excesses(problem, plan)
        cost = self._goal.value(plan) - (self._goal.stop or 0) * problem.overrun(plan)
        start = _Trial(plan, at, excess, cost, count_moves(problem, plan), 0)
        yield 2 * len(plan)
        width = 1
        while width <= _WIDEST:
            for weight in _BACKLOG_WEIGHTS:
                yield from self._sweep(start, width, weight * self._typical)
            width *= 3

    def _sweep(self, start: _Trial, width: int, backlog_price: float) -> Steps:
        trials, seen = [start], {start.key}
        record, idle = float("inf"), 0
        while trials and idle < _PATIENCE:
            # A heap of the best next moves, the worst of them on top.
            kept: list[tuple[float, int, int, int, int]] = []
            for number, trial in enumerate(trials):
                for task, choices in self._moves(trial, backlog_price):
                    for rank, station in choices:
                        if len(kept) == width and -rank <= kept[0][0]:
                            continue
                        key = trial.key ^ _mark(task, trial.plan[task]) ^ _mark(task, station)
                        if key not in seen:
                            seen.add(key)
                            add = heapreplace if len(kept) == width else heappush
                            add(kept, (-rank, number, task, station, key))
                    yield 6 + 2 * len(choices)
            kept.sort(reverse=True)
            parents, trials = trials, []
            for _, number, task, station, key in kept:
                trials.append(self._after(parents[number], task, station, key))
                yield 25 + len(start.plan) * bool(self._problem.crew)
            least_overrun = min((_overrun(trial.excess) for trial in trials), default=0)
            record, idle = (least_overrun, 0) if least_overrun < record else (record, idle + 1)
            yield 1 + 2 * len(trials)

    def _moves(
        self, trial: _Trial, backlog_price: float
    ) -> Iterator[tuple[int, list[tuple[float, int]]]]:
        """Each task of an overloaded station, with where it could go and how good that looks.

        Backlog is work that has yet to cross a boundary between stations. Pricing it rewards a move
        that only hands the overload on, towards the room that can take it.
        """
        goal, problem, excess = self._goal, self._problem, trial.excess
        backlog = list(accumulate(excess))
        overload_price = self._overrun_price * _overrun(excess) + backlog_price * _overrun(backlog)
        for source, over in enumerate(excess):
            if over <= 0:
                continue
            for task in members(trial.at[source]):
                duration, present = problem.duration[task], problem.station[task]
                window = self._graph.window(trial.plan, task)
                allowed = self._graph.allowed(trial.plan, task)
                cost = trial.cost + goal.price[task] * (source == present)
                choices: list[tuple[float, int]] = []
                if cost < goal.ceiling and trial.moves + (source == present) <= goal.max_moves:
                    base = cost + overload_price - self._overrun_price * min(over, duration)
                    for way, end in ((1, window.stop), (-1, window.start - 1)):
                        rank = base
                        for station in range(source + way, end, way):
                            waiting = backlog[station - (way > 0)]
                            if (then := waiting - way * duration) > 0 or waiting > 0:
                                rank += backlog_price * (max(0, then) - max(0, waiting))
                            if allowed >> station & 1:
                                spilt = min(duration, max(0, excess[station] + duration))
                                refund = goal.price[task] * (station == present)
                                choices.append(
                                    (rank + self._overrun_price * spilt - refund, station)
                                )
                yield task, choices

    def _after(self, trial: _Trial, task: int, station: int, key: int) -> _Trial:
        goal, problem = self._goal, self._problem
        plan, at, excess = trial.plan[:], trial.at[:], trial.excess[:]
        source, plan[task] = plan[task], station
        at[source] ^= 1 << task
        at[station] |= 1 << task
        excess[source] -= problem.duration[task]
        excess[station] += problem.duration[task]
        if problem.crew:
            excess = excesses(problem, plan)
        moved = (source == problem.station[task]) - (station == problem.station[task])
        cost, overrun = trial.cost + moved * goal.price[task], _overrun(excess)
        if not overrun or (goal.stop is not None and cost + goal.stop * overrun < goal.ceiling):
            goal.offer(plan)
        return _Trial(plan, at, excess, cost, trial.moves + moved, key)


def _overrun(excess: list[int]) -> int:
    return sum([over for over in excess if over > 0])


def _mark(task: int, station: int) -> int:
    """A fixed, well-mixed number for a task at a station. A plan's key is their exclusive or."""
    return pow(task * 4099 + station + 0x9E3779B97F4A7C15, 5, 2**61 - 1)
