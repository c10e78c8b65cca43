"""Rebalancing as a library call: a line and a situation in, a plan out."""

from collections.abc import Callable
from math import isfinite
from time import perf_counter

from taktline.line.errors import InputError, unknown
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.plan import Plan, Situation
from taktline.line.problem import Problem
from taktline.line.units import to_ms
from taktline.rebalancer import native
from taktline.rebalancer.solve import solve


def rebalance(
    line: Line, situation: Situation, *, time_limit: float = 1.0, trace: bool = False
) -> Plan:
    """Plan the rest of one product's work, starting from the line's baseline.

    Raises `InputError` for an unknown name, or a time limit that is no positive number.
    """
    number = isinstance(time_limit, int | float) and not isinstance(time_limit, bool)
    if not (number and isfinite(time_limit) and time_limit > 0):
        raise InputError(f"time_limit: should be a number of seconds above 0, got {time_limit!r}")
    index = _index_of(line)
    native.start()
    began = perf_counter()
    problem = pose(index, situation)
    passed = index.workplaces[: index.crews[index.place[situation.station]].start]
    plan = solve(
        problem,
        time_limit=time_limit - (perf_counter() - began),
        trace=trace,
        passed=[(index.stations[place], operator) for place, operator in passed],
    )
    return plan.model_copy(update={"solve_ms": round((perf_counter() - began) * 1000, 3)})


def rebalance_patiently(
    line: Line, situation: Situation, *, time_limit: float, trace: bool, tell: Callable[[str], None]
) -> Plan:
    """As `rebalance`, but a case too hard for the interpreted search waits for the compiled one."""
    native.start()
    interpreted = native.advance is None
    plan = rebalance(line, situation, time_limit=time_limit, trace=trace)
    # `optimal` says nothing of a mitigation. Any search that is cut short takes over this share.
    cut_short = plan.solve_ms > to_ms(time_limit) / 3
    if interpreted and cut_short and native.wait(tell):
        return rebalance(line, situation, time_limit=time_limit, trace=trace)
    return plan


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


def pose(index: LineIndex, situation: Situation) -> Problem:
    situation = _with_upstream_work(index, _with_model(index, situation))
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


_LINES_KEPT = 16
_lines: dict[int, LineIndex] = {}


def _index_of(line: Line) -> LineIndex:
    """By identity, as hashing a line outlasts most solves. An entry keeps its line alive."""
    if not (index := _lines.get(id(line))):
        if len(_lines) >= _LINES_KEPT:
            _lines.clear()
        index = _lines[id(line)] = LineIndex(line)
    return index
