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
    empty = 0
    if state.line.spacing and product.trace.announced <= place:
        empty = _empty_pitches_ahead(state, product, place, time)
    for passed in range(product.trace.announced, place + 1):
        station = product.index.stations[passed]
        # Wherever a product enters, it has been launched.
        if not (_is_counted(state, station) or (state.line.spacing and not product.departure)):
            continue
        arrival = _arrival(state, product, station, time, "arrived")
        arrival = arrival.model_copy(update={"empty": empty}) if empty else arrival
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


def _empty_pitches_ahead(state: LineState, product: Product, place: int, time: Instant) -> int:
    """They show in how far the product in front has got. Time can only rule them out."""
    evidence, takt, station = state.evidence, product.index.takt, product.index.stations[place]

    def takts_since(then: Instant) -> int:
        return (state.halts.worked(then, time) + takt // 4) // takt

    def moved(other: Product) -> Instant:
        left = other.departure.time if other.departure else other.entered
        return other.stay.arrived if other.at_station else left

    ahead = (p for p in state.known() if p is not product and p.place >= place)
    in_line = [p for p in ahead if p.on_line or p.finished]
    front = min(in_line, key=lambda p: (p.place, -moved(p)), default=None)
    # Once the one in front may have gone on unseen, the gap is taken to stay as it was.
    watched = front and front.at_station and front.station != front.index.stations[-1]
    empty = 0 if watched else evidence.empty_ahead.get(product.id, 0)
    if front:
        same_step = takts_since(moved(front)) == 0
        empty = max(empty, front.place - place - same_step)
    previous = evidence.last_pitch.get(station, time)
    evidence.last_pitch[station] = max(previous, time)
    empty = max(min(empty, takts_since(previous) - 1), evidence.empty_carriers.pop(station, 0))
    empty = min(empty, max(rule.window for rule in state.line.spacing))
    gaps = evidence.empty_ahead | {product.id: empty}
    evidence.empty_ahead = {name: n for name, n in gaps.items() if n and name in state.products}
    return empty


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
