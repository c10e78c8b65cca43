"""Whole numbers that add up: days sum to any period, and a mistake is undone by subtracting it."""

from collections.abc import Iterable, Iterator
from operator import add
from typing import Literal

Kind = Literal[
    "stays",  # station: stays, those within takt, those with no reported end, overrun
    "finished",  # products
    "waited",  # the time that the line waited for late stations
    "halted",  # the time between `line_stopped` and `line_resumed`
    "overtime",  # station: stays with work outside the calendar, the time of that work
    "times",  # task, standard, band: timings, the sum of their excess, the sum of its square
    "order",  # station, then its tasks as they were done: stays
    "incidents",  # task, station: incidents, time lost
    "moves",  # task, from, to, cause: moves made, moves proposed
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


def entry(kind: Kind, names: Iterable[str], *figures: int) -> Entry:
    return (kind, *names), figures


def undoing(entries: Iterable[Entry]) -> list[Entry]:
    return [(row, tuple(-figure for figure in figures)) for row, figures in entries]
