"""Warns of the violations that the planned sequence will cause, and asks for repairs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import islice, takewhile
from math import inf

from taktline.formats.vehicles import Vehicle
from taktline.line.logic import Measure, Records
from taktline.line.messages import Hold, LaunchOrder, Reordering
from taktline.line.outputs import SequenceRepair
from taktline.line.planned import Planned
from taktline.line.stored import RecordType
from taktline.line.views import Forecast
from taktline.planning.sequencing.forecast import barred, forecast
from taktline.spacing.forecast_view import candidates, forecast_view
from taktline.spacing.outbox import Outbox
from taktline.spacing.passed_sequence import PassedSequence
from taktline.spacing.queue import LaunchQueue
from taktline.spacing.repairs import CurrentRepair, Request
from taktline.spacing.rule_set import Approach, RuleSet
from taktline.spacing.warnings import ExpectedViolation, Key, Warnings, Who

HORIZON = 1_000
"""The forecast reaches twice this far, and is extended once only this much of it is left."""
_LAUNCHES_BETWEEN_SEARCHES = 25
"""A search has a budget, so it may not have got to the violations that are now near."""
_TOLD_AHEAD = 5
"""So many launches can follow each other before the tracker needs to be told again."""


@dataclass(slots=True)
class _SearchState:
    time: datetime | None = None
    rules: int = 0
    """A checksum of those that the repair was made for."""
    revision: int = 0
    """Grows with every change that would make a search's answer stale."""
    search_in: int = 0
    """Launches until a repair is worth looking for."""
    reach: int = 0
    """Entries from here on have not been looked at."""


_SEARCH_STATE = RecordType(_SearchState)


class Forecaster:
    """Tell it of the changes that one message makes, then call `update`."""

    def __init__(
        self,
        rule_set: RuleSet,
        records: Records,
        outbox: Outbox,
        passed: Mapping[str, PassedSequence],
    ) -> None:
        self._rule_set, self._outbox, self._passed = rule_set, outbox, passed
        self.queue = LaunchQueue(records)
        self.warnings = Warnings(records, outbox)
        self._repair = CurrentRepair(records, outbox)
        self._state = _SEARCH_STATE.read(records, "watch", b"{}")
        outbox.time = self._state.time or outbox.time
        self._tail = rule_set.tail(rule_set.approaches(passed))
        """As the last update found it, with the launches since then as they were planned."""
        self._changed_to = -1
        """The last entry whose neighbours may have changed since the last update."""
        self._unforeseen = False
        """Something has happened that neither the plan nor the repair foresaw."""
        self._told = self._state.revision
        # Such records were stored by a release that kept no track of the plan.
        if "plan" in records and "watch" not in records:
            self.replace(self.queue.plan)
        if self._state.rules != (rules := rule_set.checksum()):
            self._state.rules, self._state.reach = rules, 0
            self._change(unforeseen=True)
            if not rule_set.rules:  # we are told of no more plans, so this one would grow old
                self.replace(Planned())

    def replace(self, plan: Planned) -> None:
        queue, launched = self.queue, self._passed.get(self._rule_set.entrance, PassedSequence())
        before = self._trips()
        queue.replace(plan, [passed.product for passed in launched.products])
        after = {trip: entry for entry, trip in self._trips().items()}
        self.warnings.rename({entry: after.get(trip) for entry, trip in before.items()})
        self._state.reach = 0
        self._change(unforeseen=True)

    def reorder(self, entries: Iterable[int]) -> None:
        self.warnings.rename(dict(self.queue.reorder(entries).items()))
        self._state.reach = 0
        self._change(unforeseen=True)

    def launch(self, product: str, *, in_turn: bool = True) -> None:
        """A product that joins the line part-way is not `in_turn`, and overtakes nothing."""
        queue, entry = self.queue, self.queue.entry_of(product)
        if entry is None and in_turn and queue.restart_for(product):
            self._state.reach, entry = 0, queue.entry_of(product)
            self._change(unforeseen=True)
        if entry is None:
            return
        expected = in_turn and not self._unforeseen and entry == self._repair.next_of(queue.ready())
        self._change(entry, unforeseen=not expected)
        queue.launch(entry, overtakes=in_turn and not self._had_to_wait(entry, expected))
        self.warnings.rename({entry: product})
        if expected:
            self._repair.follow(entry, next(queue.ready(), None))
        self._tail = self._rule_set.after(self._tail, self._vehicle(entry))
        self._state.search_in = max(0, self._state.search_in - 1)

    def take_back(self, product: str) -> None:
        self._change(unforeseen=True)
        if (entry := self.queue.take_back(product)) is not None:
            self._change(entry, unforeseen=True)

    def hold(self, hold: Hold) -> None:
        queue, entry = self.queue, self.queue.entry_of(hold.product)
        if entry is None:
            return
        waiting = queue.place(len(queue.plan))
        if hold.held:
            queue.hold(entry, hold.reason)
        else:
            queue.release(entry)
        if queue.place(len(queue.plan)) != waiting:
            self._change(entry, unforeseen=True)

    def update(self) -> None:
        rule_set, state = self._rule_set, self._state
        approaches = rule_set.approaches(self._passed)
        if (tail := rule_set.tail(approaches)) != self._tail:
            self._tail = tail
            self._change(unforeseen=True)
        reach = state.reach
        entries, last = self._changed_entries()
        found = self._on_their_way(approaches) | self._in_the_queue(entries)
        news = self.warnings.update(found, lambda who: isinstance(who, str) or who <= last)
        if news and state.reach != reach:
            self._change(unforeseen=True)
        if self._unforeseen:
            state.search_in = 0
        if self._unforeseen or not self._has_violations():
            self._repair.withdraw()
        self._changed_to, self._unforeseen = -1, False
        if self._told != state.revision:
            self._told, head = state.revision, islice(self.queue.ready(), _TOLD_AHEAD)
            products = tuple(self.queue.plan.products[entry] for entry in head)
            self._outbox.send(LaunchOrder(line=self._outbox.line, products=products))

    @property
    def repairing(self) -> bool:
        return not (self._state.search_in or self._repair.output) and self._has_violations()

    def request(self) -> Request:
        queue, reach = self.queue, self._state.reach
        ready = list(takewhile(lambda entry: entry < reach, queue.ready()))
        absent = [entry for entry in (*queue.held, *queue.late()) if entry < reach]
        revision = self._state.revision
        return Request(
            self._outbox.line, revision, self._rule_set, self._tail, queue.plan, ready, absent
        )

    def take(self, found: Reordering) -> None:
        fits = found.revision == self._state.revision and self.repairing
        outcome = "outdated" if not fits else "proposed" if found.moves else "none"
        self._outbox.effects.measures.append(Measure("sequence_repairs", (outcome,)))
        if fits:
            self._state.search_in = _LAUNCHES_BETWEEN_SEARCHES
        if fits and found.moves:
            output = SequenceRepair(
                **self._outbox.stamp(),
                moves=tuple(self.queue.named(*move) for move in found.moves),
                violations=found.violations,
                remaining=found.remaining,
                optimal=found.optimal,
                may_go_next=tuple(
                    one.product for one in candidates(self._rule_set, self._tail, self.queue)
                ),
            )
            self._repair.propose(output, found.moves)

    def view(self) -> Forecast | None:
        return forecast_view(
            self._rule_set, self._tail, self.queue, self.warnings, self._repair, self.repairing
        )

    def changes(self) -> dict[str, bytes]:
        self._state.time = self._outbox.time
        return self.queue.changes() | {"watch": _SEARCH_STATE.dump(self._state)}

    def _change(self, entry: int = -1, *, unforeseen: bool) -> None:
        self._changed_to = max(self._changed_to, entry, self.queue.mark)
        self._unforeseen |= unforeseen
        self._state.revision += 1

    def _had_to_wait(self, entry: int, expected: bool) -> bool:
        """Those that it passes are not late if the repair, or a rule, made them wait."""
        place, stopped = self.queue.place(entry), barred(self._rule_set.ratios, self._tail)
        passed = map(self._vehicle, islice(self.queue.ready(), place))
        return place > 0 and (expected or all(stopped & set(one.options) for one in passed))

    def _has_violations(self) -> bool:
        active = self.warnings.active.items()
        return any(isinstance(who, int) and warning.weight for (who, _), warning in active)

    def _trips(self) -> dict[Who, tuple[str, int]]:
        """Each ready entry's product, and how often that comes before it."""
        trips: dict[Who, tuple[str, int]] = {}
        seen: dict[str, int] = {}
        for entry in islice(self.queue.ready(), 3 * HORIZON):
            product = self.queue.plan.products[entry]
            seen[product] = seen.get(product, -1) + 1
            trips[entry] = product, seen[product]
        return trips

    def _changed_entries(self) -> tuple[list[int], float]:
        """The ready entries whose counts may have changed, and the last that this speaks for."""
        queue, state = self.queue, self._state
        size = queue.place(min(self._changed_to + 1, state.reach)) + self._rule_set.longest
        runs_out = state.reach < len(queue.plan) and queue.place(state.reach) < HORIZON
        if runs_out or size >= 2 * HORIZON:
            entries = list(islice(queue.ready(), 2 * HORIZON))
            state.reach = entries[-1] + 1 if len(entries) == 2 * HORIZON else len(queue.plan)
            return entries, inf
        entries = [entry for entry in islice(queue.ready(), size) if entry < state.reach]
        return entries, max(entries[-1], self._changed_to) if len(entries) == size else inf

    def _in_the_queue(self, entries: list[int]) -> dict[Key, ExpectedViolation]:
        rule_set, found = self._rule_set, {}
        for v in forecast(rule_set.ratios, self._tail, list(map(self._vehicle, entries))):
            key: Key = entries[v.place], rule_set.rules[v.rule.option]
            product = self.queue.plan.products[entries[v.place]]
            found[key] = ExpectedViolation(
                product=product, count=v.count, weight=v.rule.weight, place=v.place
            )
        return found

    def _on_their_way(self, approaches: Mapping[str, Approach]) -> dict[Key, ExpectedViolation]:
        rule_set, found = self._rule_set, {}
        for station, (passed, coming) in approaches.items():
            if coming:
                ratios = [r for r in rule_set.ratios if rule_set.rules[r.option].station == station]
                tail = [rule_set.vehicle("", one.options).options for one in passed]
                vehicles = [rule_set.vehicle(one.product, one.options) for one in coming]
                for v in forecast(ratios, tail, vehicles):
                    key: Key = v.product, rule_set.rules[v.rule.option]
                    found[key] = ExpectedViolation(
                        product=v.product, count=v.count, weight=v.rule.weight, place=None
                    )
        return found

    def _vehicle(self, entry: int) -> Vehicle:
        return self._rule_set.vehicle(entry, self.queue.plan.options[entry])
