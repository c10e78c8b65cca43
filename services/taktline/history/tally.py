"""Whole numbers that add up: days sum to any period, and a mistake is undone by subtracting it."""

from collections.abc import Iterable, Iterator
from operator import add
from typing import Literal, NamedTuple, Self

Kind = Literal[
    "stays",  # station: stays, those within takt, those with no reported end, overrun
    "stays_more",  # station: stays that cannot be judged, drift used
    "operators",  # station, operator: `Verdicts`
    "caused",  # station, operator: the station's stop that is due to them, and its drift
    "models",  # model, station: `Verdicts`
    "finished",  # products
    "built",  # model, or nothing for none: products
    "options",  # option: products
    "waited",  # the time that the line waited past the takt
    "unattributed",  # the part of that for which no station is known to have been late
    "shifts",  # start, name: stays, those with a reported end, the line's wait, stop saved
    "stops",  # station, reason: the time of declared stops, their number
    "shift_stops",  # a shift's start and name: the time of the declared stops that began in it
    "hours",  # start, a shift's start and name: products, millionths of a product planned
    "help",  # station, a shift's start and name: calls that were cleared, the time until then
    "takts",  # takt: stays
    "halted",  # the time between `line_stopped` and `line_resumed`
    "overtime",  # station: stays with work outside the calendar, the time of that work
    "times",  # task, standard, band: timings, the sum of their excess, the sum of its square
    "lists",  # station, operator, edition, band: as for times, then the sum of the standards
    "order",  # station, then its tasks as they were done: stays
    "incidents",  # task, station: incidents, time lost
    "moves",  # task, from, to, cause, any two operators: moves made, moves proposed
    "spacing",  # option, station, max, window: violations, those that are provisional
    "rework",  # task: products
    "changes",  # entries made in the record of changes
]
"""What a row counts. After each: what names a row, and its figures. Times are milliseconds."""

Row = tuple[str, ...]
"""A kind, then its names."""

Figures = tuple[int, ...]
Entry = tuple[Row, Figures]


class Tally(dict[Row, Figures]):
    def add(self, entries: Iterable[Entry]) -> None:
        for row, figures in entries:
            if row in self:
                figures = tuple(map(add, self[row], figures))
            if any(figures):
                self[row] = figures
            else:
                self.pop(row, None)

    def rows(self, kind: Kind) -> Iterator[Entry]:
        """The names and figures of one kind."""
        return ((row[1:], figures) for row, figures in self.items() if row[0] == kind)

    def total(self, kind: Kind, figure: int = 0) -> int:
        return sum(figures[figure] for _, figures in self.rows(kind))


class Verdicts(NamedTuple):
    """How some stays kept the takt."""

    stays: int = 0
    within: int = 0
    unreported: int = 0
    """Those whose end was not reported."""
    stop: int = 0
    unjudged: int = 0
    """Those of the unreported that the line held, for this station or for another."""
    drift: int = 0

    @property
    def late(self) -> int:
        return self.stays - self.within - self.unjudged

    def of_station(self, station: str) -> Iterator[Entry]:
        """In two rows, since a stored row never changes its length."""
        yield entry("stays", [station], *self[:4])
        if any(self[4:]):
            yield entry("stays_more", [station], *self[4:])

    @classmethod
    def at_station(cls, tally: Tally, station: str) -> Self:
        return cls(
            *tally.get(("stays", station), (0,) * 4), *tally.get(("stays_more", station), ())
        )


def entry(kind: Kind, names: Iterable[str], *figures: int) -> Entry:
    return (kind, *names), figures


def most_first(rows: Iterable[Entry]) -> list[Entry]:
    return sorted(rows, key=lambda row: ([-figure for figure in row[1]], row[0]))


def undoing(entries: Iterable[Entry]) -> list[Entry]:
    return [(row, tuple(-figure for figure in figures)) for row, figures in entries]
