"""Task events at a station that their product has not been seen to reach."""

from collections.abc import Iterator

from taktline.line.events import DelayReported, StationDone, TaskDone
from taktline.line.units import LONG_AGO, Instant
from taktline.tracker.model.evidence import EarlyReport, TaskReport
from taktline.tracker.model.parts import NOWHERE
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import conveyor, conveyor_step, reads

_MOST_WAITING = 100


def is_early(state: LineState, event: TaskReport, time: Instant) -> bool:
    """Whether it may have overtaken the read, or the arrival, that would explain it."""
    if state.occupant(event.station, event.product):
        return False
    if conveyor.is_newcomer(state, event.product, event.station, time):
        return True
    product = state.find(event.product)
    if not product or not state.evidence.reads_tags or isinstance(event, DelayReported):
        return False
    if not product.on_line:
        left = product.departure.time if product.departure else LONG_AGO
        return not product.finished and time > left + state.margins.patience
    ahead = product.index.place.get(event.station, -1) >= product.next_place
    doubted = state.evidence.doubt(event.product, event.station) is not None
    since_arriving = not product.at_station or time > product.stay.arrived
    return since_arriving and (product.has_work_here() if ahead else doubted)


def hold(
    state: LineState, event: TaskReport, time: Instant, received: int, rejection: str | None
) -> None:
    now = state.now
    sound = not state.clock.started or abs(time - now) < state.index.takt
    if all(other.event != event for other in state.evidence.waiting):
        state.evidence.waiting.append(
            EarlyReport(event, time if sound else now, received, rejection)
        )


def release(state: LineState) -> Iterator[EarlyReport]:
    """The events whose product has come, and those that have waited long enough."""
    queue, now = state.evidence.waiting, state.now
    for waiting in list(queue):
        event, waited = waiting.event, now - waiting.since
        settled = waited > state.margins.disorder
        if (
            settled
            and state.evidence.reads_tags
            and not state.occupant(event.station, event.product)
        ):
            _take_as_evidence(state, event, waiting.since)
        known = not conveyor.is_newcomer(state, event.product, event.station, waiting.since)
        given_up = waited > state.index.takt or len(queue) > _MOST_WAITING
        if state.occupant(event.station, event.product) or (known and settled) or given_up:
            queue.remove(waiting)
            yield waiting


def advance_unread(
    state: LineState, product: Product, event: TaskReport | StationDone, time: Instant
) -> None:
    """Work on a product further down, when it has none left here, shows a missed arrival."""
    place = product.index.place.get(event.station, NOWHERE)
    if not product.on_line or place < product.next_place or isinstance(event, DelayReported):
        return
    if isinstance(event, StationDone):
        needed = product.loads[place]
    elif event.task in product.work.done:
        return
    else:
        needed = product.needs(event.task) + _before_on_its_list(product, event.task, place)
    if not product.at_station or not product.has_work_here() or _is_over(state, product, time):
        began = _began(state, event, time, needed)
        if conveyor.advance(state, product, event.station, began, inferred=True):
            conveyor_step.note(state, began)


def _before_on_its_list(product: Product, task: str, place: int) -> int:
    """Where few tasks are reported, the first report comes after unreported work."""
    if product.index.line.reports_tasks or task not in product.todo[place]:
        return 0
    ends = product.schedule(place, [0] * len(product.index.crews[place]), {})
    return ends[task] - product.needs(task)


def _is_over(state: LineState, product: Product, time: Instant) -> bool:
    """Where few tasks are reported, open work is no sign that a product is still there."""
    stayed = state.halts.worked(product.stay.arrived, time)
    return not product.index.line.reports_tasks and stayed >= product.index.takt


def _take_as_evidence(state: LineState, event: TaskReport, time: Instant) -> None:
    station, product = event.station, state.find(event.product)
    began = _began(state, event, time, state.index.duration.get(event.task, 0))
    rival = state.occupants.get(station)
    if doubt := state.evidence.doubt(event.product, station):
        reads.believe(state, doubt, max(began, min(doubt.first, time)))
    elif (rival and not rival.trace.guessed) or station not in state.index.place:
        return
    elif conveyor.is_newcomer(state, event.product, station, time):
        conveyor.enter(state, event.product, station, began, inferred=True)
    elif product and product.missing and station in product.index.place:
        conveyor.put_back(state, product, station, began, inferred=True)


def _began(
    state: LineState, event: TaskReport | StationDone, time: Instant, duration: int
) -> Instant:
    """It was there when the task began, but not before the product ahead of it was."""
    working = duration if isinstance(event, TaskDone | StationDone) else 0
    earliest = min(time, state.last_arrival.get(event.station, time - working))
    return Instant(state.halts.before(time, working, earliest))
