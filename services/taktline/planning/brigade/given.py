"""A brigade's figures, checked and made exact."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from taktline.line.errors import InputError, brief
from taktline.line.loads import check
from taktline.line.model import MOST_STATIONS, Line

Figure = float | str | Fraction

MOST_WORKERS = 20
_FIGURE = re.compile(
    r"-?(?:\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})(?:e-0\d)?|\d{1,9}/0{0,8}[1-9]\d{0,8}"
)


def _exact(name: str, figures: Iterable[Figure]) -> tuple[Fraction, ...]:
    """0.1 is a tenth, and not the float nearest to it."""
    texts = [str(figure).strip() for figure in figures]
    for text in texts:
        if not _FIGURE.fullmatch(text):
            raise InputError(f"{name}: {brief(text)} should be a number like 1.2 or 6/5")
        if Fraction(text) < 0:
            raise InputError(f"{name}: {text} is below zero")
    return tuple(map(Fraction, texts))


def workers(speeds: Sequence[Figure] | Mapping[str, Figure]) -> dict[str, Fraction]:
    if not isinstance(speeds, Mapping):
        speeds = {f"W{number}": speed for number, speed in enumerate(speeds, start=1)}
    if not 1 <= len(speeds) <= MOST_WORKERS:
        raise InputError(f"speeds: should list 1 to {MOST_WORKERS} workers, got {len(speeds)}")
    exact = _exact("speeds", speeds.values())
    if not all(exact):
        raise InputError("speeds: each should be above zero")
    return dict(zip(speeds, exact, strict=True))


def loads(stations: Sequence[Figure] | Line) -> tuple[Fraction, ...]:
    """A station with no work holds nobody up, and is left out."""
    name = "stations"
    if isinstance(stations, Line):
        for crewed in (station for station in stations.stations if len(station.operators) > 1):
            raise InputError(
                f"line {stations.id}: {crewed.id} has a crew of {len(crewed.operators)}, and in a "
                "bucket brigade one worker has the product; give each station's work (--stations)"
            )
        name, stations = f"line {stations.id}", [s.work for s in check(stations).stations]
    if len(stations) > MOST_STATIONS:
        raise InputError(f"{name}: has more than {MOST_STATIONS}, the limit")
    if not (work := tuple(filter(None, _exact(name, stations)))):
        raise InputError(f"{name}: no station has any work")
    return work


def positions(start: Sequence[Figure] | None, count: int) -> tuple[Fraction, ...]:
    if start is None:
        return tuple(Fraction(number, count) for number in range(count))
    exact = _exact("start", start)
    if len(exact) != count:
        raise InputError(f"start: should have a position for each of {count} workers")
    if list(exact) != sorted(exact) or exact[-1] > 1:
        raise InputError("start: should run from 0 to 1, with nobody ahead of the next worker")
    return exact
