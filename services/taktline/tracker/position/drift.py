"""Work that goes on at a station after its product has moved, within the station's `drift`."""

from taktline.line.halts import NEVER
from taktline.line.units import LONG_AGO, Instant
from taktline.tracker.assignment import carry_over
from taktline.tracker.model.parts import Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import project
from taktline.tracker.model.state import LineState


def allow(state: LineState, product: Product, departure: Checkpoint) -> Checkpoint:
    """Note until when each of the crew is expected to follow a product that is leaving."""
    if not (drift := product.index.drift[product.place]) or not departure.left_open:
        return departure
    view = project(product, state.halts, departure.time, blind=True, patience=0)
    return departure._replace(
        followed_until=tuple(
            Instant(state.halts.after(departure.time, min(drift, max(0, finish - view.used))))
            for finish in view.finishes
        )
    )


def starts(state: LineState, product: Product, time: Instant) -> list[Instant]:
    """When each of the crew can turn to a product that arrives."""
    free = [time] * len(product.crew)
    for previous in state.known() if product.index.drift[product.place] else ():
        left = previous.departure
        if (
            left
            and len(left.followed_until) == len(free)
            and _station(previous, left) == product.station
        ):
            free = list(map(max, free, left.followed_until))
    return free


def note_return(state: LineState, product: Product, departure: Checkpoint) -> None:
    """Reports show when operators really turned to the next product."""
    following = state.occupants.get(_station(product, departure))
    if (
        not following
        or following is product
        or len(following.crew) != len(departure.followed_until)
    ):
        return
    at_work = {following.member_of(task) for task in following.work.took}
    for member, activity in enumerate(following.work.activities[: len(following.crew)]):
        free = max(following.stay.arrived, departure.followed_until[member])
        untouched = member not in at_work and not (
            activity.running and not activity.running.assumed
        )
        if untouched and free != activity.free_since:
            following.set_activity(member, activity._replace(free_since=free, running=None))
            following.set_work(following.work)
            following.due = LONG_AGO


def followed(state: LineState) -> dict[str, Product]:
    """By station, the product that has left it with work that may still be finished in time."""
    return {
        _station(product, left): product
        for product in state.known()
        if (left := product.departure)
        and left.followed_until
        and left.left_open
        and _time_left(state, product) >= 0
    }


def end(state: LineState) -> None:
    """What has not been reported done by the end of the drift was left behind after all."""
    for product in _drifting(state):
        if _time_left(state, product) < 0:
            product.set_work(product.work._replace(drifting=()))
            if product.finished:
                carry_over.send_to_rework(state, product, product.unfinished())
            elif product.on_line:
                carry_over.carry_on(state, product)
                product.due = LONG_AGO


def next_look(state: LineState) -> int:
    return min((state.now + _time_left(state, p) + 1 for p in _drifting(state)), default=NEVER)


def _drifting(state: LineState) -> list[Product]:
    return [p for p in state.known() if p.work.drifting] if state.drifts else []


def _time_left(state: LineState, product: Product) -> int:
    if not (left := product.departure):
        return -1
    allowed = product.index.drift[left.stay.place] + product.index.tolerance + state.patience
    return allowed - state.halts.worked(left.time, state.now)


def _station(product: Product, departure: Checkpoint) -> str:
    return product.index.stations[departure.stay.place]
