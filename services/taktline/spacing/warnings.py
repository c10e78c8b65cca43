"""The warnings that stand. Each has a record of its own, so a launch rewrites few of them."""

from collections.abc import Callable, Mapping
from typing import TypedDict

from taktline.line.logic import Records
from taktline.line.outputs import SpacingWarning
from taktline.line.stored import RecordType
from taktline.spacing.outbox import Outbox
from taktline.spacing.rule_set import Rule

Who = int | str
"""An entry of the plan or, once it is launched, a product."""
Key = tuple[Who, Rule]


class ExpectedViolation(TypedDict):
    product: str
    count: int
    weight: float
    place: int | None


_PREFIX = "warning/"
_SAVED: RecordType[tuple[Who, SpacingWarning]] = RecordType(tuple[Who, SpacingWarning])


class Warnings:
    def __init__(self, records: Records, outbox: Outbox) -> None:
        self._outbox = outbox
        saved = [_SAVED.read(records, n) for n in records if n.startswith(_PREFIX)]
        self.active = {(who, Rule(w.station, w.option, w.max, w.window)): w for who, w in saved}

    def update(
        self, found: Mapping[Key, ExpectedViolation], looked_at: Callable[[Who], bool]
    ) -> bool:
        """Let `found` replace the warnings of all that was looked at. True if any is new."""
        ended = [
            key
            for key, old in self.active.items()
            if looked_at(key[0]) and not (key in found and _is_same(found[key], old))
        ]
        for key in sorted(ended, key=lambda key: issue_order(self.active[key])):
            self._end(self.active.pop(key))
        fresh = [key for key in found if key not in self.active]
        for who, rule in fresh:
            fields = rule._asdict() | found[who, rule]
            warning = SpacingWarning(**self._outbox.stamp(), **fields)
            self._outbox.send(warning)
            self._keep((who, rule), warning)
        return bool(fresh)

    def rename(self, new_names: Mapping[Who, Who | None]) -> None:
        """Warnings stay with their products, which are now known otherwise or, for None, gone."""
        affected = [key for key in self.active if key[0] in new_names]
        moved = {key: self.active.pop(key) for key in affected}
        for (who, rule), warning in sorted(moved.items(), key=lambda item: issue_order(item[1])):
            new_name = new_names[who]
            if new_name is None or (new_name, rule) in self.active:
                self._end(warning)
            else:
                self._keep((new_name, rule), warning)

    def came_true(self, product: str, rule: Rule) -> None:
        if warning := self.active.pop((product, rule), None):
            self._outbox.effects.records[_PREFIX + warning.id] = None

    def _keep(self, key: Key, warning: SpacingWarning) -> None:
        self.active[key] = warning
        self._outbox.effects.records[_PREFIX + warning.id] = _SAVED.dump((key[0], warning))

    def _end(self, warning: SpacingWarning) -> None:
        self._outbox.effects.records[_PREFIX + warning.id] = None
        self._outbox.withdraw(warning.id, warning.type, warning.product)


def _is_same(new: ExpectedViolation, old: SpacingWarning) -> bool:
    return (new["product"], new["count"], new["weight"]) == (old.product, old.count, old.weight)


def issue_order(warning: SpacingWarning) -> tuple[int, str]:
    """Records come back in any order, and outputs must not."""
    return len(warning.id), warning.id
