"""What the spacing monitor is told of the order in which products pass."""

from collections.abc import Iterable
from typing import Literal

from taktline.line.messages import Arrival
from taktline.line.units import Instant, to_time
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def announce(
    state: LineState, product: Product, place: int, time: Instant, behind: Iterable[Product] = ()
) -> None:
    """The product reached `place` at `time`, and so has passed any stations it was missed at."""
    if product.trace.guessed:
        return
    evidence, takt = state.evidence, product.index.takt
    for passed in range(product.trace.announced, place + 1):
        station = product.index.stations[passed]
        # Wherever a product enters, it has been launched.
        if not (_is_counted(state, station) or (state.line.spacing and not product.departure)):
            continue
        arrival = _arrival(state, product, station, time, "arrived")
        if evidence.reads_tags:
            then = time - (place - passed) * takt
            accounted = evidence.accounted.get(station, then)
            evidence.accounted[station] = max(accounted, then + takt)
            # A line never holds its takt to the second, so most of one is room enough.
            room = (state.halts.worked(accounted, then) + takt // 4) // takt
            upstream = [p for p in state.products.values() if passed <= p.place < place]
            ahead_of = tuple(p.number for p in (*upstream, *behind) if p is not product)
            arrival = arrival.model_copy(update={"room": room, "ahead_of": ahead_of})
        state.emit(arrival)
    product.trace = product.trace._replace(announced=max(product.trace.announced, place + 1))


def amend(state: LineState, product: Product) -> None:
    for station in product.index.stations[: product.trace.announced]:
        if _is_counted(state, station):
            state.emit(_arrival(state, product, station, state.now, "amended"))


def retract(state: LineState, product: Product, place: int) -> None:
    """The product has not reached `place` after all."""
    for station in product.index.stations[place : product.trace.announced]:
        if _is_counted(state, station):
            state.emit(_arrival(state, product, station, state.now, "retracted"))
        if station in state.evidence.accounted:
            state.evidence.accounted[station] -= product.index.takt
    product.trace = product.trace._replace(announced=min(product.trace.announced, place))


def _is_counted(state: LineState, station: str) -> bool:
    entrance = state.index.stations[0]
    return any(station in (entrance, rule.station) for rule in state.line.spacing)


def _arrival(
    state: LineState,
    product: Product,
    station: str,
    time: Instant,
    kind: Literal["arrived", "amended", "retracted"],
) -> Arrival:
    return Arrival(
        line=state.line.id,
        time=to_time(time),
        product=product.id,
        station=station,
        options=product.options or (),
        number=product.number,
        kind=kind,
    )
