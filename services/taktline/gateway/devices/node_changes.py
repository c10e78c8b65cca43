"""Turns the changes of a PLC's variables into messages, for the line's `mappings` to read."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic import JsonValue

from taktline.line.units import to_time

_SAME_CYCLE_MS = 50
"""A PLC writes a result and its flag in one cycle, but its server samples them one by one."""
_SETTLING_MS = 150


class Change(NamedTuple):
    node: str
    value: JsonValue
    stamp: int
    """By the PLC's clock."""
    heard: int


class Changes:
    def __init__(self, nodes: Mapping[str, str]) -> None:
        self._nodes, self._waiting = nodes, list[Change]()

    def add(self, change: Change) -> None:
        self._waiting.append(change)

    def cycles(self, now: int | None) -> Iterator[list[Change]]:
        """The changes that belong together, oldest first. None for `now` waits for no more."""
        waiting = self._waiting
        waiting.sort(key=lambda change: change.stamp)
        while waiting and (now is None or abs(now - waiting[0].heard) >= _SETTLING_MS):
            cycle: dict[str, Change] = {}
            for change in waiting:
                if change.node in cycle or change.stamp - waiting[0].stamp > _SAME_CYCLE_MS:
                    break
                cycle[change.node] = change
            del waiting[: len(cycle)]
            yield list(cycle.values())

    def messages(self, cycle: list[Change], before: Mapping[str, JsonValue]) -> list[JsonValue]:
        """Each has every value. A node's very first value is no change."""
        after = {**before, **{change.node: change.value for change in cycle}}
        stamps = {c.node: c.stamp for c in cycle if before.get(c.node, c.value) != c.value}
        values = {name: after.get(node) for name, node in self._nodes.items()}
        return [
            {"changed": name, "time": to_time(stamps[node]).isoformat(), **values}
            for name, node in self._nodes.items()
            if node in stamps
        ]
