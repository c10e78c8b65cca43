"""Makes events of the messages that the lines' own `mappings` describe."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from pydantic import JsonValue, ValidationError

from taktline.formats.mapped import Mapper, Part, at, parts_of
from taktline.formats.reader_messages import holds_tags
from taktline.gateway.outcomes import Ignored, Outcome, reason_of
from taktline.gateway.own_events import OwnEvents
from taktline.gateway.read_points import NAMELESS, ReadPoints
from taktline.line.errors import InputError
from taktline.line.events import EVENT_TYPES, AnyEvent, SupervisorAct
from taktline.line.units import to_time

_Mappers = list[tuple[str, Mapper]]
"""Each with the id of its line."""
_MOST_NAMED = 3


class LineMappings:
    def __init__(self, own: OwnEvents, read_points: ReadPoints) -> None:
        self._own, self._read_points = own, read_points
        self._mappers = [(line.id, Mapper(m)) for line in own.lines.values() for m in line.mappings]

    def of(self, senders: Sequence[str]) -> "SenderMappings":
        mappers = [(line, mapper) for line, mapper in self._mappers if mapper.is_for(senders)]
        return SenderMappings(mappers, senders, self._own, self._read_points)


class SenderMappings:
    """The mappings that apply to one sender."""

    def __init__(
        self, mappers: _Mappers, senders: Sequence[str], own: OwnEvents, read_points: ReadPoints
    ) -> None:
        self._mappers, self._senders = mappers, senders
        self._own, self._read_points = own, read_points
        self._by_list: dict[str | None, _Mappers] = {}
        for line, mapper in mappers:
            self._by_list.setdefault(mapper.mapping.each, []).append((line, mapper))

    def takes(self, message: JsonValue) -> bool:
        return any(
            _takes(mapper, part) for part, mappers in self._parts(message) for _, mapper in mappers
        )

    def passes_over(self, message: JsonValue) -> Ignored | None:
        """For a message that has a mapping's shape, but not the values in its `when`."""
        for line, mapper in self._mappers:
            each = mapper.mapping.each
            if each and at(message, each[2:]) == []:
                return Ignored("no_match", line)
            if any(_has_its_shape(mapper, part) for part in islice(parts_of(message, each), 1)):
                return Ignored("no_match", line)
        return None

    def needs(self, message: JsonValue) -> list[str]:
        """What keeps the first few mappings from taking a message."""
        needs = []
        for _, mapper in self._mappers[:_MOST_NAMED]:
            each = mapper.mapping.each
            part = next(parts_of(message, each), None)
            missing = mapper.lacks(part) if part else str(each)[2:]
            needs.append(f"mapping {mapper.mapping.id} needs {missing or 'a message with no tags'}")
        return needs

    def outcomes(self, message: JsonValue, received: int | None) -> Iterator[Outcome]:
        for part, mappers in self._parts(message):
            made = [self._outcome(*m, part, received) for m in mappers if _takes(m[1], part)]
            # Lines may share a shape, and then each knows only its own stations and readers.
            took = {outcome.line for outcome in made if isinstance(outcome.result, list)}
            if made := [outcome for outcome in made if not took or outcome.line in took]:
                yield from made
            elif not part.place:
                continue  # a mapping with `each` has taken this message
            elif line := next((line for line, m in mappers if _has_its_shape(m, part)), None):
                yield Outcome(Ignored("no_match", line), part.input)
            else:
                line, mapper = mappers[0]
                missing = mapper.lacks(part)
                cause = f"{missing}: missing" if missing else f"{part.place} holds tags"
                yield Outcome(f"mapping {mapper.mapping.id}: {cause}", part.input, line)

    def _parts(self, message: JsonValue) -> Iterator[tuple[Part, _Mappers]]:
        for each, mappers in self._by_list.items():
            for part in parts_of(message, each):
                yield part, mappers

    def _outcome(self, line: str, mapper: Mapper, part: Part, received: int | None) -> Outcome:
        try:
            if missing := mapper.lacks(part):
                raise InputError(f"{missing}: missing")
            return Outcome(self._event(line, mapper.read(part), received), part.input, line)
        except (InputError, ValidationError) as error:
            return Outcome(f"mapping {mapper.mapping.id}: {reason_of(error)}", part.input, line)

    def _event(
        self, line: str, fields: dict[str, Any], received: int | None
    ) -> list[AnyEvent] | Ignored:
        kind = fields.setdefault("type", "tag_read")
        if "time" not in fields:
            if received is None:
                raise InputError("it gives no time, and a file does not say when a message came")
            fields |= {"time": to_time(received), "timed_by": "gateway"}
        if isinstance(product := fields.get("product"), bytes | str):
            tag = self._own.tags[line].identify(product)
            if tag.unwanted == "blank_tag" or (tag.unwanted and kind == "tag_read"):
                return Ignored(tag.unwanted, line)
            fields["product"] = tag.product
        names = [fields.get("reader"), *self._senders]
        station = EVENT_TYPES.get(str(kind), EVENT_TYPES["heartbeat"]).model_fields.get("station")
        needs_station = bool(station and station.is_required() and "station" not in fields)
        watch = self._read_points.watch_of(line, names, or_the_only=needs_station)
        if watch:
            fields["reader"] = watch.reader
        elif kind == "heartbeat":
            fields["reader"] = next(filter(None, names), None)
        if needs_station:
            if not any(names) and not watch:
                raise InputError(NAMELESS)
            if not watch:
                return Ignored("unknown_reader", reader=next(filter(None, names)))
            fields["station"] = watch.station(fields.get("antenna"))
            if not fields["station"]:
                if "antenna" in fields:
                    return Ignored("unknown_antenna", line)
                raise InputError(f"station: missing, and {watch.reader} watches several")
        event = self._own.read(fields | {"line": line}, received)
        if isinstance(event, SupervisorAct):
            raise InputError(f"type: {event.type} cannot come from a mapping")
        return [event]


def _takes(mapper: Mapper, part: Part) -> bool:
    """One that `when` picks out is the mapping's even if it lacks a field, and is then refused."""
    fits = mapper.agrees(part) and bool(mapper.mapping.when or not mapper.lacks(part))
    return fits and not _would_lose_tags(mapper, part)


def _has_its_shape(mapper: Mapper, part: Part) -> bool:
    return not mapper.lacks(part) and not _would_lose_tags(mapper, part)


def _would_lose_tags(mapper: Mapper, part: Part) -> bool:
    return mapper.mapping.event.get("type") == ("heartbeat",) and holds_tags(part.input)
