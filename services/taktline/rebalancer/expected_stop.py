"""Plans for uncertain task times: the least expected stop, with only the moves that are worth it.

Relieving one station tends to overload another, so the search follows chains of moves, each of
which takes work from a station that the last one touched.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import nsmallest
from math import exp, log, log1p, pi, sqrt
from typing import NamedTuple

from taktline.line.problem import Problem
from taktline.line.risk import RiskWeights
from taktline.rebalancer.budget import Budget
from taktline.rebalancer.goal import count_moves, excesses, move_limit
from taktline.rebalancer.graph import Graph, by_station, members

_WIDTH = 3
_CHECKED = 16
"""With crews, how many of the moves that look best by their loads are scheduled."""
_LONGEST_CHAIN = 4
_LOGISTIC_SCALE = sqrt(3) / pi


def expected_stop(excess: float, variance: float) -> float:
    """For a logistic finish: its tail is longer than the normal's, as that of incidents is."""
    scale = _LOGISTIC_SCALE * sqrt(variance)
    sure = excess if excess > 0 else 0
    return sure + scale * log1p(exp(-abs(excess) / scale)) if scale else sure


def crew_stop(stops: Sequence[float], variance: float) -> float:
    """The expected stop of the last to end. Slight risks add up, and long stops overlap."""
    scale, most = _LOGISTIC_SCALE * sqrt(variance), max(stops)
    if not scale:
        return most
    odds = sum(exp((stop - most) / scale) for stop in stops) - (len(stops) - 1) * exp(-most / scale)
    return most + scale * log(odds)


def with_handling(problem: Problem, risk_weights: RiskWeights, plan: Sequence[int]) -> Problem:
    """The problem with each task as long as it is where `plan` puts it."""
    tasks = zip(problem.duration, plan, risk_weights.home, strict=True)
    return replace(
        problem, duration=[d + risk_weights.handling * (s != home) for d, s, home in tasks]
    )


def minimise_expected_stop(
    problem: Problem, risk_weights: RiskWeights, budget: Budget
) -> list[int]:
    """Improve the present plan until no chain pays, or the budget ends. None may be stranded."""
    search = _Chains(problem, risk_weights, budget)
    layout = search.lay_out(problem.carried_on())
    while (better := search.best_from(layout)) is not layout:
        layout = better
        if not budget.left():
            break
    return layout.plan


class _Layout(NamedTuple):
    """A plan, and what it means for each station."""

    value: float
    """Expected stop, plus what the moves must save."""
    plan: list[int]
    moves: int
    tasks: list[int]
    excess: list[int]
    variance: list[int]
    stop: list[float]


class _Step(NamedTuple):
    value: float
    task: int
    station: int
    link: "_Link"


class _Link(NamedTuple):
    layout: _Layout
    sources: Sequence[int]
    moved: int = 0


class _Chains:
    def __init__(self, problem: Problem, risk_weights: RiskWeights, budget: Budget) -> None:
        self._problem, self._risk_weights, self._budget = problem, risk_weights, budget
        self._graph = Graph(problem)
        self._limit = move_limit(problem)
        self._variance = [deviation**2 for deviation in risk_weights.deviation]
        # The extra millisecond keeps even a free move from being made idly.
        self._price = [risk_weights.worth * cost / 1000 + 1 for cost in problem.move_cost]
        self._cheapest = min(self._price, default=0)

    def lay_out(self, plan: list[int]) -> _Layout:
        problem = with_handling(self._problem, self._risk_weights, plan)
        excess = excesses(problem, plan)
        variance, paid = [0] * len(excess), 0.0
        variance[0] = self._risk_weights.running**2
        for task, station in enumerate(plan):
            variance[station] += self._variance[task]
            paid += self._price[task] * (station != problem.station[task])
        stop = list(map(expected_stop, excess, variance))
        moves, tasks = count_moves(problem, plan), by_station(problem, plan)
        crews = (slice(crew.start, crew.stop) for crew in problem.crews())
        stops = (crew_stop(stop[c], max(variance[c])) for c in crews) if problem.crew else stop
        return _Layout(paid + sum(stops), plan, moves, tasks, excess, variance, stop)

    def best_from(self, layout: _Layout) -> _Layout:
        """The end of the best chain that a narrow beam finds, or `layout` if none pays."""
        best, beam = layout, [_Link(layout, range(len(layout.stop)))]
        for _ in range(_LONGEST_CHAIN):
            # The same moves in another order come to the same value.
            steps = {round(s.value, 3): s for link in beam for s in self._steps(link, best.value)}
            tried = nsmallest(_CHECKED if self._problem.crew else _WIDTH, steps)
            links = (self._take(steps[value]) for value in tried)
            beam = nsmallest(_WIDTH, links, key=lambda link: link.layout.value)
            if beam and beam[0].layout.value < best.value - 0.5:
                best = beam[0].layout
            if not beam or not self._budget.left():
                break
        return best

    def _needs(self, task: int, station: int) -> int:
        away = station != self._risk_weights.home[task]
        return self._problem.duration[task] + self._risk_weights.handling * away

    def _steps(self, link: _Link, to_beat: float) -> Iterator[_Step]:
        """The single moves that beat the best plan, or leave enough for the next move to gain."""
        value, plan, moves, tasks, excess, variance, stop = link.layout
        present = self._problem.station
        for source in link.sources:
            if stop[source] <= self._cheapest:
                continue
            self._budget.spend(5 * tasks[source].bit_count())
            for task in members(tasks[source] & ~link.moved):
                window, fresh = self._graph.window(plan, task), source == present[task]
                if len(window) == 1 or moves + fresh > self._limit:
                    continue
                allowed = self._graph.allowed(plan, task)
                own, price = self._variance[task], self._price[task]
                lighter = excess[source] - self._needs(task, source)
                left = expected_stop(lighter, variance[source] - own)
                lifted = value - stop[source] + left + price * fresh
                for target in window:
                    if target != source and allowed >> target & 1:
                        heavier = excess[target] + self._needs(task, target)
                        there = expected_stop(heavier, variance[target] + own)
                        reached = lifted - stop[target] + there - price * (target == present[task])
                        # Loads overstate what a move to a colleague costs, and miss the waits.
                        hope = reached - max(0, left + there - self._cheapest)
                        if hope < to_beat or self._problem.crew:
                            yield _Step(reached, task, target, link)

    def _take(self, step: _Step) -> _Link:
        value, task, target, link = step
        old = link.layout
        source, present = old.plan[task], self._problem.station[task]
        if self._problem.crew:
            self._budget.spend(2 * len(old.plan))
            new = self.lay_out([*old.plan[:task], target, *old.plan[task + 1 :]])
            # A wait can make a colleague late, so the next move may take work from any of them.
            touched = {*self._problem.crew_of(source), *self._problem.crew_of(target)}
            return _Link(new, sorted(touched), link.moved | 1 << task)
        moves = old.moves + (source == present) - (target == present)
        new = _Layout(
            value, old.plan[:], moves, old.tasks[:], old.excess[:], old.variance[:], old.stop[:]
        )
        new.plan[task] = target
        for station, sign in (source, -1), (target, 1):
            new.tasks[station] ^= 1 << task
            new.excess[station] += sign * self._needs(task, station)
            new.variance[station] += sign * self._variance[task]
            new.stop[station] = expected_stop(new.excess[station], new.variance[station])
        return _Link(new, (source, target), link.moved | 1 << task)
