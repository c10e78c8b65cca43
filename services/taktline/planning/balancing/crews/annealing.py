"""Simulated annealing over a layout: it mends broken limits, levels loads and takes moves back."""

import numpy as np
from numpy.random import Generator

from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.crews import kernel
from taktline.planning.balancing.crews.layout import Layout
from taktline.planning.balancing.kernel import Whole

_STAGES = 30
_LONGEST_RUN = 20_000
"""Tries between looks at the clock."""
_FINISHING = 3_000
"""Tries for each task."""


class Annealer:
    """`limit` says when each workplace must end. Starts need keep only precedence."""

    def __init__(self, layout: Layout, dice: Generator) -> None:
        self._layout, self._dice, problem = layout, dice, layout.problem
        self._order = order = np.array(problem.order)
        self._typical = max(1, float(np.mean(problem.times)))
        number, count = np.argsort(order).tolist(), len(order)
        links: list[list[int]] = [[] for _ in range(4 * count)]
        for pairs, onward, back in (
            (problem.arcs, kernel.AFTER, kernel.BEFORE),
            (layout.together, kernel.TOGETHER, kernel.TOGETHER),
            (layout.apart, kernel.APART, kernel.APART),
        ):
            for one, other in pairs:
                links[onward * count + number[one]].append(number[other])
                links[back * count + number[other]].append(number[one])
        ends = np.cumsum([0, *map(len, links)])
        self._rules = kernel.Rules(
            layout.times[order],
            layout.allowed[order],
            layout.column,
            layout.station,
            np.array(layout.first),
            limit=layout.station,
            home=np.full(count, -1) if layout.home is None else layout.home[order],
            first_link=np.array([ends[k * count : (k + 1) * count + 1] for k in range(4)]),
            links=np.array([task for some in links for task in some], np.int64),
            max_moves=count if layout.max_moves is None else min(count, layout.max_moves),
            per_fault=round(2 * self._typical),
            per_move=0.0,
            per_square=0.0,
        )

    def mend(self, start: Whole, limit: Whole, tries: int, clock: Clock) -> Whole | None:
        # The overloads that remain may be of any size, so each call takes another scale.
        hot = self._typical / 3 * 30 ** self._dice.uniform(-1, 0)
        per_move = 0.0 if self._layout.max_moves is None else hot
        rules = self._rules._replace(limit=limit, per_move=per_move)
        return self._cool(rules, start, tries, (hot, hot / 20), clock, sound=False)

    def finish(self, start: Whole, limit: Whole, clock: Clock) -> Whole:
        """Within the same limits: fewer moves or, with no baseline, more level loads."""
        if self._layout.home is None:
            rules = self._rules._replace(limit=limit, per_square=1 / self._typical**2)
            heat = 0.25, 0.0001
        else:
            rules, heat = self._rules._replace(limit=limit, per_move=1.0), (0.4, 0.05)
        found = self._cool(rules, start, _FINISHING * len(start), heat, clock, sound=True)
        assert found is not None
        return min(found, start, key=self._layout.moved)

    def _cool(
        self,
        rules: kernel.Rules,
        start: Whole,
        tries: int,
        heat: tuple[float, float],
        clock: Clock,
        *,
        sound: bool,
    ) -> Whole | None:
        at, count = start[self._order], len(start)
        last = max(start.max(), np.flatnonzero(rules.limit != kernel.CLOSED).max(initial=0))
        members = np.zeros((rules.station[last] + 1, count + 1), np.int64)
        for station, row in enumerate(members):
            here = np.flatnonzero(rules.station[at] == station)
            row[: len(here) + 1] = len(here), *here
        floor = kernel.Floor(
            self._dice.integers(1 << 62, size=1, dtype=np.uint64),
            at,
            members,
            faults=np.zeros(len(members), np.int64),
            squares=np.zeros(len(members)),
            done=np.zeros(count, np.int64),
            free=np.zeros(len(rules.station), np.int64),
        )
        (hot, cold), stages = heat, max(_STAGES, tries // _LONGEST_RUN)
        allowed, mended = clock.left(), kernel.anneal(rules, floor, 0, cold, sound)
        for stage in range(stages):
            if not (left := clock.left()) or (mended and not sound):
                break
            clock.report()
            # Short of time, it must still end cold.
            done = max(stage / (stages - 1), 1 - left / allowed)
            mended = kernel.anneal(rules, floor, tries // stages, hot * (cold / hot) ** done, sound)
        return at[np.argsort(self._order)] if mended else None
