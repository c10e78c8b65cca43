"""The products of a plant's own log, with the options they had and the times their tasks took."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from taktline.history.crew import STATION, CrewWork, followed_by, starts_after
from taktline.line.events import DelayReported, TaskDone
from taktline.line.fields import Mode
from taktline.line.messages import Batch, Message, Passage, Proposal, RebalanceRequest, WorkedTask
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput
from taktline.line.plan import Plan
from taktline.line.units import to_instant, to_ms
from taktline.line.views import LineView, StationView
from taktline.simulation.orders import Conditions, Job, Order, OrderBook
from taktline.wiring.as_built import LogRun, run_as_built
from taktline.wiring.direct import rebalancer
from taktline.wiring.replay import Events


@dataclass
class Recording:
    orders: list[Order] = field(default_factory=list)
    timed: int = 0
    """How many task times came from the log. The rest are drawn."""
    fitted: int = 0
    """How many of the drawn times were scaled to the reported end of their list."""


class _List(NamedTuple):
    """The tasks of a stay that were timed only together. Times are milliseconds."""

    delays: dict[str, int]
    """Each task, with the delay that was reported for it."""
    took: int
    moved: int


@dataclass
class Product:
    place: int
    options: tuple[str, ...] = ()
    jobs: dict[str, tuple[Job, bool]] = field(default_factory=dict)
    """Each with whether it was done away from its baseline operator."""
    lists: dict[tuple[str, str], _List] = field(default_factory=dict)
    """By station and operator."""


def read_log(line: Line, log: Events, reader: str | None = None) -> "Listener":
    """The tracker reads the log, so breaks, stops and dirty reads count as they would live."""
    return run_as_built(line, log, Listener, reader=reader, as_served=True)


def as_orders(
    line: Line, products: list[Product], conditions: Conditions, handling: int
) -> Recording:
    """A task done away from its baseline loses `handling`, as each policy pays for its own."""
    recording, book = Recording(), OrderBook(line, conditions)
    # The end of a list has its incidents in it already.
    calm_book = OrderBook(line, replace(conditions, incidents=0))
    for number, seen in enumerate(products, start=1):
        order, fitted = book.draw(number, seen.options), dict[str, Job]()
        calm = calm_book.draw(number, seen.options).jobs if seen.lists else {}
        for tasks in seen.lists.values():
            fitted |= _fitted(tasks, calm, handling)
        timed = {
            task: _shortened(job, handling * moved)
            for task, (job, moved) in seen.jobs.items()
            if task in order.jobs
        }
        recording.orders.append(replace(order, jobs=order.jobs | fitted | timed))
        recording.timed += len(timed)
        recording.fitted += len(fitted.keys() - timed.keys())
    return recording


def _shortened(job: Job, by: int) -> Job:
    warned = job.reported_after and max(0, job.reported_after - by)
    return Job(max(0, job.takes - by), job.incident, warned)


def _fitted(tasks: _List, drawn: Mapping[str, Job], handling: int) -> dict[str, Job]:
    if not (drawn.keys() >= tasks.delays.keys()):  # the line file has changed since
        return {}
    work = max(0, tasks.took - handling * tasks.moved - sum(tasks.delays.values()))
    scale = work / (sum(drawn[task].takes for task in tasks.delays) or 1)
    takes = {task: round(drawn[task].takes * scale) for task in tasks.delays}
    return {
        task: Job(takes[task] + delay, delay, takes[task] // 2 if delay else None)
        for task, delay in tasks.delays.items()
    }


def _leave_be(request: RebalanceRequest) -> Proposal:
    return Proposal.to(request, Plan(status="absorbed"))


class Listener(LogRun):
    def __init__(self, line: Line) -> None:
        # Where every task is reported, the reports say who did it. Elsewhere only the plans do.
        planning = line.mode != "shadow" and not line.reports_tasks
        super().__init__(line, rebalancer if planning else _leave_be)
        self.products: list[Product] = []
        self._view: LineView | None = None
        self._latest: dict[str, Product] = {}
        self._told: dict[tuple[str, str], int] = {}
        """When each product came to each station, to know a stay that is told again."""
        self._stays: dict[str, list[Passage]] = {}
        """The last two at each station."""
        self._delays: dict[tuple[str, str], DelayReported] = {}
        self._warned: dict[tuple[str, str], tuple[int, int]] = {}
        """Each reported delay, and how long before the task's end it was reported."""

    def finished(self) -> list[Product]:
        """The products, without those that were still on the line when the log ended."""
        last, products = len(self._index.stations) - 1, list(self.products)
        for _ in range(last):
            if products and products[-1].place < last:
                products.pop()
        return products

    def learned(self) -> dict[str, float]:
        """The seconds of `handling` and `notice`, each if the log has shown it."""
        self.terminals()
        if not (self._view and (learned := self._view.learned)):
            return {}
        shown = {"handling": round(learned.handling, 1), "notice": round(learned.notice, 1)}
        if not self.live:  # nobody was told of this run's plans, so nobody could notice them
            del shown["notice"]
        return {n: time for n, time in shown.items() if n not in learned.assumed + learned.stated}

    def mode_of(self, line: Line) -> Mode:
        """A supervisor's choice holds until the line file gives another mode."""
        self.terminals()
        unchanged = self.live and line.mode == self._line.mode
        return self._view.mode if self._view and unchanged else line.mode

    def terminals(self) -> Mapping[str, StationView]:
        for message in self._tracker.flush().messages:
            if isinstance(message, LineView):
                self._view = message
        return {}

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

    def hear(self, message: Message) -> None:
        super().hear(message)
        # A product may still be on a station that the line file has lost.
        if isinstance(message, Passage) and message.station in self._index.place:
            seen = self._product_of(message)
            self._time_tasks(message, seen)
            if not (self._line.reports_tasks or message.inferred):
                self._time_lists(message, seen)

    def _product_of(self, stay: Passage) -> Product:
        place, seen = self._index.place[stay.station], self._latest.get(stay.product)
        again = self._told.get((stay.product, stay.station)) == to_instant(stay.arrived)
        # A tag that starts again from further up the line is on a new product.
        if seen is None or (place <= seen.place and not again):
            seen = self._latest[stay.product] = Product(place)
            self.products.append(seen)
        self._told[stay.product, stay.station] = to_instant(stay.arrived)
        seen.place, seen.options = max(place, seen.place), stay.options
        return seen

    def _time_tasks(self, stay: Passage, seen: Product) -> None:
        for work in stay.tasks:
            warning = self._warned.pop((stay.product, work.task), None)
            if work.observed is not None:
                job = Job(to_ms(work.observed))
                if warning:
                    delay, ahead = warning
                    job = Job(job.takes, delay, max(0, job.takes - max(1, ahead)))
                seen.jobs[work.task] = job, self._was_moved(stay, work)

    def _time_lists(self, stay: Passage, seen: Product) -> None:
        earlier = [old for old in self._stays.get(stay.station, ()) if old.arrived < stay.arrived]
        self._stays[stay.station], starts = [*earlier[-1:], stay], {}
        for before in earlier[-1:]:
            gap = to_instant(stay.arrived) - to_instant(before.left)
            starts = starts_after(followed_by(before), gap, to_ms(stay.takt))
        untimed = [work for work in stay.tasks if work.observed is None]
        for who, (standard, excess) in CrewWork(self._index, stay, starts).list_times().items():
            if standard and (own := [work for work in untimed if who in (STATION, work.operator)]):
                delays = {w.task: self._delays.pop((stay.product, w.task), None) for w in own}
                seen.lists[stay.station, who] = _List(
                    {task: to_ms(delay.seconds) if delay else 0 for task, delay in delays.items()},
                    took=round(sum(to_ms(work.standard) for work in own) * (1 + excess / standard)),
                    moved=sum(self._was_moved(stay, work) for work in own),
                )

    def _was_moved(self, stay: Passage, work: WorkedTask) -> bool:
        station, operator = self._baseline_of(work.task) or (stay.station, work.operator)
        return station != stay.station or work.operator not in (None, operator)
