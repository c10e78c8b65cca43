"""Keeps the list of readers, and tells one that has fallen silent from an operator who has."""

from typing import Literal

from taktline.line import events
from taktline.line.halts import NEVER
from taktline.line.outputs import ReaderAlarm
from taktline.line.units import DAY, LONG_AGO, Instant, to_ms, to_seconds
from taktline.tracker.model.readers import Reader
from taktline.tracker.model.state import LineState

_LEAST_TIMEOUT = 30_000
_MOST_UNLISTED = 200
_KEPT_UNHEARD = 7 * DAY


def announce(
    state: LineState, reader: str, kind: Literal["silent", "clock"], *, active: bool
) -> None:
    skew = to_seconds(state.readers[reader].skew) if active and kind == "clock" else 0
    alarm = ReaderAlarm(**state.stamp(), reader=reader, kind=kind, active=active, skew=skew)
    others = tuple(other for other in state.alarms if (other.reader, other.kind) != (reader, kind))
    state.alarms = (*others, alarm) if active else others
    state.emit(alarm)
    state.find_blind_stations()
    state.review_all()
    if active:
        state.count(kind)


def reader_of(state: LineState, name: str) -> Reader:
    readers = state.readers
    if name not in readers:
        unlisted = [other for other, reader in readers.items() if other and not reader.listed]
        if len(unlisted) >= _MOST_UNLISTED:
            # Names that are made up for each event must not push out a reader that is watched.
            _forget(
                state, min(unlisted, key=lambda n: (readers[n].beat is not None, readers[n].heard))
            )
        listed = any(reader.reader == name for reader in state.line.readers)
        readers[name] = Reader(LONG_AGO, listed)
    return readers[name]


def follow_file(state: LineState) -> None:
    """A reader that has been taken out of the line file is not waited for."""
    listed = {reader.reader for reader in state.line.readers}
    for name, reader in list(state.readers.items()):
        if reader.listed and name not in listed:
            _forget(state, name)
        reader.listed = name in listed
    state.find_blind_stations()


def hear(state: LineState, name: str, event: events.AnyEvent, time: Instant) -> None:
    reader = state.readers[name]
    if isinstance(event, events.TagRead):
        if reader.beat is not None and event.station not in reader.stations:
            reader.stations += (event.station,)
        if event.station in state.blind:
            _take_over(state, name, event.station)
    if isinstance(event, events.Heartbeat) and (reader.beat is None or time > reader.beat):
        # A gap that spans its own silence, or our outage, is not its usual interval.
        paused = reader.silent or (reader.beat and state.clock.was_deaf_at(time))
        if reader.beat is not None and not (paused and reader.interval):
            reader.interval = time - reader.beat
        reader.beat = time
    if (alive := state.now if state.clock.on_host else time) > reader.heard:
        reader.heard, was_silent, reader.silent = alive, reader.silent, False
        if was_silent:
            announce(state, name, "silent", active=False)


def watch(state: LineState) -> None:
    # A device that the gateway has never reached must be missed too. A log has no gateway.
    for device in state.line.devices if state.clock.on_host else ():
        if (reader := reader_of(state, device.id)).beat is None:
            reader.beat = reader.heard = state.now
    for name, reader in list(state.readers.items()):
        if _falls_silent(state, reader) <= state.now:
            reader.silent = True
            announce(state, name, "silent", active=True)
        elif not reader.listed and reader.heard < state.now - _KEPT_UNHEARD:
            _forget(state, name)


def next_look(state: LineState) -> int:
    return min((_falls_silent(state, reader) for reader in state.readers.values()), default=NEVER)


def _falls_silent(state: LineState, reader: Reader) -> int:
    if reader.beat is None or reader.silent:
        return NEVER
    given = state.line.reader_timeout
    timeout = to_ms(given) if given else max(_LEAST_TIMEOUT, 3 * reader.interval)
    return max(reader.heard, state.listening_since) + timeout + 1


def _take_over(state: LineState, successor: str, station: str) -> None:
    """A silent reader that no file lists has been replaced, if another now reads its station."""
    for name, reader in list(state.readers.items()):
        if reader.silent and not reader.listed and name != successor and station in reader.stations:
            reader.stations = tuple(other for other in reader.stations if other != station)
            if not reader.stations:
                _forget(state, name)
            state.find_blind_stations()


def _forget(state: LineState, name: str) -> None:
    state.readers[name].silent = False  # so that its stations are no longer blind
    for alarm in state.alarms:
        if alarm.reader == name:
            announce(state, name, alarm.kind, active=False)
    del state.readers[name]
    if state.clock.leap and state.clock.leap.source == name:
        state.clock.leap = None
