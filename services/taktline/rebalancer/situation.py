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
from taktline.rebalancer.solve import move, solve


def rebalance(
    line: Line, situation: Situation, *, time_limit: float = 1.0, trace: bool = False
) -> Plan:
    """Plan the rest of one product's work, starting from the line's baseline.

    Raises `InputError` for an unknown name, or a time limit that is no positive number.
    """
    number = isinstance(time_limit, int | float) and not isinstance(time_limit, bool)
    if not (number and isfinite(time_limit) and time_limit > 0):
        raise InputError(f"time_limit: should be a number of seconds above 0, got {time_limit!r}")
    prepared = _prepared(line)
    began = perf_counter()
    index = prepared.index
    situation = _with_upstream_work(index, _with_model(index, situation))
    moves = prepared.at_once(situation) if prepared.plain and not trace else None
    if moves is not None:
        status: Status = "rebalanced" if moves else "absorbed"
        return Plan(status=status, moves=moves, optimal=True, solve_ms=_ms_since(began))
    plan = solve(
        _pose(index, situation),
        time_limit=time_limit - (perf_counter() - began),
        trace=trace,
        passed=prepared.names[: index.crews[index.place[situation.station]].start],
    )
    return plan.model_copy(update={"solve_ms": _ms_since(began)})


def _ms_since(began: float) -> float:
    return round((perf_counter() - began) * 1e6) / 1000


def _with_model(index: LineIndex, situation: Situation) -> Situation:
    if situation.model is None:
        return situation
    if not index.model_of([situation.model]):
        models = [model.id for model in index.line.mix]
        raise InputError(f"model: {unknown('model', situation.model, models)}")
    if other := index.model_of(o for o in situation.options if o != situation.model):
        raise InputError(f"options: {other} is a model, but the product is a {situation.model}")
    return situation.model_copy(update={"options": (situation.model, *situation.options)})


def _with_upstream_work(index: LineIndex, situation: Situation) -> Situation:
    """Whoever names no task of an earlier station speaks of this one alone."""
    here, home = index.crews[index.place.get(situation.station, 0)].start, index.home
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
    place = index.place[situation.station]
    crew = {index.workplaces[workplace].operator: workplace for workplace in index.crews[place]}
    for name in situation.operators:
        if name not in crew:
            cause = unknown("operator", name, [operator for operator in crew if operator])
            raise InputError(f"operators: {cause} at {situation.station}")
    free = {w: to_ms(situation.operators.get(o or "", situation.elapsed)) for o, w in crew.items()}
    first = min(free.values())
    work, done = index.work(situation.options), set(situation.done)
    done_here = [task for task in work if task in done and index.home[task] in free]
    # Whoever is free later than a colleague is taken to be on their last task of `done` till then.
    running = {index.home[task]: task for task in done_here}
    return index.problem(
        work,
        {task: index.home[task] for task in work if task not in done},
        place=place,
        room=index.takt + index.drift[place] - first,
        durations=index.durations(situation.options),
        free=[time - first for time in free.values()],
        begun={task: free[workplace] - first for workplace, task in running.items()},
        done_here=done_here,
    )


class _Prepared:
    """What depends on the line alone, so that most situations need no problem of their own."""

    def __init__(self, line: Line) -> None:
        native.start()
        self.index = index = LineIndex(line)
        self.names = [(index.stations[place], operator) for place, operator in index.workplaces]
        rules = line.balancing.together or line.balancing.apart
        self.plain = not (index.has_crews or rules) and line.stop_cost is None
        """Whether the line's tables can answer at all."""
        self._variant = lru_cache(maxsize=16)(self._lay_out)
        if self.plain:
            self._variant(None, frozenset())

    def _lay_out(self, model: str | None, options: frozenset[str]) -> "_Variant":
        index, named = self.index, [model, *options] if model else list(options)
        work, room = index.work(named), index.takt + index.drift[0]
        problem = index.problem(
            work, index.home, place=0, room=room, durations=index.durations(named)
        )
        goal = Goal.holding(problem)
        return _Variant(goal, {task: i for i, task in enumerate(work)}, [Search(goal)])

    def at_once(self, situation: Situation) -> tuple[Move, ...] | None:
        """The proven cheapest moves that hold the takt, if one turn of the search finds them."""
        index, options = self.index, situation.options
        model = index.model_of(options) if options else None
        goal, number, idle = self._variant(model, index.options.intersection(options))
        try:
            here, done = index.place[situation.station], [number[t] for t in situation.done]
        except KeyError:
            return None
        if len(done) > len(number) or situation.operators:
            return None
        try:
            search = idle.pop()
        except IndexError:
            search = Search(goal)
        room = index.takt + index.drift[here] - to_ms(situation.elapsed)
        moves = search.at_once(here, room, array("q", done))
        if not search.outdated:
            idle.append(search)
        if moves is None:
            return None
        tasks, home, names = goal.problem.tasks, goal.problem.station, self.names
        return tuple([move(tasks[t], names[home[t]], names[to]) for t, to in moves])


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
