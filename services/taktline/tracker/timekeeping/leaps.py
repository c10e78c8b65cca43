"""On a line that follows its stamps: jumps of the clock, and taking back one that was wrong."""

from taktline.line import events
from taktline.line.units import LONG_AGO, Instant, to_instant
from taktline.tracker.model.clock import AGREEMENT, Leap
from taktline.tracker.model.state import LineState
from taktline.tracker.timekeeping import vote
from taktline.tracker.timekeeping.retime import retime

_LONG = 3
"""In takts. A line that is at work is not silent for so long."""
_NEXT_HEARTBEAT = 30_000
"""A jump away from the host's time is doubted until the other readers have had time to speak."""


def note(state: LineState, name: str, time: Instant) -> None:
    """An event that is not behind the clock either confirms the last jump or makes a new one."""
    clock, reader, leap = state.clock, state.readers[name], state.clock.leap
    ours = leap is not None and leap.source == name
    others = any(other != name for other in state.readers)
    if leap and not ours:
        clock.leap = None
    if time <= clock.now + AGREEMENT:
        if leap and not ours:
            state.readers[leap.source].trusted = reader.trusted = True
        elif not leap and others:
            reader.trusted = True
    elif leap and ours and time - leap.end < leap.end - leap.start:
        clock.leap = leap._replace(doubted_until=LONG_AGO)  # the larger jump is the one to remember
    else:
        unproven = bool(name) and not (reader.trusted or ours) and state.evidence.reads_tags
        long = state.halts.worked(clock.now, time) > _LONG * state.index.takt
        left_the_host = bool(clock.wall) and abs(clock.offset) <= AGREEMENT
        doubted_until = time + (_NEXT_HEARTBEAT if left_the_host else AGREEMENT)
        doubted = others and (unproven or long or left_the_host)
        clock.leap = Leap(name, clock.now, time, doubted_until if doubted else LONG_AGO)


def contradict(state: LineState, name: str, event: events.AnyEvent, time: Instant) -> bool:
    """An event has come that is behind the clock. True if the clock is set back to it."""
    clock, leap, reader = state.clock, state.clock.leap, state.readers[name]
    if not leap or time <= leap.start - AGREEMENT:
        return False
    leader, stamp = state.readers[leap.source], to_instant(event.time)
    far = clock.now - time > _LONG * state.index.takt
    if clock.wall and abs(time - clock.wall) <= AGREEMENT:
        wrong = True
    elif time >= clock.heard - AGREEMENT:  # only the ticks have run ahead of it
        wrong = False
    elif name == leap.source:
        wrong = far and leap.start < time < leap.end - AGREEMENT
    elif reader.stamp is not None and stamp <= reader.stamp:  # it was sent before
        wrong = False
    else:
        known = bool(name) and (reader.stamp is not None or isinstance(event, events.Heartbeat))
        unproven = known and bool(leap.source) and not leader.trusted
        seconded = bool(name) and leap.against not in (None, name)
        wrong = far or unproven or seconded
        if name and not wrong:
            clock.leap = leap._replace(against=name)
    if wrong:
        by, clock.leap = clock.now - max(time, leap.start), None
        clock.now = clock.heard = max(clock.now, clock.heard)
        retime(state, lambda at: max(at - by, leap.start) if at > leap.start else at)
        clock.offset -= by
        if name != leap.source:
            vote.measure(state, leader, leader.skew + by, strikes=1)
    return wrong
