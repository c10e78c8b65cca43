"""All that the tracker knows of one line."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypedDict

from taktline.line.halts import Halts, Stops
from taktline.line.index import LineIndex
from taktline.line.logic import Effects, Measure
from taktline.line.messages import Message
from taktline.line.model import Line
from taktline.line.outputs import PlanAlarm, ReaderAlarm, Withdrawal
from taktline.line.units import LONG_AGO, Instant, to_time
from taktline.line.views import Halt
from taktline.tracker.model.backlog import Backlog
from taktline.tracker.model.carrier import Carrier
from taktline.tracker.model.clock import AGREEMENT, Clock
from taktline.tracker.model.controls import Controls
from taktline.tracker.model.evidence import Evidence, Margins
from taktline.tracker.model.learning import Learning, estimate
from taktline.tracker.model.location import AtStation
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import Projection, project
from taktline.tracker.model.readers import UNNAMED, Reader
from taktline.tracker.model.schedule import Schedule
from taktline.tracker.model.shift_count import Tally

REMEMBERED_EVENTS = 2_000
REMEMBERED_PRODUCTS = 1_000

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


class Stamp(TypedDict):
    id: str
    line: str
    time: datetime


class Recent:
    """The last few ids, each with a number that grows."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.numbers: dict[str, int] = {}
        self.changes: dict[str, int | None] = {}
        """Since they were last saved. There are too many ids to find these by comparing."""

    def add(self, name: str, number: int) -> None:
        self.numbers.pop(name, None)
        self.numbers[name] = self.changes[name] = number
        if len(self.numbers) > self._size:
            oldest = next(iter(self.numbers))
            del self.numbers[oldest]
            self.changes[oldest] = None


@dataclass(eq=False)
class LineState:
    line: Line
    controls: Controls
    clock: Clock = field(default_factory=Clock)
    stops: Stops = field(default_factory=Stops)
    halt: Halt | None = None
    readers: dict[str, Reader] = field(default_factory=dict)
    backlog: Backlog = field(default_factory=Backlog)
    listening_since: Instant = LONG_AGO
    """The end of the last outage."""
    overtime_until: Instant = LONG_AGO
    """The end of the last pause in which work was flagged."""
    alarms: tuple[ReaderAlarm, ...] = ()
    plan_alarm: PlanAlarm | None = None
    carriers: dict[str, Carrier] = field(default_factory=dict)
    last_arrival: dict[str, Instant] = field(default_factory=dict)
    last_left: dict[str, Instant] = field(default_factory=dict)
    evidence: Evidence = field(default_factory=Evidence)
    tally: Tally = field(default_factory=Tally)
    learning: Learning = field(default_factory=Learning)
    incidents: dict[str, tuple[int, int]] = field(default_factory=dict)
    """By task: how many there were, and the time that they lost."""
    events: int = 0
    outputs: int = 0
    requests: int = 0
    entered: int = 0
    finished: int = 0

    def __post_init__(self) -> None:
        self.index = LineIndex(self.line)
        self.options = self.line.options
        self.estimates = estimate(self.index, self.learning)
        self.margins = Margins.of(self.line)
        self.halts = Halts(self.line, self.stops, self.controls.extensions)
        self.blind: set[str] = set()
        """The stations whose readers are silent."""
        self.renamed: dict[str, str] = {}
        """The present name of each station that products on the line knew by another."""
        self.catching_up = False
        self.first_number = 0
        self.standing_checked: object = None
        self.drifts = any(self.index.drift)
        """Whether any station has drift, or had when a product that is still known entered."""
        self.schedule = Schedule()
        self.products: dict[str, Product] = {}
        """Those on the line, in their order of entry."""
        self.occupants: dict[str, Product] = {}
        """Those at stations, by station."""
        self.off_line: dict[str, Product] = {}
        self.gone = Recent(REMEMBERED_PRODUCTS)
        """When products finished."""
        self.seen = Recent(REMEMBERED_EVENTS)
        # A terminal may resend after a long time offline, so the plant's events must not crowd it.
        self.seen_from_people = Recent(REMEMBERED_EVENTS)
        self.effects = Effects()
        self.caused_at = 0
        """When the event in hand was received."""

    @property
    def now(self) -> Instant:
        return self.clock.now

    @property
    def unnamed(self) -> Reader | None:
        return self.readers.get(UNNAMED)

    @property
    def patience(self) -> int:
        return self.margins.patience if self.evidence.disorderly else 0

    @property
    def reorders(self) -> bool:
        """Whether lists end with the work that can be passed on."""
        free = self.line.order == "auto" and self.controls.mode == "automatic"
        return free and self.estimates.learned and self.learning.timings.followed.beside(1, 3) > 0.5

    def find(self, name: str) -> Product | None:
        return self.products.get(name) or self.off_line.get(name)

    def numbered(self, number: int) -> Product | None:
        return next((product for product in self.known() if product.number == number), None)

    def known(self) -> list[Product]:
        return [*self.products.values(), *self.off_line.values()]

    def occupant(self, station: str, name: str) -> Product | None:
        """The product of this name, if it is at this station."""
        product = self.occupants.get(station)
        return product if product and product.id == name else None

    def projection(self, product: Product) -> Projection:
        unwatched = self.clock.waits or product.station in self.blind
        blind = unwatched or not self.in_sight(product.stay, self.now)
        return project(product, self.halts, self.now, blind=blind, patience=self.patience)

    def in_sight(self, stay: AtStation, time: Instant) -> bool:
        """False if nothing has shown it at its station, or its tag has stopped answering there."""
        answers = not stay.rhythm or time - stay.seen <= self.margins.lapse(stay.rhythm)
        return answers and not stay.inferred

    def awaits_work(self, product: Product) -> bool:
        """Whether a report of work at its station is still to come."""
        return self.evidence.tasks_reported and product.has_work_here()

    def is_outdated(self, time: Instant) -> bool:
        """Whether a report of this time is one of a backlog, so that later news may be coming."""
        return self.clock.waits and (self.catching_up or time < self.now - AGREEMENT)

    def find_blind_stations(self) -> None:
        silent = {name: reader for name, reader in self.readers.items() if reader.silent}
        listed = {reader.station for reader in self.line.readers if reader.reader in silent}
        self.blind = listed.union(*(reader.stations for reader in silent.values()))

    def review_all(self) -> None:
        """What the last reviews took for granted has changed."""
        for product in self.occupants.values():
            product.due = LONG_AGO

    def stamp(self, or_at: int = 0) -> Stamp:
        """The fields that open the next output. It is dated `or_at` if there is no clock yet."""
        self.outputs = max(self.outputs + 1, self.first_number)
        time = to_time(self.now if self.clock.started else or_at or self.caused_at)
        return Stamp(id=f"{self.line.id}-{self.outputs}", line=self.line.id, time=time)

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
