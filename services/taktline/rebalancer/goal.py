"""What makes one plan better than another, as a single whole number to minimise."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd

from taktline.line.problem import Problem


def count_moves(problem: Problem, plan: Sequence[int]) -> int:
    return sum(was != now for was, now in zip(problem.station, plan, strict=True))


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

    def __init__(self, problem: Problem, costs: Sequence[int], stop: int | None) -> None:
        self.problem = problem
        self.max_moves = move_limit(problem)
        # The last digit, in base `grain`, counts moves: even a free move is never made idly.
        self.grain = len(costs) + 1
        self.price = [cost * self.grain + 1 for cost in costs]
        self.stop = None if stop is None else stop * self.grain
        """The price of a millisecond of overrun. None forbids any."""
        self.unit = gcd(*self.price, self.stop or 0) or 1
        self.plan: list[int] | None = None
        self.also_offered_to: Goal | None = None
        """Another goal, which is offered the same plans."""
        self.floor = 0
        """No plan has a lower value."""
        dearest_moves = sum(sorted(self.price, reverse=True)[: self.max_moves])
        self.impossible = dearest_moves + (self.stop or 0) * problem.longest_stop() + 1
        self.ceiling = self.impossible
        """Only a plan with a lower value is of interest."""

    @classmethod
    def holding(cls, problem: Problem) -> "Goal":
        """Hold the takt at the least move cost."""
        return cls(problem, problem.move_cost, None)

    @classmethod
    def mitigating(cls, problem: Problem) -> "Goal":
        """Shorten the stop, with only the moves that are worth it."""
        if problem.stop_cost is not None:
            stop = Fraction(str(problem.stop_cost))
            costs = [cost * stop.denominator for cost in problem.move_cost]
            return cls(problem, costs, stop.numerator)
        common = gcd(*problem.move_cost) or 1
        costs = [cost // common for cost in problem.move_cost]
        # A millisecond outweighs all move costs together, so they only break ties.
        millisecond = sum(costs) + 1
        worth = problem.takt // 200 * millisecond
        return cls(problem, [worth + cost for cost in costs], millisecond)

    def value(self, plan: Sequence[int]) -> int:
        places = zip(self.price, self.problem.station, plan, strict=True)
        moving = sum(price for price, was, now in places if was != now)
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
