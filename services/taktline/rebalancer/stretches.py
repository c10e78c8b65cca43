"""Shortens a stop by running the exact search on a few neighbouring stations at a time.

The beam judges a move by loads, which says little where colleagues wait for each other.
"""

from dataclasses import replace
from itertools import islice

from taktline.rebalancer.budget import Steps
from taktline.rebalancer.goal import Goal, count_moves, excesses
from taktline.rebalancer.search import Search


def improve_stretches(goal: Goal, *, repeatable: bool) -> Steps:
    """Pass down the line until nothing improves, and then again with longer stretches."""
    problem = goal.problem
    crews, tried = problem.crews(), set[tuple[range, tuple[tuple[int, int], ...]]]()
    plan, excess = None, list[int]()
    for length in range(2, len(crews)):
        before = None
        while goal.plan is not None and before != goal.ceiling:
            before = goal.ceiling
            for first, last in zip(crews, crews[length - 1 :], strict=False):
                if plan is not goal.plan:
                    plan, excess = goal.plan, excesses(problem, goal.plan)
                    yield len(plan)
                if max(excess[first.start : last.stop]) <= 0:
                    continue
                stretch = range(first.start, last.stop)
                inside = tuple((task, at) for task, at in enumerate(plan) if at in stretch)
                if (stretch, inside) not in tried:
                    tried.add((stretch, inside))
                    yield from _improve(goal, plan, stretch, turns=length, repeatable=repeatable)
                yield 1 + len(plan) // 16


def _improve(goal: Goal, plan: list[int], stretch: range, turns: int, *, repeatable: bool) -> Steps:
    """The tasks outside the stretch stay put, so no arc to or from one of them can break."""
    problem, plan = goal.problem, list(plan)
    tasks = [task for task, at in enumerate(plan) if at in stretch]
    part, now = problem.only(tasks), [plan[task] for task in tasks]
    mask = (1 << stretch.stop) - (1 << stretch.start)
    spare = goal.max_moves - count_moves(problem, plan) + count_moves(part, now)
    part = replace(part, allowed=[each & mask for each in part.allowed], max_moves=spare)
    local = Goal.mitigating(part)
    local.offer(now)
    yield len(plan) // 4 + 10 * len(tasks) + 2 * len(problem.room)
    with Search(local, repeatable=repeatable) as search:
        yield from islice(search.steps(), turns)
    for task, at in zip(tasks, local.plan or now, strict=True):
        plan[task] = at
    # Another method may have found a better plan meanwhile, and then this one is turned down.
    goal.offer(plan)
