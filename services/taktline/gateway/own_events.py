"""Checks events in our own format against the lines, and gives their tags and times one form."""

from collections.abc import Iterable
from datetime import datetime

from pydantic import JsonValue, TypeAdapter, ValidationError

from taktline.gateway.event_times import EventTimes
from taktline.gateway.line_names import LineNames
from taktline.line import events
from taktline.line.errors import InputError, explain_faults, unknown
from taktline.line.events import EVENT_TYPES, AnyEvent
from taktline.line.fields import LONGEST_ID, LocalTime, as_seen
from taktline.line.model import Line
from taktline.line.units import to_instant

_REPORTS = events.TaskEvent, events.StationDone
_LOCAL_TIME: TypeAdapter[datetime] = TypeAdapter(LocalTime)


class OwnEvents:
    def __init__(self, editions: Iterable[Line]) -> None:
        """Of a line's editions, the last gives the settings, and the ids of all are accepted."""
        by_id: dict[str, list[Line]] = {}
        for line in editions:
            by_id.setdefault(line.id, []).append(line)
        self.lines = {name: own[-1] for name, own in by_id.items()}
        self._names = {name: LineNames(own) for name, own in by_id.items()}
        self.tags = {name: names.tags for name, names in self._names.items()}
        self.times = EventTimes()

    def read(self, value: JsonValue, received: int | None = None) -> AnyEvent:
        """Raises `InputError` or `ValidationError`."""
        event = self._parse(value, received)
        return self._names[self._line(event.line).id].checked(event)

    def _parse(self, value: JsonValue, received: int | None) -> AnyEvent:
        if not isinstance(value, dict):
            raise InputError("an event should be a JSON object")
        kind = value.get("type")
        if not isinstance(kind, str):
            raise InputError("type: missing" if kind is None else "type: should be text")
        if kind not in EVENT_TYPES:
            raise InputError(f"type: {unknown('event type', kind, EVENT_TYPES)}")
        if names := self._names.get(line_in(value)):
            value = names.without_senders_own(value)
        try:
            return EVENT_TYPES[kind].model_validate(value)
        except ValidationError as error:
            faults = error.errors()
            # A time with no zone is no fault of the row, so it is not named beside one that is.
            if all(fault["type"] != "timezone_aware" for fault in faults):
                raise
            if others := [fault for fault in faults if fault["type"] != "timezone_aware"]:
                raise InputError(explain_faults(others)) from None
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
    if isinstance(event, events.Act) or (isinstance(event, _REPORTS) and event.by):
        name = f"{broker}:{event.by}" if event.by else broker
        return event.model_copy(update={"by": name[:LONGEST_ID]})
    return event
