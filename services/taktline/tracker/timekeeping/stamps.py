"""Gives each event its time on the line's clock."""

from taktline.line import events
from taktline.line.units import DAY, LONG_AGO, Instant, to_instant
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.evidence import as_tap
from taktline.tracker.model.readers import UNNAMED, Lag, Reader
from taktline.tracker.model.state import LineState
from taktline.tracker.timekeeping import alarms, leaps, limits, vote
from taktline.tracker.timekeeping.passing import PROBATION

_AFTER_A_BACKLOG = 2_000
"""A source that is catching up sends its next event within this time."""
_LONGEST_POST = 600_000
"""A later stamp in the same post shows a source's present time, unless it is further off."""


def estimate(state: LineState, event: events.AnyEvent, received: int) -> Instant:
    """The event's time, corrected for its source's known skew. The state is not changed."""
    reader, clock = state.readers.get(event.reader or UNNAMED), state.clock
    time = to_instant(event.time) - (reader.skew if reader else 0)
    return min(time, clock.time_at(received)) if clock.on_host else time


def place(state: LineState, event: events.AnyEvent, received: int, latest: int = 0) -> Instant:
    """Judge the event's stamp, and move the clock on. `latest` is its source's last in the post."""
    clock, name, stamp = state.clock, event.reader or UNNAMED, to_instant(event.time)
    if received and clock.started and (tap := as_tap(event)):
        return _time_of_tap(state, tap, received)
    if isinstance(event, events.Heartbeat) and event.timed_by:
        if clock.started:
            alarms.reader_of(state, name)
            alarms.hear(state, name, event, clock.time_at(received))
        return clock.time_at(received)
    if not clock.started:
        clock.on_host = state.line.clock == "host" and bool(received)
        clock.now = Instant(received) if clock.on_host else stamp
        clock.wall = clock.offset_since = received
        clock.offset = clock.now - received

    reader = alarms.reader_of(state, name)
    if clock.on_host:
        later = latest - stamp if 0 < latest - stamp < _LONGEST_POST else 0
        time = _by_the_host(state, reader, event, received, later)
    else:
        time = _by_the_stamps(state, reader, event, received)
    if time > clock.heard:
        clock.heard = time
        if not clock.on_host:
            _follow(state, time, received)
    if reader.stamp is None or not 0 <= reader.stamp - stamp < DAY or reader.skew:
        reader.stamp = stamp
    alarms.hear(state, name, event, time)
    age = clock.now - time  # it stays the same if the vote sets the clock
    vote.settle(state, reader, heartbeat=isinstance(event, events.Heartbeat))
    return clock.now - age


def _time_of_tap(state: LineState, event: events.ProductEvent, received: int) -> Instant:
    """A tablet's clock has no say in the line's."""
    clock, product = state.clock, state.occupant(event.station, event.product)
    earliest = min(a.free_since for a in product.work.activities) if product else LONG_AGO
    time = min(max(to_instant(event.time), earliest), clock.time_at(received))
    if time > clock.now:  # it is the host's time that has passed since the last tick
        clock.now, clock.wall = time, received
    clock.heard = max(clock.heard, time)
    return time


def _by_the_host(
    state: LineState, reader: Reader, event: events.AnyEvent, received: int, later: int
) -> Instant:
    """Nothing happens after it is received, but a stamp from before then may be a late report."""
    clock, stamp = state.clock, to_instant(event.time)
    arrival, heartbeat = clock.time_at(received), isinstance(event, events.Heartbeat)
    lead = stamp - arrival
    if reader.skew and not clock.was_deaf_at(stamp - reader.skew) and abs(lead) <= AGREEMENT // 2:
        vote.measure(state, reader, 0)
    if reader.skew or abs(lead) > AGREEMENT:
        lead += later
    ahead = lead - reader.skew
    time = stamp - reader.skew
    if ahead > (0 if reader.skew else AGREEMENT):
        vote.measure(state, reader, lead, strikes=bool(event.reader))
    elif ahead < -AGREEMENT or (reader.skew and ahead < -AGREEMENT // 5):
        sure = ahead < -DAY or heartbeat or abs(lead + clock.offset) <= AGREEMENT
        earliest = limits.earliest(state, reader, event, time, arrival)
        unproven = reader.skew or (event.reader and reader.stamp is None)
        impossible = (time < earliest or unproven) and not clock.was_deaf_at(time)
        if _keeps_lagging(reader, -ahead, arrival, heartbeat=heartbeat):
            vote.measure(state, reader, lead, strikes=1)
        elif impossible or abs(lead + clock.offset) <= AGREEMENT:
            vote.measure(state, reader, lead, strikes=sure and bool(event.reader))
        elif reader.stamp is None or stamp > reader.stamp:  # more of its backlog may follow
            clock.judge_from = max(clock.judge_from, clock.now + _AFTER_A_BACKLOG)
    else:
        reader.lag = None
    return min(stamp - reader.skew, arrival)


def _by_the_stamps(
    state: LineState, reader: Reader, event: events.AnyEvent, received: int
) -> Instant:
    """Only the order of events, and the host if it is there, can show a stamp to be wrong."""
    clock, stamp, name = state.clock, to_instant(event.time), event.reader or UNNAMED
    present, heartbeat = clock.time_at(received), isinstance(event, events.Heartbeat)
    if reader.skew and _is_corrected(state, reader, stamp, present):
        vote.measure(state, reader, 0)
    time = stamp - reader.skew
    if time > present + AGREEMENT and _is_too_far_ahead(state, reader, event, received):
        vote.measure(state, reader, stamp - present)
        return present
    if time < clock.now - AGREEMENT and leaps.contradict(state, name, event, time):
        return time
    if time >= clock.heard - AGREEMENT:
        reader.lag = None
        leaps.note(state, name, time)
        return time
    lags = heartbeat and _keeps_lagging(reader, clock.heard - time, clock.heard, heartbeat=True)
    lost = bool(name) and time < present - DAY
    if lags or lost or time < limits.earliest(state, reader, event, time, present):
        vote.measure(state, reader, stamp - present)
        return present
    return time


def _is_corrected(state: LineState, reader: Reader, stamp: Instant, present: Instant) -> bool:
    """A small skew can pass for time gone by, so then the stamps must have gone back."""
    nearer = abs(stamp - present) < abs(stamp - reader.skew - present)
    went_back = reader.stamp is not None and stamp < reader.stamp - AGREEMENT
    return nearer and (state.clock.steady or went_back or abs(reader.skew) > 2 * state.index.takt)


def _is_too_far_ahead(
    state: LineState, reader: Reader, event: events.AnyEvent, received: int
) -> bool:
    """A recorded or fast log jumps ahead with every event, so a jump alone proves nothing."""
    clock, stamp = state.clock, to_instant(event.time)
    lead = stamp - reader.skew - clock.time_at(received)
    stranger = bool(event.reader) and reader.stamp is None
    if lead > (DAY if stranger else vote.WRONG_YEAR):
        return True
    if not received or state.line.clock == "events":
        return False
    if abs(clock.offset) <= AGREEMENT:
        return stamp - reader.skew - received > 2 * state.index.takt
    if abs(stamp - received) <= AGREEMENT:
        return stranger or clock.steady or lead > DAY
    return clock.steady and (bool(event.reader) or lead > DAY)


def _keeps_lagging(reader: Reader, lag: int, now: Instant, *, heartbeat: bool) -> bool:
    """A backlog comes faster than it was made. A clock that is behind never catches up."""
    run = reader.lag
    if run is None or lag < run.length - AGREEMENT // 5:
        run = Lag(lag, now, 0)
    reader.lag = run._replace(events=run.events + 1)
    return reader.lag.events >= (2 if heartbeat else 3) and now - run.since >= _AFTER_A_BACKLOG


def _follow(state: LineState, time: Instant, received: int) -> None:
    clock = state.clock
    if abs(time - received - clock.offset) > AGREEMENT:
        clock.offset, clock.offset_since = time - received, received
    clock.steady = state.line.clock != "events" and received - clock.offset_since >= PROBATION
    if clock.steady and abs(clock.offset) > AGREEMENT:
        clock.offset = time - received
    if clock.gap and time > clock.now + AGREEMENT:
        clock.gap, clock.jumps = None, clock.jumps + 1
    clock.now, clock.wall = time, received
