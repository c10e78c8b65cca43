"""A day's rules two by two, under whichever ratios are chosen for them."""

from collections.abc import Sequence
from itertools import combinations

from taktline.planning.sequencing.day import Day
from taktline.planning.sequencing.pairs import Estimate, estimate
from taktline.planning.sequencing.ppli import Demand, Pair
from taktline.planning.sequencing.ratios import Pace


class Matrix:
    def __init__(self, day: Day, seed: int) -> None:
        self._total, self._seed = len(day.vehicles), seed
        self._fitted = [
            {vehicle.id for vehicle in day.vehicles if rule.option in vehicle.options}
            for rule in day.rules
        ]
        self._known: dict[tuple[Pair, bool], Estimate] = {}
        self.volumes = [len(fitted) for fitted in self._fitted]
        self.cells = list(combinations(range(len(day.rules)), 2))

    def both(self, i: int, j: int) -> int:
        return len(self._fitted[i] & self._fitted[j])

    def estimate(self, i: int, j: int, paces: Sequence[Pace], *, thorough: bool) -> Estimate:
        a, b = (Demand(*paces[rule], self.volumes[rule]) for rule in (i, j))
        key = Pair(self._total, a, b, self.both(i, j)), thorough
        if key not in self._known:
            self._known[key] = estimate(key[0], seed=self._seed, thorough=thorough)
        return self._known[key]
