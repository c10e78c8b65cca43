"""Units from events: each task's start is paired with its end, and undone taps are forgotten."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ValidationError

from taktline.formats.json_rows import Row
from taktline.formats.local_time import LocalTimes, first_after
from taktline.formats.work_log import Unit
from taktline.line.errors import InputError, explain, unknown
from taktline.line.events import EVENT_TYPES, Tapped
from taktline.line.fields import Format, Id, LocalTime
from taktline.line.model import Line
from taktline.line.units import to_ms

_MOVES = ("product_arrived", "product_left", "product_taken_off")
TELLING = ("task_started", "task_done", "tap_undone", *_MOVES)
"""The types of event that say something about the order of work."""


class Step(NamedTuple):
    type: str
    line: str
    product: str
    time: float
    task: str = ""
    station: str = ""
    undoes: str = ""


class Clock:
    """Seconds from dates. Without a line's zone, those with none compare only with each other."""

    def __init__(self, line: Line | None) -> None:
        self._zone = ZoneInfo(line.timezone) if line and line.timezone else None
        self._local = LocalTimes()
        self._zoned: bool | None = None

    def midnight(self, day: str) -> datetime:
        """A date alone stands for the start of its day, even where the clocks skip that hour."""
        return datetime.fromisoformat(day).replace(tzinfo=self._zone)

    def seconds(self, time: datetime, product: str, start: float | None = None) -> float:
        """`start` is given if `time` ends a task."""
        if self._zone and time.tzinfo is None:
            if start is None:
                time = self._local.place(time, self._zone, product)
            else:
                time = first_after(time, self._zone, to_ms(start))
        zoned = time.tzinfo is not None
        if self._zoned is None:
            self._zoned = zoned
        if zoned != self._zoned:
            raise InputError(f"{time} has {'a' if zoned else 'no'} zone, unlike the first time")
        return (time if zoned else time.replace(tzinfo=UTC)).timestamp()


class _Event(BaseModel):
    """Looser than the live events: with no line file, there is no zone to give a local time."""

    format: Format = 1
    line: Id = ""
    time: LocalTime
    product: Id
    station: Id = ""
    task: Id = ""
    of: Tapped | None = None


def json_steps(rows: Iterable[Row], clock: Clock, rejected: list[str]) -> Iterator[Step]:
    for row in rows:
        try:
            if step := _step(row, clock):
                yield step
        except ValidationError as error:
            rejected.append(f"{row.place}: {explain(error)}")
        except InputError as error:
            rejected.append(f"{row.place}: {error}")


def _step(row: Row, clock: Clock) -> Step | None:
    if row.fault or not isinstance(row.value, dict):
        raise InputError(row.fault or "an event should be a JSON object")
    kind = str(row.value.get("type", ""))
    # Readers' messages and EPCIS events have no line, and tell of no task.
    if kind not in EVENT_TYPES and ("line" in row.value or "task" in row.value):
        raise InputError(f"type: {unknown('event type', kind, EVENT_TYPES) if kind else 'missing'}")
    if kind not in TELLING:
        return None
    event = _Event.model_validate(row.value)
    if kind not in _MOVES and not event.task and event.of not in ("station_done", *_MOVES):
        raise InputError("task: missing")
    time = clock.seconds(event.time, event.product)
    return Step(kind, event.line, event.product, time, event.task, event.station, event.of or "")


def units_of(steps: Iterable[Step]) -> list[Unit]:
    products: dict[str, list[Step]] = defaultdict(list)
    for step in dict.fromkeys(steps):  # a log holds some events twice
        kept = products[step.product]
        if step.type != "tap_undone":
            kept.append(step)
        elif taps := [tap for tap in kept if (tap.type, tap.task) == (step.undoes, step.task)]:
            kept.remove(taps[-1])
    trips = (trip for kept in products.values() for trip in _trips(kept))
    return [Unit.of(spells) for trip in trips if (spells := list(_spells(trip)))]


def _trips(steps: list[Step]) -> Iterator[list[Step]]:
    """A tag that comes back to where it began, without being taken off, is on a new product."""
    trip: list[Step] = []
    first, gone = None, False
    for step in sorted(steps, key=lambda step: step.time):
        if step.type == "product_arrived":
            first = first or step.station
            if gone and step.station == first:
                yield trip
                trip = []
            gone = step.station != first
        elif step.type in _MOVES:
            gone = step.type == "product_left"
        else:
            trip.append(step)
    yield trip


def _spells(trip: list[Step]) -> Iterator[tuple[str, float, float]]:
    """A task with no start is an instant. One that never ends was not done."""
    started: dict[str, float] = {}
    for step in trip:
        if step.type == "task_started":
            started.setdefault(step.task, step.time)
        else:
            yield step.task, started.pop(step.task, step.time), step.time
