"""The exact method: hands a goal to the kernel, and runs the kernel in turns."""

from collections.abc import Sequence
from itertools import chain
from math import ceil
from typing import Self

from taktline.line.problem import Problem
from taktline.rebalancer import drafts, native
from taktline.rebalancer.budget import TURN, Budget, Steps
from taktline.rebalancer.goal import Goal
from taktline.rebalancer.kernel.draft import (
    FINISHED,
    FORBIDDEN,
    LAYING_OUT,
    OPENING,
    REFUSED,
    REVISING,
)
from taktline.rebalancer.kernel.layout import MASK_BITS
from taktline.rebalancer.kernel.search import advance

_COMPILED_PACE = 100
"""The work that the compiled kernel does while the interpreter does one unit."""


class Search:
    """Serves one problem, and one of its goals at a time.

    `repeatable` gives the compiled kernel no more work in a turn than the interpreted one. Used in
    a `with` block, a search leaves its memory to the next.
    """

    def __init__(self, goal: Goal, *, repeatable: bool = False) -> None:
        self._repeatable = repeatable
        self._found: list[int] | None
        """The last plan that the kernel found for the goal."""
        self._lay_out(goal.problem, compiled=_fits_a_word(goal))
        self._set(goal)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        drafts.release(self._draft)

    def aim_at(self, goal: Goal) -> None:
        """Begin again, with another goal for the same problem."""
        if self._advance is not advance and not _fits_a_word(goal):
            drafts.release(self._draft)
            self._lay_out(goal.problem, compiled=False)
        elif self._draft.stage != LAYING_OUT:
            self._draft.stage = OPENING
        self._set(goal)

    def turn(self) -> int:
        """Search on under a rising limit on cost. Gives the work done."""
        goal, draft = self.goal, self._draft
        draft.floor, draft.ceiling, draft.found = goal.floor, goal.ceiling, 0
        work = self._run()
        if draft.found:
            self._found = drafts.plan_of(draft)
            goal.keep(self._found, draft.ceiling)
        goal.rule_out(min(draft.floor, goal.ceiling))
        return work

    def steps(self) -> Steps:
        while not self.goal.settled:
            yield self.turn()

    def carried_on(self) -> list[int]:
        """`Problem.carried_on`, which is slow to find that nothing needs to change."""
        problem = self.goal.problem
        return problem.station if self._draft.surely_valid else problem.carried_on()

    def break_ties(self, plan: list[int], budget: Budget) -> list[int]:
        """A plan as good, with shorter moves. This ends the search."""
        draft = self._draft
        if draft.stage == FINISHED and plan is self._found:
            return plan
        if draft.stage in (LAYING_OUT, OPENING):
            # With nothing left to find, this only sets the prices.
            draft.floor = draft.ceiling = draft.found = 0
            self._run()
        drafts.fill(draft.plan, plan)
        draft.stage = REVISING
        while draft.stage != FINISHED and budget.left():
            budget.spend(self._run())
        return drafts.plan_of(draft)

    def _lay_out(self, problem: Problem, *, compiled: bool) -> None:
        tasks, stations = len(problem.tasks), len(problem.room)
        orderings = problem.orderings() if problem.together else problem.arcs
        allowed = problem.allowed if stations <= MASK_BITS else _in_words(problem.allowed, stations)
        given = [*problem.room, *problem.duration, *problem.station, *problem.move_cost, *allowed]
        pairs = len(orderings) + 2 * len(problem.apart)
        size = stations + tasks * (3 + ceil(stations / MASK_BITS)) + 2 * pairs
        for pair in orderings:
            given += pair
        if problem.apart:
            given += chain(*problem.apart, *map(reversed, problem.apart))
        if problem.crew:
            given += chain(problem.crew, problem.free, problem.ready)
            size += 2 * stations + tasks
        # Compiled code checks no bounds.
        if len(given) != size or not stations:
            raise ValueError("the problem's lists differ in length")
        kernel = native.advance if compiled else None
        self._advance = kernel or advance
        self._pace = _COMPILED_PACE if kernel and not self._repeatable else 1
        self._draft = draft = drafts.take(tasks, stations, given, compiled=kernel is not None)
        draft.tasks, draft.stations, draft.waits = tasks, stations, bool(problem.crew)
        draft.arcs, draft.orderings = len(problem.arcs), len(orderings)
        draft.apart_pairs, draft.stage, draft.surely_valid = len(problem.apart), LAYING_OUT, False

    def _set(self, goal: Goal) -> None:
        self.goal, draft = goal, self._draft
        self._found = None
        draft.common_cost, draft.price_step = goal.common_cost, goal.price_step
        draft.base_price, draft.impossible = goal.base_price, goal.impossible
        draft.stop = FORBIDDEN if goal.stop is None else goal.stop
        draft.grain, draft.unit, draft.max_moves = goal.grain, goal.unit, goal.max_moves

    def _run(self) -> int:
        draft = self._draft
        draft.work = quota = (TURN + 2 * draft.tasks) * self._pace
        self._advance(draft)
        if draft.stage == REFUSED:
            raise ValueError("the problem names a task or a station that it does not have")
        return (quota - draft.work) // self._pace


def _in_words(masks: Sequence[int], stations: int) -> list[int]:
    full = (1 << MASK_BITS) - 1
    return [mask >> first & full for first in range(0, stations, MASK_BITS) for mask in masks]


def _fits_a_word(goal: Goal) -> bool:
    """Whether every sum stays within 64 bits. The interpreter's numbers have no such limit."""
    problem = goal.problem
    span = sum(problem.duration) + 2 * sum(map(abs, problem.room))
    if problem.crew:
        span += problem.longest_stop()
    dearest = goal.impossible + goal.all_moves + (goal.stop or 1) * span
    return dearest * (len(problem.room) + 4) < 2**62 and (
        goal.all_moves * span < 2**62 or max(goal.price) * max(problem.duration) < 2**62
    )
