"""What a plan costs when times are uncertain: its expected stop, and the price of its moves."""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, log, sqrt
from typing import NamedTuple

from taktline.line.problem import Problem
from taktline.line.risk import LOGISTIC_SCALE, RiskWeights, expected_stop
from taktline.rebalancer.goal import count_moves, excesses, move_limit
from taktline.rebalancer.graph import Graph, by_station

_STANDING_PRICE, _CHANGE_PRICE = 0.6, 0.3
"""Shares of a move's price: for a standing change, and for altering the standing plan."""
_LAST_STATION = 1.3
"""Its risk counts for more, since it alone cannot pass work on when it falls behind."""


class Layout(NamedTuple):
    """A plan, and what it means for each workplace."""

    value: float
    """Expected stop, plus what the moves must save."""
    plan: list[int]
    moves: int
    tasks: list[int]
    excess: list[int]
    variance: list[int]
    stop: list[float]


def crew_stop(stops: Sequence[float], variance: float) -> float:
    """The expected stop of the last to end. Slight risks add up, and long stops overlap."""
    scale, most = LOGISTIC_SCALE * sqrt(variance), max(stops)
    if not scale:
        return most
    odds = sum(exp((stop - most) / scale) for stop in stops) - (len(stops) - 1) * exp(-most / scale)
    return most + scale * log(odds)


def as_planned(problem: Problem, risk_weights: RiskWeights, plan: Sequence[int]) -> Problem:
    """The problem with each task as long as it is where `plan` puts it."""
    needs = [_needs(problem, risk_weights, task, at) for task, at in enumerate(plan)]
    return replace(problem, duration=needs)


def _needs(problem: Problem, weights: RiskWeights, task: int, workplace: int) -> int:
    duration = problem.duration[task]
    paced = int(duration * weights.pace[workplace]) if weights.pace else duration
    return paced + weights.handling * (workplace != weights.home[task])


class PlanValue:
    def __init__(self, problem: Problem, weights: RiskWeights) -> None:
        self.problem, self.weights, self._graph = problem, weights, Graph(problem)
        self._limit = move_limit(problem)
        self._variance = [deviation**2 for deviation in weights.deviation]
        # The extra millisecond keeps even a free move from being made idly.
        self._price = [weights.worth * cost / 1000 + 1 for cost in problem.move_cost]
        self.cheapest = min(self._price, default=0) * (_CHANGE_PRICE if weights.standing else 1)
        here, last = problem.crew_of(0), problem.crew_of(len(problem.room) - 1)
        self._weight = [_LAST_STATION if w in last else 1 for w in range(len(problem.room))]
        self._work_at_deadline = [
            room + weights.exposed * (w in here) for w, room in enumerate(problem.room)
        ]

    def lay_out(self, plan: list[int]) -> Layout:
        problem = as_planned(self.problem, self.weights, plan)
        excess = excesses(problem, plan)
        variance = [self.weights.running**2 * (w in problem.crew_of(0)) for w in range(len(excess))]
        for task, workplace in enumerate(plan):
            variance[workplace] += self._variance[task]
        stop = list(map(self._stop, range(len(excess)), excess, variance))
        crews = (slice(crew.start, crew.stop) for crew in problem.crews())
        stops = (crew_stop(stop[c], max(variance[c])) for c in crews) if problem.crew else stop
        value = sum(stops) + sum(map(self.price, range(len(plan)), plan))
        moves, tasks = count_moves(problem, plan), by_station(problem, plan)
        return Layout(value, plan, moves, tasks, excess, variance, stop)

    def price(self, task: int, workplace: int) -> float:
        away, standing = workplace != self.problem.station[task], self.weights.standing
        if standing is None:
            return self._price[task] * away
        altered = workplace != standing[task]
        return self._price[task] * (_STANDING_PRICE * away + _CHANGE_PRICE * altered)

    def targets(self, layout: Layout, task: int) -> list[int]:
        """Where the rules let a task go, if no other moves."""
        plan, source = layout.plan, layout.plan[task]
        if layout.moves + (source == self.problem.station[task]) > self._limit:
            return []
        allowed = self._graph.allowed(plan, task) & ~(1 << source)
        return [w for w in self._graph.window(plan, task) if allowed >> w & 1] if allowed else []

    def stop_with(self, layout: Layout, task: int, workplace: int, sign: int) -> float:
        """A workplace's expected stop with the task added or, for a `sign` of -1, taken away."""
        excess = layout.excess[workplace] + sign * _needs(
            self.problem, self.weights, task, workplace
        )
        return self._stop(
            workplace, excess, layout.variance[workplace] + sign * self._variance[task]
        )

    def moved(self, old: Layout, task: int, target: int) -> Layout:
        plan, source, present = old.plan[:], old.plan[task], self.problem.station[task]
        plan[task] = target
        if self.problem.crew:
            return self.lay_out(plan)
        tasks, excess, variance, stop = old.tasks[:], old.excess[:], old.variance[:], old.stop[:]
        value = old.value
        for workplace, sign in (source, -1), (target, 1):
            tasks[workplace] ^= 1 << task
            excess[workplace] += sign * _needs(self.problem, self.weights, task, workplace)
            variance[workplace] += sign * self._variance[task]
            stop[workplace] = self._stop(workplace, excess[workplace], variance[workplace])
            value += stop[workplace] - old.stop[workplace] + sign * self.price(task, workplace)
        moves = old.moves + (source == present) - (target == present)
        return Layout(value, plan, moves, tasks, excess, variance, stop)

    def _stop(self, workplace: int, excess: int, variance: int) -> float:
        weights, work = self.weights, excess + self._work_at_deadline[workplace]
        incidents = weights.incident_rate * work if work > 0 else 0
        stop = expected_stop(excess, variance, incidents, weights.incident_size)
        return self._weight[workplace] * stop
