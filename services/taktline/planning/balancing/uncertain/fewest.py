"""The fewest stations that hold a takt at a reliability."""

from bisect import bisect_left
from math import log

import numpy as np

from taktline.line.errors import InputError, brief
from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.solve import MOST_ASKED
from taktline.planning.balancing.uncertain.bounds import crowded_cycle, hazard_floor
from taktline.planning.balancing.uncertain.chance import Loads
from taktline.planning.balancing.uncertain.kernel import Whole
from taktline.planning.balancing.uncertain.search import Search
from taktline.planning.balancing.uncertain.start import first_balance, first_fit, todays_balance
from taktline.planning.balancing.uncertain.work import Work


def fewest_stations(
    work: Work, takt: float, reliability: float, seed: int, clock: Clock
) -> tuple[Whole, int]:
    """Each job's place, and a proven least number of stations. The takt is in ticks."""
    problem, budget = work.problem, -log(reliability)
    most = min(work.size, MOST_ASKED)
    today = len(problem.stations) if problem.allowed else 0

    def conceivable(stations: int) -> bool:
        if crowded_cycle(work, stations, budget) > takt:
            return False
        return hazard_floor(work, stations, takt, budget).least <= budget

    def begin(stations: int) -> Search | None:
        allowed = work.allowed(today + stations)
        if (start := first_balance(work, allowed, stations, clock.left())) is None:
            return None
        search = Search(work, allowed, stations, reliability, start, seed)
        search.descend(clock)
        return search

    bound = 1 + bisect_left(range(1, most + 1), True, key=conceivable)
    searches: dict[int, Search | None] = {}
    best = (
        first_fit(work, work.allowed(today + most), takt, budget, bound) if bound <= most else None
    )
    fewest = most + 1 if best is None else len(np.unique(best))
    baseline = todays_balance(work, work.allowed(max(most, len(problem.stations))), fewest)
    if baseline is not None and work.loads(baseline).cycle(reliability) <= takt:
        best, fewest = baseline, len(np.unique(baseline))
    stations, stride = bound, 1
    clock.voice.news = lambda: (
        "no balance yet" if best is None else f"{fewest} stations, bound {bound}"
    )
    # Climb in growing strides to a better answer, then take one station away at a time.
    while bound < fewest and clock.left():
        if stations not in searches:
            searches[stations] = begin(stations)
        search = searches[stations]
        if search and search.cycle > takt and clock.left():
            search.advance(clock, takt)
        if search and search.cycle <= takt:
            best, fewest = search.at, len(np.unique(search.at))
        elif not search or search.bound >= takt:
            bound = stations + 1
        stations, stride = min(fewest - 1, stations + stride), min(most, 2 * stride)
    if best is None:
        raise InputError(_why_not(work, takt, reliability, clock, proven=bound > most))
    return best, bound


def _why_not(work: Work, takt: float, reliability: float, clock: Clock, *, proven: bool) -> str:
    problem = work.problem
    asked = f"a takt of {problem.seconds(takt):g} at a reliability of {reliability:g}"
    hazards = Loads(work.means, work.variances).hazards(takt)
    if hazards.max() > -log(reliability):
        tasks = np.flatnonzero(work.job_of == hazards.argmax())
        others = ", with those that must share its station," if len(tasks) > 1 else ""
        return (
            f"task {brief(problem.tasks[tasks[0]])}{others} cannot hold {asked}: on a station "
            f"of its own it finishes with a chance of {np.exp(-hazards.max()):.4g}"
        )
    if proven:
        from taktline.planning.balancing.conflict import conflict

        # At even odds or better, a station's mean load must fit the takt.
        cycle = int(takt) if reliability >= 0.5 else sum(problem.times)
        named = conflict(problem, cycle, None, None, clock)
        return f"no line of up to {MOST_ASKED:,} stations holds {asked} and keeps every rule{named}"
    return f"found no line that holds {asked} in the time given"
