"""A line's clock. The rules that set it are in `timekeeping`."""

from dataclasses import dataclass
from typing import NamedTuple

from taktline.line.units import LONG_AGO, Instant

AGREEMENT = 5_000
"""Clocks this close are taken to agree."""


class Leap(NamedTuple):
    """The clock has jumped forward on the word of one source, and no other has followed yet."""

    source: str
    start: Instant
    end: Instant
    doubted_until: Instant = LONG_AGO
    """Until then, nobody is late by it."""
    against: str | None = None
    """Another source that has since given a time inside it."""


class Gap(NamedTuple):
    """A time in which the tracker was not listening."""

    start: Instant
    end: Instant


@dataclass(slots=True)
class Clock:
    now: Instant = Instant(0)  # noqa: RUF009
    heard: Instant = LONG_AGO
    """The latest event time."""
    on_host: bool = False
    wall: int = 0
    """The host's time at `now`, or 0 where there is no host."""
    offset: int = 0
    """The line's time less the host's. On the host's clock, only a step of that makes one."""
    offset_since: int = 0
    """On the host's clock."""
    steady: bool = False
    """The stamps have kept pace with the host's clock, whether or not they agree with it."""
    leap: Leap | None = None
    gap: Gap | None = None
    judge_from: Instant = LONG_AGO
    """Until then, reports that were held up may still be coming, so silence says nothing."""
    jumps: int = 0
    """How often it has done something that a screen, counting on by itself, cannot follow."""

    @property
    def started(self) -> bool:
        return self.heard != LONG_AGO

    @property
    def waits(self) -> bool:
        return self.now < self.judge_from

    @property
    def doubted_leap(self) -> Leap | None:
        return self.leap if self.leap and self.now <= self.leap.doubted_until else None

    def time_at(self, wall: int) -> Instant:
        """What the line's clock said at a time of the host's, as well as that is known."""
        return Instant(wall + self.offset) if wall and (self.on_host or self.steady) else self.now

    def was_deaf_at(self, time: int) -> bool:
        return self.gap is not None and self.gap.start - AGREEMENT <= time <= self.gap.end
