"""The two searches. Annealing finds a balance, and CP-SAT improves on it or proves it."""

from abc import ABC, abstractmethod
from itertools import count

import numpy as np
from numpy.random import Generator

from taktline.planning.balancing.bounds import shortest_cycle
from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.crews import cpsat
from taktline.planning.balancing.crews.annealing import Annealer
from taktline.planning.balancing.crews.cpsat import Question
from taktline.planning.balancing.crews.kernel import CLOSED
from taktline.planning.balancing.crews.layout import Layout
from taktline.planning.balancing.kernel import Whole
from taktline.planning.balancing.problem import Problem
from taktline.planning.balancing.standing import Standing

_TRIES = 200
"""For each task, in the first turn of annealing."""
_GROWTH = 1.5
_QUICK_TURNS, _GROWING_TURNS = 5, 20


class CrewSearch(ABC):
    standing: Standing
    question: Question
    """The limits that were given."""

    def __init__(self, layout: Layout, dice: Generator) -> None:
        self.layout, self._dice, self._annealer = layout, dice, Annealer(layout, dice)
        self._quickest = layout.times.min(axis=1).tolist()
        self._start = layout.home

    def solve(self, clock: Clock) -> None:
        standing, quick = self.standing, clock.share(0.3)
        for turn in count():
            if turn == _QUICK_TURNS and not standing.settled:
                verdict = cpsat.ask(*self._to_ask(), standing.best, clock.share(0.6), self._seed())
                standing.offer(verdict.assignment)
                standing.prove(verdict.bound)
            if standing.settled or not clock.left():
                break
            tries = int(_TRIES * _GROWTH ** min(turn, _GROWING_TURNS) * len(self._quickest))
            self._anneal(turn, tries, quick if turn < _QUICK_TURNS else clock)

    def finish(self, found: Whole, clock: Clock) -> Whole:
        """Among balances as good, one with few moves or, with no baseline, with level loads."""
        layout, question = self.layout, self._reached()
        found = self._annealer.finish(found, self._limit(found, question.cycle), clock.share(0.5))
        if not (moves := layout.moved(found)):
            return found
        question = question._replace(aim="moves", moves=moves - 1)
        fewer = cpsat.ask(self._to_ask()[0], question, found, clock, self._seed()).assignment
        return found if fewer is None else fewer

    @abstractmethod
    def _anneal(self, turn: int, tries: int, clock: Clock) -> None: ...

    @abstractmethod
    def _to_ask(self) -> tuple[Layout, Question]: ...

    @abstractmethod
    def _reached(self) -> Question:
        """The limits that the best balance keeps."""

    @abstractmethod
    def _limit(self, at: Whole, cycle: int) -> Whole:
        """By workplace: the cycle for those that a balance like this one may use."""

    def _offer(self, at: Whole | None) -> None:
        layout, stations = self.layout, self.question.stations
        if at is not None and layout.keeps_rules(at) and layout.cycle(at) <= self.question.cycle:
            few = stations is None or len(set(layout.station[at])) <= stations
            self.standing.offer(at if few else None)

    def _seed(self) -> int:
        return int(self._dice.integers(1 << 31))


class ShortestCycle(CrewSearch):
    def __init__(
        self, problem: Problem, stations: int, max_moves: int | None, dice: Generator
    ) -> None:
        super().__init__(layout := Layout(problem, stations, max_moves), dice)
        self._count, longest = stations, int(layout.times.max(axis=1).sum())
        self.question = Question("cycle", longest, stations=stations, moves=max_moves)
        self.standing = Standing(layout.cycle, longest)
        people = sum(sorted(map(len, layout.crews))[-stations:])
        self.standing.prove(shortest_cycle(self._quickest, people))
        self._offer(layout.home)
        self._offer(fit := layout.first_fit(self.standing.bound))
        self._start = fit if layout.home is None else layout.home

    def _anneal(self, turn: int, tries: int, clock: Clock) -> None:
        standing, low = self.standing, self.standing.bound
        # Most turns step down from the best; the others bisect.
        step = 1 if turn % 3 and standing.best is not None else standing.value
        while low < standing.value and clock.left():
            target = max(standing.value - step, (low + standing.value - 1) // 2)
            step *= 2
            start = self._start if standing.best is None else standing.best
            assert start is not None
            limit = self._limit(start, target)
            standing.offer(self._annealer.mend(start, limit, tries, clock.share(0.5)))
            if standing.value > target:
                low = target + 1

    def _to_ask(self) -> tuple[Layout, Question]:
        most = self.standing.value - 1
        return self.layout, self.question._replace(cycle=most, least=min(most, self.standing.bound))

    def _reached(self) -> Question:
        return self.question._replace(cycle=self.standing.value)

    def _limit(self, at: Whole, cycle: int) -> Whole:
        tasks = np.bincount(self.layout.station[at], minlength=len(self.layout.crews))
        busiest = np.argsort(-tasks, kind="stable")[: self._count]
        return np.where(np.isin(self.layout.station, busiest), cycle, CLOSED)


class FewestPeople(CrewSearch):
    def __init__(
        self, problem: Problem, cycle: int, max_moves: int | None, dice: Generator
    ) -> None:
        layout = Layout(problem, len(problem.stations) + len(problem.tasks), max_moves)
        super().__init__(layout, dice)
        self.question = Question("people", cycle, len(problem.tasks), moves=max_moves)
        self.standing = Standing(lambda at: len(set(at.tolist())), len(problem.tasks))
        self.standing.prove(max(1, -(-sum(self._quickest) // max(1, cycle))))
        self._offer(layout.home)
        self._offer(fit := layout.first_fit(cycle))
        self._start = fit if layout.home is None else layout.home

    def _anneal(self, turn: int, tries: int, clock: Clock) -> None:
        standing, layout, cycle = self.standing, self.layout, self.question.cycle
        if standing.best is None:
            assert self._start is not None
            last = max(len(layout.problem.stations) - 1, layout.station[self._start].max()) + turn
            limit = np.where(layout.station <= last, cycle, CLOSED)
            standing.offer(self._annealer.mend(self._start, limit, tries, clock.share(0.5)))
        while (best := standing.best) is not None and not standing.settled and clock.left():
            # One operator is taken away, most often one who has little to do.
            loads = np.bincount(best, self._quickest)
            working = np.unique(best)
            chosen = working[
                np.argmin(loads[working] + cycle * self._dice.random(len(working)) / 2)
            ]
            limit = self._limit(best, cycle)
            limit[chosen] = CLOSED
            if (fewer := self._annealer.mend(best, limit, tries, clock.share(0.5))) is None:
                break
            standing.offer(fewer)

    def _to_ask(self) -> tuple[Layout, Question]:
        """No balance that is as good as the best has more new stations than that has people."""
        problem, standing = self.layout.problem, self.standing
        layout = Layout(problem, len(problem.stations) + standing.value, self.layout.max_moves)
        most = standing.value - 1
        return layout, self.question._replace(people=most, least=min(most, standing.bound))

    def _reached(self) -> Question:
        return self.question._replace(people=self.standing.value)

    def _limit(self, at: Whole, cycle: int) -> Whole:
        return np.where(np.isin(range(len(self.layout.station)), at), cycle, CLOSED)
