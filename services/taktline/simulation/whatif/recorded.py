"""The products of a plant's own log, with the options they had and the times their tasks took."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from taktline.line.events import DelayReported, TaskDone
from taktline.line.index import LineIndex
from taktline.line.messages import Batch, Message, Passage, Proposal, RebalanceRequest
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput
from taktline.line.plan import Plan
from taktline.line.units import to_instant, to_ms
from taktline.simulation.orders import Conditions, Job, Order, OrderBook
from taktline.wiring.direct import DirectLine
from taktline.wiring.replay import Events, run_log


@dataclass
class Recording:
    orders: list[Order] = field(default_factory=list)
    timed: int = 0
    """How many task times came from the log. The rest are drawn."""
    rejected: int = 0


@dataclass
class _Seen:
    place: int
    options: tuple[str, ...] = ()
    jobs: dict[str, Job] = field(default_factory=dict)


def read_recording(
    line: Line,
    log: Events,
    conditions: Conditions,
    *,
    handling: int,
    reader: str | None,
    most: int | None,
) -> Recording:
    """The tracker reads the log, so breaks, stops and dirty reads count as they would live.

    A task that was done away from its baseline loses `handling`, as each policy pays for its own.
    """
    listener = _Listener(line, handling)
    outputs = run_log(line, log, listener, reader)
    recording = Recording(rejected=sum(output.type == "rejected" for output in outputs))
    book = OrderBook(line, conditions)
    for number, seen in enumerate(listener.products[:most], start=1):
        order = book.draw(number, seen.options)
        timed = {task: job for task, job in seen.jobs.items() if task in order.jobs}
        recording.orders.append(replace(order, jobs=order.jobs | timed))
        recording.timed += len(timed)
    return recording


def _leave_be(request: RebalanceRequest) -> Proposal:
    return Proposal.to(request, Plan(status="absorbed"))


class _Listener(DirectLine):
    def __init__(self, line: Line, handling: int) -> None:
        super().__init__(line, self._note, _leave_be)
        self.products: list[_Seen] = []
        self._place = {station.id: place for place, station in enumerate(line.stations)}
        index = LineIndex(line)
        self._home = {task: index.workplaces[home] for task, home in index.home.items()}
        self._handling = handling
        self._latest: dict[str, _Seen] = {}
        self._told: dict[tuple[str, str], int] = {}
        """When each product came to each station, to know a stay that is told again."""
        self._delays: dict[tuple[str, str], DelayReported] = {}
        self._warned: dict[tuple[str, str], tuple[int, int]] = {}
        """Each reported delay, and how long before the task's end it was reported."""

    def handle(
        self, first: Message, answered_later: Callable[[RebalanceRequest], bool] = lambda _: False
    ) -> list[AnyOutput]:
        for event in first.entries if isinstance(first, Batch) else ():
            if isinstance(event, DelayReported):
                self._delays[event.product, event.task] = event
            elif isinstance(event, TaskDone) and (
                delay := self._delays.pop((event.product, event.task), None)
            ):
                ahead = to_instant(event.time) - to_instant(delay.time)
                self._warned[event.product, event.task] = to_ms(delay.seconds), ahead
        return super().handle(first, answered_later)

    def _note(self, stay: Message) -> None:
        # An export may reach back to a line file with other stations and tasks.
        if not isinstance(stay, Passage) or stay.station not in self._place:
            return
        place, seen = self._place[stay.station], self._latest.get(stay.product)
        again = self._told.get((stay.product, stay.station)) == to_instant(stay.arrived)
        # A tag that starts again from further up the line is on a new product.
        if seen is None or (place <= seen.place and not again):
            seen = self._latest[stay.product] = _Seen(place)
            self.products.append(seen)
        self._told[stay.product, stay.station] = to_instant(stay.arrived)
        seen.place, seen.options = place, stay.options
        for work in stay.tasks:
            warning = self._warned.pop((stay.product, work.task), None)
            if work.observed is not None and work.task in self._home:
                home = self._home[work.task]
                moved = place != home.place or work.operator not in (None, home.operator)
                job = Job(max(0, to_ms(work.observed) - self._handling * moved))
                if warning:
                    delay, ahead = warning
                    job = Job(job.takes, delay, max(0, job.takes - max(1, ahead)))
                seen.jobs[work.task] = job
