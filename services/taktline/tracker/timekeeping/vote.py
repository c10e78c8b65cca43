"""Which of the clocks that disagree is right. The line follows it, and the others are named."""

from collections.abc import Iterable
from operator import attrgetter

from taktline.line.units import DAY
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.readers import UNNAMED, Reader
from taktline.tracker.model.state import LineState
from taktline.tracker.timekeeping import alarms
from taktline.tracker.timekeeping.retime import retime

WRONG_YEAR = 300 * DAY
"""No shutdown keeps a product at its station for so long."""
_YEAR_2000 = 946_684_800_000
"""A clock that says less than this has never been set."""
_SKEW = attrgetter("skew")
_RELAPSE = 600_000
"""A clock that has been right for so long has its earlier errors forgotten."""


def measure(state: LineState, reader: Reader, skew: int, *, strikes: int = 0) -> None:
    """Note how far a source's clock is from the line's. `strikes` hasten its alarm."""
    skew = skew if abs(skew) > AGREEMENT else 0
    if skew and not reader.skew:
        reader.skew_since = state.now
    reader.skew, reader.lag, reader.strikes = skew, None, reader.strikes + strikes


def set_clock(state: LineState, by: int) -> None:
    retime(state, lambda instant: instant + by)
    state.clock.offset += by
    for reader in state.readers.values():
        if reader.stamp is not None:
            measure(state, reader, reader.skew - by)
            reader.strikes = 0


def settle(state: LineState, speaker: Reader | None = None, *, heartbeat: bool = False) -> None:
    """Set the line's clock if it is outvoted, then raise and end the readers' clock alarms.

    `speaker` is the source of the event that has just come, if one has.
    """
    clock, readers = state.clock, state.readers
    if speaker and speaker.skew:
        speaker.strikes, speaker.wrong_at = speaker.strikes + 1, state.now
    elif speaker and state.now - speaker.wrong_at > _RELAPSE:
        speaker.strikes = 0
    if not (state.alarms or (clock.on_host and clock.offset) or any(map(_SKEW, readers.values()))):
        return
    if clock.on_host and clock.offset:
        # After a step, the host is followed only if the floor does not speak against it.
        ours, its = (len(_agreeing(_voters(state), skew)) for skew in (0, -clock.offset))
        if abs(clock.offset) <= AGREEMENT or its > ours or not ours:
            set_clock(state, -clock.offset)
    elif not clock.on_host and speaker and (skews := {r.skew for r in _voters(state)} - {0}):
        best = max(sorted(skews), key=lambda skew: _support(state, skew))
        if _wins(state, best):
            set_clock(state, best)

    named = {alarm.reader for alarm in state.alarms if alarm.kind == "clock"}
    for name, reader in readers.items():
        if not (reader.skew or name in named):
            continue
        wrong = reader.skew and not (clock.on_host and _agrees_with_host(state, reader.skew))
        if name not in named:
            if wrong and _is_proved_wrong(state, name, reader):
                reader.alarms += 1
                # Its reports seemed to come late, which says nothing of how long reports take.
                state.evidence.disorderly = state.evidence.reads_tags
                alarms.announce(state, name, "clock", active=True)
            continue
        # A clock that is right only now and then keeps its one alarm.
        wait = _RELAPSE if reader.alarms > 1 else 0 if heartbeat else state.index.takt
        if reader is speaker and not reader.skew and state.now - reader.wrong_at >= wait:
            alarms.announce(state, name, "clock", active=False)


def _is_proved_wrong(state: LineState, name: str, reader: Reader) -> bool:
    if name == UNNAMED or state.clock.on_host:
        return reader.strikes > 1
    # Between two equals, a third may yet decide.
    return _support(state, 0) > _support(state, reader.skew) or reader.strikes > 2


def _voters(state: LineState) -> list[Reader]:
    since = state.now - max(3 * state.index.takt, 60_000)
    return [r for r in state.readers.values() if r.stamp is not None and r.heard >= since]


def _agreeing(readers: Iterable[Reader], skew: int) -> list[Reader]:
    return [reader for reader in readers if abs(reader.skew - skew) <= AGREEMENT]


def _agrees_with_host(state: LineState, skew: int) -> bool:
    clock = state.clock
    return bool(clock.wall) and abs(clock.now + skew - clock.wall) <= AGREEMENT


def _support(state: LineState, skew: int) -> tuple[bool, bool, int]:
    """The host's word goes first, then a likely date, and then the number of sources."""
    voters = _agreeing(_voters(state), skew)
    return _agrees_with_host(state, skew), state.now + skew > _YEAR_2000, len(voters)


def _wins(state: LineState, skew: int) -> bool:
    """A source that wins only by being alone has to stand by its new time for a while."""
    theirs, ours = _support(state, skew), _support(state, 0)
    if theirs[:2] != ours[:2] or theirs[2] > 1:
        return theirs > ours
    [lone] = _agreeing(_voters(state), skew)
    lasted = abs(skew) > WRONG_YEAR or state.now - lone.skew_since >= state.index.takt
    return theirs > ours and lasted and lone.strikes > 1
