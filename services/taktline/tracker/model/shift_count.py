"""The shift's count of finished products, against its plan."""

from collections.abc import Iterable
from dataclasses import dataclass

from taktline.line.calendar import Calendar, ShiftSpan
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.units import LONG_AGO, Instant, to_ms, to_time
from taktline.line.views import ShiftCount
from taktline.tracker.model.product import Product


@dataclass(slots=True)
class Tally:
    shift: ShiftSpan | None = None
    """The last one in which a product was finished."""
    finished_before: int = 0
    began: Instant | None = None
    """When a product could first be at the last station. Nothing is owed for the time before."""

    def start(self, index: LineIndex, now: Instant, products: Iterable[Product]) -> None:
        if self.began is None or now < self.began:
            furthest = max((product.place for product in products), default=0)
            filled = now + max(0, len(index.stations) - 1 - furthest) * index.takt
            self.began = filled if self.began is None else min(self.began, filled)

    def turn(self, line: Line, calendar: Calendar, time: Instant, finished: int) -> None:
        """Called before a product is counted. Overtime counts for the last shift."""
        shift = shift_at(line, calendar, time)
        if shift and (self.shift is None or shift.start > self.shift.start):
            self.finished_before = finished
        if shift and (self.shift is None or shift.start >= self.shift.start):
            self.shift = shift

    def carry_to(self, line: Line, calendar: Calendar, now: Instant) -> None:
        """The clock has been set, so the products were finished in another shift than it seemed."""
        if self.shift and (shift := shift_at(line, calendar, now)):
            self.shift = shift
        elif self.shift and now < self.shift.start:
            self.shift = None

    def count(
        self, line: Line, calendar: Calendar, now: Instant, finished: int
    ) -> tuple[ShiftCount | None, int]:
        """The count, and the instant until which time alone cannot change it."""
        shift, takt = shift_at(line, calendar, now) or self.shift, to_ms(line.takt)
        if shift is None:
            return None, now + takt
        start = min(max(shift.start, self.began or LONG_AGO), shift.end)
        due, part = divmod(calendar.working(start, max(start, min(now, shift.end))), takt)
        counted = self.shift is not None and self.shift.start == shift.start
        count = ShiftCount(
            name=shift.name,
            start=to_time(shift.start),
            end=to_time(shift.end),
            count=max(0, finished - self.finished_before) if counted else 0,
            due=due,
            target=calendar.working(start, shift.end) // takt,
        )
        until = now + takt - part
        return count, min(until, shift.end) if now < shift.end else until


def shift_at(line: Line, calendar: Calendar, time: Instant) -> ShiftSpan | None:
    return calendar.shift_at(time) if line.shifts else calendar.day_at(time)
