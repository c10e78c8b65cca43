"""From a problem to its plan."""

from collections.abc import Sequence
from itertools import compress, count
from operator import ne
from time import perf_counter

from taktline.line.messages import ReturnToBaseline
from taktline.line.plan import Move, Plan, Relief
from taktline.line.problem import Problem
from taktline.line.risk import RiskWeights
from taktline.line.units import to_seconds
from taktline.rebalancer import cpsat, native
from taktline.rebalancer.budget import Budget
from taktline.rebalancer.expected_stop import minimise_expected_stop
from taktline.rebalancer.optimise import optimise
from taktline.rebalancer.plan_value import as_planned
from taktline.rebalancer.relief import advise
from taktline.rebalancer.return_to_baseline import return_to_baseline
from taktline.rebalancer.trace import requests


def warm_up() -> None:
    """Load OR-Tools and the compiled search now, and not in a solve. Never waits for a compiler."""
    native.start()
    cpsat.load()


def move(task: str, was: tuple[str, str | None], now: tuple[str, str | None]) -> Move:
    return Move(task=task, from_=was[0], to=now[0], from_operator=was[1], to_operator=now[1])


def solve(
    problem: Problem,
    *,
    time_limit: float,
    repeatable: bool = False,
    returning: ReturnToBaseline | None = None,
    risk_weights: RiskWeights | None = None,
    trace: bool = False,
    passed: Sequence[tuple[str, str | None]] = (),
) -> Plan:
    """The best plan found in `time_limit` seconds. It is valid however short that is.

    `repeatable` counts work instead of time, so that every run gives the same plan. `passed` names
    the workplaces behind the product, in line order, each by its station and operator; without it,
    left-behind work moves from "".
    """
    native.start()
    began = perf_counter()
    budget = Budget(time_limit, repeatable=repeatable)
    rework: tuple[str, ...] = ()
    # Nothing is stranded if the last station may do it all, which is quicker to see.
    restricted = not min(problem.allowed, default=-1) >> len(problem.room) - 1
    if restricted and (stranded := set(problem.stranded())):
        rework = tuple(problem.tasks[task] for task in sorted(stranded))
        kept = [task for task in range(len(problem.tasks)) if task not in stranded]
        problem = problem.only(kept)
        if returning:
            returning = returning.model_copy(update={"home": [returning.home[t] for t in kept]})
        if risk_weights:
            risk_weights = risk_weights.only(kept)

    problem = problem.without_lapsed_rules()
    planning, holds = budget.part(0.95), False
    if risk_weights:
        plan, optimal = minimise_expected_stop(problem, risk_weights, planning), False
        problem = as_planned(problem, risk_weights, plan)
    elif returning:
        plan, optimal, holds = return_to_baseline(problem, returning, planning)
    else:
        plan, optimal, holds = optimise(problem, planning)
    overrun = 0 if holds else problem.overrun(plan)
    relieved, overrun_with_relief = advise(problem, plan, budget.part(0.8)) if overrun else ([], 0)

    stations, operators = problem.stations, problem.operators

    def name(workplace: int) -> tuple[str, str | None]:
        if workplace >= 0:
            return stations[workplace], operators[workplace] if operators else None
        return passed[workplace] if -workplace <= len(passed) else ("", None)

    moves = [
        move(problem.tasks[task], name(problem.station[task]), name(plan[task]))
        for task in compress(count(), map(ne, problem.station, plan))
    ]
    return Plan(
        status="overrun" if overrun else "rebalanced" if moves else "absorbed",
        moves=tuple(moves),
        overrun=to_seconds(overrun),
        optimal=optimal,
        relief=tuple([Relief(task=problem.tasks[t], station=stations[plan[t]]) for t in relieved]),
        overrun_with_relief=to_seconds(overrun_with_relief),
        rework=rework,
        trace=tuple(requests(problem, plan, name)) if trace else None,
        solve_ms=round((perf_counter() - began) * 1e6) / 1000,
    )
