"""Checks events in our own format against the lines, and gives their tags and times one form."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import TypeVar

from pydantic import JsonValue, TypeAdapter, ValidationError

from taktline.formats.tags import Tags
from taktline.gateway.event_times import EventTimes
from taktline.line import events
from taktline.line.errors import InputError, unknown
from taktline.line.events import EVENT_TYPES, AnyEvent
from taktline.line.fields import LONGEST_ID, LocalTime, as_seen
from taktline.line.model import Line
from taktline.line.units import to_instant

_AT_A_STATION = events.ProductEvent, events.TagRead, events.ReadRetracted
_LOCAL_TIME: TypeAdapter[datetime] = TypeAdapter(LocalTime)
_Named = TypeVar(
    "_Named",
    bound=events.ProductEvent
    | events.TagRead
    | events.ReadRetracted
    | events.PlannedProduct
    | events.HoldEvent,
)
_WithOptions = TypeVar("_WithOptions", events.ProductArrived, events.PlannedProduct)


class OwnEvents:
    def __init__(self, editions: Iterable[Line]) -> None:
        """Of a line's editions, the last gives the settings, and the ids of all are accepted."""
        self.lines: dict[str, Line] = {}
        self._stations: dict[str, set[str]] = {}
        self._tasks: dict[str, set[str]] = {}
        for line in editions:
            self.lines[line.id] = line
            self._stations.setdefault(line.id, set()).update(s.id for s in line.stations)
            self._tasks.setdefault(line.id, set()).update(task.id for task in line.tasks)
        self.tags = {name: Tags(line) for name, line in self.lines.items()}
        self.times = EventTimes()
        self._options = {name: _spellings(line) for name, line in self.lines.items()}

    def read(self, value: JsonValue, received: int | None = None) -> AnyEvent:
        """Raises `InputError` or `ValidationError`."""
        event = self._parse(value, received)
        line = self._line(event.line).id
        stations, tasks, tags = self._stations[line], self._tasks[line], self.tags[line]
        if isinstance(event, events.SequencePlanned):
            products = tuple(
                _by_product_id(_respelt(planned, self._options[line]), tags)
                for planned in event.products
            )
            return event.model_copy(update={"products": products})
        if isinstance(event, events.HoldEvent):
            return _by_product_id(event, tags)
        if not isinstance(event, _AT_A_STATION):
            return (
                _checked(event, stations, tasks, tags) if isinstance(event, events.Act) else event
            )
        if event.station not in stations:
            raise InputError(f"station: {unknown('station', event.station, stations)}")
        if isinstance(event, events.TaskEvent) and event.task not in tasks:
            raise InputError(f"task: {unknown('task', event.task, tasks)}")
        if isinstance(event, events.ProductArrived):
            event = _respelt(event, self._options[line])
        return _by_product_id(event, tags)

    def _parse(self, value: JsonValue, received: int | None) -> AnyEvent:
        if not isinstance(value, dict):
            raise InputError("an event should be a JSON object")
        kind = value.get("type")
        if not isinstance(kind, str):
            raise InputError("type: missing" if kind is None else "type: should be text")
        if kind not in EVENT_TYPES:
            raise InputError(f"type: {unknown('event type', kind, EVENT_TYPES)}")
        try:
            return EVENT_TYPES[kind].model_validate(value)
        except ValidationError as error:
            faults = error.errors()
            if any(fault["type"] != "timezone_aware" for fault in faults):
                raise
        line = self._line(line_in(value))
        time = self.times.time(_LOCAL_TIME.validate_python(value["time"]), line, received)
        times = {"time": time}
        if "until" in EVENT_TYPES[kind].model_fields:
            until = _LOCAL_TIME.validate_python(value["until"])
            times["until"] = self.times.until(until, line, received or to_instant(time))
        return EVENT_TYPES[kind].model_validate(value | times)

    def _line(self, name: str) -> Line:
        if name not in self.lines:
            raise InputError(f"line: {unknown('line', name, self.lines)}")
        return self.lines[name]


def line_in(value: JsonValue) -> str:
    """The line that a row names, whatever else is wrong with it."""
    return as_seen(str(value.get("line", ""))).strip() if isinstance(value, dict) else ""


def relayed(event: AnyEvent, broker: str) -> AnyEvent:
    """A broker does not tell us who wrote to it, so a name that comes through one is marked."""
    if isinstance(event, events.SupervisorAct):
        raise InputError(f"type: {event.type} is taken only by POST /events, not from {broker}")
    if isinstance(event, events.OperatorAct) or (isinstance(event, events.TaskEvent) and event.by):
        name = f"{broker}:{event.by}" if event.by else broker
        return event.model_copy(update={"by": name[:LONGEST_ID]})
    return event


def _checked(act: AnyEvent, stations: set[str], tasks: set[str], tags: Tags) -> AnyEvent:
    fields = dict(act)
    for field, kind, known in (
        ("station", "station", stations),
        ("to", "station", stations),
        ("task", "task", tasks),
    ):
        if (name := fields.get(field)) and name not in known:
            raise InputError(f"{field}: {unknown(kind, name, known)}")
    if product := fields.get("product"):  # it may have been scanned
        return act.model_copy(update={"product": tags.identify(product).product})
    return act


def _spellings(line: Line) -> dict[str, str]:
    """The line's options by their folded case, but for those that only case tells apart."""
    options = line.options
    counts = Counter(option.casefold() for option in options)
    return {option.casefold(): option for option in options if counts[option.casefold()] == 1}


def _respelt(item: _WithOptions, spellings: dict[str, str]) -> _WithOptions:
    """Unknown options are no error, so `SUNROOF` would quietly cost a product its tasks."""
    given = item.options or ()
    options = tuple(spellings.get(option.casefold(), option) for option in given)
    if options == given:
        return item
    return item.model_copy(update={"options": tuple(dict.fromkeys(options))})


def _by_product_id(item: _Named, tags: Tags) -> _Named:
    product = tags.identify(item.product).product
    return item if product == item.product else item.model_copy(update={"product": product})  # type: ignore[return-value]
