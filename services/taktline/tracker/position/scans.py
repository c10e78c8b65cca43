"""Arrivals that a person has scanned. Like a tap, one can be taken back."""

from taktline.line.events import ProductArrived
from taktline.line.units import Instant
from taktline.line.views import Tap
from taktline.tracker.assignment.roll_back import roll_back
from taktline.tracker.model.location import AtStation, InTransit
from taktline.tracker.model.parts import Checkpoint, Concern, Why, Work
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import arrivals, conveyor, conveyor_step, stated


def arrive(state: LineState, event: ProductArrived, time: Instant) -> bool:
    """False if it tells nothing new."""
    known = state.products.get(event.product)
    origin, was_off_line = known and known.location, state.off_line.get(event.product)
    applied = stated.arrive(state, event, time)
    product = state.occupant(event.station, event.product)
    if not (event.by and product and applied):
        return applied
    scan = product.checkpoint(time)._replace(
        tap=Tap(of="product_arrived", task=""), members=tuple(range(len(product.crew)))
    )
    # Nothing records how a product stood off the line, or on its way to a station further up.
    if isinstance(origin, AtStation) and origin.place < product.place:
        product.taps = (scan._replace(stay=origin),)
    elif origin == InTransit(product.place) or not (known or product is was_off_line):
        product.taps = (scan,)
    return applied


def taken_since(state: LineState, product: Product, scan: Checkpoint) -> str | None:
    """The station that the scan took the product from, if another has been seen there since."""
    station = product.index.stations[scan.stay.place]
    rival = state.occupants.get(station)
    return station if rival and rival is not product and not rival.stay.inferred else None


def take_back(state: LineState, product: Product, scan: Checkpoint, why: Why) -> list[Product]:
    """Put back the product and the one that it pushed on. Gives those that are on the line."""
    place, time = product.place, product.stay.arrived
    pushed = [
        other
        for other in state.known()
        if (left := other.departure)
        and (left.stay.place, left.time) == (place, time)
        and not other.taken_off
        and (not other.at_station or other.stay.inferred)
    ]
    if product.departure and scan.stay.place < place:
        # What moved to make room for the work that it brought here goes back too.
        since = {task: at for task, at in scan.moved.items() if task not in product.plan.pins}
        product.departure = product.departure.with_moves(since)
        conveyor_step.step_back(state, product, why)
    elif not product.departure and product.entered == time:
        conveyor.drop(state, product)
    else:
        work = product.work
        conveyor.locate(state, product, InTransit(place))
        product.concern = Concern()
        arrivals.retract(state, product, place)
        roll_back(state, product, scan, Work(work.done, work.delays, drifting=work.drifting), why)
    for other in pushed:
        conveyor_step.step_back(state, other, why)
    if state.evidence.step == time:
        state.evidence.step = None
    return [other for other in (product, *pushed) if state.products.get(other.id) is other]
