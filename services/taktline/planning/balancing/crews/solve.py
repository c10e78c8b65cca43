"""Balances a line with crews."""

from functools import cache

import numpy as np
from numpy.random import Generator

from taktline.line.errors import InputError
from taktline.line.units import counted
from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.conflict import no_balance
from taktline.planning.balancing.crews.annealing import Annealer
from taktline.planning.balancing.crews.layout import Layout
from taktline.planning.balancing.crews.search import CrewSearch, FewestPeople, ShortestCycle
from taktline.planning.balancing.problem import Problem
from taktline.planning.balancing.result import Balance, for_stations, for_takt

_SEARCHING = 0.8


def shortest_cycle(
    problem: Problem, stations: int, max_moves: int | None, clock: Clock, dice: Generator
) -> Balance:
    if problem.crews and not problem.crews.new and stations > len(problem.stations):
        raise InputError(
            f"has {counted(len(problem.stations), 'station')} with different crews, so a new "
            "one's crew is not known; list it in the file, with its operators and no tasks"
        )
    search = ShortestCycle(problem, stations, max_moves, dice)
    standing, seconds = search.standing, problem.seconds
    clock.voice.news = lambda: (
        "no balance yet"
        if standing.best is None
        else f"cycle {seconds(standing.value)}, bound {seconds(standing.bound)}"
    )
    places, members = _solve(search, f"on {counted(stations, 'station')}", clock)
    return for_stations(problem, places, stations, standing.bound, clock.elapsed(), members)


def fewest_people(
    problem: Problem, takt: float, cycle: int, max_moves: int | None, clock: Clock, dice: Generator
) -> Balance:
    """`cycle` is the takt in ticks."""
    search = FewestPeople(problem, cycle, max_moves, dice)
    standing = search.standing
    clock.voice.news = lambda: (
        "no balance yet"
        if standing.best is None
        else f"{counted(standing.value, 'operator')}, bound {standing.bound}"
    )
    places, members = _solve(search, f"at a takt of {takt:.12g}", clock)
    return for_takt(problem, places, takt, standing.bound, clock.elapsed(), members)


def _solve(search: CrewSearch, asked: str, clock: Clock) -> tuple[list[int], list[int]]:
    """Each task's station, and its operator's number in the crew there."""
    search.solve(clock.share(_SEARCHING))
    layout, standing = search.layout, search.standing
    if standing.best is None:
        limits = search.question.cycle, search.question.stations, layout.max_moves
        raise no_balance(layout.problem, asked, *limits, clock, proven=standing.settled)
    found = search.finish(standing.best, clock)
    places, today = layout.station[found], len(layout.problem.stations)
    members = found - np.array(layout.first)[places]
    # New stations are alike, so those that have work come first.
    new = np.unique(places[places >= today])
    places = np.where(places < today, places, today + np.searchsorted(new, places))
    return places.tolist(), members.tolist()


@cache
def warm_up() -> None:
    """Loads the compiled loop, or compiles it, so that no time limit pays for that."""
    layout, only = Layout(Problem(("a",), (1,)), 1), np.zeros(1, np.int64)
    Annealer(layout, np.random.default_rng(0)).mend(only, only + 1, 0, Clock(1))
