"""The whole problem for CP-SAT, waits included."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import LinearExpr

from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.cpsat import Verdict, run
from taktline.planning.balancing.crews.layout import Layout
from taktline.planning.balancing.kernel import Whole

_MOST_CHOICES = 40_000
"""A larger model takes seconds to build, and finds nothing."""

Choices = dict[int, dict[int, cp_model.IntVar]]
"""By task and workplace."""


class Question(NamedTuple):
    """The least of one figure, among balances within all the limits."""

    aim: Literal["cycle", "people", "moves"] | None
    cycle: int
    people: int | None = None
    stations: int | None = None
    moves: int | None = None
    least: int = 0
    """A bound on the aim that is already known."""


def ask(layout: Layout, question: Question, hint: Whole | None, clock: Clock, seed: int) -> Verdict:
    assert question.aim
    if not (built := _model(layout, question, layout.problem.order, clock)):
        return Verdict(None, question.least)
    model, at = built
    for task, workplace in enumerate(() if hint is None else hint.tolist()):
        if workplace in at[task]:
            model.add_hint(at[task][workplace], True)
    status, solver = run(model, clock, seed)
    if status == cp_model.INFEASIBLE:
        return Verdict(None, getattr(question, question.aim) + 1)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Verdict(None, question.least)
    found = [next(w for w, x in at[task].items() if solver.value(x)) for task in range(len(at))]
    return Verdict(np.array(found), max(question.least, round(solver.best_objective_bound)))


def impossible(layout: Layout, question: Question, tasks: Collection[int], clock: Clock) -> bool:
    """Whether it is proven that these tasks cannot be placed, even if the others need nobody."""
    built = _model(layout, question, tasks, clock)
    return built is not None and run(built[0], clock, 1)[0] == cp_model.INFEASIBLE


def _model(
    layout: Layout, question: Question, tasks: Collection[int], clock: Clock
) -> tuple[cp_model.CpModel, Choices] | None:
    fits = layout.allowed & (layout.times <= question.cycle)
    if not clock.left() or fits[list(tasks)].sum(axis=0)[layout.column].sum() > _MOST_CHOICES:
        return None
    model, problem, wanted = cp_model.CpModel(), layout.problem, set(tasks)
    at = {
        task: {
            w: model.new_bool_var("") for w in np.flatnonzero(fits[task, layout.column]).tolist()
        }
        for task in problem.order
        if task in wanted
    }
    stations = [model.new_int_var(0, len(layout.crews) - 1, "") for _ in problem.tasks]
    for task, row in at.items():
        model.add_exactly_one(row.values())
        places = layout.station[list(row)].tolist()
        model.add(stations[task] == LinearExpr.weighted_sum(list(row.values()), places))
    for before, after in problem.arcs:
        model.add(stations[before] <= stations[after])
    for one, other in filter(wanted.issuperset, layout.together):
        model.add(stations[one] == stations[other])
    for one, other in filter(wanted.issuperset, layout.apart):
        model.add(stations[one] != stations[other])

    def figure(name: str) -> cp_model.IntVar | int:
        most: int = getattr(question, name)
        if name != question.aim:
            return most
        model.minimize(variable := model.new_int_var(question.least, most, name))
        return variable

    cycle = figure("cycle")
    lists: list[Choices] = [{} for _ in layout.crews]
    for task, row in at.items():
        for workplace, chosen in row.items():
            lists[layout.station[workplace]].setdefault(workplace, {})[task] = chosen
    staffed, opened = [], []
    for crew in filter(None, lists):
        opened.append(is_open := model.new_bool_var(""))
        for workplace, own in crew.items():
            times = layout.times[list(own), layout.column[workplace]].tolist()
            load = LinearExpr.weighted_sum(list(own.values()), times)
            staffed.append(works := model.new_bool_var(""))
            model.add(load <= cycle)
            model.add(load <= question.cycle * works)
            model.add_bool_and([~chosen for chosen in own.values()]).only_enforce_if(~works)
            model.add_implication(works, is_open)
    if question.people is not None:
        model.add(sum(staffed) <= figure("people"))
    if question.stations is not None:
        model.add(sum(opened) <= question.stations)
    if question.moves is not None and layout.home is not None:
        stay = [row[layout.home[task]] for task, row in at.items() if layout.home[task] in row]
        model.add(len(at) - LinearExpr.sum(stay) <= figure("moves"))
    if problem.crews:
        _add_waits(model, layout, lists, stations, cycle, question.cycle)
    return model, at


def _add_waits(
    model: cp_model.CpModel,
    layout: Layout,
    lists: list[Choices],
    stations: list[cp_model.IntVar],
    cycle: cp_model.IntVar | int,
    longest: int,
) -> None:
    """Everyone keeps the working order, so each operator's time is a chain through their list."""
    starts, ends = ([model.new_int_var(0, longest, "") for _ in stations] for _ in range(2))
    for start, end in zip(starts, ends, strict=True):
        model.add(start <= end)
    for before, after in layout.problem.arcs:
        model.add(starts[after] + longest * (stations[after] - stations[before]) >= ends[before])
    linked = {task for arc in layout.problem.arcs for task in arc}
    for crew, members in zip(lists, layout.crews, strict=True):
        for workplace, own in crew.items() if len(members) > 1 else ():
            free = LinearExpr.constant(0)
            for task, chosen in own.items():
                time = int(layout.times[task, layout.column[workplace]])
                if task not in linked:
                    free = free + time * chosen
                    continue
                model.add(starts[task] >= free).only_enforce_if(chosen)
                model.add(ends[task] == starts[task] + time).only_enforce_if(chosen)
                model.add((later := model.new_int_var(0, longest, "")) >= free + time * chosen)
                model.add(later >= ends[task]).only_enforce_if(chosen)
                free = later
            model.add(cycle >= free)
