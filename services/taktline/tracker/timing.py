"""Puts each event on the line's clock, and raises the alarms about readers."""

from typing import Literal

from taktline.line import events
from taktline.line.outputs import ReaderAlarm
from taktline.line.units import DAY, Instant, to_instant, to_seconds
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.state import LineState

_WRONG_YEAR = 300 * DAY
"""No shutdown keeps a product at its station for so long."""


def stated_time(state: LineState, event: events.AnyEvent) -> Instant:
    """Corrected for its source's known skew, without moving the clock."""
    return to_instant(event.time) - state.clock.skews.get(event.reader or "", 0)


def time_of(state: LineState, event: events.AnyEvent, received: int, *, newcomer: bool) -> int:
    clock = state.clock
    source, stamp = event.reader or "", to_instant(event.time)
    if isinstance(event, events.Heartbeat) and event.timed_by:
        time = clock.expected(received)
        if clock.heard is not None and state.readers.hear(
            source, time, heartbeat=True, station=None
        ):
            _alarm(state, source, "silent", active=False)
        return time
    heartbeat = isinstance(event, events.Heartbeat)
    earliest = None
    if heartbeat:
        if ahead := clock.overrule(source, stamp):
            _alarm(state, ahead, "clock", active=True)
        earliest = clock.earliest_heartbeat(source, stamp, received)
    elif newcomer and isinstance(event, events.ProductArrived) and clock.heard is not None:
        a_takt_ago = clock.heard - state.index.takt - AGREEMENT
        previous = state.last_arrival.get(event.station, a_takt_ago)
        earliest = max(a_takt_ago, previous - state.patience)
    elif isinstance(event, events.TaskEvent):
        product = state.occupants.get(event.station)
        if event.by and received and clock.heard is not None:
            here = product and product.id == event.product
            return clock.witness(
                stamp, received, product.work.free_since if product and here else 0
            )
        if product and product.id == event.product:
            if not (source or clock.steady) and stamp - clock.now > _WRONG_YEAR:
                state.count("clock")
                return clock.now
            sure = event.task not in product.work.done and not state.evidence.reads_tags
            earliest = product.stay.arrived - AGREEMENT if sure else None

    was_wrong = source in clock.skews
    time = clock.read(source, stamp, received, earliest=earliest, opens=newcomer)
    if was_wrong != (source in clock.skews):
        _alarm(state, source, "clock", active=not was_wrong)
    station = event.station if isinstance(event, events.TagRead) else None
    if source and state.readers.hear(source, time, heartbeat=heartbeat, station=station):
        _alarm(state, source, "silent", active=False)
    return time


def watch_readers(state: LineState) -> None:
    for reader in state.readers.fall_silent(state.now):
        _alarm(state, reader, "silent", active=True)


def _alarm(
    state: LineState, reader: str, kind: Literal["silent", "clock"], *, active: bool
) -> None:
    skew = to_seconds(state.clock.skews.get(reader, 0)) if kind == "clock" else 0
    alarm = ReaderAlarm(**state.stamp(), reader=reader, kind=kind, active=active, skew=skew)
    others = [a for a in state.alarms if (a.reader, a.kind) != (reader, kind)]
    state.alarms = (*others, alarm) if active else tuple(others)
    state.emit(alarm)
    state.review_all()
    if active:
        state.count(kind)
