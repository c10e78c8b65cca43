"""Tag reads. Each is evidence: it confirms where a product is, or raises a doubt about it."""

from dataclasses import replace

from taktline.line.events import ReadRetracted, TagRead
from taktline.line.units import LONG_AGO, Instant, Millis
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.evidence import Doubt
from taktline.tracker.model.parts import FIRST
from taktline.tracker.model.product import Product
from taktline.tracker.model.readers import UNNAMED
from taktline.tracker.model.state import LineState
from taktline.tracker.position import arrivals, conveyor, conveyor_step, empty_pitches
from taktline.tracker.position.plausibility import Plausibility

_RETRACTIONS_KEPT = 20
_TAKTS_A_DOUBT_LASTS = 3


def is_repeat(state: LineState, read: TagRead, time: Instant, received: int) -> bool:
    """Most reads are this, so it changes nothing and costs little."""
    product, soon = state.occupant(read.station, read.product), state.margins.repeat
    if product is None or abs(time - product.stay.read) >= soon:
        return False
    if state.clock.on_host and time < state.clock.time_at(received) - AGREEMENT:
        return False  # its reader's clock may have stopped
    # A watched reader's reads are its signs of life.
    reader = state.readers.get(read.reader or UNNAMED)
    return not reader or reader.beat is None or (reader.heard > time - soon and not reader.silent)


def take(state: LineState, read: TagRead, time: Instant) -> bool:
    """False if it tells nothing new."""
    evidence = state.evidence
    evidence.reads_tags = evidence.disorderly = True
    if (read.product, read.station, time) in evidence.retracted:
        return False
    if empty_pitches.is_at(state, read.product, read.station):
        state.count("repeat")
        return False
    if _is_outdated(state, read, time):
        state.count("late")
        return not _is_faint(state, read) and _slip_in(state, read, time)
    if product := state.occupant(read.station, read.product):
        return _confirm(state, product, read, time)
    doubt = _doubt(state, read, time, faint=_is_faint(state, read))
    settle(state)
    if doubt in evidence.doubts:
        state.count("held" if Plausibility(state, doubt).is_likely() else "stray")
    return True


def settle(state: LineState) -> None:
    """Act on the doubts that the evidence now decides, and let the unread products follow."""
    evidence = state.evidence
    acted = bool(evidence.doubts)
    while acted:
        # Downstream first, as the products ahead make room.
        doubts = sorted(evidence.doubts, key=lambda d: -state.index.place.get(d.station, 0))
        acted = any(_decide(state, doubt) for doubt in doubts)
    conveyor_step.follow(state)
    evidence.doubts = [doubt for doubt in evidence.doubts if not _is_spent(state, doubt)]


def believe(state: LineState, doubt: Doubt, time: Instant) -> None:
    case = Plausibility(state, doubt)
    product, station = case.product, doubt.station
    state.evidence.doubts.remove(doubt)
    if empty_pitches.is_empty(state, doubt.product):
        empty_pitches.arrive(state, doubt.product, station, time)
        return
    if product and product.on_line and not case.backward:
        conveyor.advance(state, product, station, time)
        conveyor_step.note(state, time)
    elif product:
        conveyor.put_back(state, product, station, time)
    else:
        if case.place == 0 or station in state.occupants:
            conveyor_step.note(state, time)
        conveyor.enter(state, doubt.product, station, time)
    _note_read(state, state.occupants[station], max(time, doubt.last), doubt.rssi)


def retract(state: LineState, event: ReadRetracted, time: Instant) -> bool:
    """Undo whatever rests on that one report alone."""
    evidence, together = state.evidence, state.margins.together
    if (said := (event.product, event.station, time)) in evidence.retracted:
        return False
    evidence.retracted = [*evidence.retracted, said][-_RETRACTIONS_KEPT:]
    state.count("retracted")
    if empty_pitches.is_at(state, event.product, event.station):
        empty_pitches.take_back(state, event.product)
    doubt = evidence.doubt(event.product, event.station)
    if doubt and together(doubt.first, time) and together(doubt.last, time):
        state.evidence.doubts.remove(doubt)
    product = state.occupant(event.station, event.product)
    if not (product and together(product.stay.arrived, time) and together(product.seen, time)):
        return True
    if len(conveyor_step.witnesses(state, time)) < 2:
        conveyor_step.undo(state, product.stay.arrived)
    elif product.departure:
        # The others moved, so it will have, read or not.
        product.location = replace(product.stay, certainty="inferred", seen=LONG_AGO, read=LONG_AGO)
    else:
        conveyor_step.turn_away(state, product)
    return True


def _confirm(state: LineState, product: Product, read: TagRead, time: Instant) -> bool:
    first = product.stay.read == LONG_AGO
    if product.stay.inferred:
        conveyor_step.postpone(state, product, time)
    _note_read(state, product, time, read.rssi)
    if not first:
        state.count("repeat")
    return first


def _note_read(state: LineState, product: Product, time: Instant, rssi: float | None) -> None:
    conveyor.sight(state, product, time, "reported")
    state.evidence.hear_own(product.station, rssi)
    stay, rhythm = product.stay, product.stay.rhythm
    if time > stay.read:
        # A gate that reads in one burst as the tag goes by says nothing by falling silent.
        if stay.read != LONG_AGO and time - stay.arrived > state.index.takt // 5:
            rhythm = Millis(max(time - stay.read, state.margins.repeat, rhythm // 2))
        product.location = replace(stay, read=time, rhythm=rhythm)


def _is_faint(state: LineState, read: TagRead) -> bool:
    signal, product = state.evidence.signal, state.products.get(read.product)
    usual = signal.get(read.station)
    if usual is None and product:
        usual = signal.get(product.station)
    if read.rssi is None or usual is None:
        return False
    return read.rssi <= usual - state.line.reading.faint


def _is_outdated(state: LineState, read: TagRead, time: Instant) -> bool:
    """The station or the product has moved on since."""
    moments = [last.get(read.station, LONG_AGO) for last in (state.last_arrival, state.last_left)]
    if product := state.find(read.product):
        moments += [product.stay.arrived] if product.at_station else []
        moments += [product.departure.time] if product.departure else []
    return time < max(moments) - state.margins.disorder


def _slip_in(state: LineState, read: TagRead, time: Instant) -> bool:
    """A late first read puts a product in the gap that it left in the sequence."""
    takt, place = state.index.takt, state.index.place.get(read.station)
    known = state.known()
    if place != 0 or len(state.index.stations) == 1 or not known:
        return False
    if state.find(read.product) or read.product in state.gone.numbers:
        return False
    if empty_pitches.is_empty(state, read.product):
        return False
    entries = [product.entered for product in known]
    if time < min(entries) or any(abs(entered - time) < takt // 2 for entered in entries):
        return False
    product = conveyor.admit(state, read.product, FIRST + 1, time, None)
    arrivals.announce(state, product, 0, time, [p for p in known if p.entered > time])
    return True


def _doubt(state: LineState, read: TagRead, time: Instant, *, faint: bool) -> Doubt:
    doubts = state.evidence.doubts
    doubt = state.evidence.doubt(read.product, read.station)
    product, pause = state.find(read.product), state.margins.pause
    if product and (departure := product.departure):
        former = departure.stay
        if former.rhythm and product.index.stations[former.place] == read.station:
            pause = max(pause, state.margins.lapse(former.rhythm))
    if doubt and time <= doubt.last + pause and (faint or not doubt.faint):
        doubt.last = max(doubt.last, time)
        return doubt
    if doubt:
        state.evidence.doubts.remove(doubt)
    doubts.append(Doubt(read.product, read.station, time, time, faint, read.rssi))
    # A pallet of tags left by an antenna must not grow the state.
    if len(doubts) > 3 * len(state.index.stations) + 10:
        doubts.remove(min(doubts, key=lambda doubt: doubt.last))
    return doubts[-1]


def _decide(state: LineState, doubt: Doubt) -> bool:
    if occupant := state.occupant(doubt.station, doubt.product):
        state.evidence.doubts.remove(doubt)
        arrived, margins = occupant.stay.arrived, state.margins
        # A faint read is no accident if it came just as the line was seen to move.
        telling = not doubt.faint or margins.together(doubt.first, arrived)
        if telling and doubt.last >= arrived - margins.disorder:
            _note_read(state, occupant, max(doubt.last, arrived), doubt.rssi)
        return True
    case = Plausibility(state, doubt)
    if case.place < 0:  # a station that is not on this product's edition of the line
        state.evidence.doubts.remove(doubt)
    elif case.never_left() and case.product and case.product.departure:
        conveyor_step.undo(state, case.product.departure.time)
        if state.occupants.get(doubt.station) is not case.product:
            state.evidence.doubts.remove(doubt)
    elif (time := case.verdict()) is not None:
        believe(state, doubt, time)
    else:
        return False
    return True


def _is_spent(state: LineState, doubt: Doubt) -> bool:
    """It has ended, and the product has been seen elsewhere since; or it is simply old."""
    product = state.products.get(doubt.product)
    return bool(product and product.seen > doubt.last + state.margins.pause) or (
        state.now > doubt.last + _TAKTS_A_DOUBT_LASTS * state.index.takt
    )
