"""What has been heard but not yet believed, and the margins within which it is judged."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

from taktline.line.events import (
    AnyEvent,
    DelayReported,
    StationDone,
    TaskDone,
    TaskEvent,
    TaskStarted,
)
from taktline.line.model import Line
from taktline.line.units import Instant, to_ms
from taktline.tracker.model.clock import AGREEMENT

_DISORDER = 3_000
_LONGEST_REPEAT = 5_000

TaskReport = TaskStarted | TaskDone | DelayReported


def as_tap(event: AnyEvent) -> TaskEvent | StationDone | None:
    """The event, if it is a report that a person tapped."""
    return event if isinstance(event, TaskEvent | StationDone) and event.by else None


class Margins(NamedTuple):
    disorder: int
    """Events this close may have come in either order."""
    patience: int
    """How long a report may be on its way, or a clock ahead, before silence counts."""
    repeat: int
    """A read this soon after the last tells nothing new."""
    pause: int
    """A longer gap ends a run of reads."""

    @classmethod
    def of(cls, line: Line) -> Self:
        takt, given = to_ms(line.takt), line.reading.disorder
        disorder = min(_DISORDER, takt // 10) if given is None else to_ms(given)
        timeout = to_ms(line.reader_timeout or line.takt)
        return cls(
            disorder=disorder,
            patience=max(disorder, min(AGREEMENT, takt // 10)),
            repeat=min(_LONGEST_REPEAT, takt // 20, timeout // 3),
            pause=max(2 * disorder, takt // 10),
        )

    def together(self, one: Instant, other: Instant) -> bool:
        return abs(one - other) <= self.disorder

    def lapse(self, rhythm: int) -> int:
        """The silence after which a tag that was read in this rhythm has gone."""
        return 2 * rhythm + self.disorder


@dataclass(slots=True, eq=False)
class Doubt:
    """A run of reads that puts a product where we do not believe it to be."""

    product: str
    station: str
    first: Instant
    last: Instant
    faint: bool
    rssi: float | None


@dataclass(slots=True)
class EarlyReport:
    """A task event that has come ahead of its product."""

    event: TaskReport
    since: Instant
    received: int
    rejection: str | None
    """The id of the output that has already refused it."""


@dataclass(slots=True)
class Evidence:
    reads_tags: bool = False
    tasks_reported: bool = False
    disorderly: bool = False
    """Events are known to come late at times."""
    doubts: list[Doubt] = field(default_factory=list)
    waiting: list[EarlyReport] = field(default_factory=list)
    retracted: list[tuple[str, str, Instant]] = field(default_factory=list)
    """The latest retractions, in case their reads come after them."""
    step: Instant | None = None
    """When the conveyor moved, until the unread products have followed."""
    signal: dict[str, float | None] = field(default_factory=dict)
    """Each station that has read its own product, with its usual signal strength."""
    accounted: dict[str, Instant] = field(default_factory=dict)
    """Until when no product can have come unread to each station."""
    last_pitch: dict[str, Instant] = field(default_factory=dict)
    """When each station's latest product came, on a line with spacing rules."""
    empty_carriers: dict[str, int] = field(default_factory=dict)
    """How many have come to each station since its latest product."""
    empty_ahead: dict[str, int] = field(default_factory=dict)
    """By product on the line, the empty pitches in front of it, if there are any."""

    def doubt(self, product: str, station: str) -> Doubt | None:
        return next((d for d in self.doubts if (d.product, d.station) == (product, station)), None)

    def hear_own(self, station: str, rssi: float | None) -> None:
        usual = self.signal.get(station)
        if rssi is not None:
            # One odd tag must not reset the standard.
            usual = rssi if usual is None else round(usual + (rssi - usual) / 4, 1)
        self.signal[station] = usual
