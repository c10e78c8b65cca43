"""All that the tracker knows of one line, and the records in which it is saved."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypedDict

from pydantic import TypeAdapter

from taktline.line.halts import Halts, Stops
from taktline.line.index import LineIndex
from taktline.line.logic import Effects, Measure, Records
from taktline.line.messages import Message
from taktline.line.model import Line
from taktline.line.outputs import ReaderAlarm, Withdrawal
from taktline.line.units import to_time
from taktline.line.views import Halt
from taktline.tracker.clock import Clock
from taktline.tracker.evidence import Evidence, Margins
from taktline.tracker.outlook import Outlook, outlook
from taktline.tracker.product import Off, Product, SavedProduct
from taktline.tracker.quota import Quota, Tally
from taktline.tracker.readers import Pulse, ReaderWatch
from taktline.tracker.schedule import Schedule
from taktline.tracker.standing import SUPERVISOR, Standing

REMEMBERED_EVENTS = 2_000
REMEMBERED_PRODUCTS = 1_000
REMEMBERED_OFF_LINE = 200

Dirt = Literal[
    "repeat",
    "stray",
    "held",
    "missed",
    "resent",
    "late",
    "early_task",
    "clock",
    "silent",
    "taken_off",
    "put_back",
    "reused",
    "retracted",
    "corrected",
]


@dataclass(slots=True)
class Head:
    """The small part of the state that nearly every event changes."""

    clock: Clock = field(default_factory=Clock)
    stops: Stops = field(default_factory=Stops)
    halt: Halt | None = None
    pulses: dict[str, Pulse] = field(default_factory=dict)
    alarms: list[ReaderAlarm] = field(default_factory=list)
    last_arrival: dict[str, int] = field(default_factory=dict)
    last_left: dict[str, int] = field(default_factory=dict)
    evidence: Evidence = field(default_factory=Evidence)
    tally: Tally = field(default_factory=Tally)
    events: int = 0
    outputs: int = 0
    questions: int = 0
    entered: int = 0
    finished: int = 0


class Stamp(TypedDict):
    id: str
    line: str
    time: datetime


_HEAD = TypeAdapter(Head)
_PRODUCT = TypeAdapter(SavedProduct)
_STANDING = TypeAdapter(Standing)
_INCIDENTS = TypeAdapter(dict[str, tuple[int, int]])


class Recent:
    """The last few ids, each with a number that grows. One record each, so adding is cheap."""

    def __init__(self, prefix: str, size: int, records: Records) -> None:
        self._prefix, self._size = prefix, size
        saved = sorted((int(value), name) for name, value in _under(prefix, records).items())
        self.numbers = {name: number for number, name in saved}

    def add(self, name: str, number: int, effects: Effects) -> None:
        self.numbers.pop(name, None)
        self.numbers[name] = number
        effects.records[self._prefix + name] = b"%d" % number
        if len(self.numbers) > self._size:
            oldest = next(iter(self.numbers))
            del self.numbers[oldest]
            effects.records[self._prefix + oldest] = None


class LineState:
    def __init__(self, line: Line, records: Records) -> None:
        self.line = line
        self.routing = LineIndex(line)
        self.head = _HEAD.validate_json(records.get("head", b"{}"))
        self.clock = self.head.clock
        self.halts = Halts(line, self.head.stops)
        self.readers = ReaderWatch(line, self.head.pulses)
        self.evidence = self.head.evidence
        self.margins = Margins.of(line)
        entrance = line.stations[0].id
        self.counted = {at for rule in line.spacing for at in (entrance, rule.station or entrance)}
        """The stations whose arrivals the spacing monitor needs."""
        self.schedule = Schedule(records)
        self.incidents = _INCIDENTS.validate_json(records.get("incidents", b"{}"))
        self.seen = Recent("event/", REMEMBERED_EVENTS, records)
        # A terminal may resend after a long time offline, so the plant's events must not crowd it.
        self.seen_from_people = Recent("act/", REMEMBERED_EVENTS, records)
        self.gone = Recent("gone/", REMEMBERED_PRODUCTS, records)
        self.quota = Quota(line, self.head.tally)
        self.standing = Standing(line.mode, line.mode)
        if "standing" in records:
            self.standing = _STANDING.validate_json(records["standing"])
        self._standing_changed = self.standing.file_mode != line.mode
        if self._standing_changed:
            self.standing.mode = self.standing.file_mode = line.mode

        # Products finish under the edition of the line that they entered with.
        self._editions = {
            edition: self.routing
            if edition == self.routing.edition
            else LineIndex(Line.model_validate_json(source))
            for edition, source in _under("edition/", records).items()
        }
        saved = map(_PRODUCT.validate_json, _under("product/", records).values())
        known = [
            Product.revive(product, self._editions[product.edition], self.standing.short_handed)
            for product in sorted(saved, key=lambda product: product.number)
        ]
        self.products = {product.id: product for product in known if not product.off}
        self.off_line = {product.id: product for product in known if product.off}
        self.occupants = {p.station: p for p in self.products.values() if p.arrived is not None}
        for product in self.occupants.values():
            if not self.clock.leap:
                product.assume_progress(self.halts, self.clock.now)

        self.effects = Effects()
        self.changed: dict[str, Product] = {}
        """The products that the next `save` will write."""
        self.stale_stations: dict[str, None] = {}
        self.routine: dict[str, int] = {}
        """Stations whose views change in a way that can wait, and since when by the wall clock."""
        self.stale_line = False
        self.unsaved = False
        """The head has changed by more than the passing of time."""
        self.caused_at = 0
        """When the event in hand was received."""
        self.watch_at = 0
        """When to look again at what waits for people."""
        if self.clock.heard is not None or "standing" in records:
            self.touch_screens()

    @property
    def patience(self) -> int:
        return self.margins.patience if self.evidence.disorderly else 0

    def find(self, name: str) -> Product | None:
        return self.products.get(name) or self.off_line.get(name)

    def outlook(self, product: Product) -> Outlook:
        now = self.clock.now
        blind = product.station in self.readers.blind or not self.in_sight(product, now)
        return outlook(product, self.halts, now, blind=blind, patience=self.patience)

    def in_sight(self, product: Product, time: int) -> bool:
        """False if nothing has shown it at its station, or its tag has stopped answering there."""
        if product.seen is None:
            return False
        return not product.rhythm or time - product.seen <= self.margins.lapse(product.rhythm)

    def awaits_work(self, product: Product) -> bool:
        """Whether a report of work at its station is still to come."""
        return self.evidence.tasks_reported and product.has_work_here()

    def stamp(self) -> Stamp:
        """The fields that open the next output."""
        self.head.outputs += 1
        time = to_time(self.clock.now)
        return Stamp(id=f"{self.line.id}-{self.head.outputs}", line=self.line.id, time=time)

    def emit(self, message: Message) -> None:
        self.effects.messages.append(message)

    def measure(self, name: str, label: str, value: float = 1) -> None:
        self.effects.measures.append(Measure(name, (label,), value))

    def count(self, dirt: Dirt) -> None:
        self.measure("dirty_reads", dirt)

    def withdraw(
        self, output: str, of: Literal["rework", "rejected", "incident"], product: str
    ) -> None:
        self.emit(Withdrawal(**self.stamp(), output=output, of=of, product=product))

    def admit(self, name: str, options: tuple[str, ...] | None, time: int) -> Product:
        routing = self.routing
        if routing.edition not in self._editions:
            self._editions[routing.edition] = routing
            self.effects.records[f"edition/{routing.edition}"] = routing.source.encode()
        self.head.entered += 1
        saved = SavedProduct(name, self.head.entered, routing.edition, options, time)
        product = self.products[name] = Product.revive(saved, routing, self.standing.short_handed)
        return product

    def set_aside(self, product: Product, why: Off) -> None:
        """Keep a product that is off the line for a while: it may be back, or be reported late."""
        self.products.pop(product.id, None)
        product.off = why
        self.off_line[product.id] = self.changed[product.id] = product
        finished = why == "finished"
        if finished:
            self.gone.add(product.id, self.clock.now, self.effects)
        alike = [p for p in self.off_line.values() if (p.off == "finished") == finished]
        kept = len(self.routing.stations) + 10 if finished else REMEMBERED_OFF_LINE
        for rank, other in enumerate(sorted(alike, key=lambda p: -p.number)):
            if rank >= kept or (finished and other.routing is not self.routing):
                self.forget(other)

    def bring_back(self, product: Product) -> None:
        if product.off == "finished":
            self.head.finished -= 1
            self.stale_line = True
        product.off = None
        self.off_line.pop(product.id, None)
        on_line = [*self.products.values(), product]
        self.products = {p.id: p for p in sorted(on_line, key=lambda p: p.number)}

    def forget(self, product: Product) -> None:
        for holder in self.products, self.off_line, self.changed:
            holder.pop(product.id, None)
        self.effects.records[f"product/{product.id}"] = None
        in_use = {p.edition for p in (*self.products.values(), *self.off_line.values())}
        for edition in self._editions.keys() - in_use - {self.routing.edition}:
            del self._editions[edition]
            self.effects.records[f"edition/{edition}"] = None

    def tally_incident(self, task: str, lost: int, times: int = 1) -> None:
        count, total = self.incidents.get(task, (0, 0))
        self.incidents[task] = count + times, total + lost * times
        if not count + times:
            del self.incidents[task]
        self.effects.records["incidents"] = _INCIDENTS.dump_json(self.incidents)
        self.stale_line = True

    def keep(self, product: Product) -> None:
        """Note that a product must be saved, though no screen changes."""
        self.changed[product.id] = product

    def touch(self, product: Product, *, moves: bool = False) -> None:
        """Note that a product must be saved and shown again; with `moves`, wherever those show."""
        self.changed[product.id] = product
        if product.arrived is not None:
            self.stale_stations[product.station] = None
        if moves and (product.journeys or self.standing.offers):
            self.watch_at = 0
            for journey in product.journeys.values():
                self.stale_stations.update((product.routing.stations[s], None) for s in journey)

    def touch_standing(self, *stations: str) -> None:
        """Note that `standing` must be saved, and shown on the board and at these stations."""
        self._standing_changed = self.stale_line = True
        self.stale_stations.update((name, None) for name in stations if name != SUPERVISOR)

    def touch_screens(self) -> None:
        self.stale_stations.update(dict.fromkeys([*self.routing.stations, *self.occupants]))
        self.stale_line = True

    def look_again(self) -> None:
        self.touch_screens()
        for product in self.occupants.values():
            product.due = 0

    def save(self) -> Effects:
        effects, self.effects = self.effects, Effects()
        for name, product in self.changed.items():
            effects.records[f"product/{name}"] = _PRODUCT.dump_json(product)
        self.changed.clear()
        if self._standing_changed:
            effects.records["standing"] = _STANDING.dump_json(self.standing)
            self._standing_changed = False
        effects.records.update(self.schedule.changes())
        # A tick or a repeated read that changed nothing else is not worth a write.
        if effects.records or effects.messages or self.unsaved:
            effects.records["head"] = _HEAD.dump_json(self.head)
        self.unsaved = False
        return effects


def _under(prefix: str, records: Records) -> dict[str, bytes]:
    return {n.removeprefix(prefix): value for n, value in records.items() if n.startswith(prefix)}
