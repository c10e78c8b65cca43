"""Files and messages speak in seconds and dates; decisions are made in integer milliseconds."""

from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, NewType, Self, overload

if TYPE_CHECKING:
    # Arithmetic on a NewType gives a bare int, so the type checker is told what it really gives.

    class Millis(int):
        """A length of time."""

        def __add__(self, other: int) -> Self: ...
        def __sub__(self, other: int) -> Self: ...
        def __mul__(self, other: int) -> Self: ...
        def __floordiv__(self, other: int) -> Self: ...
        def __neg__(self) -> Self: ...

    class Instant(int):
        """A moment on a line's clock, in Unix milliseconds."""

        def __add__(self, other: int) -> Self: ...
        @overload
        def __sub__(self, other: "Instant") -> Millis: ...  # type: ignore[overload-overlap]
        @overload
        def __sub__(self, other: int) -> Self: ...
        def __sub__(self, other: int) -> int: ...

    class StationIndex(int):
        """A station's place in its line, counted from 0."""

        def __add__(self, other: int) -> Self: ...
else:
    Millis = NewType("Millis", int)
    Instant = NewType("Instant", int)
    StationIndex = NewType("StationIndex", int)

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY = 86_400_000
NO_TIME = Millis(0)
LONG_AGO = Instant(-(2**62))
"""Stands for the time of what has not happened."""
_MILLISECOND = timedelta(milliseconds=1)


def to_ms(seconds: float) -> Millis:
    return Millis(round(seconds * 1000))


def to_seconds(ms: int) -> float:
    return ms / 1000


def to_instant(time: datetime) -> Instant:
    return Instant((time - EPOCH) // _MILLISECOND)


def to_time(instant: int) -> datetime:
    return EPOCH + instant * _MILLISECOND


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
