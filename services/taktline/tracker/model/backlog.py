"""Events that were held up by an outage. Senders deliver them one queue after another."""

from dataclasses import dataclass, field
from typing import NamedTuple

from taktline.line.events import AnyEvent
from taktline.line.units import LONG_AGO, Instant

_QUIET = 4_000
"""Senders that have been quiet for so long are taken to have sent everything."""


class HeldUp(NamedTuple):
    number: int
    event: AnyEvent
    time: Instant
    received: int


@dataclass(slots=True)
class Backlog:
    """They wait here until all can be taken in the order in which they happened."""

    open: bool = False
    """There has just been an outage."""
    until: Instant = LONG_AGO
    events: list[HeldUp] = field(default_factory=list)

    def expect_more(self, now: Instant) -> None:
        self.until = now + _QUIET
