"""The second opinion: CP-SAT, for what the search leaves unsettled."""

import sys
from collections.abc import Sequence
from importlib import import_module
from math import ceil
from typing import TYPE_CHECKING

from taktline.rebalancer.budget import WORK_PER_SECOND, Budget
from taktline.rebalancer.goal import Goal
from taktline.rebalancer.graph import Graph, Scale, members

if TYPE_CHECKING:
    from ortools.sat.python.cp_model_helper import CpModelProto

_MODULE = "ortools.sat.python.cp_model_helper"
_IMPORT_SECONDS = 0.3
_WORK_PER_CHOICE = 15
"""To build the model, for each station that a task could take."""
_LEAST_SECONDS_PER_CHOICE = 100e-6
"""With less, CP-SAT would spend its time loading the model, which it cannot interrupt."""
_SECONDS_PER_DETERMINISTIC = 4
_EXACT_OBJECTIVE = 2**53


def load() -> None:
    import_module(_MODULE)


def run_cpsat(goal: Goal, graph: Graph, stations: list[int], budget: Budget) -> None:
    """Look for a better plan, or for proof that there is none, if the budget allows a real try."""
    if not (budget.repeatable or _MODULE in sys.modules or budget.left() > _IMPORT_SECONDS):
        return
    problem = goal.problem
    if budget.left() < len(stations) * _LEAST_SECONDS_PER_CHOICE:
        return
    choices = _affordable(goal, graph, stations)
    # Each choice within a crew brings a variable and its constraints for the schedule.
    size = sum(map(len, choices)) * (2 if problem.crew else 1)
    budget.spend(size)
    if not all(choices):
        goal.rule_out(goal.ceiling)
        return
    if budget.left() < size * _LEAST_SECONDS_PER_CHOICE:
        return

    # The usual front end, `cp_model`, would bring NumPy and pandas: over 50 MB more.
    from ortools.sat.python import cp_model_helper as sat

    model = _Model(sat.CpModelProto())
    at: list[dict[int, int]] = []
    place = []
    for choice in choices:
        if not budget.left():
            return
        at.append({station: model.variable(0, 1) for station in choice})
        model.proto.constraints.add().exactly_one.literals.extend(list(at[-1].values()))
        real = {flag: problem.station_of(station) for station, flag in at[-1].items()}
        place.append(model.variable(min(real.values()), max(real.values())))
        model.require({place[-1]: -1} | real, 0, least=0)
    for before, after in problem.orderings():
        if choices[before][-1] > choices[after][0]:
            model.require({place[before]: 1, place[after]: -1}, 0)
    for pair in problem.apart:
        for crew in problem.crews():
            model.require({at[t][s]: 1 for t in pair for s in crew if s in at[t]}, 1)

    prices, longest = {}, problem.longest_stop()
    for crew in problem.crews():
        loads = {
            s: {at[t][s]: d for t, d in enumerate(problem.duration) if s in at[t]} for s in crew
        }
        most = longest if problem.crew else sum(loads[crew[0]].values()) - problem.room[crew[0]]
        overrun = model.variable(0, 0 if goal.stop is None else max(0, most))
        for station, load in loads.items():
            model.require(load | {overrun: -1}, problem.room[station])
        if problem.crew:
            for station, end in _schedule(model, graph, at, crew, longest).items():
                deadline = problem.free[station] + problem.room[station]
                model.require({end: 1, overrun: -1}, deadline)
        prices[overrun] = (goal.stop or 0) // goal.unit

    # Every move is paid for in advance, and a task that stays is refunded.
    advance = sum(goal.price) // goal.unit
    stays = {at[t][s]: t for t, s in enumerate(problem.station) if s in at[t]}
    prices |= {flag: -goal.price[task] // goal.unit for flag, task in stays.items()}
    if goal.max_moves < len(at):
        model.require(dict.fromkeys(stays, -1), goal.max_moves - len(at))
    span = longest + max(map(abs, problem.room))
    dearest = advance + (goal.stop or 0) // goal.unit * span * len(problem.room)
    if exact := dearest < _EXACT_OBJECTIVE:
        model.require(prices, (goal.ceiling - 1) // goal.unit - advance)
    else:
        # Prices this far apart overflow CP-SAT. Rounded, they guide it but prove nothing.
        prices = {term: price * _EXACT_OBJECTIVE // dearest for term, price in prices.items()}
    model.proto.objective.vars.extend(list(prices))
    model.proto.objective.coeffs.extend(list(prices.values()))
    budget.spend(size * _WORK_PER_CHOICE)

    parameters = sat.SatParameters()
    parameters.num_workers = 1
    # The host program's own handler must keep Ctrl-C.
    parameters.catch_sigint_signal = False
    if budget.repeatable:
        parameters.max_deterministic_time = budget.left() / _SECONDS_PER_DETERMINISTIC
    else:
        parameters.max_time_in_seconds = budget.left()
    solver = sat.SolveWrapper()
    solver.set_parameters(parameters)
    response = solver.solve(model.proto)  # type: ignore[no-untyped-call]
    used = response.deterministic_time * _SECONDS_PER_DETERMINISTIC
    budget.spend(ceil(used * WORK_PER_SECOND))

    status, outcomes = response.status, sat.CpSolverStatus
    if status in (outcomes.OPTIMAL, outcomes.FEASIBLE):
        solution = list(response.solution)
        goal.offer([next(s for s, flag in flags.items() if solution[flag]) for flags in at])
    if status == outcomes.INFEASIBLE or (exact and status == outcomes.OPTIMAL):
        goal.rule_out(goal.ceiling)
    elif exact and status == outcomes.FEASIBLE:
        goal.rule_out(min(goal.ceiling, (int(response.best_objective_bound) + advance) * goal.unit))


class _Model:
    """Writes CP-SAT's model format, in which a variable is a number."""

    def __init__(self, proto: "CpModelProto") -> None:
        self.proto = proto

    def variable(self, least: int, most: int) -> int:
        self.proto.variables.add().domain.extend([least, most])
        return len(self.proto.variables) - 1

    def require(
        self, terms: dict[int, int], most: int, *, least: int = -(2**63), when: Sequence[int] = ()
    ) -> None:
        """Bound a sum of variables, each with its weight, if all the flags of `when` are set."""
        constraint = self.proto.constraints.add()
        if when:
            constraint.enforcement_literal.extend(list(when))
        linear = constraint.linear
        linear.vars.extend(list(terms))
        linear.coeffs.extend(list(terms.values()))
        linear.domain.extend([least, most])


def _schedule(
    model: _Model, graph: Graph, at: list[dict[int, int]], crew: range, longest: int
) -> dict[int, int]:
    """A variable for when each member of a crew ends, waits included."""
    problem, ends = graph.problem, dict[tuple[int, int], int]()
    clock = {member: model.variable(problem.free[member], problem.free[member]) for member in crew}
    for task, duration in enumerate(problem.duration):
        for member in crew:
            if (flag := at[task].get(member)) is None:
                continue
            ends[task, member] = end = model.variable(0, longest)
            model.require({clock[member]: 1, flag: duration, end: -1}, 0)
            clock[member] = end
            if not crew.start and problem.ready[task]:
                model.require({end: -1}, -problem.ready[task] - duration, when=[flag])
            for before in graph.predecessors[task]:
                for colleague in crew:
                    if colleague != member and colleague in at[before]:
                        both = [flag, at[before][colleague]]
                        model.require({ends[before, colleague]: 1, end: -1}, -duration, when=both)
    return clock


def _affordable(goal: Goal, graph: Graph, stations: list[int]) -> list[list[int]]:
    """Each task's stations, less those that would drag too many others along to beat the best."""
    price = Scale(goal.price).weigh
    choices = []
    for task, choice in enumerate(stations):
        following, leading = graph.following[task], graph.leading[task]
        dragged = {
            station: following & graph.upstream[station] | leading & graph.downstream[station]
            for station in members(choice)
        }
        choices.append(
            [
                station
                for station, tasks in dragged.items()
                if tasks.bit_count() <= goal.max_moves and price(tasks) < goal.ceiling
            ]
        )
    return choices
