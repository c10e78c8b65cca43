"""The three questions: the shortest cycle, the fewest stations, and cycle against risk."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from threading import Event

import numpy as np

from taktline.formats.draft import as_draft
from taktline.line.errors import InputError
from taktline.line.units import counted
from taktline.planning.balancing.clock import Clock, Voice
from taktline.planning.balancing.problem import Problem
from taktline.planning.balancing.solve import TIME_LIMIT, goal_of
from taktline.planning.balancing.uncertain import given
from taktline.planning.balancing.uncertain.bounds import least_cycle
from taktline.planning.balancing.uncertain.fewest import fewest_stations
from taktline.planning.balancing.uncertain.result import (
    Front,
    ReliableBalance,
    for_reliability,
    for_reliable_takt,
    front_of,
)
from taktline.planning.balancing.uncertain.search import Search
from taktline.planning.balancing.uncertain.start import first_balance, todays_balance
from taktline.planning.balancing.uncertain.work import Work
from taktline.planning.compiled import announced

RELIABILITIES = 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999


def balance_reliably(
    line: given.Source,
    *,
    reliability: float,
    stations: int | None = None,
    takt: float | None = None,
    cv: float | None = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 1,
    on_progress: Callable[[str], None] | None = None,
    stop: Event | None = None,
) -> ReliableBalance:
    """The shortest cycle for `stations` (default: today's), or the fewest stations for `takt`.

    All stations together finish within the cycle with the chance `reliability`. `cv` is the
    standard deviation over the mean, for tasks without a `deviation` of their own.
    """
    if not isinstance(line, Problem):
        line = as_draft(line, takt)
        stations, takt = goal_of(line, stations, takt)
    if takt is None:
        front = risk_front(
            line,
            stations=stations,
            cv=cv,
            reliabilities=[reliability],
            time_limit=time_limit,
            seed=seed,
            on_progress=on_progress,
            stop=stop,
        )
        return front.points[0]
    if stations is not None:
        raise InputError("give a number of stations or a takt, not both")
    given.check_seconds("takt", takt)
    given.check_reliability(reliability)
    work, clock = _prepare(line, cv, time_limit, on_progress, stop)
    ticks = float(Fraction(str(takt)) / work.problem.tick)
    at, bound = fewest_stations(work, ticks, reliability, seed, clock)
    return for_reliable_takt(
        work.problem,
        at[work.job_of].tolist(),
        takt,
        reliability,
        bound=bound,
        seconds=clock.elapsed(),
    )


def risk_front(
    line: given.Source,
    *,
    stations: int | None = None,
    cv: float | None = None,
    reliabilities: Sequence[float] = RELIABILITIES,
    time_limit: float = TIME_LIMIT,
    seed: int = 1,
    on_progress: Callable[[str], None] | None = None,
    stop: Event | None = None,
) -> Front:
    """The shortest cycle, and its balance, for each reliability. They share the time limit."""
    levels = given.in_order(reliabilities)
    work, clock = _prepare(line, cv, time_limit, on_progress, stop)
    problem = work.problem
    stations = given.station_count(problem, stations)
    allowed = work.allowed(max(stations, len(problem.stations) if problem.allowed else 0))
    start = first_balance(work, allowed, stations, clock.left())
    if start is None:
        from taktline.planning.balancing.conflict import no_balance

        asked = f"on {counted(stations, 'station')}"
        raise no_balance(problem, asked, sum(problem.times), stations, None, clock, proven=True)
    searches = [Search(work, allowed, stations, reliability, start, seed) for reliability in levels]
    if (today := todays_balance(work, allowed, stations)) is not None:
        for search in searches:
            search.prefer(today)
    _race(searches, clock)
    points = [
        for_reliability(
            problem,
            search.at[work.job_of].tolist(),
            stations,
            search.reliability,
            bound=search.bound,
            optimal=search.optimal,
            seconds=clock.elapsed(),
        )
        for search in searches
    ]
    return front_of(problem, points, clock.elapsed())


def _race(searches: list[Search], clock: Clock) -> None:
    """Advance the searches in turn. Each is offered what the others find."""

    def share(search: Search) -> None:
        for other in searches:
            other.offer(search.at)

    def news() -> str:
        first, seconds = searches[0], searches[0].work.problem.seconds
        said = f"cycle {seconds(first.cycle):g}, bound {seconds(first.bound):g}"
        proven = sum(search.optimal for search in searches)
        return f"{proven} of {len(searches)} points proven" if searches[1:] else said

    clock.voice.news, bound = news, 0.0
    for search in searches:
        search.descend(clock)
        share(search)
    for search in searches:  # a higher reliability takes no shorter a cycle
        if clock.left() or not bound:
            bound = least_cycle(search.work, search.stations, search.budget, search.cycle)
        search.bound = bound
    while clock.left() and (unproven := [search for search in searches if not search.optimal]):
        for search in unproven:
            if clock.left():
                search.advance(clock)
                share(search)


def _prepare(
    line: given.Source,
    cv: float | None,
    time_limit: float,
    on_progress: Callable[[str], None] | None,
    stop: Event | None,
) -> tuple[Work, Clock]:
    given.check_seconds("time limit", time_limit)
    problem = given.with_variances(line, cv)
    given.refuse_rules(problem, "balancing for a reliability", ("allowed", "together", "apart"))
    with announced(on_progress or (lambda _: None)):
        warm_up()
    clock = Clock(time_limit, stop or Event(), Voice(on_progress))
    return Work(problem), clock


@cache
def warm_up() -> None:
    """Run each compiled loop once."""
    work = Work(Problem(("a", "b", "c"), (1, 1, 1), variances=(1, 1, 1)))
    search = Search(work, work.allowed(2), 2, 0.9, np.array([0, 0, 1]), 1)
    search.advance(Clock(np.inf), takt=100)
