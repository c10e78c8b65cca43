"""What people have set on a line, and what waits for them."""

from dataclasses import dataclass, field

from taktline.line.fields import Mode
from taktline.line.outputs import Escalation, ProposedChange
from taktline.line.spans import Span
from taktline.line.units import Instant
from taktline.line.views import HelpCall, Pin, RefusedAct, ShortHanded
from taktline.tracker.model.relief import Duty

SUPERVISOR = ""
"""Stands for the supervisors, among the stations whose refusals are kept."""


def relief_sender(relief: str) -> str:
    """Stands for a relief operator there. No station's id begins with a space."""
    return f" {relief}"


@dataclass(frozen=True, slots=True)
class Offer:
    """A proposal that waits for a supervisor, and how things stood when it was made."""

    proposal: ProposedChange
    number: int
    version: int
    overrun: int


@dataclass(slots=True)
class Controls:
    mode: Mode
    file_mode: Mode
    pins: dict[str, Pin] = field(default_factory=dict)
    """Those that hold for every product, by task."""
    short_handed: dict[str, ShortHanded] = field(default_factory=dict)
    help: dict[str, HelpCall] = field(default_factory=dict)
    offers: dict[str, Offer] = field(default_factory=dict)
    """By product."""
    escalations: list[Escalation] = field(default_factory=list)
    refusals: dict[str, RefusedAct] = field(default_factory=dict)
    extensions: list[Span] = field(default_factory=list)
    """Working time that supervisors have added."""
    attended_since: Instant | None = None
    """When a station first tapped, or answered a change. Until then, it may have no terminal."""
    relief: dict[str, Duty] = field(default_factory=dict)

    def follow_file(self, mode: Mode) -> None:
        """A change of mode in the line file is later than any supervisor's."""
        if mode != self.file_mode:
            self.mode = self.file_mode = mode
