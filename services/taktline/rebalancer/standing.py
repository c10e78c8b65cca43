"""Searches for a standing plan by simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

Sharing out a slow station's work can take moves and exchanges at every station of the line, which
is further than a chain of moves reaches.
"""

from math import log
from random import Random

from taktline.rebalancer.budget import Budget
from taktline.rebalancer.graph import members
from taktline.rebalancer.plan_value import Layout, PlanValue

_STEP_WORK = 12
_STEPS_A_TASK = 400
_HOT, _COLD = 0.01, 0.0003
"""Temperatures, as shares of the takt."""


def anneal(valuer: PlanValue, start: Layout, budget: Budget) -> Layout:
    problem, dice, seconds = valuer.problem, Random(0), budget.left()
    best = layout = start
    steps = _STEPS_A_TASK * len(start.plan) * (sum(start.stop) > valuer.cheapest)
    work = _STEP_WORK + 3 * len(start.plan) * bool(problem.crew)
    for step in range(steps):
        if not (left := budget.left()):
            break
        progress = max(step / steps, 1 - left / seconds)
        temperature = problem.takt * _HOT * (_COLD / _HOT) ** progress
        task = dice.randrange(len(start.plan))
        budget.spend(2)
        if not (targets := valuer.targets(layout, task)):
            continue
        source, target = layout.plan[task], dice.choice(targets)
        trial = valuer.moved(layout, task, target)
        limit = layout.value - temperature * log(1 - dice.random())
        budget.spend(work)
        if trial.value > limit:
            # The move may pay if the station that it overloads gives something up.
            other = dice.choice(list(members(trial.tasks[target])))
            if targets := valuer.targets(trial, other):
                trial = valuer.moved(
                    trial, other, source if source in targets else dice.choice(targets)
                )
                budget.spend(work)
        if trial.value <= limit:
            layout = trial
            best = layout if layout.value < best.value - 0.5 else best
    return best
