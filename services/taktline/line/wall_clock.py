"""A time zone's wall clock. A wall time is in milliseconds since that clock showed 1970."""

from bisect import bisect_left
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from taktline.line.units import DAY

_STEP = 6 * DAY
"""Since 1969, no zone has changed its clocks twice within this time."""
_BLOCK = 60 * _STEP


class Change(NamedTuple):
    """The clocks are set forward or back. Offsets are from UTC."""

    instant: int
    before: int
    after: int


class WallClock:
    def __init__(self, timezone: str) -> None:
        self._zone = ZoneInfo(timezone)

    def shows(self, instant: int) -> int:
        return instant + _offset(self._zone, instant)

    def reaches(self, wall: int) -> int:
        """When the clock first shows a time, or jumps over it."""
        for instant, before, after in self.changes(wall - 2 * DAY, wall + 2 * DAY):
            return wall - before if wall < instant + before else max(instant, wall - after)
        return wall - _offset(self._zone, wall)

    def changes(self, since: int, until: int) -> list[Change]:
        """Those after one instant and up to another, in order."""
        return [
            change
            for block in range(since // _BLOCK, until // _BLOCK + 1)
            for change in _changes_in(self._zone, block)
            if since < change.instant <= until
        ]


def _offset(zone: ZoneInfo, instant: int) -> int:
    offset = datetime.fromtimestamp(instant // 1000, zone).utcoffset()
    return int(offset.total_seconds()) * 1000 if offset else 0


@lru_cache(maxsize=4_096)
def _changes_in(zone: ZoneInfo, block: int) -> tuple[Change, ...]:
    """`zoneinfo` does not list a zone's changes, so they are found by bisection."""

    def first_with(offset: int, seconds: range) -> int:
        return seconds[bisect_left(seconds, True, key=lambda at: _offset(zone, at) == offset)]

    probes = range(block * _BLOCK, (block + 1) * _BLOCK + 1, _STEP)
    return tuple(
        Change(first_with(after, range(since, until + 1, 1000)), before, after)
        for (since, before), (until, after) in pairwise((at, _offset(zone, at)) for at in probes)
        if before != after
    )
