"""Rebalancing as a library call: a line and a situation in, a plan out."""

from array import array
from functools import lru_cache
from math import isfinite
from time import perf_counter
from typing import NamedTuple

from taktline.line.errors import InputError, unknown
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.plan import Move, Plan, Situation, Status
from taktline.line.problem import Problem
from taktline.line.units import to_ms
from taktline.rebalancer import native
from taktline.rebalancer.goal import Goal
from taktline.rebalancer.search import Search
from taktline.rebalancer.solve import solve


def rebalance(
    line: Line, situation: Situation, *, time_limit: float = 1.0, trace: bool = False
) -> Plan:
    """Plan the rest of one product's work, starting from the line's baseline.

    Raises `InputError` for an unknown station or task, or a time limit that is no positive number.
    """
    number = isinstance(time_limit, int | float) and not isinstance(time_limit, bool)
    if not (number and isfinite(time_limit) and time_limit > 0):
        raise InputError(f"time_limit: should be a number of seconds above 0, got {time_limit!r}")
    prepared = _prepared(line)
    began = perf_counter()
    index = prepared.index
    situation = _with_upstream_work(index, situation)
    moves = None if trace or line.stop_cost is not None else prepared.at_once(situation)
    if moves is not None:
        status: Status = "rebalanced" if moves else "absorbed"
        return Plan(status=status, moves=moves, optimal=True, solve_ms=_ms_since(began))
    plan = solve(
        _pose(index, situation),
        time_limit=time_limit - (perf_counter() - began),
        trace=trace,
        passed=index.stations[: index.place[situation.station]],
    )
    return plan.model_copy(update={"solve_ms": _ms_since(began)})


def _ms_since(began: float) -> float:
    return round((perf_counter() - began) * 1e6) / 1000


def _with_upstream_work(index: LineIndex, situation: Situation) -> Situation:
    """Whoever names no task of an earlier station speaks of this one alone."""
    here, home = index.place.get(situation.station, 0), index.home
    if not here or any(home.get(task, here) < here for task in situation.done):
        return situation
    upstream = (task for task in index.work(situation.options) if home[task] < here)
    return situation.model_copy(update={"done": (*situation.done, *upstream)})


def _pose(index: LineIndex, situation: Situation) -> Problem:
    if situation.station not in index.place:
        raise InputError(f"station: {unknown('station', situation.station, index.place)}")
    for i, task in enumerate(situation.done):
        if task not in index.tasks:
            raise InputError(f"done[{i}]: {unknown('task', task, index.tasks)}")
    work, done = index.work(situation.options), set(situation.done)
    return index.problem(
        work,
        {task: index.home[task] for task in work if task not in done},
        place=index.place[situation.station],
        room=index.takt - to_ms(situation.elapsed),
    )


class _Prepared:
    """What depends on the line alone, so that most situations need no problem of their own."""

    def __init__(self, line: Line) -> None:
        native.start()
        self.index = LineIndex(line)
        self._variant = lru_cache(maxsize=16)(self._lay_out)
        self._variant(frozenset())

    def _lay_out(self, options: frozenset[str]) -> "_Variant":
        index, work = self.index, self.index.work(options)
        goal = Goal.holding(index.problem(work, index.home, place=0, room=index.takt))
        return _Variant(goal, {task: i for i, task in enumerate(work)}, [Search(goal)])

    def at_once(self, situation: Situation) -> tuple[Move, ...] | None:
        """The proven cheapest moves that hold the takt, if one turn of the search finds them."""
        index = self.index
        goal, number, idle = self._variant(index.options.intersection(situation.options))
        try:
            here, done = index.place[situation.station], [number[t] for t in situation.done]
        except KeyError:
            return None
        if len(done) > len(number):
            return None
        try:
            search = idle.pop()
        except IndexError:
            search = Search(goal)
        moves = search.at_once(here, index.takt - to_ms(situation.elapsed), array("q", done))
        if not search.outdated:
            idle.append(search)
        if moves is None:
            return None
        tasks, home, names = goal.problem.tasks, goal.problem.station, index.stations
        return tuple([Move(task=tasks[t], from_=names[home[t]], to=names[to]) for t, to in moves])


class _Variant(NamedTuple):
    """The whole work of a product with one set of options."""

    goal: Goal
    number: dict[str, int]
    idle: list[Search]
    """A search serves one thread at a time."""


_LINES_KEPT = 16
_lines: dict[int, _Prepared] = {}


def _prepared(line: Line) -> _Prepared:
    """By identity, as hashing a line outlasts most solves. An entry keeps its line alive."""
    if not (prepared := _lines.get(id(line))):
        if len(_lines) >= _LINES_KEPT:
            _lines.clear()
        prepared = _lines[id(line)] = _Prepared(line)
    return prepared
