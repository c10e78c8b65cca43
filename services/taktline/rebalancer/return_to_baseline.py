"""When time is gained, moved tasks go back to their own stations."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from taktline.line.messages import ReturnToBaseline
from taktline.line.problem import Problem
from taktline.rebalancer.budget import Budget
from taktline.rebalancer.goal import Goal, count_moves, move_limit
from taktline.rebalancer.graph import Graph, members
from taktline.rebalancer.optimise import Outcome, optimise

_FEW = 10
"""Up to this many tasks, every group is tried."""


def return_to_baseline(problem: Problem, returning: ReturnToBaseline, budget: Budget) -> Outcome:
    """Return tasks to their baseline stations, and relieve any that is still over its room."""
    home = returning.home
    returned = _ReturnSearch(problem, returning, problem.carried_on()).largest(budget.part(0.2))
    if not returned:
        return optimise(problem, budget)

    settled = replace(
        problem,
        station=[home[t] if t in returned else s for t, s in enumerate(problem.station)],
        allowed=[1 << home[t] if t in returned else s for t, s in enumerate(problem.allowed)],
        max_moves=move_limit(problem) - len(returned),
    )
    if (problem.together or problem.apart) and not settled.permits(settled.carried_on()):
        return optimise(problem, budget)
    kept = optimise(settled, budget.part(0.5)).plan
    if not problem.overrun(kept):
        return Outcome(kept, optimal=False)

    # The returned tasks may have taken the room, or the moves, that the relief needs.
    plan, optimal, _ = optimise(problem, budget.part(0.9))
    stops = problem.overrun(plan) > 0
    mitigating = Goal.mitigating(problem)
    return_price = sum(mitigating.price[task] for task in returned)
    if (stops or problem.stop_cost is not None) and (
        mitigating.value(kept) - return_price <= mitigating.value(plan)
    ):
        return Outcome(kept, optimal and stops)
    for task in _ReturnSearch(problem, returning, plan).largest(budget):
        plan[task] = home[task]
        optimal &= stops
    return Outcome(plan, optimal and stops == (problem.overrun(plan) > 0))


class _ReturnSearch:
    """Which tasks can return to their baseline stations from one valid plan."""

    def __init__(self, problem: Problem, returning: ReturnToBaseline, plan: list[int]) -> None:
        self._problem = problem
        self._home = returning.home
        self._margin = max(0, returning.margin)
        self._plan = plan
        self._graph = Graph(replace(problem, station=plan))
        self._ends = problem.ends(plan)
        self._scheduling = len(plan) // 2 if problem.crew else 0
        self._spare_moves = move_limit(problem) - count_moves(problem, plan)
        self._away = [
            task
            for task, (present, home) in enumerate(zip(problem.station, self._home, strict=True))
            if min(present, home) >= 0 and home not in (present, plan[task])
            if problem.allowed[task] >> home & 1
        ]

    def largest(self, budget: Budget) -> set[int]:
        if self._possible(self._away):
            return set(self._away)
        best = self._greedy(budget)
        if len(self._away) <= _FEW:
            for size in range(len(self._away) - 1, len(best), -1):
                for group in combinations(self._away, size):
                    if not budget.left():
                        return best
                    budget.spend(20 + self._scheduling)
                    if self._possible(group):
                        return set(group)
        return best

    def _greedy(self, budget: Budget) -> set[int]:
        """Add each task, with those that precedence takes along, until none can be added."""
        graph, chosen, away = self._graph, set[int](), sum(1 << task for task in self._away)
        growing = True
        while growing:
            growing = False
            for task in self._away:
                if task not in chosen and budget.left():
                    home = self._home[task]
                    tied = graph.following[task] & graph.upstream[home]
                    tied |= graph.leading[task] & graph.downstream[home]
                    group = chosen.union([task], members(tied & away))
                    budget.spend(10 + 2 * len(group) + self._scheduling)
                    if self._possible(list(group)):
                        chosen, growing = group, True
        return chosen

    def _possible(self, group: Sequence[int]) -> bool:
        problem, plan = self._problem, list(self._plan)
        ends = list(self._ends)
        for task in group:
            ends[plan[task]] -= problem.duration[task]
            plan[task] = self._home[task]
            ends[plan[task]] += problem.duration[task]
        return (
            sum(self._plan[task] == problem.station[task] for task in group) <= self._spare_moves
            and all(plan[task] in self._graph.window(plan, task) for task in group)
            and all(self._graph.allowed(plan, task) >> plan[task] & 1 for task in group)
            and all(
                end <= was or end + self._margin <= room
                for end, was, room in zip(
                    problem.ends(plan) if problem.crew else ends,
                    self._ends,
                    problem.room,
                    strict=True,
                )
            )
        )
