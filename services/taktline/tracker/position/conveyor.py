"""Products coming to stations and leaving them. Whether to believe it is decided elsewhere."""

from collections.abc import Collection
from typing import Literal

from taktline.line.units import LONG_AGO, Instant, StationIndex
from taktline.tracker.assignment import carry_over, incidents, standing
from taktline.tracker.learning.stays import learn_from
from taktline.tracker.model.location import (
    AtStation,
    Certainty,
    Finished,
    InTransit,
    Location,
    OffLine,
)
from taktline.tracker.model.parts import NOWHERE, Concern, Trace, Work
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import FASTEST
from taktline.tracker.model.state import LineState
from taktline.tracker.position import arrivals, drift, launch, overtime
from taktline.tracker.position.passage import passage

_REMEMBERED_OFF_LINE = 200


def is_newcomer(state: LineState, name: str, station: str, time: Instant) -> bool:
    """A carrier that comes round again is a new product; a last echo of the old one is not."""
    product, index = state.find(name), state.index
    at_start = station == index.stations[0]
    if product is None or product.finished:
        left = state.gone.numbers.get(name)
        return left is None or (at_start and time > left + index.takt // 2)
    if product.trace.guessed:
        return index.place.get(station, product.place) < product.place
    if not (product.on_line and at_start):
        return False
    # Nobody saw it leave, but it has had the time to.
    last = len(product.index.stations) - 1
    if product.at_station:
        since, takts = product.stay.arrived, 1 if last > 1 else 2  # a neighbour could overhear it
        unwatched = product.place == last > 0
    else:
        since, takts = product.entered, last + 1
        unwatched = not state.evidence.tasks_reported
    worked = state.halts.worked(since, time) + overtime.between(state, since, time, 0)
    return unwatched and worked > (takts - 0.5) * index.takt


def locate(state: LineState, product: Product, location: Location) -> None:
    """Every move goes through here, which keeps the state's lists of products true."""
    if product.at_station:
        del state.occupants[product.station]
        state.controls.refusals.pop(product.station, None)
    was_on_line = product.on_line
    state.finished += isinstance(location, Finished) - product.finished
    product.location, product.taps, product.due, product.begun = location, (), LONG_AGO, ()
    if product.at_station:
        state.occupants[product.station] = product
        state.last_arrival[product.station] = product.stay.arrived
    if not product.on_line:
        state.products.pop(product.id, None)
        state.off_line[product.id] = product
        _forget_the_oldest(state, finished=product.finished)
    elif not was_on_line:
        state.off_line.pop(product.id, None)
        on_line = sorted([*state.products.values(), product], key=lambda p: p.number)
        state.products = {p.id: p for p in on_line}


def admit(
    state: LineState, name: str, place: StationIndex, time: Instant, options: tuple[str, ...] | None
) -> Product:
    """Take on a product that is heading for `place`."""
    _release_tag(state, name, time)
    if former := launch.former_load(state, name):
        _depart(state, former, len(former.index.stations), time)
    options = launch.begin(state, name, place, time, options)
    state.entered += 1
    product = state.products[name] = Product(
        name,
        state.entered,
        options,
        time,
        state.index,
        state.controls.short_handed,
        InTransit(place),
        # An arrival says where a product enters. A read may only be the first that was not missed.
        Trace(announced=0 if state.evidence.reads_tags else place, unseen_from=place),
        estimates=state.estimates,
    )
    # First seen part-way down the line, it was under way before we were.
    _head_for(state, product, place, work_seen=False)
    standing.apply(state, product)
    return product


def enter(
    state: LineState,
    name: str,
    station: str,
    time: Instant,
    options: tuple[str, ...] | None = None,
    *,
    inferred: bool = False,
    guessed: bool = False,
) -> Product:
    _drop_wrong_guess(state, station, time)
    product = admit(state, name, state.index.place[station], time, options)
    product.trace = product.trace._replace(guessed=guessed)
    _arrive(state, product, time, inferred=inferred)
    # A line has no buffers, so a crowd between its stations has left without being read.
    between = [other for other in state.products.values() if not other.at_station]
    for lost in between[: -(2 * len(state.index.stations) + 10)]:
        _depart(state, lost, len(lost.index.stations), state.now)
    return product


def advance(
    state: LineState, product: Product, station: str, time: Instant, *, inferred: bool = False
) -> bool:
    """Bring a known product to a station. False for a repeated, stray or outdated read."""
    place = product.index.place.get(station, NOWHERE)
    if place < product.next_place or time < state.last_arrival.get(station, time):
        return False
    if place > product.place:
        _depart(state, product, place, time)
    _arrive(state, product, time, inferred=inferred)
    return True


def leave(state: LineState, product: Product, station: str, time: Instant) -> bool:
    place = product.index.place.get(station, NOWHERE)
    if not product.on_line or place < product.place:
        return False
    product.trace = product.trace._replace(guessed=False)
    arrivals.announce(state, product, place, time)
    _depart(state, product, place + 1, time)
    return True


def push_on(state: LineState, product: Product, time: Instant) -> None:
    """The line has moved, so a product has left its station, though nothing says where for."""
    if product.trace.guessed and state.awaits_work(product):
        drop(state, product)
    elif state.awaits_work(product) and not state.in_sight(product.stay, time):
        take_off(state, product, time, "missing")
    else:
        _depart(state, product, product.place + 1, time)


def take_off(
    state: LineState, product: Product, time: Instant, why: Literal["taken_off", "missing"]
) -> None:
    """Its open work stays as it is: nobody knows yet where it will be put back."""
    stayed = overtime.stayed(state, product.stay, time) if product.at_station else 0
    worked = product.work.underway and stayed >= product.loads[product.place]
    _end_stay(state, product, time, worked=worked, told=product.seen != LONG_AGO)
    if worked:
        product.give_up(product.todo[product.place])
    _head_for(state, product, product.place, work_seen=True)
    locate(state, product, OffLine(product.place, why))
    state.count("taken_off")


def put_back(
    state: LineState, product: Product, station: str, time: Instant, *, inferred: bool = False
) -> None:
    place, tasks_reported = product.index.place[station], _reports_tasks(product)
    _end_stay(state, product, time, worked=False, told=product.seen != LONG_AGO)
    product.departure = None
    _head_for(state, product, place, work_seen=tasks_reported)
    if not tasks_reported:
        # It was only thought to pass the stations since it was last seen.
        done = product.done_before(max(place, product.trace.unseen_from))
        product.set_work(product.work._replace(done=done))
    product.trace = product.trace._replace(announced=max(product.trace.announced, place))
    carry_over.carry_on(state, product)
    _arrive(state, product, time, inferred=inferred)
    state.count("put_back")


def drop(state: LineState, product: Product) -> None:
    """Forget a product that never entered."""
    arrivals.retract(state, product, 0)
    launch.cancel(state, product.id)
    locate(state, product, InTransit(product.place))
    del state.products[product.id]


def sight(state: LineState, product: Product, time: Instant, certainty: Certainty) -> None:
    """Something has shown the product at its station."""
    stay = product.stay
    if not state.in_sight(stay, time):
        product.due = LONG_AGO
    surest = "reported" if stay.certainty == "reported" else certainty
    seen = max(time, stay.seen)
    product.location = AtStation(
        stay.place, stay.arrived, surest, stay.shown, seen, stay.read, stay.rhythm
    )
    if product.trace.guessed:
        product.trace = product.trace._replace(guessed=False)
        arrivals.announce(state, product, product.place, stay.arrived)
    accounted = state.evidence.accounted
    if product.station in accounted:
        accounted[product.station] = max(accounted[product.station], time)


def learn_options(state: LineState, product: Product, options: tuple[str, ...]) -> None:
    """A bare tag was read first, and its options have come since."""
    product.set_options(options)
    arrivals.amend(state, product)
    carry_over.carry_on(state, product)
    standing.apply(state, product)
    product.due = LONG_AGO


def _reports_tasks(product: Product) -> bool:
    return product.index.line.reports_tasks


def _release_tag(state: LineState, name: str, time: Instant) -> None:
    previous = state.products.get(name)
    if previous and previous.trace.guessed:
        drop(state, previous)
        return
    if previous:
        _depart(state, previous, len(previous.index.stations), time)
    state.off_line.pop(name, None)
    if name in state.gone.numbers:
        state.count("reused")


def _drop_wrong_guess(state: LineState, station: str, time: Instant) -> None:
    guess = state.occupants.get(station)
    if guess and guess.trace.guessed and time - guess.stay.arrived < state.index.takt // 2:
        drop(state, guess)
        state.count("corrected")


def _arrive(state: LineState, product: Product, time: Instant, *, inferred: bool) -> None:
    _drop_wrong_guess(state, product.station, time)
    if previous := state.occupants.get(product.station):
        push_on(state, previous, time)
    shown = state.now if state.evidence.reads_tags else LONG_AGO
    locate(state, product, AtStation(product.place, time, shown=shown))
    if product.plan.reordered != state.reorders:
        product.plan = product.plan._replace(reordered=state.reorders)
        product.set_options(product.options)
    product.begin_stay(drift.starts(state, product, time))
    arrivals.announce(state, product, product.place, time)
    if not inferred:
        sight(state, product, time, "reported")


def _end_stay(
    state: LineState, product: Product, time: Instant, *, worked: bool, told: bool
) -> None:
    if not product.at_station:
        return
    state.last_left[product.station] = time
    unreported = worked and not _reports_tasks(product)
    under_way = [task for activity in product.work.activities for task in activity.under_way()]
    last = max(product.work.activities, key=lambda activity: activity.free_since)
    extra = overtime.between(
        state, last.free_since, time, unreported * product.loads[product.place]
    )
    too_late = _given_too_late(state, product, time) if unreported else ()
    departure = product.checkpoint(time)._replace(
        told=told,
        left_open=tuple(t for t in (*under_way, *product.todo[product.place]) if t not in too_late),
        taken_as_done=unreported,
        overtime=last.overtime + extra,
    )
    departure = drift.allow(state, product, departure) if worked else departure
    if told:
        overtime.flag(state, product, time, extra)
        stay = passage(product, state.halts, departure)
        complete = worked and not departure.followed_until
        state.emit(learn_from(state, product, departure, stay) if complete else stay)
        state.measure("dwell", product.station, stay.used)
        if stay.inferred:
            state.count("missed")
    for activity in product.work.activities:
        if activity.running and not departure.followed_until:
            incidents.record(
                state, product, activity.running.task, activity.spent(state.halts, time)
            )
    for task in departure.left_open if unreported else ():
        incidents.record(state, product, task, None)
    if worked and state.in_sight(product.stay, time):
        product.trace = product.trace._replace(unseen_from=product.place + 1)
    product.departure = departure


def _given_too_late(state: LineState, product: Product, time: Instant) -> list[str]:
    """Where few tasks are reported: those added in this stay that cannot be taken as done."""
    index, notices, late = product.index, product.plan.notices, []
    drift = index.drift[product.place]
    for member in range(len(product.crew)):
        todo = product.list_of(member)
        added = [t for t in todo if t in notices and notices[t].since > product.stay.arrived]
        # Someone who has pressed the button once would press it again for added work.
        worked = any(product.member_of(task) == member for task in product.work.took)
        released = index.line.reports == "release" and worked and added == todo and not drift
        for task in added:
            had = state.halts.worked(notices[task].since, time) + drift
            if released or had < FASTEST * product.standard[task]:
                late.append(task)
    return late


def _head_for(
    state: LineState,
    product: Product,
    place: StationIndex,
    *,
    work_seen: bool,
    undone: Collection[str] = (),
) -> None:
    """Work before `place` that we could not have seen is taken as done, unless it is `undone`."""
    work, concern = product.work, product.concern
    first_untold = max(place, product.next_place)
    untold = {task: took for task, took in work.took.items() if work.done[task] >= first_untold}
    locate(state, product, InTransit(place))
    product.concern = Concern(ahead=concern.ahead, relief=concern.relief)
    product.work = Work(work.done, work.delays, untold)
    if work.drifting or work.first or any(activity.under_way() for activity in work.activities):
        product.set_work(product.work)
    if not work_seen:
        product.give_up(
            [task for tasks in product.todo[:place] for task in tasks if task not in undone]
        )


def _depart(state: LineState, product: Product, place: int, time: Instant) -> None:
    guessed, stayed = product.trace.guessed, product.at_station
    seen = _reports_tasks(product) and not guessed
    undone = _given_too_late(state, product, time) if stayed and not (seen or guessed) else ()
    _end_stay(state, product, time, worked=True, told=not guessed)
    _head_for(state, product, StationIndex(place), work_seen=seen, undone=undone)
    if stayed and (left := product.departure) and left.followed_until and not left.taken_as_done:
        product.set_work(product.work._replace(drifting=left.left_open))
    if any(station in state.index.place for station in product.index.stations[place:]):
        carry_over.carry_on(state, product)
    elif guessed:
        drop(state, product)
    else:
        carry_over.send_to_rework(state, product, product.unfinished())
        state.tally.turn(state.line, state.halts.calendar, time, state.finished)
        state.gone.add(product.id, state.now)
        locate(state, product, Finished(product.place))


def _forget_the_oldest(state: LineState, *, finished: bool) -> None:
    """A product that is off the line is kept for a while: it may be back, or be reported late."""
    alike = [product for product in state.off_line.values() if product.finished == finished]
    kept = len(state.index.stations) + 10 if finished else _REMEMBERED_OFF_LINE
    for rank, product in enumerate(sorted(alike, key=lambda product: -product.number)):
        if rank >= kept or (finished and product.index is not state.index):
            del state.off_line[product.id]
