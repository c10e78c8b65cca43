"""Balances a line."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from threading import Event

import numpy as np
from numpy.random import Generator

from taktline.formats.draft import Draft, as_draft
from taktline.formats.text import File
from taktline.line.errors import InputError, require_positive
from taktline.line.model import MOST_STATIONS, Line
from taktline.line.units import counted
from taktline.planning.balancing.annealing import Annealer
from taktline.planning.balancing.clock import Clock, Voice
from taktline.planning.balancing.grid import Grid
from taktline.planning.balancing.kernel import Whole
from taktline.planning.balancing.mix import Aggregation
from taktline.planning.balancing.problem import Problem
from taktline.planning.balancing.result import Balance, for_stations, for_takt, open_stations
from taktline.planning.balancing.search import Search
from taktline.planning.balancing.standing import Standing
from taktline.planning.compiled import announced

TIME_LIMIT = 10
MOST_ASKED = 4 * MOST_STATIONS
"""Stations. Benchmarks have more than a line file may."""
_SEARCHING = 0.96
"""The part of the time that comes before levelling."""
_SEARCHING_BEFORE_MOVES = 0.8
_TIGHTENING_TURNS = 2


def balance(
    line: Line | Draft | Problem | File,
    *,
    stations: int | None = None,
    takt: float | None = None,
    max_moves: int | None = None,
    aggregation: Aggregation = "total",
    time_limit: float = TIME_LIMIT,
    seed: int = 1,
    on_progress: Callable[[str], None] | None = None,
    stop: Event | None = None,
) -> Balance:
    """The shortest cycle for `stations` (default: today's), or the fewest stations for `takt`.

    On a line with crews it is the fewest people. The loads are then levelled. With `max_moves`, at
    most so many tasks move, and no more than it takes. Setting `stop` ends the search with the best
    so far.
    """
    if isinstance(line, Problem):
        problem = line
    else:
        draft = as_draft(line, takt)
        problem = problem_of(draft, aggregation)
        stations, takt = goal_of(draft, stations, takt)
    if takt is None and stations is None:
        stations = len(problem.stations) or None
    _check(problem, stations, takt, max_moves, time_limit)
    with announced(on_progress or (lambda _: None)):
        if problem.crews:
            from taktline.planning.balancing.crews import solve as crews

            crews.warm_up()
        else:
            _warm_up()
    if not problem.plain or max_moves is not None:
        import_module("taktline.planning.balancing.restricted")  # slow, so before the clock starts
    clock = Clock(time_limit, stop or Event(), Voice(on_progress))
    grid, dice = Grid(problem, max_moves), np.random.default_rng(abs(seed))
    if takt is not None:
        cycle = _cycle_within(grid, takt)
        if problem.crews:
            return crews.fewest_people(problem, takt, cycle, max_moves, clock, dice)
        return _for_takt(grid, takt, cycle, clock, dice)
    assert stations is not None
    if problem.crews:
        return crews.shortest_cycle(problem, stations, max_moves, clock, dice)
    return _for_stations(grid, stations, clock, dice)


def problem_of(draft: Draft, aggregation: Aggregation = "total") -> Problem:
    return Problem.from_line(
        draft.line, aggregation, has_stations=draft.has_stations, has_baseline=draft.has_baseline
    )


def goal_of(
    draft: Draft, stations: int | None, takt: float | None
) -> tuple[int | None, float | None]:
    """With neither given, the file's own stations, or else its own takt."""
    if stations is not None or takt is not None:
        return stations, takt
    if draft.has_stations:
        return len(draft.line.stations), None
    if not draft.has_takt:
        raise InputError("has no stations and no takt; give --stations or --takt")
    return None, draft.line.takt


def _check(
    problem: Problem, stations: int | None, takt: float | None, moves: int | None, seconds: float
) -> None:
    if (stations is None) == (takt is None):
        raise InputError("give either the number of stations or the takt")
    require_positive(takt=takt, time_limit=seconds)
    if stations is not None and not 1 <= stations <= MOST_ASKED:
        raise InputError(f"stations: should be 1 to {MOST_ASKED:,}, got {stations}")
    if moves is not None and moves < 0:
        raise InputError(f"max_moves: should be zero or more, got {moves}")
    if not problem.tasks:
        raise InputError("has no tasks to balance")
    if moves is not None and problem.baseline is None:
        raise InputError("has no baseline from which to count moves")


def _for_stations(grid: Grid, stations: int, clock: Clock, dice: Generator) -> Balance:
    def say(standing: Standing) -> str:
        cycle, bound = map(grid.problem.seconds, (standing.value, standing.bound))
        return f"cycle {cycle}, bound {bound}"

    if grid.plain:
        search = Search(grid.network, dice)
        standing = search.for_stations(stations)
        search.shortest_cycle(standing, stations, _watching(standing, say, grid, clock))
    else:
        from taktline.planning.balancing.restricted import ShortestCycle

        solver = ShortestCycle(grid, stations, dice)
        solver.solve(_watching(standing := solver.standing, say, grid, clock))
    asked, longest = f"on {counted(stations, 'station')}", int(grid.times.max(axis=1).sum())
    found = _answer(standing, grid, asked, longest, stations, clock)
    found = _finish(grid, found, grid.cycle(found), stations, clock, dice)
    assignment = found[grid.bundle_of].tolist()
    return for_stations(grid.problem, assignment, stations, standing.bound, clock.elapsed())


def _cycle_within(grid: Grid, takt: float) -> int:
    problem, times = grid.problem, grid.network.times
    if problem.crews:  # colleagues can share a bundle
        times = times * [len(bundle) == 1 for bundle in grid.bundles]
    cycle = min(problem.ticks_within(takt), int(grid.times.max(axis=1).sum()))
    if times[longest := int(times.argmax())] > cycle:
        first, *others = grid.bundles[longest]
        who = f"{grid.name(longest)}, and take" if others else f"task {problem.tasks[first]} takes"
        seconds = problem.seconds(int(times[longest]))
        raise InputError(f"{who} {seconds}, more than the takt of {takt:.12g}")
    return cycle


def _for_takt(grid: Grid, takt: float, cycle: int, clock: Clock, dice: Generator) -> Balance:
    def say(standing: Standing) -> str:
        return f"{standing.value} stations, bound {standing.bound}"

    problem = grid.problem
    if grid.plain:
        search = Search(grid.network, dice)
        standing = search.for_cycle(cycle)
        search.fewest_stations(standing, cycle, _watching(standing, say, grid, clock))
        # A shorter cycle on as many stations levels better than moves and swaps alone.
        tight = search.for_stations(standing.value)
        tight.offer(standing.best)
        search.shortest_cycle(tight, standing.value, clock.share(0.5), _TIGHTENING_TURNS)
        standing.best = tight.best
    else:
        from taktline.planning.balancing.restricted import FewestStations

        solver = FewestStations(grid, cycle, dice)
        solver.solve(_watching(standing := solver.standing, say, grid, clock))
    found = _answer(standing, grid, f"at a takt of {takt:.12g}", cycle, None, clock)
    found = _finish(grid, found, cycle, len(set(found.tolist())), clock, dice)
    return for_takt(problem, found[grid.bundle_of].tolist(), takt, standing.bound, clock.elapsed())


def _watching(
    standing: Standing, say: Callable[[Standing], str], grid: Grid, clock: Clock
) -> Clock:
    """The search's share of the time, during which it reports on `standing`."""
    clock.voice.news = lambda: "no balance yet" if standing.best is None else say(standing)
    return clock.share(_SEARCHING if grid.max_moves is None else _SEARCHING_BEFORE_MOVES)


def _answer(
    standing: Standing, grid: Grid, asked: str, cycle: int, stations: int | None, clock: Clock
) -> Whole:
    if standing.best is not None:
        return standing.best
    from taktline.planning.balancing.conflict import no_balance

    limits = cycle, stations, grid.max_moves
    raise no_balance(grid.problem, asked, *limits, clock, proven=standing.settled)


def _finish(
    grid: Grid, found: Whole, cycle: int, stations: int, clock: Clock, dice: Generator
) -> Whole:
    """Among balances as good, one with level loads, or with the fewest moves."""
    today = grid.today()
    as_good = len(set(today.tolist())) <= stations and grid.cycle(today) <= grid.cycle(found)
    if as_good and today.max() < max(stations, grid.told_apart) and grid.keeps_rules(today):
        found = today
    kept = open_stations(found.tolist(), stations)
    # Levelling is brief, and an interrupted search deserves it too.
    annealer = Annealer(grid, kept, replace(clock, stop=Event()), dice)
    if grid.max_moves is None:
        return annealer.level(found)
    from taktline.planning.balancing import cpsat

    found = annealer.take_back(found, cycle)
    if not (moves := grid.moved(found)):
        return found
    places = max(grid.told_apart, kept[-1] + 1)
    question = cpsat.Question("moves", 0, cycle, stations, moves - 1, places)
    fewer = cpsat.ask(grid, question, found, clock, int(dice.integers(1 << 31))).assignment
    return found if fewer is None else fewer


@cache
def _warm_up() -> None:
    """Loads the compiled loops, or compiles them, so that no time limit pays for that."""
    grid = Grid(Problem(tuple("abcd"), (2, 2, 1, 1), ((0, 3),)))
    clock, dice = Clock(60), np.random.default_rng(0)
    search = Search(grid.network, dice)
    search.shortest_cycle(standing := search.for_stations(2), 2, clock)
    Annealer(grid, [0, 1], clock, dice).level(_answer(standing, grid, "", 6, 2, clock))
