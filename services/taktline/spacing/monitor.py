"""Counts violations per vehicle, as Lesert, Alpan, Frein and Noiré do.

A product violates N/P if it has the option and the last P pitches, its own included, hold more
than N. Once there is a planned sequence, a `Forecaster` is told of each launch.
"""

from dataclasses import dataclass, field

from taktline.line.logic import Effects, Records
from taktline.line.messages import (
    Arrival,
    ChangedOrder,
    ForSpacing,
    Hold,
    Message,
    PlannedSequence,
    Reordering,
    Tick,
)
from taktline.line.model import Line, SpacingRule
from taktline.line.outputs import SpacingViolation
from taktline.line.planned import Planned
from taktline.line.stored import RecordType, opening
from taktline.line.views import SpacingView, SpacingWindow, WindowPlace, empty_windows
from taktline.spacing.forecaster import Forecaster
from taktline.spacing.outbox import Outbox
from taktline.spacing.passed_sequence import Alert, PassedProduct, PassedSequence, pitches
from taktline.spacing.repairs import Request
from taktline.spacing.rule_set import Rule, RuleSet


@dataclass(slots=True)
class _Passed:
    stations: dict[str, PassedSequence] = field(default_factory=dict)
    outputs: int = 0
    newest: int = 0
    """The highest number of a product so far."""


FORMAT = 1
_PLACES_SHOWN = 30
_PASSED = RecordType(_Passed)


class SpacingMonitor:
    def __init__(self, line: Line, records: Records) -> None:
        self._windows = empty_windows(line)
        self._rule_set = RuleSet(line)
        self._entrance = line.stations[0].id
        # A plan may come at any time, and then the launches matter, wherever the rules are counted.
        self._rules: dict[str, list[SpacingRule]] = {self._entrance: []} if line.spacing else {}
        for rule in line.spacing:
            self._rules.setdefault(rule.station or self._entrance, []).append(rule)
        # A missed product can turn up for as long as it is on the line.
        self._extra_kept = len(line.stations) + 10
        with opening(f"the spacing state of line {line.id}", records, FORMAT):
            self._passed = _PASSED.read(records, "passed", b"{}")
            self._outbox = Outbox(line.id, self._passed.outputs)
            self._forecaster = self._new_forecaster(records) if "plan" in records else None
        self._changed = False

    def handle(self, message: Message) -> None:
        forecaster = self._forecaster
        if isinstance(message, ForSpacing):
            self._outbox.time = message.time
        match message:
            case Arrival() if message.station in self._rules:
                self._take(message)
            case Arrival() if forecaster and message.number > self._passed.newest:
                self._note_number(message)
            case PlannedSequence():
                self._take_plan(message)
            case Hold() if forecaster:
                forecaster.hold(message)
            case ChangedOrder() if forecaster:
                forecaster.reorder(message.entries)
            case Reordering() if forecaster:
                forecaster.take(message)
            case Tick() if message.first_number:
                self._outbox.outputs_sent = max(self._outbox.outputs_sent, message.first_number - 1)
                return
            case Tick() if forecaster:
                pass
            case _:
                return
        if self._forecaster:
            self._forecaster.update()
            self._changed = True

    @property
    def repairing(self) -> bool:
        """While true, the answer to a `request` is awaited."""
        return self._forecaster is not None and self._forecaster.repairing

    def request(self) -> Request:
        assert self._forecaster
        return self._forecaster.request()

    def take_messages(self) -> list[Message]:
        """What has been sent so far, for a caller that needs neither the view nor saving."""
        effects = self._outbox.effects
        messages, effects.messages = effects.messages, []
        return messages

    def flush(self) -> Effects:
        effects, forecaster = self._outbox.empty(), self._forecaster
        if self._changed:
            self._passed.outputs = self._outbox.outputs_sent
            effects.records["passed"] = _PASSED.dump(self._passed, exclude_defaults=True)
            effects.records.update(forecaster.changes() if forecaster else {})
            view = SpacingView(
                line=self._outbox.line,
                windows=tuple(map(self._filled, self._windows)),
                forecast=forecaster.view() if forecaster else None,
            )
            effects.messages.append(view)
            self._changed = False
        return effects

    def _new_forecaster(self, records: Records) -> Forecaster:
        return Forecaster(self._rule_set, records, self._outbox, self._passed.stations)

    def _filled(self, window: SpacingWindow) -> SpacingWindow:
        sequence = self._passed.stations.get(window.station, PassedSequence())
        latest = pitches(sequence.products)[-window.window :]
        has = self._rule_set.has
        products = tuple(
            WindowPlace(product=passed.product, has_option=has(window.option, passed.options))
            for passed in latest[-_PLACES_SHOWN:]
        )
        count = sum(has(window.option, passed.options) for passed in latest)
        return window.model_copy(update={"count": count, "products": products})

    def _note_number(self, arrival: Arrival) -> None:
        if arrival.number > self._passed.newest:
            self._passed.newest = arrival.number
            if self._forecaster and arrival.station != self._entrance:
                self._forecaster.launch(arrival.product, in_turn=False)

    def _take(self, arrival: Arrival) -> None:
        self._note_number(arrival)
        station = arrival.station
        sequence = self._passed.stations.setdefault(station, PassedSequence())
        products, position = sequence.products, sequence.find(arrival)
        if position is None:
            if arrival.kind != "arrived":
                return
            position = sequence.add(arrival)
            self._fill(station, position)
            self._launch(station, arrival.product)
        elif arrival.kind == "retracted":
            self._remove(station, position)
        elif products[position].number is None and not self._is_in_its_place(products, arrival):
            # The plan had it pass already, but here it comes, out of turn.
            self._remove(station, position)
            position = min(position, sequence.add(arrival))
            self._launch(station, arrival.product)
        else:
            products[position].number, products[position].options = arrival.number, arrival.options
            if products[position].product != arrival.product:
                self._disown(station, products[position])
                products[position].product = arrival.product
                self._launch(station, arrival.product)
        self._recount(station, position)

    @staticmethod
    def _is_in_its_place(products: list[PassedProduct], arrival: Arrival) -> bool:
        return any(passed.number in arrival.ahead_of for passed in products)

    def _take_plan(self, plan: PlannedSequence) -> None:
        self._forecaster = self._forecaster or self._new_forecaster({})
        self._forecaster.replace(Planned(plan.products))
        for station, sequence in self._passed.stations.items():
            gaps = [position for position, passed in enumerate(sequence.products) if passed.room]
            for position in reversed(gaps):
                self._fill(station, position)
            if gaps and station in self._rules:
                self._recount(station, gaps[0])

    def _fill(self, station: str, position: int) -> None:
        if self._forecaster:
            queue = self._forecaster.queue
            for unread in self._passed.stations[station].fill(position, queue.plan, queue.held):
                self._launch(station, unread.product)

    def _launch(self, station: str, product: str) -> None:
        if self._forecaster and station == self._entrance:
            self._forecaster.launch(product)

    def _remove(self, station: str, position: int) -> None:
        self._disown(station, self._passed.stations[station].remove(position))

    def _disown(self, station: str, passed: PassedProduct) -> None:
        """No product of this name has passed after all."""
        for alert in passed.alerts.values():
            self._outbox.withdraw(alert.id, "spacing_violation", passed.product)
        passed.alerts.clear()
        if self._forecaster and station == self._entrance:
            self._forecaster.take_back(passed.product)

    def _recount(self, station: str, start: int) -> None:
        sequence, rules = self._passed.stations[station], self._rules[station]
        for position, passed in enumerate(sequence.products[start:], start):
            for number, rule in enumerate(rules):
                if sequence.cut and position + 1 < min(rule.window, len(sequence.products)):
                    continue  # part of its window has been let go
                count, least = sequence.count(position, rule, self._rule_set.has)
                provisional = least <= rule.max
                alert = passed.alerts.get(number)
                if alert and (alert.count, alert.provisional) == (count, provisional):
                    continue
                if alert:
                    del passed.alerts[number]
                    self._outbox.withdraw(alert.id, "spacing_violation", passed.product)
                if count > rule.max:
                    passed.alerts[number] = self._report(station, passed, rule, count, provisional)
        longest = self._rule_set.longest if station == self._entrance else 0
        sequence.trim(max([longest, *(rule.window for rule in rules)]) + self._extra_kept)
        self._changed = True

    def _report(
        self, station: str, passed: PassedProduct, rule: SpacingRule, count: int, provisional: bool
    ) -> Alert:
        broken = Rule(station, rule.option, rule.max, rule.window)
        violation = SpacingViolation(
            **self._outbox.stamp(),
            **broken._asdict(),
            product=passed.product,
            count=count,
            provisional=provisional,
        )
        self._outbox.send(violation)
        if self._forecaster:
            self._forecaster.warnings.came_true(passed.product, broken)
        return Alert(violation.id, count, provisional)
