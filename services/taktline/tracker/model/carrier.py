"""A reusable carrier, whose tag stands for one product after another."""

from typing import NamedTuple

from taktline.line.units import Instant


class Loading(NamedTuple):
    product: str
    model: str | None
    options: tuple[str, ...] | None
    time: Instant


class EmptyVisit(NamedTuple):
    station: str
    time: Instant


class Carrier(NamedTuple):
    product: str | None = None
    """The latest to enter the line on it."""
    former: str | None = None
    """The one before, of which a report may still come."""
    loading: Loading | None = None
    """Of a product that has yet to enter."""
    mounted: Loading | None = None
    """That of `product`, in case its entry proves false."""
    emptied: Instant | None = None
    """When it was, if no product has entered on it since."""
    visit: EmptyVisit | None = None
    """The last station that it has come to since then."""
    used: int = 0
    """The number of the event that last changed it. The longest unused is forgotten first."""
