"""What is known of each source of events: how its clock stands, and whether it is alive."""

from dataclasses import dataclass
from typing import NamedTuple

from taktline.line.units import LONG_AGO, Instant

UNNAMED = ""
"""Stands for all events that name no reader, which may come from many devices."""


class Lag(NamedTuple):
    """A run of a source's events that all came late, and none less so than the first."""

    length: int
    since: Instant
    events: int


@dataclass(slots=True)
class Reader:
    heard: Instant
    """Its last sign of life."""
    listed: bool = False
    """The line file names it."""

    stamp: int | None = None
    """Its latest time, as it gave it."""
    skew: int = 0
    """By how much its clock is ahead of the line's."""
    skew_since: Instant = LONG_AGO
    strikes: int = 0
    """The evidence that the skew is real. One odd stamp is not worth an alarm."""
    wrong_at: Instant = LONG_AGO
    """When it last had a skew."""
    alarms: int = 0
    """How often its clock has been named."""
    trusted: bool = False
    """It has agreed with another source."""
    lag: Lag | None = None

    beat: Instant | None = None
    """Its last heartbeat. Only a reader that has sent one is watched for silence."""
    interval: int = 0
    silent: bool = False
    stations: tuple[str, ...] = ()
    """Where it has read tags."""
