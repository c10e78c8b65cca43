"""A simulated shift, run against the services' logic with no server."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from taktline.line.errors import InputError
from taktline.line.events import AnyEvent
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput
from taktline.line.units import to_instant, to_seconds
from taktline.simulation.faults import Reads
from taktline.simulation.order_list import Listed, OrderSource
from taktline.simulation.orders import Conditions
from taktline.simulation.plant import Step
from taktline.simulation.tagged import open_plant
from taktline.wiring.direct import DirectLine

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
PRODUCTS = 20


@dataclass(frozen=True)
class Shift:
    events: list[AnyEvent]
    """What the plant sent."""
    outputs: list[AnyOutput]
    """What Taktline answered."""
    work: list[tuple[str, str, str]]
    """What the operators did, in order: (product, station, task)."""
    stop_seconds: float
    """How long the conveyor waited for late stations."""
    steps: list[Step] = field(default_factory=list)
    """The same work, with who did it and when."""


def simulate(
    line: Line,
    *,
    products: int | None = None,
    seed: int = Conditions.seed,
    variation: float = Conditions.variation,
    incidents: float = Conditions.incidents,
    reads: Reads | None = None,
    orders: Listed | None = None,
    delays: float | None = Conditions.delays,
    start: datetime | None = None,
    first_product: int = 1,
) -> Shift:
    """Build `products` in closed loop. The same arguments give the same shift.

    They are the first of the `orders`, by default all, or else they are drawn, by default 20.
    With `reads`, the plant sends tag reads with those faults; its products and times are the same.
    A `start` with no zone is in the line's. Products count from `first_product`, in `orders` too.
    """
    if products is not None and products < 1:
        raise InputError(f"products: should be at least 1, got {products}")
    conditions = Conditions(seed=seed, variation=variation, incidents=incidents, delays=delays)
    source = OrderSource(line, conditions, orders, first_product)
    built = map(source.draw, range(1, source.count(products, PRODUCTS) + 1))
    begins, run = _instant(start or START, line), f"sim{seed}"
    if (begins, first_product) != (to_instant(START), 1):
        run += f"-{begins // 1000:x}-{first_product}"  # or a second shift's events are duplicates
    plant = open_plant(line, built, begins, run, reads, seed)
    direct = DirectLine(line)
    events: list[AnyEvent] = []
    outputs: list[AnyOutput] = []
    while not plant.finished:
        for event in plant.advance():
            events.append(event)
            outputs += direct.send(event)
        if not plant.obey(direct.terminals()) and not reads:
            raise RuntimeError(f"a terminal contradicts the floor after {events[-1]}")
    return Shift(events, outputs, plant.work_log, to_seconds(plant.stopped), plant.steps)


def _instant(start: datetime, line: Line) -> int:
    if not 2000 <= start.year < 2200:
        raise InputError(f"start: should be in the years 2000 to 2199, got {start.isoformat()}")
    zoned = start if start.tzinfo else start.replace(tzinfo=ZoneInfo(line.timezone or "UTC"))
    return to_instant(zoned)
