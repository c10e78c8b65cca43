"""A line's rules as the sequencing library takes them, although each has a station of its own.

The library has one list of launched vehicles. So each rule is given an option of its own, its
number, and the list holds for each rule what that rule's station will have seen.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple
from zlib import crc32

from taktline.formats.vehicles import Ratio, Vehicle
from taktline.line.model import Line
from taktline.spacing.passed_sequence import PassedProduct, PassedSequence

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

    def checksum(self) -> int:
        """It is stored, so its text is spelt out here and does not follow the names in `Rule`."""
        entry = "Rule(station={!r}, option={!r}, max={}, window={}): {!r}"
        entries = ", ".join(entry.format(*rule, weight) for rule, weight in self.weights.items())
        return crc32(f"{{{entries}}}".encode())

    def vehicle(self, name: object, options: Collection[str]) -> Vehicle:
        return Vehicle(str(name), tuple(n for n, r in self.rules.items() if r.option in options))

    def approaches(self, passed: Mapping[str, PassedSequence]) -> dict[str, "Approach"]:
        launched = passed.get(self.entrance, PassedSequence())
        approaches = {}
        for station in dict.fromkeys(rule.station for rule in self.weights):
            there = passed.get(station, PassedSequence())
            approaches[station] = Approach(there.products, launched.after_all_of(there))
        return approaches

    def tail(self, approaches: Mapping[str, "Approach"]) -> Tail:
        """All that the next launch will share a window with, the latest last."""
        tail: list[set[str]] = [set() for _ in range(self.longest - 1)]
        before = {station: [*a.passed, *a.coming][::-1] for station, a in approaches.items()}
        for number, rule in self.rules.items():
            for age, passed in enumerate(before[rule.station][: rule.window - 1], start=1):
                if rule.option in passed.options:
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
