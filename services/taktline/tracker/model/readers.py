"""Tells a reader that has fallen silent from an operator who has."""

from dataclasses import dataclass, field

from taktline.line.model import Line
from taktline.line.units import to_ms

_LEAST_TIMEOUT = 30_000


@dataclass(slots=True)
class Pulse:
    heard: int
    beat: int
    interval: int = 0
    silent: bool = False
    stations: list[str] = field(default_factory=list)
    """Where it has read tags."""


class ReaderWatch:
    """Watches the readers that have sent a heartbeat."""

    def __init__(self, line: Line, pulses: dict[str, Pulse]) -> None:
        self._line = line
        self._pulses = pulses
        self._timeout = None if line.reader_timeout is None else to_ms(line.reader_timeout)
        self.blind = self._blind_stations()

    def heard_since(self, reader: str, time: int) -> bool:
        """True as well for a reader that is not watched."""
        pulse = self._pulses.get(reader)
        return pulse is None or (pulse.heard > time and not pulse.silent)

    def hear(self, reader: str, time: int, *, heartbeat: bool, station: str | None) -> bool:
        """True if that ends a silence."""
        pulse = self._pulses.get(reader)
        if pulse is None:
            if heartbeat:
                self._pulses[reader] = Pulse(time, time)
            return False
        if station and station not in pulse.stations:
            pulse.stations.append(station)
        if heartbeat and time > pulse.beat:
            if not (pulse.silent and pulse.interval):  # an outage is not its rhythm
                pulse.interval = time - pulse.beat
            pulse.beat = time
        if time <= pulse.heard:
            return False
        pulse.heard = time
        was_silent, pulse.silent = pulse.silent, False
        if was_silent:
            self.blind = self._blind_stations()
        return was_silent

    def fall_silent(self, now: int) -> list[str]:
        """The readers whose time has just run out."""
        lost = [
            reader
            for reader, pulse in self._pulses.items()
            if not pulse.silent
            and now - pulse.heard > (self._timeout or max(_LEAST_TIMEOUT, 3 * pulse.interval))
        ]
        for reader in lost:
            self._pulses[reader].silent = True
        if lost:
            self.blind = self._blind_stations()
        return lost

    def _blind_stations(self) -> set[str]:
        silent = {reader for reader, pulse in self._pulses.items() if pulse.silent}
        listed = {reader.station for reader in self._line.readers if reader.reader in silent}
        return listed.union(*(self._pulses[reader].stations for reader in silent))
