"""A line's rules as the sequencing library takes them, although each has a station of its own.

The library has one list of launched vehicles. So each rule is given an option of its own, its
number, and the list holds for each rule what that rule's station will have seen.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple
from zlib import crc32

from taktline.formats.vehicles import Ratio, Vehicle
from taktline.line.model import Line
from taktline.spacing.passed_sequence import PassedProduct, PassedSequence, pitches

Tail = tuple[frozenset[str], ...]


class Rule(NamedTuple):
    station: str
    option: str
    max: int
    window: int


class RuleSet:
    def __init__(self, line: Line) -> None:
        self.entrance = line.stations[0].id
        self.weights: dict[Rule, float] = {}
        for rule in line.spacing:
            key = Rule(rule.station or self.entrance, rule.option, rule.max, rule.window)
            self.weights[key] = self.weights.get(key, 0) + rule.weight
        self.rules = {str(number): rule for number, rule in enumerate(self.weights)}
        self.ratios = tuple(
            Ratio(number, rule.max, rule.window, weight=self.weights[rule])
            for number, rule in self.rules.items()
        )
        self.longest = max((rule.window for rule in self.weights), default=1)
        self._models_with = {
            rule.option: [model.id for model in line.mix if rule.option in model.options]
            for rule in self.weights
        }

    def has(self, option: str, options: Collection[str]) -> bool:
        """Whether a product has a rule's option, by itself or through its model."""
        return option in options or any(model in options for model in self._models_with[option])

    def checksum(self) -> int:
        """It is stored, so its text is spelt out here and does not follow the names in `Rule`."""
        entry = "Rule(station={!r}, option={!r}, max={}, window={}): {!r}"
        entries = ", ".join(entry.format(*rule, weight) for rule, weight in self.weights.items())
        models = "".join(f"{o}{ids}" for o, ids in self._models_with.items() if ids)
        return crc32(f"{{{entries}}}{models}".encode())

    def vehicle(self, name: object, options: Collection[str]) -> Vehicle:
        numbers = (number for number, rule in self.rules.items() if self.has(rule.option, options))
        return Vehicle(str(name), tuple(numbers))

    def approaches(self, passed: Mapping[str, PassedSequence]) -> dict[str, "Approach"]:
        launched = passed.get(self.entrance, PassedSequence())
        approaches = {}
        for station in dict.fromkeys(rule.station for rule in self.weights):
            there = passed.get(station, PassedSequence())
            approaches[station] = Approach(
                pitches(there.products), pitches(launched.after_all_of(there))
            )
        return approaches

    def tail(self, approaches: Mapping[str, "Approach"]) -> Tail:
        """All that the next launch will share a window with, the latest last."""
        tail: list[set[str]] = [set() for _ in range(self.longest - 1)]
        before = {station: [*a.passed, *a.coming][::-1] for station, a in approaches.items()}
        for number, rule in self.rules.items():
            for age, passed in enumerate(before[rule.station][: rule.window - 1], start=1):
                if self.has(rule.option, passed.options):
                    tail[-age].add(number)
        return tuple(map(frozenset, tail))

    def after(self, tail: Tail, vehicle: Vehicle) -> Tail:
        """What `tail` will give once the vehicle has been launched."""
        moved = (*tail, frozenset(vehicle.options))[1:]
        return tuple(
            frozenset(number for number in some if len(moved) - place < self.rules[number].window)
            for place, some in enumerate(moved)
        )


class Approach(NamedTuple):
    passed: list[PassedProduct]
    coming: list[PassedProduct]
    """Launched, and on their way to the station."""
