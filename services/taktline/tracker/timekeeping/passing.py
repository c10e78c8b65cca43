"""Time passing by the host's clock, with that clock's steps and the tracker's own outages."""

from taktline.line.messages import Tick
from taktline.tracker.model.clock import AGREEMENT, Gap
from taktline.tracker.model.state import LineState
from taktline.tracker.timekeeping import vote

PROBATION = 10_000
"""For so long, stamps must keep pace with the host before they are taken to be in real time."""
_AFTER_AN_OUTAGE = 10_000
"""Senders need so long to notice that the server is back, and to send what they hold."""


def tick(state: LineState, message: Tick) -> None:
    clock = state.clock
    if not clock.started:
        return
    step = message.step
    if clock.on_host and message.wall and message.wall < clock.wall + step - AGREEMENT:
        # It was set back while we were down, so only the stamps can tell how long that was.
        step, clock.on_host = message.wall - clock.wall, state.line.clock == "host"
        clock.offset_since = clock.wall
    if step:
        clock.wall, clock.offset_since = clock.wall + step, clock.offset_since + step
        clock.offset, clock.jumps = clock.offset - step, clock.jumps + 1
    receive(state, message.wall, listened=message.elapsed)
    if not (clock.on_host and message.wall):
        clock.now, clock.wall = clock.now + message.elapsed, message.wall
    if message.outage:
        _end_outage(state, message.wall)
    if clock.on_host and clock.offset:
        vote.settle(state)


def _end_outage(state: LineState, wall: int) -> None:
    clock = state.clock
    state.listening_since = present = clock.time_at(wall)
    if clock.on_host or clock.steady:
        clock.judge_from, clock.jumps = present + _AFTER_AN_OUTAGE, clock.jumps + 1
    if clock.on_host:
        state.backlog.open = True
        if clock.was_deaf_at(present):
            state.backlog.expect_more(present)
    else:
        clock.gap = Gap(clock.now, clock.now)  # the next stamp will tell how long it was


def receive(state: LineState, wall: int, listened: int = 0) -> None:
    """A message has come at this time of the host's."""
    clock, setting = state.clock, state.line.clock
    if setting == "events":
        clock.on_host = False
    elif wall and clock.started and not clock.on_host:
        # A fast simulation that starts from the present agrees with the host too, but not for long.
        lasted = wall - clock.offset_since >= min(PROBATION, state.index.takt // 2)
        agrees = abs(clock.offset) <= AGREEMENT
        if setting == "host" and not agrees:
            vote.set_clock(state, -clock.offset)
        if setting == "host" or (agrees and lasted):
            clock.on_host, clock.offset, clock.leap, clock.steady = True, 0, None, False
    if wall and clock.on_host and (present := clock.time_at(wall)) > clock.now:
        if present - clock.now - listened > AGREEMENT:
            again = clock.gap and clock.waits  # a server may need several tries to start
            clock.gap = Gap(clock.gap.start if clock.gap and again else clock.now, present)
        clock.now, clock.wall = present, wall
