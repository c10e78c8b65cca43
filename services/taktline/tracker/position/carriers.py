"""Which product a carrier's tag stands for, and the events that change it."""

from taktline.line import events
from taktline.line.units import Instant
from taktline.tracker.assignment.lateness import review_report
from taktline.tracker.model.carrier import Carrier, Loading
from taktline.tracker.model.parts import Concern
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import conveyor, empty_pitches, launch

_UNKNOWN = Carrier()


def about_its_product(state: LineState, event: events.AnyEvent, time: Instant) -> events.AnyEvent:
    """This changes no state, so a stray read uses up no entry of the plan."""
    name = getattr(event, "product", None)
    is_carrier = name in state.carriers or name in state.schedule.plan.by_carrier
    if not (name and is_carrier) or isinstance(event, events.CarrierLoaded):
        return event
    waiting = isinstance(event, events.HoldEvent)
    product = None if waiting else _riding(state, name, getattr(event, "station", None), time)
    place = state.index.place.get(getattr(event, "station", ""), 0)
    return event.model_copy(update={"product": product or _next_load(state, name, place)})


def load(state: LineState, event: events.CarrierLoaded, time: Instant) -> bool:
    """False if it tells nothing new."""
    name, carrier = event.carrier, state.carriers.get(event.carrier, _UNKNOWN)
    model = launch.known_model(state, event.model)
    loading, product = Loading(event.product, model, event.options, time), None
    if known := state.find(event.product):
        if not known.finished:
            product = known
        elif event.product in (carrier.product, carrier.former) and time < _left(state, known):
            return False
    rider = state.products.get(carrier.product or name)
    misnamed = rider if rider is not product and _is_misnamed(state, rider, name, time) else None
    if not misnamed and (state.evidence.doubts or state.evidence.waiting):
        # While another product is on it, only the first station can have read the next.
        for place in range(1 if rider else len(state.index.stations)):
            _redirect(state, _next_load(state, name, place), event.product, place)
    if other := launch.loaded_on(state, event.product):
        launch.keep(state, other, state.carriers[other]._replace(loading=None))

    visit = carrier.visit
    if visit and empty_pitches.is_at(state, name, visit.station):
        empty_pitches.take_back(state, name)
    else:
        visit = None
    seen = (visit.station, visit.time) if visit else None
    if misnamed and (product or misnamed.trace.guessed):
        sighted = misnamed.at_station and not misnamed.trace.guessed
        seen = (misnamed.station, misnamed.stay.arrived) if sighted else None
        conveyor.drop(state, misnamed)
        misnamed = None
    launch.keep(state, name, state.carriers.get(name, _UNKNOWN)._replace(loading=loading))

    if misnamed:
        rename(state, misnamed, event.product, name)
    elif product:
        launch.mount(state, name, product.id)
        options = launch.revised(product.index, product.options, model, event.options)
        if seen and not product.on_line:
            conveyor.put_back(state, product, *seen)
        if options is not None and options != product.options:
            conveyor.learn_options(state, product, options)
    elif seen:
        # Its takt cannot have begun long before it was there.
        station, came = seen
        came = came if state.halts.worked(came, state.now) < state.index.takt // 2 else state.now
        review_report(state, conveyor.enter(state, event.product, station, came), came)
    return True


def empty(state: LineState, event: events.CarrierEmptied, time: Instant) -> bool:
    """False if it tells nothing new."""
    name, carrier = event.carrier, state.carriers.get(event.carrier, _UNKNOWN)
    product = state.products.get(carrier.product or name)
    # The carrier may have been loaded again by the time that this comes.
    loading = carrier.loading if carrier.loading and carrier.loading.time >= time else None
    if product and (product.trace.guessed or time < product.entered - state.margins.disorder):
        return False
    if carrier.emptied is not None and carrier.loading == loading:
        return False
    launch.keep(state, name, carrier._replace(loading=loading, emptied=time))
    if product is None:
        return True
    last = product.index.stations[-1]
    if product.station == last or _had_time_to_finish(state, product, time):
        conveyor.leave(state, product, last, time)
    elif product.id == name and product.at_station and not (product.departure or product.work.took):
        station, came = product.station, product.stay.arrived  # it never held anything
        conveyor.drop(state, product)
        launch.keep(state, name, state.carriers[name]._replace(emptied=came))
        empty_pitches.arrive(state, name, station, came)
    else:
        conveyor.take_off(state, product, time, "taken_off")
    return True


def rename(state: LineState, product: Product, name: str, carrier: str) -> None:
    """It entered under its carrier's name, or as the plan's product, and proves to be another."""
    old, loading = product.id, state.carriers.get(carrier, _UNKNOWN).loading
    launch.cancel(state, old)
    launch.keep(state, carrier, state.carriers.get(carrier, _UNKNOWN)._replace(loading=loading))
    _redirect(state, old, name)
    state.off_line.pop(name, None)
    product.id = name
    state.products = {other.id: other for other in state.products.values()}
    # An answer from the rebalancer would come under the old name.
    product.concern = Concern(ahead=product.concern.ahead)
    stated = product.options if old == carrier else None
    options = launch.revised(product.index, launch.expected_options(state, name), None, stated)
    launch.begin(state, name, 0, product.entered, options or ())
    conveyor.learn_options(state, product, options or ())


def _riding(state: LineState, name: str, station: str | None, time: Instant) -> str | None:
    """The product that entered on a carrier, unless the event is of a later trip."""
    carrier, stations = state.carriers.get(name, _UNKNOWN), state.index.stations
    product = state.find(carrier.product or name)
    if product is None:
        return None
    at_start, at_end = station == stations[0], station == stations[-1] != stations[0]
    earlier = time < product.entered - state.margins.disorder
    if earlier and not at_start and state.find(carrier.former or ""):
        return carrier.former
    if carrier.emptied is not None and time > carrier.emptied:
        rides = product.finished and at_end and not carrier.visit  # it is still near that antenna
    elif product.trace.guessed or station is None:
        rides = not product.finished
    elif conveyor.is_newcomer(state, product.id, station, time):
        rides = False
    elif product.finished:
        rides = at_end or time <= _left(state, product) + state.index.takt // 2
    elif at_start and _had_time_to_finish(state, product, time):
        planned = state.schedule.next_up()
        due = planned is not None and planned.carrier == name and not product.taken_off
        rides = not (carrier.loading or due)
    else:
        rides = True
    return product.id if rides else None


def _next_load(state: LineState, name: str, place: int) -> str:
    """The carrier's own name if nothing says what it holds."""
    carrier = state.carriers.get(name, _UNKNOWN)
    if carrier.loading:
        return carrier.loading.product
    planned = state.schedule.trips(name, place, emptied=carrier.emptied is not None)
    return next((product for product in planned if not launch.loaded_on(state, product)), name)


def _is_misnamed(state: LineState, product: Product | None, carrier: str, time: Instant) -> bool:
    """Whether a loading at `time` is of the trip that this product is making, not the next."""
    if product is None:
        return False
    if state.halts.worked(product.entered, time) < state.index.takt:
        return True
    under_way = product.at_station and product.station != product.index.stations[-1]
    return under_way and (product.id == carrier or product.place == 0)


def _redirect(state: LineState, old: str, new: str, place: int | None = None) -> None:
    """What has been heard of `old`, and is not yet believed, was about `new`."""
    evidence, places = state.evidence, state.index.place
    for doubt in evidence.doubts:
        if doubt.product == old and place in (None, places.get(doubt.station)):
            doubt.product = new
    for early in evidence.waiting:
        if early.event.product == old and place in (None, places.get(early.event.station)):
            early.event = early.event.model_copy(update={"product": new})


def _had_time_to_finish(state: LineState, product: Product, time: Instant) -> bool:
    """It is not known to be at a station, and entered a whole line's length ago."""
    takts = len(product.index.stations) - 0.5
    long_ago = state.halts.worked(product.entered, time) > takts * product.index.takt
    return long_ago and not product.at_station


def _left(state: LineState, product: Product) -> int:
    return state.gone.numbers.get(product.id, product.entered)
