"""The exact method: lays a goal out for the kernel, and runs the kernel in turns."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from mmap import ACCESS_COPY, mmap
from operator import or_
from typing import cast

from taktline.line.problem import Problem
from taktline.rebalancer import native
from taktline.rebalancer.budget import TURN, Budget, Steps
from taktline.rebalancer.goal import Goal
from taktline.rebalancer.kernel.draft import BREAKING_TIES, FINISHED, FORBIDDEN, OPENING, Draft, Row
from taktline.rebalancer.kernel.search import FORK_ENTRY, advance
from taktline.rebalancer.kernel.windows import TRAIL_ENTRY

_COMPILED_PACE = 100
"""The work that the compiled kernel does while the interpreter does one unit."""


class Search:
    """`repeatable` gives the compiled kernel no more work in a turn than the interpreted one."""

    def __init__(self, goal: Goal, *, repeatable: bool = False) -> None:
        self._goal = goal
        problem, rows = goal.problem, _rows(goal)
        self._native = native.advance
        compiled = self._native if _fits_a_word(goal) else None
        self._advance = compiled or advance
        self._pace = _COMPILED_PACE if compiled and not repeatable else 1
        self._draft = draft = native.draft(rows) if compiled else Draft()
        if not compiled:
            vars(draft).update(dict.fromkeys(native.FIELDS, 0), **rows)
        draft.tasks, draft.stations = len(problem.tasks), len(problem.stations)
        draft.watched_count, draft.waits = len(draft.watched), bool(problem.crew)
        draft.largest_crew = max(map(len, problem.crews()), default=1) if problem.crew else 1
        draft.uniform, draft.least_price = len(set(goal.price)) <= 1, min(goal.price, default=0)
        draft.stop = FORBIDDEN if goal.stop is None else goal.stop
        draft.grain, draft.unit, draft.max_moves = goal.grain, goal.unit, goal.max_moves
        draft.impossible = goal.impossible

    @property
    def outdated(self) -> bool:
        """The compiled kernel has arrived since this search was laid out."""
        return self._native is not native.advance

    def steps(self) -> Steps:
        """Search under a rising limit on cost, until the goal is settled."""
        goal, draft = self._goal, self._draft
        while not goal.settled:
            draft.floor, draft.ceiling, found = goal.floor, goal.ceiling, draft.found
            work = self._turn()
            if draft.found > found:
                goal.offer(draft.plan)
            goal.rule_out(min(draft.floor, goal.ceiling))
            yield work

    def break_ties(self, plan: Sequence[int], budget: Budget) -> list[int]:
        """A plan as good, with shorter moves. This ends the search."""
        draft = self._draft
        if draft.stage == FINISHED and list(draft.plan) == plan:
            return list(plan)
        draft.plan[:] = array("q", plan)
        draft.stage, draft.cursor, draft.unchanged = BREAKING_TIES, 0, 0
        while draft.stage != FINISHED and budget.left():
            budget.spend(self._turn())
        return list(draft.plan)

    def at_once(self, here: int, room: int, done: Row) -> list[tuple[int, int]] | None:
        """The proven (task, station) moves for a product further on, if one turn finds them.

        The search can be asked again and again. `done` may be no longer than the list of tasks.
        """
        draft = self._draft
        draft.here, draft.done_count, draft.done[: len(done)] = here, len(done), done
        draft.stage, draft.floor, draft.ceiling = OPENING, 0, self._goal.impossible
        takt, draft.room[here] = draft.room[here], room
        self._turn()
        draft.room[here] = takt
        # Work left behind has rules of its own, for rework and for the limit on moves.
        if draft.stage != FINISHED or not draft.found or draft.forced:
            return None
        return [(task, draft.plan[task]) for task in draft.changed[: draft.changed_count]]

    def _turn(self) -> int:
        draft = self._draft
        draft.work = quota = (TURN + 2 * draft.tasks) * self._pace
        self._advance(draft)
        return (quota - draft.work) // self._pace


def _fits_a_word(goal: Goal) -> bool:
    """Whether every sum stays within 64 bits. The interpreter's numbers have no such limit."""
    problem = goal.problem
    span = problem.longest_stop() + sum(map(abs, problem.room))
    dearest = goal.impossible + sum(goal.price) + (goal.stop or 1) * span
    fraction = max(goal.price, default=0) * max(problem.duration, default=0)
    return max(dearest * (len(problem.room) + 4), fraction) < 2**62


def _rows(goal: Goal) -> dict[str, Row]:
    problem, price = goal.problem, goal.price
    duration, present = problem.duration, problem.station
    tasks, stations = range(len(duration)), range(len(problem.room))
    successors: list[list[int]] = [[] for _ in tasks]
    predecessors: list[list[int]] = [[] for _ in tasks]
    arcs = problem.orderings()
    for before, after in arcs:
        successors[before].append(after)
        predecessors[after].append(before)
    at = list(map(problem.station_of, present)) if problem.crew else present
    early = [after for before, after in arcs if at[before] > at[after]]
    longest: list[list[int]] = [[] for _ in stations]
    for task in sorted(tasks, key=duration.__getitem__, reverse=True):
        if present[task] >= 0:
            longest[present[task]].append(task)
    cheapest = best_value = longest
    if len(set(price)) > 1:
        cheapest = [sorted(group, key=price.__getitem__) for group in longest]
        # Scaled past any two prices' product, whole numbers rank the ratios exactly.
        scale = max(price) ** 2
        best_value = [sorted(g, key=lambda t: -duration[t] * scale // price[t]) for g in longest]
    masks = {mask: i * len(stations) for i, mask in enumerate(set(problem.allowed))}
    # Every entry on either stack narrows some window by a station or more.
    narrowings = (len(tasks) + 1) * len(stations)

    blank = "done", "first", "last", "own", "load_station", "movable", "moved", "plan", "changed"
    return {
        **{name: [0] * len(tasks) for name in blank},
        "excess": [0] * len(stations),
        "excess_cost": [0] * len(stations),
        "room": list(problem.room),
        "duration": duration,
        "present": present,
        "price": price,
        "allowed": [mask >> station & 1 for mask in masks for station in stations],
        "allowed_from": [masks[mask] for mask in problem.allowed],
        "successors": _joined(successors),
        "successors_from": _starts(successors),
        "predecessors": _joined(predecessors),
        "predecessors_from": _starts(predecessors),
        "watched": early + [task for task, _ in problem.apart],
        **_lists("apart", [*problem.apart, *((b, a) for a, b in problem.apart)], len(tasks)),
        **_crew_rows(problem),
        "longest": _joined(longest),
        "cheapest": _joined(cheapest),
        "best_value": _joined(best_value),
        "station_from": _starts(longest),
        "trail": _stack(TRAIL_ENTRY * narrowings),
        "forks": _stack(FORK_ENTRY * narrowings),
    }


def _crew_rows(problem: Problem) -> dict[str, Row]:
    tasks, stations = len(problem.tasks), range(len(problem.room))
    if not problem.crew:
        return {"crew_first": list(stations), "crew_last": list(stations)}
    crews = [problem.crew_of(station) for station in stations]
    return {
        "tasks_start": _first_open(problem.allowed, crews),
        "tasks_end": [tasks - i for i in _first_open(problem.allowed[::-1], crews)],
        "crew_first": [crew[0] for crew in crews],
        "crew_last": [crew[-1] for crew in crews],
        **_lists("awaited", problem.arcs, tasks),
        "free": list(problem.free),
        "ready": list(problem.ready),
        **{name: [0] * len(stations) for name in ("clock", "latest", "late_at_first", "suspect")},
        **{name: [0] * tasks for name in ("finish", "cause")},
    }


def _first_open(allowed: list[int], crews: list[range]) -> list[int]:
    """For each crew, how many tasks come before the first that it may do."""
    so_far = list(accumulate(allowed, or_))
    masks = ((1 << crew.stop) - (1 << crew.start) for crew in crews)
    return [bisect_left(so_far, 1, key=mask.__and__) for mask in masks]


def _lists(name: str, pairs: Sequence[tuple[int, int]], tasks: int) -> dict[str, Row]:
    """For each task, the first of each pair in which it is the second."""
    if not pairs:
        return {name: [], f"{name}_from": [0] * (tasks + 1)}
    groups: list[list[int]] = [[] for _ in range(tasks)]
    for other, task in pairs:
        groups[task].append(other)
    return {name: _joined(groups), f"{name}_from": _starts(groups)}


def _joined(groups: Iterable[list[int]]) -> list[int]:
    return list(chain.from_iterable(groups))


def _starts(groups: Iterable[list[int]]) -> list[int]:
    return list(accumulate(map(len, groups), initial=0))


def _stack(size: int) -> Row:
    """Room for the worst case, of which only the pages in use take memory."""
    return cast(Row, memoryview(mmap(-1, 8 * size, access=ACCESS_COPY)).cast("q"))
