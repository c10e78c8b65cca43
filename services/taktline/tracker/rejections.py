"""Events that make no sense on the line as it stands, and the outputs that say so."""

from pydantic import JsonValue

from taktline.line import events
from taktline.line.errors import unknown
from taktline.line.outputs import Rejected, Rule
from taktline.line.units import to_instant
from taktline.tracker.commands import dispatch
from taktline.tracker.model.evidence import as_tap
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position.empty_pitches import is_empty


def fault_of(state: LineState, event: events.AnyEvent) -> str | None:
    if isinstance(event, events.HoldEvent) and not state.schedule.awaits(event.product):
        return f"product: {event.product!r} is not waiting in the planned sequence"
    if not isinstance(event, events.ProductEvent | events.TagRead):
        return None
    product = state.find(event.product)
    places = (product or state).index.place
    if event.station not in places and event.station not in state.index.place:
        return f"station: {unknown('station', event.station, places)}"
    if product is None:
        arriving = isinstance(event, events.ProductArrived | events.TagRead)
        empty = isinstance(event, events.ProductLeft) and is_empty(state, event.product)
        if not (arriving or empty) and event.product not in state.gone.numbers:
            return f"product: {event.product!r} has not arrived on the line"
    elif isinstance(event, events.TaskEvent) and event.task not in product.tasks:
        return f"task: {event.task!r} is not among the tasks of {event.product!r}"
    elif isinstance(event, events.TaskEvent) and _is_for_another_station(product, event):
        return f"station: neither {event.product!r} nor its {event.task!r} is at {event.station}"
    return None


def _is_for_another_station(product: Product, event: events.TaskEvent) -> bool:
    place = product.index.place.get(event.station, -1)
    if not event.own_station_only or (product.at_station and product.place == place):
        return False
    had = [product.assigned(event.task)]
    if not product.on_line or product.place >= place:  # a late tap, on work that was carried on
        had += product.plan.journeys.get(event.task, ())
    return all(product.index.workplaces[workplace].place != place for workplace in had)


def refuse(state: LineState, event: events.AnyEvent, reason: str, received: int) -> str:
    """Gives the id of the output."""
    received = received or to_instant(event.time)  # a replay has no host
    given = event.model_dump(mode="json", exclude_none=True, exclude={"format"})
    if not (tap := as_tap(event)):
        return reject(state, reason, given, received).id
    rejected = reject(state, reason, given, received, event=event.id, rule="unknown")
    dispatch.show_refusal(state, tap.station, tap.type, rejected)
    return rejected.id


def reject(
    state: LineState,
    reason: str,
    given: JsonValue,
    received: int,
    event: str | None = None,
    rule: Rule | None = None,
) -> Rejected:
    stamp = state.stamp(or_at=received)
    rejected = Rejected(**stamp, reason=reason, input=given, event=event, rule=rule)
    state.emit(rejected)
    return rejected
