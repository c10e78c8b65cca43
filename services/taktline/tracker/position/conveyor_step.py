"""A paced line moves as one: unread products follow the read ones, and a false move is undone."""

from dataclasses import replace

from taktline.line.units import LONG_AGO, Instant
from taktline.tracker.assignment import carry_over
from taktline.tracker.assignment.roll_back import roll_back
from taktline.tracker.model.location import AtStation
from taktline.tracker.model.parts import Concern, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import arrivals, conveyor, launch, overtime


def note(state: LineState, time: Instant) -> None:
    """A product has moved at `time`, so the conveyor may have."""
    evidence = state.evidence
    known = evidence.step is not None and state.margins.together(evidence.step, time)
    if evidence.reads_tags and not known:
        evidence.step = time


def witnesses(state: LineState, time: Instant) -> list[Product]:
    """The products that were seen to come to their stations at `time`."""
    return [
        product
        for product in state.occupants.values()
        if not product.stay.inferred and state.margins.together(product.stay.arrived, time)
    ]


def watched(state: LineState, but: Product | None = None) -> int:
    """How many products a reader should see move when the line does."""
    return sum(
        station in state.evidence.signal
        for product in state.occupants.values()
        if product is not but
        for station in product.index.stations[product.place + 1 : product.place + 2]
    )


def follow(state: LineState) -> None:
    """Two witnesses move the line at once; one does when nothing has spoken against it."""
    time, margins = state.evidence.step, state.margins
    if time is None:
        return
    settled = state.now > time + margins.disorder
    seen = witnesses(state, time)
    firm = len(seen) > 1
    if settled:
        state.evidence.step = None
    if not (firm or (settled and seen)):
        return
    least = state.index.takt // 2 if firm else state.index.takt - margins.pause
    staying = [p for p in state.occupants.values() if _has_stayed(state, p.stay, time, least)]
    if not firm and any(map(state.awaits_work, staying)) and watched(state, but=seen[0]):
        return
    downstream_first = sorted(state.products.values(), key=lambda p: (-p.place, not p.at_station))
    for product in downstream_first:
        # The report of its last task may still be on its way.
        if product in staying and (settled or not state.awaits_work(product)):
            ahead = product.index.stations[product.place + 1 : product.place + 2]
            if not any(station in state.occupants for station in ahead):
                conveyor.push_on(state, product, time)
        if _is_on_its_way(state, product, time):
            conveyor.advance(state, product, product.station, time, inferred=True)
    if settled:
        _guess_the_newcomer(state, time)


def undo(state: LineState, time: Instant) -> None:
    """The conveyor did not move at `time`."""
    together = state.margins.together
    moved = [product for product in state.known() if not product.taken_off]
    for product in sorted(moved, key=lambda p: (p.place, p.at_station)):
        if state.find(product.id) is not product:
            continue  # it has made way for the one ahead
        if product.departure and together(product.departure.time, time):
            step_back(state, product)
        elif not product.departure and product.at_station and together(product.stay.arrived, time):
            turn_away(state, product)
    state.evidence.step = None
    state.count("corrected")


def step_back(state: LineState, product: Product, why: Why = carry_over.CARRIED) -> None:
    """Return a product to the stay that it was thought to have left, if its station is free."""
    departure = product.departure
    if not departure:
        return
    station = product.index.stations[departure.stay.place]
    if (rival := state.occupants.get(station)) and not rival.departure:
        turn_away(state, rival)
    elif rival and rival.departure and rival.departure.stay.place < rival.place:
        step_back(state, rival, why)
    if station in state.occupants:
        return
    conveyor.locate(state, product, departure.stay)
    product.departure, product.concern = None, Concern(ahead=product.concern.ahead)
    arrivals.retract(state, product, product.place + 1)
    roll_back(state, product, departure, product.resumed(departure), why)


def turn_away(state: LineState, product: Product) -> None:
    """It has not come on to the line after all. One with a past is kept for when it does."""
    if product.work.took or not state.margins.together(product.entered, product.stay.arrived):
        conveyor.take_off(state, product, state.now, "missing")
        product.departure = None
    else:
        conveyor.drop(state, product)


def postpone(state: LineState, product: Product, time: Instant) -> None:
    """The first read of an inferred product shows that a lone witness spoke too soon."""
    arrived, margins = product.stay.arrived, state.margins
    late, takt = state.halts.worked(arrived, time), state.index.takt
    if product.trace.guessed and late > takt // 2:
        early = [product]
    elif margins.disorder < late < takt // 2 and len(witnesses(state, arrived)) < 2:
        early = [p for p in state.occupants.values() if margins.together(p.stay.arrived, arrived)]
    else:
        return
    for other in early:
        if other.seen <= arrived + margins.disorder:  # no work has been reported since
            other.location, other.taps, other.due = replace(other.stay, arrived=time), (), LONG_AGO
            other.begin_stay([time] * len(other.crew))
            state.last_arrival[other.station] = time


def _has_stayed(state: LineState, stay: AtStation, time: Instant, least: int) -> bool:
    still_there = stay.seen > time + state.margins.disorder
    return not still_there and overtime.stayed(state, stay, time) >= least


def _is_on_its_way(state: LineState, product: Product, time: Instant) -> bool:
    return (
        product.id in state.products
        and not product.at_station
        and product.departure is not None
        and product.departure.time >= time - state.index.takt // 2
        and product.station not in state.occupants
    )


def _guess_the_newcomer(state: LineState, time: Instant) -> None:
    station = state.index.stations[0]
    coming = state.schedule.coming(state.products)
    empty_carrier = state.evidence.empty_carriers.get(station) and state.margins.together(
        state.last_arrival[station], time
    )
    if coming and station not in state.occupants and not (state.evidence.step or empty_carrier):
        off_line = state.off_line.get(coming[0])
        if (not off_line or off_line.finished) and not launch.former_load(state, coming[0]):
            conveyor.enter(state, coming[0], station, time, inferred=True, guessed=True)
