"""The whole problem, side constraints included, for CP-SAT."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import LinearExpr

from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.grid import Grid
from taktline.planning.balancing.kernel import BACK, FRONT, Whole

Aim = Literal["cycle", "stations", "moves"]

_MOST_CHOICES = 150_000
"""A larger model takes gigabytes, and finds nothing."""
_POLL = 0.05


class Question(NamedTuple):
    """The least of one figure, among balances within all three limits."""

    aim: Aim
    least: int
    """A bound on the aim that is already known."""
    cycle: int
    stations: int
    moves: int | None
    places: int
    """The stations to choose from: today's, and then new ones."""


class Verdict(NamedTuple):
    assignment: Whole | None
    bound: int
    """Above the question's limit, if no balance exists."""


def ask(grid: Grid, question: Question, hint: Whole | None, clock: Clock, seed: int) -> Verdict:
    most = getattr(question, question.aim)
    choices = _choices(grid, question.cycle, question.places)
    if not choices.any(axis=1).all():
        return Verdict(None, most + 1)
    if not clock.left() or choices.sum() > _MOST_CHOICES:
        return Verdict(None, question.least)
    model, stations = _model(grid, question, choices, hint)
    status, solver = run(model, clock, seed)
    if status == cp_model.INFEASIBLE:
        return Verdict(None, most + 1)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Verdict(None, question.least)
    found = np.array([solver.value(station) for station in stations])
    return Verdict(found, max(question.least, round(solver.best_objective_bound)))


def run(
    model: cp_model.CpModel, clock: Clock, seed: int
) -> tuple[cp_model.CpSolverStatus, cp_model.CpSolver]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.max_time_in_seconds = clock.left()
    solver.parameters.catch_sigint_signal = False
    # In a thread, so that this one can see an interruption.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            while wait([running], _POLL).not_done:
                clock.report()
                if clock.stop.is_set():
                    solver.stop_search()
        finally:
            solver.stop_search()
    return running.result(), solver


def _choices(grid: Grid, cycle: int, places: int) -> NDArray[np.bool_]:
    """By bundle and station, whether it could be there."""
    station = np.arange(places)
    column = np.minimum(station, grid.times.shape[1] - 1)
    needs = grid.network.sizes(max(1, cycle)).needs[:, :, None]
    window = (needs[BACK] - 1 <= station) & (station <= places - needs[FRONT])
    return np.array(window & ((grid.barred == 0) & (grid.times <= cycle))[:, column])


def _model(
    grid: Grid, question: Question, choices: NDArray[np.bool_], hint: Whole | None
) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    model = cp_model.CpModel()
    last = grid.times.shape[1] - 1
    at = [{k: model.new_bool_var("") for k in np.flatnonzero(row).tolist()} for row in choices]
    stations = [model.new_int_var(min(row), max(row), "") for row in at]
    for row, station in zip(at, stations, strict=True):
        model.add_exactly_one(row.values())
        model.add(station == LinearExpr.weighted_sum(list(row.values()), list(row)))
    for before, after in grid.arcs:
        model.add(stations[before] <= stations[after])
    for one, other in grid.apart:
        for k in at[one].keys() & at[other].keys():
            model.add_at_most_one(at[one][k], at[other][k])

    def figure(name: Aim, most: int) -> cp_model.IntVar:
        variable = model.new_int_var(question.least * (name == question.aim), most, name)
        if name == question.aim:
            model.minimize(variable)
        return variable

    cycle = figure("cycle", question.cycle) if question.aim == "cycle" else question.cycle
    may_close = question.aim == "stations" or question.places > question.stations
    used, moves = [], []
    for k, column in enumerate(choices.T):
        bundles = np.flatnonzero(column)
        here = [at[bundle][k] for bundle in bundles]
        load = LinearExpr.weighted_sum(here, grid.times[bundles, min(k, last)].tolist())
        model.add(load <= cycle)
        moves.append(LinearExpr.weighted_sum(here, grid.moves[bundles, min(k, last)].tolist()))
        if may_close:
            used.append(is_open := model.new_bool_var(""))
            model.add(load <= question.cycle * is_open)
            model.add_bool_and([~one for one in here]).only_enforce_if(~is_open)
            if k > grid.told_apart:
                model.add_implication(is_open, used[-2])
    if may_close:
        model.add(sum(used) <= figure("stations", question.stations))
    if question.moves is not None:
        model.add(sum(moves) <= figure("moves", question.moves))
    for row, station in zip(at, () if hint is None else hint.tolist(), strict=False):
        if station in row:
            model.add_hint(row[station], True)
    return model, stations
