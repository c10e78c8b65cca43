"""A line's clock: its event time, carried on by ticks, and guarded against wrong device clocks."""

from dataclasses import dataclass, field

from taktline.line.units import DAY

AGREEMENT = 5_000
"""Clocks this close are taken to agree."""
_STEADY_AFTER = 10_000


@dataclass(slots=True)
class Leap:
    """The clock has jumped on the word of one reader that is not yet known to be right."""

    source: str
    start: int


@dataclass(slots=True)
class Clock:
    heard: int | None = None
    """The latest event time."""
    now: int = 0
    wall: int = 0
    """The wall clock at `now`."""
    offset: int = 0
    """Event time less wall time. It is constant while a line runs in real time."""
    offset_since: int = 0
    steady: bool = False
    stamps: dict[str, int] = field(default_factory=dict)
    """Each source's latest time, as it gave it. The empty name stands for unnamed sources."""
    skews: dict[str, int] = field(default_factory=dict)
    leap: Leap | None = None
    trusted: list[str] = field(default_factory=list)

    def tick(self, elapsed: int, wall: int) -> None:
        if self.heard is not None:
            self.now += elapsed
            self.wall = wall
            if self.now - self.heard > AGREEMENT:
                self.leap = None

    def overrule(self, source: str, stamp: int) -> str | None:
        """Take back a leap that this heartbeat contradicts, and name the reader that was ahead."""
        leap = self.leap
        if not leap or leap.source == source or stamp <= self.stamps.get(source, 0):
            return None
        if source in self.skews or not leap.start - AGREEMENT < stamp < self.now - AGREEMENT:
            return None
        present = max(stamp, leap.start)
        self.skews[leap.source] = self.now - present
        self.heard = self.now = present
        self.leap = None
        return leap.source

    def expected(self, received: int) -> int:
        """What the line's clock should have said when an event was received."""
        return received + self.offset if self.steady and received else self.now

    def witness(self, stamp: int, received: int, earliest: int) -> int:
        """Give a live tap its time. A tablet's clock has no say in the line's."""
        time = min(max(stamp, earliest), self.expected(received))
        if time > self.now:  # it is the wall time that has passed since the last tick
            self.now, self.wall = time, received
        self.heard = max(self.heard or time, time)
        return time

    def earliest_heartbeat(self, source: str, stamp: int, received: int) -> int | None:
        """A heartbeat tells the present time, unless it is an old one sent again."""
        if self.heard is None or 0 <= self.stamps.get(source, stamp - 1) - stamp < DAY:
            return None
        return (self.expected(received) if self.steady else self.heard) - AGREEMENT

    def read(
        self, source: str, stamp: int, received: int, *, earliest: int | None, opens: bool
    ) -> int:
        """Give an event its time on the line's clock, and move the clock on.

        A time before `earliest` cannot be true. Unnamed sources may be many devices, so their skew
        is only believed from an event that `opens` a product's history.
        """
        time = (
            stamp if self.heard is None else self._correct(source, stamp, received, earliest, opens)
        )
        if abs(stamp - self.stamps.get(source, 0)) >= DAY or stamp > self.stamps.get(source, 0):
            self.stamps[source] = stamp
        if self.heard is not None and source not in self.skews:
            self._note_leap(source, time)
        if self.heard is None or time > self.heard:
            self._anchor(time, received)
        return time

    def _correct(
        self, source: str, stamp: int, received: int, earliest: int | None, opens: bool
    ) -> int:
        expected = self.expected(received)
        skew = self.skews.get(source, 0)
        if skew and abs(stamp - expected) <= max(AGREEMENT, abs(skew) // 100):
            del self.skews[source]
            skew = 0
        time = stamp - skew
        behind = time < (expected - DAY if earliest is None else earliest)
        if behind or self._too_far_ahead(source, time - expected):
            if source or opens:
                self.skews[source] = stamp - expected
            return expected if source or earliest is not None or not behind else time
        # A reader known to be wrong may not lead the line into a false `overdue`.
        return min(time, expected) if source and skew else time

    def _note_leap(self, source: str, time: int) -> None:
        """Without the wall clock to judge by, only other sources can show that one is ahead."""
        leaping = not self.steady and time > self.now + AGREEMENT
        again = self.leap is not None and self.leap.source == source
        if time < self.now - AGREEMENT or (again and not leaping):
            return
        self.leap = None
        if source and source not in self.trusted:
            if leaping and not again:
                self.leap = Leap(source, self.now)
            else:
                self.trusted.append(source)

    def _too_far_ahead(self, source: str, lead: int) -> bool:
        if self.steady:
            return lead > (AGREEMENT if source else DAY)
        # A recorded or fast-running log leaps ahead with every event.
        return lead > DAY and bool(source) and source not in self.stamps

    def _anchor(self, time: int, received: int) -> None:
        offset = time - received
        if self.heard is None or abs(offset - self.offset) > AGREEMENT:
            self.offset, self.offset_since = offset, received
        self.steady = received - self.offset_since >= _STEADY_AFTER
        if self.steady:
            self.offset = offset
        self.heard = self.now = time
        self.wall = received
