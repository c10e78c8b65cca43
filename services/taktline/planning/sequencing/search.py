"""Takes the objectives one at a time, and shares the budget among them."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle

from taktline.planning.sequencing.annealer import Annealer
from taktline.planning.sequencing.counting import Count, plain
from taktline.planning.sequencing.day import OVERLOAD, Day, Level, least_cost, objectives
from taktline.planning.sequencing.scoring import score_order

_SHARE = {1: 1, 2: 0.65, 3: 0.35, 4: 0.3, 5: 0.25}
"""Of what is left of the budget, by the number of objectives still to come."""
_GUIDED = 0.4
"""The part of an objective's budget that may be spent on another count."""
_DESCENT = 0.15
"""The most of an objective's budget that is spent before any step uphill is taken."""
_ROUND = 200
"""Moves in one round of cooling, for each pair of places."""
# Temperatures, in violations. Earlier objectives wall a later one in, so it needs more heat.
_FIRST_HEAT, _LATER_HEAT, _COLD = 0.13, 0.28, 0.06


@dataclass
class Budget:
    """Seconds, moves, or whichever ends first."""

    seconds: float | None
    moves: int | None
    tried: int = 0
    began: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def spent(self) -> float:
        """From 0 to 1."""
        by_time = self.elapsed() / self.seconds if self.seconds else 0
        return max(by_time, self.tried / self.moves if self.moves else 0)


def improve(
    day: Day,
    order: Sequence[int],
    count: Count,
    budget: Budget,
    seed: int,
    tell: Callable[[str], None] | None = None,
) -> list[int]:
    """An order of the day's vehicles, by number, that is no worse than `order`."""
    weighed = {name: tuple(r for r in level if r.weight) for name, level in objectives(day).items()}
    if day.workload and not day.workload.drift.any():
        del weighed["overload"]  # it is the same in every order
    names = [name for name, level in weighed.items() if level]
    next_word = 1.0

    def anneal(levels: list[Level], start: list[int], by: Count, until: float) -> list[int]:
        nonlocal next_word
        if budget.spent() >= until:
            return start
        annealer = Annealer(day, levels, by, start, seed + len(levels))
        bound = least_cost(day, levels[-1], by)
        for moves, temperature in _schedule(day, levels, budget, until):
            if plain(annealer.best_cost[-1]) <= bound:
                break
            budget.tried += annealer.run(moves, temperature, bound)
            if tell and budget.elapsed() >= next_word:
                ranked = zip(names, annealer.best_cost, strict=False)
                costs = ", ".join(f"{name} {plain(cost)}" for name, cost in ranked)
                tell(f"{budget.elapsed():.0f} s: {costs} ({by} count)")
                next_word = budget.elapsed() // 1 + 1
        return annealer.best

    def rank(numbers: list[int]) -> list[float]:
        vehicles = [day.vehicles[number] for number in numbers]
        return list(score_order(day, vehicles, count).objectives.values())

    best = list(order)
    if day.max_shift == 0 or day.frozen >= len(best) - 1:
        return best
    for stage in range(1, len(names) + 1):
        if (spent := budget.spent()) >= 1:
            break
        levels = [weighed[name] for name in names[:stage]]
        share = (1 - spent) * _SHARE[len(names) - stage + 1]
        ratios = levels[-1][0].window >= 0
        if count == "vehicle" and ratios and not least_cost(day, levels[-1], count):
            # The count by excess leads to zero sooner, as it sees how close together two are.
            guided = anneal(levels, best, "excess", spent + share * _GUIDED)
            best = min(best, guided, key=rank)
        best = anneal(levels, best, count, spent + share)
    return best


def _schedule(
    day: Day, levels: Sequence[Level], budget: Budget, until: float
) -> Iterator[tuple[int, float]]:
    """Short runs of moves, each with its temperature: a descent, then rounds of cooling."""
    size, weights = len(day.vehicles), [rule.weight for rule in levels[-1]]
    if levels[-1] == (OVERLOAD,) and day.workload:
        weights = [OVERLOAD.weight * day.workload.typical()]
    light, heavy = min(weights), max(weights)
    heat = _FIRST_HEAT if len(levels) == 1 else _LATER_HEAT
    length = _ROUND * size * size
    # The clock is read between runs, so they are shorter where a move costs more.
    effort = size + sum(rule.window for level in levels for rule in level)
    if (OVERLOAD,) in levels and day.workload:
        effort += 50 * day.workload.spans[0].size
    run = max(100, min(length // 20, 10_000, 20_000_000 // effort))

    def cool(hot: float, cold: float, end: float) -> Iterator[tuple[int, float]]:
        first, began = budget.tried, budget.spent()
        while (now := budget.spent()) < end and budget.tried - first < length:
            done = max((budget.tried - first) / length, (now - began) / (end - began))
            left = budget.moves - budget.tried if budget.moves else run
            yield min(run, left), hot + (cold - hot) * done

    spent = budget.spent()
    yield from cool(0, 0, spent + (until - spent) * _DESCENT)
    # A day small enough for many rounds is also shaken harder now and then.
    for scale in cycle((light, light, 2 * heavy, light, light, 8 * heavy)):
        if budget.spent() >= until:
            return
        yield from cool(heat * scale, _COLD * light, until)
