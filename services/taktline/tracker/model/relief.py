"""Where each relief operator is, and the call that they are on."""

from typing import NamedTuple

from taktline.line.units import LONG_AGO, Instant, StationIndex


class Call(NamedTuple):
    product: str
    number: int
    """The product's, which stays the same if it is renamed."""
    place: StationIndex
    station: str
    tasks: tuple[str, ...]
    since: Instant
    arrives: Instant
    """When they are expected to reach the station."""
    accepted: bool = False


class Duty(NamedTuple):
    """One relief operator's day."""

    station: str | None = None
    """Where their last call took them."""
    there_at: Instant = LONG_AGO
    call: Call | None = None
    away: bool = False
    answers: bool = False
    """They have answered a call, so their silence means that they are not coming."""
    missed_at: Instant = LONG_AGO
    """When a call last went unanswered."""
    declined: tuple[tuple[int, int], ...] = ()
    """The latest calls that they declined, each as a product's number and a place."""
