"""Plans for uncertain task times: the least expected stop, with only the moves that are worth it.

Relieving one station tends to overload another, so the search follows chains of moves, each of
which takes work from a station that the last one touched.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import nsmallest
from typing import NamedTuple

from taktline.line.problem import Problem
from taktline.line.risk import RiskWeights
from taktline.rebalancer.budget import Budget
from taktline.rebalancer.graph import members
from taktline.rebalancer.optimise import optimise
from taktline.rebalancer.plan_value import Layout, PlanValue
from taktline.rebalancer.standing import anneal

_WIDTH = 3
_CHECKED = 16
"""With crews, how many of the moves that look best by their loads are scheduled."""
_LONGEST_CHAIN = 3
_LONG_STOP = 0.05
"""As a share of the takt."""
_EXACT_SHARE = 0.1


def minimise_expected_stop(
    problem: Problem, risk_weights: RiskWeights, budget: Budget
) -> list[int]:
    """Improve the present plan until no chain pays, or the budget ends. None may be stranded."""
    valuer, start = PlanValue(problem, risk_weights), problem.carried_on()
    if (standing := risk_weights.standing) is not None:
        starts = [standing, start] if problem.permits(standing) else [start]
        layout = min(map(valuer.lay_out, starts), key=lambda layout: layout.value)
        layout = anneal(valuer, layout, budget.part(0.8))
    else:
        layout = valuer.lay_out(start)
    search, urgent = _Chains(valuer, budget), risk_weights.urgent
    layout = search.improve(layout)
    at_once = standing is None and (urgent is None or all(urgent))
    if at_once and max(layout.excess) > _LONG_STOP * problem.takt:
        # A long delay can take more moves than a chain has, or those of tasks kept together.
        paces = risk_weights.pace or [1] * len(problem.room)
        rooms = [int(room / pace) for room, pace in zip(problem.room, paces, strict=True)]
        exact = optimise(replace(problem, room=rooms), budget.part(_EXACT_SHARE)).plan
        layout = min(layout, search.improve(valuer.lay_out(exact)), key=lambda each: each.value)
    return layout.plan if urgent is None else _urgent_part(valuer, start, layout.plan, urgent)


def _urgent_part(
    valuer: PlanValue, start: list[int], plan: list[int], urgent: Sequence[bool]
) -> list[int]:
    """A move that can wait may never be needed, so it is left until more is known."""
    here = valuer.problem.crew_of(0)
    part = [
        new if now and (old in here or new in here) else old
        for old, new, now in zip(start, plan, urgent, strict=True)
    ]
    if part in (start, plan):
        return part
    if not valuer.problem.permits(part):
        return plan
    return plan if max(valuer.lay_out(part).excess[here.stop :], default=0) > 0 else part


class _Step(NamedTuple):
    value: float
    task: int
    station: int
    link: "_Link"


class _Link(NamedTuple):
    layout: Layout
    sources: Sequence[int]
    moved: int = 0


class _Chains:
    def __init__(self, valuer: PlanValue, budget: Budget) -> None:
        self._valuer, self._problem, self._budget = valuer, valuer.problem, budget

    def improve(self, layout: Layout) -> Layout:
        while (better := self._best_from(layout)) is not layout:
            layout = better
            if not self._budget.left():
                break
        return layout

    def _best_from(self, layout: Layout) -> Layout:
        """The end of the best chain that a narrow beam finds, or `layout` if none pays."""
        best, beam = layout, [_Link(layout, range(len(layout.stop)))]
        for _ in range(_LONGEST_CHAIN):
            # The same moves in another order come to the same value.
            steps = {round(s.value, 3): s for link in beam for s in self._steps(link, best.value)}
            tried = nsmallest(_CHECKED if self._problem.crew else _WIDTH, steps)
            links = (self._take(steps[value]) for value in tried)
            beam = nsmallest(_WIDTH, links, key=lambda link: link.layout.value)
            if beam and beam[0].layout.value < best.value - 0.5:
                best = beam[0].layout
            if not beam or not self._budget.left():
                break
        return best

    def _steps(self, link: _Link, to_beat: float) -> Iterator[_Step]:
        """The single moves that beat the best plan, or leave enough for the next move to gain."""
        valuer, layout = self._valuer, link.layout
        value, stop = layout.value, layout.stop
        for source in link.sources:
            if stop[source] <= valuer.cheapest:
                continue
            self._budget.spend(8 * layout.tasks[source].bit_count())
            for task in members(layout.tasks[source] & ~link.moved):
                if not (targets := valuer.targets(layout, task)):
                    continue
                left = valuer.stop_with(layout, task, source, -1)
                lifted = value - stop[source] + left - valuer.price(task, source)
                for target in targets:
                    there = valuer.stop_with(layout, task, target, 1)
                    reached = lifted - stop[target] + there + valuer.price(task, target)
                    # Loads overstate what a move to a colleague costs, and miss the waits.
                    hope = reached - max(0, left + there - valuer.cheapest)
                    if hope < to_beat or self._problem.crew:
                        yield _Step(reached, task, target, link)

    def _take(self, step: _Step) -> _Link:
        _, task, target, link = step
        problem, source = self._problem, link.layout.plan[task]
        self._budget.spend(2 * len(problem.tasks) if problem.crew else 0)
        # A wait can make a colleague late, so the next move may take work from any of them.
        touched = sorted({*problem.crew_of(source), *problem.crew_of(target)})
        return _Link(self._valuer.moved(link.layout, task, target), touched, link.moved | 1 << task)
