"""The earliest time at which an event can have happened, by what is already known."""

from taktline.line import events
from taktline.line.units import DAY, LONG_AGO, Instant, to_instant
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.parts import NOWHERE
from taktline.tracker.model.readers import Reader
from taktline.tracker.model.state import LineState
from taktline.tracker.position import conveyor


def earliest(
    state: LineState, reader: Reader, event: events.AnyEvent, time: Instant, present: Instant
) -> Instant:
    """An old event that is sent again keeps its time, so it has no limit."""
    clock = state.clock
    if isinstance(event, events.Heartbeat):
        again = reader.stamp is not None and 0 <= reader.stamp - to_instant(event.time) < DAY
        # On the host's clock, it may be one of a backlog.
        sure = present - DAY if clock.on_host else (present if clock.steady else clock.heard)
        return LONG_AGO if again else sure - AGREEMENT
    if clock.on_host and event.reader and reader.stamp and _is_news(state, event, time):
        last = Instant(reader.stamp - reader.skew)
        # One device reports in order, though it may hold several reports with one stamp.
        together = reader.lag is not None and present - reader.lag.since < AGREEMENT // 5
        if time < last - AGREEMENT or (time <= last and not together):
            return last + 1
    if isinstance(event, events.ProductArrived) and conveyor.is_newcomer(
        state, event.product, event.station, time
    ):
        a_takt_ago = clock.heard - state.index.takt - AGREEMENT
        previous = state.last_arrival.get(event.station, a_takt_ago) - state.patience
        return previous if clock.on_host else max(a_takt_ago, previous)
    if isinstance(event, events.TaskEvent) and not state.evidence.reads_tags:
        product = state.occupant(event.station, event.product)
        if product and event.task not in product.work.done:
            return product.stay.arrived - AGREEMENT
    # If the host bears the stamp out, it is the line's clock that is wrong.
    by_the_host = clock.on_host or (clock.wall and abs(time - clock.wall) <= AGREEMENT)
    return _on_the_host(state, event, time) if by_the_host else LONG_AGO


def _is_news(state: LineState, event: events.AnyEvent, time: Instant) -> bool:
    if not isinstance(event, events.ProductEvent | events.TagRead):
        return False
    if (product := state.products.get(event.product)) is None:
        return conveyor.is_newcomer(state, event.product, event.station, time)
    place = product.index.place.get(event.station, NOWHERE)
    if isinstance(event, events.TaskEvent):
        return place == product.place and event.task not in product.work.done
    if isinstance(event, events.StationDone):
        return place == product.place and product.has_work_here()
    return place >= (product.place if isinstance(event, events.ProductLeft) else product.next_place)


def _on_the_host(state: LineState, event: events.AnyEvent, time: Instant) -> Instant:
    """These limits are stricter, since the host's time can stand in for a stamp that fails."""
    spans = state.stops.spans
    if isinstance(event, events.LineStopped) and all(start != time for start, _ in spans):
        return max(state.last_arrival.values(), default=LONG_AGO) - state.index.takt
    if isinstance(event, events.LineResumed) and state.halt == "stopped":
        return LONG_AGO if time == state.stops.resumed else Instant(spans[-1][0])
    if isinstance(event, events.ProductEvent | events.TagRead):
        product = state.products.get(event.product)
        if product and not product.trace.guessed and product.id not in state.gone.numbers:
            return (
                product.entered - (state.index.takt if product.trace.unseen_from else 0) - AGREEMENT
            )
    return state.now - DAY if event.reader else LONG_AGO
