"""Where a product is."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from taktline.line.units import LONG_AGO, NO_TIME, Instant, Millis, StationIndex

Certainty = Literal["inferred", "worked_on", "reported"]
"""What shows a product at its station: only the rest of the line, work on it, or its arrival."""


@dataclass(frozen=True, slots=True)
class InTransit:
    kind: ClassVar[str] = "in_transit"
    place: StationIndex
    """The station that it is heading for."""


@dataclass(frozen=True, slots=True)
class AtStation:
    kind: ClassVar[str] = "at_station"
    place: StationIndex
    arrived: Instant
    certainty: Certainty = "inferred"
    shown: Instant = LONG_AGO
    """When its list reached the terminal, if that can be later than it came."""
    seen: Instant = LONG_AGO
    """The last sign of it here: its arrival, a read or a task event."""
    read: Instant = LONG_AGO
    rhythm: Millis = NO_TIME
    """The time between reads of its tag here, if they go on while it sits."""

    @property
    def inferred(self) -> bool:
        return self.certainty == "inferred"


@dataclass(frozen=True, slots=True)
class OffLine:
    kind: ClassVar[str] = "off_line"
    place: StationIndex
    """The station that it was at, or was heading for."""
    why: Literal["taken_off", "missing"]


@dataclass(frozen=True, slots=True)
class Finished:
    kind: ClassVar[str] = "finished"
    place: StationIndex
    """One past its last station."""


Location = InTransit | AtStation | OffLine | Finished
