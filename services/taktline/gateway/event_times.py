"""Gives an event's times the line's zone, if they come with none."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from zoneinfo import ZoneInfo

from taktline.formats.local_time import LocalTimes, first_after
from taktline.line.errors import InputError
from taktline.line.model import Line


class EventTimes:
    def __init__(self) -> None:
        self._local = LocalTimes()

    def time(self, time: datetime, line: Line, received: int | None) -> datetime:
        place = partial(self._local.place, series=line.id, received=received)
        return _zoned("time", time, line, place)

    def until(self, time: datetime, line: Line, now: int) -> datetime:
        return _zoned("until", time, line, partial(first_after, start=now))


def _zoned(
    field: str, time: datetime, line: Line, place: Callable[[datetime, ZoneInfo], datetime]
) -> datetime:
    if time.tzinfo is not None:
        return time
    if not line.timezone:
        raise InputError(
            f"{field}: {time} has no zone; end it with Z or an offset such as +01:00, "
            "or give the line a `timezone`"
        )
    try:
        return place(time, ZoneInfo(line.timezone)).astimezone(UTC)
    except InputError as error:
        raise InputError(f"{field}: {error}") from None
