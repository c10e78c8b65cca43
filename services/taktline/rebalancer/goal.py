"""What makes one plan better than another, as a single whole number to minimise."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from itertools import compress
from math import gcd
from operator import ne

from taktline.line.problem import Problem


def count_moves(problem: Problem, plan: Sequence[int]) -> int:
    return sum(map(ne, problem.station, plan))


def excesses(problem: Problem, plan: Sequence[int]) -> list[int]:
    """How far past its room each station ends."""
    return [end - room for end, room in zip(problem.ends(plan), problem.room, strict=True)]


def move_limit(problem: Problem) -> int:
    """`max_moves`, raised if carrying left-behind work on takes more."""
    if problem.max_moves is None:
        return len(problem.tasks)
    return max(problem.max_moves, count_moves(problem, problem.carried_on()))


class Goal:
    """Prices for moves and for overrun, the best plan found, and what is proven about the rest.

    Every method offers its plans here and prunes against `ceiling`, so each helps the others.
    """

    def __init__(
        self, problem: Problem, stop: int | None, *, common: int = 1, step: int = 1, base: int = 0
    ) -> None:
        """A move costs `base`, plus `step` for each `common` of its own cost."""
        costs = problem.move_cost
        self.problem = problem
        self.max_moves = move_limit(problem)
        # The last digit, in base `grain`, counts moves: even a free move is never made idly.
        self.grain = grain = len(costs) + 1
        self.common_cost = common
        self.price_step = step = step * grain
        self.base_price = base = base * grain + 1
        self.stop = None if stop is None else stop * grain
        """The price of a millisecond of overrun. None forbids any."""
        self.unit = gcd(self.stop or 0, *map(self._price_of, set(costs))) or 1
        self.plan: list[int] | None = None
        self.also_offered_to: Goal | None = None
        """Another goal, which is offered the same plans."""
        self.floor = 0
        """No plan has a lower value."""
        self.all_moves = sum(costs) // common * step + base * len(costs)
        """The price of moving every task."""
        dearest_moves = self.all_moves
        if self.max_moves < len(costs):
            dearest_moves = sum(nlargest(self.max_moves, self.price))
        self.impossible = (
            dearest_moves + (self.stop * problem.longest_stop() if self.stop else 0) + 1
        )
        self.ceiling = self.impossible
        """Only a plan with a lower value is of interest."""

    @classmethod
    def holding(cls, problem: Problem) -> "Goal":
        """Hold the takt at the least move cost."""
        return cls(problem, None)

    @classmethod
    def mitigating(cls, problem: Problem) -> "Goal":
        """Shorten the stop, with only the moves that are worth it."""
        if problem.stop_cost is not None:
            stop = Fraction(str(problem.stop_cost))
            return cls(problem, stop.numerator, step=stop.denominator)
        common = gcd(*problem.move_cost) or 1
        # A millisecond outweighs all move costs together, so they only break ties.
        millisecond = sum(problem.move_cost) // common + 1
        return cls(problem, millisecond, common=common, base=problem.takt // 200 * millisecond)

    @cached_property
    def price(self) -> list[int]:
        return list(map(self._price_of, self.problem.move_cost))

    def _price_of(self, cost: int) -> int:
        return cost // self.common_cost * self.price_step + self.base_price

    def value(self, plan: Sequence[int]) -> int:
        moved = compress(self.problem.move_cost, map(ne, self.problem.station, plan))
        moving = sum(map(self._price_of, moved))
        return moving + (self.stop or 0) * self.problem.overrun(plan)

    def offer(self, plan: Sequence[int]) -> None:
        """Keep a plan that obeys precedence and `allowed`, if it is the best so far."""
        if (self.problem.together or self.problem.apart) and not self.problem.permits(plan):
            return
        if self.also_offered_to:
            self.also_offered_to.offer(plan)
        if self.stop is None and self.problem.overrun(plan):
            return
        value = self.value(plan)
        if value < self.ceiling and count_moves(self.problem, plan) <= self.max_moves:
            self.plan, self.ceiling = list(plan), value

    def keep(self, plan: list[int], value: int) -> None:
        """Keep a plan that is known to be valid and the best so far."""
        if self.also_offered_to:
            self.also_offered_to.offer(plan)
        self.plan, self.ceiling = plan, value

    def rule_out(self, below: int) -> None:
        """Record a proof that no plan has a value under `below`."""
        self.floor = max(self.floor, -(-below // self.unit) * self.unit)

    @property
    def settled(self) -> bool:
        """Nothing better is left to find."""
        return self.floor >= self.ceiling

    @property
    def proven(self) -> bool:
        """Settled, but perhaps for a tie in cost between more moves and fewer."""
        if self.plan is None:
            return self.settled
        return self.floor // self.grain >= self.ceiling // self.grain
