"""How long a solve may go on: by the clock, or by counted work when it must be repeatable."""

from collections.abc import Iterator
from time import perf_counter

Steps = Iterator[int]
"""A computation that pauses often, giving the work done since the last pause."""

WORK_PER_SECOND = 1_000_000
TURN = 3_000
"""Work for one method before the next has its turn. The first turn settles most cases."""


class Budget:
    def __init__(self, seconds: float, *, repeatable: bool = False) -> None:
        self.seconds = seconds
        self.repeatable = repeatable
        self._began = perf_counter()
        self._work = 0
        self._whole: Budget | None = None

    def part(self, share: float) -> "Budget":
        """A share of what is left. What it spends is spent here too."""
        part = Budget(self.left() * share, repeatable=self.repeatable)
        part._whole = self
        return part

    def spend(self, work: int) -> None:
        self._work += work
        if self._whole:
            self._whole.spend(work)

    def left(self) -> float:
        used = self._work / WORK_PER_SECOND if self.repeatable else perf_counter() - self._began
        return max(0.0, self.seconds - used)

    def run(self, steps: Steps) -> None:
        """Advance `steps` until they end or the budget does. They can be resumed."""
        while self.left() and (work := next(steps, None)) is not None:
            self.spend(work)
