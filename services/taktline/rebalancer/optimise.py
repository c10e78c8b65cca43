"""Shares a budget among the methods: first to hold the takt, then to shorten the stop."""

from functools import cached_property
from typing import NamedTuple

from taktline.line.problem import Problem
from taktline.rebalancer.beam import Beam
from taktline.rebalancer.budget import TURN, Budget, Steps
from taktline.rebalancer.cascade import Cascade
from taktline.rebalancer.cpsat import run_cpsat
from taktline.rebalancer.goal import Goal
from taktline.rebalancer.graph import Graph
from taktline.rebalancer.search import Search
from taktline.rebalancer.stretches import improve_stretches
from taktline.rebalancer.windows import open_stations, within_room

_FORESIGHTS = (4, 0)


class Outcome(NamedTuple):
    plan: list[int]
    optimal: bool
    holds: bool = False
    """Whether the plan is known to hold the takt."""


def optimise(problem: Problem, budget: Budget) -> Outcome:
    """The best valid plan that the budget can find. Nothing may be stranded."""
    holding = Goal.holding(problem)
    with Search(holding, repeatable=budget.repeatable) as search:
        # A busy machine may have eaten the time, but an easy case must still be answered well.
        budget.spend(search.turn())
        if not holding.settled:
            attempt = _Attempt(search, budget)
            attempt.pursue(budget.part(0.8 if problem.stop_cost is None else 0.5))
            if holding.plan is not None and problem.stop_cost is None:
                attempt.pursue(budget.part(0.95))
        if holding.plan is not None and (problem.stop_cost is None or not holding.ceiling):
            return Outcome(search.break_ties(holding.plan, budget), holding.proven, True)
        return _mitigate(holding, search, budget)


def _mitigate(holding: Goal, search: Search, budget: Budget) -> Outcome:
    problem = holding.problem
    mitigating = Goal.mitigating(problem)
    if not holding.settled:
        mitigating.also_offered_to = holding
    mitigating.offer(search.carried_on())
    if holding.plan is not None:
        mitigating.offer(holding.plan)
    search.aim_at(mitigating)
    budget.spend(search.turn())
    if not mitigating.settled:
        _Attempt(search, budget).pursue(budget.part(0.85))
    plan = mitigating.plan
    assert plan is not None  # Carrying on is always within the move limit.
    if holding.plan is not None:
        # Only `stop_cost` can prefer a stop, and only one that is strictly cheaper.
        grain = mitigating.grain
        cheaper = mitigating.ceiling // grain < mitigating.value(holding.plan) // grain
        if problem.stop_cost is None or not cheaper:
            proven = holding.proven or (problem.stop_cost is not None and mitigating.proven)
            search.aim_at(holding)
            return Outcome(search.break_ties(holding.plan, budget), proven, True)
    return Outcome(search.break_ties(plan, budget), holding.settled and holding.plan is None)


class _Attempt:
    """The work on a goal that the search's first turn has not settled. It can be taken up again."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._search = search
        self._goal = search.goal
        self._repeatable = budget.repeatable
        self._steps = self._search_and_beam()

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self._goal.problem)

    @cached_property
    def _stations(self) -> list[int]:
        return open_stations(self._goal.problem, holding=self._goal.stop is None)

    def pursue(self, budget: Budget) -> None:
        goal = self._goal
        budget.part(0.1).run(self._steps)
        if goal.plan is None and not goal.settled:
            # Perhaps there is none, which CP-SAT often shows at once and deepening only slowly.
            run_cpsat(goal, self._graph, self._stations, budget.part(0.1))
        budget.part(0.8).run(self._steps)
        if not goal.settled:
            run_cpsat(goal, self._graph, self._stations, budget)
            budget.run(self._steps)

    def _search_and_beam(self) -> Steps:
        goal, problem = self._goal, self._goal.problem
        search, graph = self._search.steps(), self._graph
        for foresight in _FORESIGHTS:
            yield from Cascade(goal, graph, foresight).steps()
        if goal.stop is None and goal.plan is None:
            self._stations[:] = within_room(graph, self._stations)
            if not all(self._stations):
                goal.rule_out(goal.ceiling)
            yield 10 * len(problem.tasks)
        beam = Beam(goal, graph).steps()
        # Deepening is slow to find a good mitigation, so there the beam has an equal share.
        share = TURN // 4 if goal.stop is None else TURN
        uses_stretches = problem.crew and goal.stop is not None
        stretches = (
            improve_stretches(goal, repeatable=self._repeatable) if uses_stretches else iter(())
        )
        while not goal.settled:
            yield from self._advance(stretches, 2 * TURN)
            yield from self._advance(beam, share)
            yield from self._advance(search, TURN)

    def _advance(self, steps: Steps, quota: int) -> Steps:
        while quota > 0 and not self._goal.settled and (work := next(steps, None)) is not None:
            quota -= work
            yield work
