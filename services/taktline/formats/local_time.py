"""Places times that come with no zone, even in the hour that repeats when the clocks go back."""

from collections.abc import Hashable
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from taktline.line.errors import InputError
from taktline.line.units import DAY, to_instant

_TOLERANCE = 15 * 60_000
"""How far a sender's clock may be off, or a row out of order, and still be placed rightly."""


class _Latest(NamedTuple):
    """How far a series has come, and when its last row was received."""

    instant: int
    received: int | None


class LocalTimes:
    def __init__(self) -> None:
        self._latest: dict[Hashable, _Latest] = {}

    def place(
        self, time: datetime, zone: ZoneInfo, series: Hashable, received: int | None = None
    ) -> datetime:
        """The times of one `series` come roughly in order. A file's have no time of receipt."""
        early, late = _readings(time, zone)
        first, second = to_instant(early), to_instant(late)
        if first == second:
            self._latest[series] = _Latest(first, received)
            return early
        latest = self._latest.get(series)
        if latest and abs(latest.instant - first) > DAY:  # it says nothing about another day
            latest = None
        placed = late if _is_second(first, second, latest, received) else early
        instant = max(to_instant(placed), latest.instant if latest else first)
        self._latest[series] = _Latest(instant, received)
        return placed


def first_after(time: datetime, zone: ZoneInfo, start: int) -> datetime:
    """For the end of something: of a repeated time, the first that is not before `start`."""
    early, late = _readings(time, zone)
    return early if to_instant(early) >= start else late


def _is_second(first: int, second: int, latest: _Latest | None, received: int | None) -> bool:
    if received is not None:
        if received < second - _TOLERANCE:  # the second has not come yet
            return False
        if latest is None:
            return received < second + (second - first)
        if received <= second + _TOLERANCE and received != latest.received:
            return True
    # Only order tells in a file, among the rows of one post, and in a backlog.
    return latest is not None and first < latest.instant - _TOLERANCE


def _readings(time: datetime, zone: ZoneInfo) -> tuple[datetime, datetime]:
    """The first and the last moment at which the zone's clocks show `time`."""
    early, late = time.replace(tzinfo=zone, fold=0), time.replace(tzinfo=zone, fold=1)
    if to_instant(early) > to_instant(late):
        raise InputError(
            f"{time} does not exist in {zone}, as the clocks go forward; "
            "correct the sender's clock, or give the time with its offset"
        )
    return early, late
