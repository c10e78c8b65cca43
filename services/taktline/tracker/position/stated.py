"""What a plant states outright: arrivals, departures and the plan. These are believed."""

from taktline.line import events
from taktline.line.messages import Hold, PlannedSequence
from taktline.line.units import Instant, to_time
from taktline.tracker.assignment.lateness import review, review_report
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import (
    arrivals,
    carriers,
    conveyor,
    conveyor_step,
    empty_pitches,
    launch,
)


def leave(state: LineState, product: Product, station: str, time: Instant) -> bool:
    _time_the_stays(state)
    return conveyor.leave(state, product, station, time)


def plan(state: LineState, event: events.SequencePlanned, or_at: int) -> None:
    """A plan is dated by the line's clock, and `or_at` only if there is none yet."""
    time = state.now if state.clock.started else or_at
    schedule, unknown = state.schedule, [p for p in state.products.values() if p.options is None]
    described = {product.id for product in state.known() if product not in unknown}
    entries = tuple(
        entry
        if entry.model == launch.known_model(state, entry.model)
        else entry.model_copy(update={"model": None})
        for entry in event.products
    )
    schedule.replace(entries, launched=described | state.gone.numbers.keys())
    for product in unknown:
        first = schedule.next_up()
        if first and first.carrier == product.id and not state.find(first.product):
            carriers.rename(state, product, first.product, product.id)
        elif (entry := schedule.entry_of(product.id)) and (
            state.evidence.reads_tags or entry.carrier
        ):
            schedule.take(product.id, entering=False)
            launch.end_alarm(state, product.id)
            if entry.carrier and not launch.carrier_under(state, product.id):
                launch.mount(state, entry.carrier, product.id)
            if entry.options:
                conveyor.learn_options(state, product, entry.options)
    if state.plan_alarm and schedule.next_up() is None:
        launch.end_alarm(state, state.plan_alarm.product)
    if state.line.spacing:
        state.emit(PlannedSequence(line=state.line.id, time=to_time(time), products=entries))


def hold(
    state: LineState,
    event: events.HoldEvent | events.LaunchHeld | events.LaunchReleased,
    or_at: int,
) -> None:
    held = isinstance(event, events.ProductHeld | events.LaunchHeld)
    state.schedule.hold(event.product, held=held)
    if state.line.spacing:
        time, reason = (
            to_time(state.now if state.clock.started else or_at),
            getattr(event, "reason", ""),
        )
        state.emit(
            Hold(line=state.line.id, time=time, product=event.product, held=held, reason=reason)
        )


def _time_the_stays(state: LineState) -> None:
    """In a log of arrivals alone, only the end of a stay shows that it was too long."""
    if not (state.line.reports_tasks or state.evidence.reads_tags):
        for product in state.occupants.values():
            if product.due <= state.now and not product.concern.here:
                review(state, product, told=False)


def arrive(state: LineState, event: events.ProductArrived, time: Instant) -> bool:
    """False if it tells nothing new."""
    _time_the_stays(state)
    station, product = event.station, state.find(event.product)
    model = launch.known_model(state, event.model)
    if empty_pitches.is_empty(state, event.product):
        return empty_pitches.arrive(state, event.product, station, time)
    if not conveyor.is_newcomer(state, event.product, station, time):
        if product is None:
            return False
        guessed, applied = product.trace.guessed, _bring(state, product, station, time)
        if state.find(product.id):  # unless undoing a false move has undone its entry too
            options = _learned(product, model, event.options, guessed=guessed)
            if options is not None and product.on_line:
                conveyor.learn_options(state, product, options)
                applied = True
            if applied:
                review_report(state, product, time)
            return applied
    if station == state.index.stations[0]:
        conveyor_step.note(state, time)
    options = None
    if model or event.options is not None:
        known = product.options if product and product.trace.guessed else None
        known = known or launch.expected_options(state, event.product)
        options = launch.revised(state.index, known, model, event.options)
    review_report(state, conveyor.enter(state, event.product, station, time, options), time)
    return True


def _learned(
    product: Product, model: str | None, options: launch.Options, *, guessed: bool
) -> launch.Options:
    """A later arrival adds the model or the options, if they were not known. None if neither."""
    known = product.options
    if known is not None and not guessed:
        known_model = product.index.model_of(known)
        model = None if known_model or model in known else model
        options = options if options and known == (known_model,) and options != known else None
    if model is None and options is None:
        return None
    return launch.revised(product.index, known, model, options)


def take_off(state: LineState, product: Product, station: str, time: Instant) -> bool:
    outdated = product.at_station and time < product.stay.arrived - state.margins.patience
    if outdated or not product.on_line:
        return False
    place = product.index.place.get(station, product.place)
    if product is state.occupants.get(station):
        conveyor.sight(state, product, time, "worked_on")
    elif place < product.place:  # it was thought to have moved on with the line
        unseen_from = max(product.trace.unseen_from, place + 1)
        product.trace = product.trace._replace(guessed=False, unseen_from=unseen_from)
        arrivals.announce(state, product, place, time)
        arrivals.retract(state, product, place + 1)
    conveyor.take_off(state, product, time, "taken_off")
    return True


def _bring(state: LineState, product: Product, station: str, time: Instant) -> bool:
    place = product.index.place.get(station)
    if place is None:
        return False
    if product is state.occupants.get(station):
        if confirmed := product.stay.certainty != "reported":
            conveyor.sight(state, product, time, "reported")
        return confirmed
    if product.on_line and place >= product.next_place:
        moved = conveyor.advance(state, product, station, time)
        if moved:
            conveyor_step.note(state, time)
        return moved
    left = product.departure.time if product.departure else product.entered
    if time <= max(left, state.last_arrival.get(station, left)):
        return False
    just_left = time <= left + state.index.takt // 2
    # Where reads have placed it is only a belief.
    believed = state.evidence.reads_tags and not product.taken_off
    if believed and just_left and product.departure and product.departure.stay.place == place:
        if len(conveyor_step.witnesses(state, left)) < 2:
            conveyor_step.undo(state, left)
        else:
            conveyor_step.step_back(state, product)
        if product is state.occupants.get(station) or state.find(product.id) is None:
            return True
    if product.finished:
        back = not just_left and station != state.index.stations[-1]
    else:
        back = believed or not product.on_line or not (product.at_station or just_left)
    if back:
        conveyor.put_back(state, product, station, time)
    return back
