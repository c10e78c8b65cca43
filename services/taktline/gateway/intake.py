"""Sorts what was sent, line by line, into valid events, refusals and what does not concern us."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from pydantic import JsonValue, ValidationError
from pydantic_core import to_json

from taktline.formats import reader_messages
from taktline.formats.epcis import events as epcis
from taktline.formats.json_rows import Row
from taktline.formats.mapped import Mapper, Part, parts_of
from taktline.formats.sighting import Sighting
from taktline.gateway.line_mappings import LineMappings, SenderMappings
from taktline.gateway.outcomes import Ignored, Outcome, reason_of
from taktline.gateway.own_events import OwnEvents, line_in, relayed
from taktline.gateway.read_points import NAMELESS, ReadPoints
from taktline.gateway.sorted_post import Shown, Sorted
from taktline.line.errors import InputError, brief
from taktline.line.events import EVENT_TYPES, AnyEvent, TagRead
from taktline.line.fields import as_seen
from taktline.line.messages import PLANT, Refusal
from taktline.line.model import Line
from taktline.line.units import to_time

MOST_EVENTS = 50_000
_LONGEST_KEPT = 16_384
_DEEPEST_KEPT = 100
_TOO_MANY = f"a post may hold {MOST_EVENTS:,} events, so the rest of this message is not taken"


class Intake:
    def __init__(self, lines: Iterable[Line]) -> None:
        self._own = OwnEvents(lines)
        self._read_points = ReadPoints(self._own.lines.values(), self._own.tags, self._own.times)
        self._mappings = LineMappings(self._own, self._read_points)

    def sort(
        self,
        rows: Iterable[Row],
        senders: Sequence[str] = (),
        into: Sorted | None = None,
        broker: str | None = None,
        received: int | None = None,
        source: str = "",
    ) -> Sorted:
        """Rows of any format. `senders` are names that their reader may have, as from a URL.

        `broker` names the one that they came through, if any. `received` is the instant at which
        they came, and None for the rows of a file. `source` tells a listener where they came from.
        """
        post, mappings, room = into or Sorted(), self._mappings.of(senders), MOST_EVENTS
        for index, row in enumerate(rows):
            shown = Shown(source, row.value, [])
            for number, made in enumerate(self._translate(row, mappings, senders, received)):
                outcome = _relayed(made, broker) if broker else made
                # The rows have been counted already, but not the items within them.
                if is_too_many := number and (room := room - 1) <= 0:
                    outcome = Outcome(_TOO_MANY, outcome.input)
                self._enter(post, index, row, outcome)
                post.show(shown, outcome.result)
                if is_too_many:
                    break
        return post

    def _enter(self, post: Sorted, index: int, row: Row, outcome: Outcome) -> None:
        result = outcome.result
        if isinstance(result, Ignored):
            post.ignored.append(result)
        elif isinstance(result, str):
            post.rejected.append((index, result))
            refusals = post.entries.setdefault(outcome.line or self._line_meant(row.value), [])
            refusals.append(_refusal(result, outcome.input))
        else:
            post.accept(result)

    def check(self, row: Row) -> AnyEvent | Refusal:
        """One event in our own format."""
        try:
            return _refusal(row.fault, row.value) if row.fault else self._own.read(row.value)
        except (InputError, ValidationError) as error:
            return _refusal(reason_of(error), row.value)

    def keep_alive(self, senders: Sequence[str], received: datetime, source: str = "") -> Sorted:
        """A reader has sent a batch with nothing in it."""
        post, reader = Sorted(), self._read_points.choose(senders)
        if reader is None:
            post.shown.append(Shown(source, "", []))
            return post
        beats = self._read_points.place(Sighting("heartbeat", received, reader, timed_by="gateway"))
        if isinstance(beats, Ignored):
            post.ignored.append(beats)
        else:
            post.accept(beats)
        post.shown.append(Shown(source, "", [beats]))
        return post

    def _translate(
        self, row: Row, mappings: SenderMappings, senders: Sequence[str], received: int | None
    ) -> Iterator[Outcome]:
        value = row.value
        try:
            if row.fault:
                yield Outcome(row.fault, value)
            elif isinstance(value, dict) and _is_addressed(value) and _has_our_type(value):
                yield Outcome(self._own_event(value, received), value)
            elif mappings.takes(value):
                yield from mappings.outcomes(value, received)
            elif not isinstance(value, dict):
                yield Outcome("an event should be a JSON object", value)
            elif not _is_addressed(value) and epcis.is_event(value):
                yield Outcome(self._read_points.place(epcis.epcis_sighting(value), received), value)
            elif not _is_addressed(value) and (shape := reader_messages.shape_of_reads(value)):
                parts = parts_of(value, shape.mapping.each)
                first = next(parts, None)  # a batch with no reads shows that the reader is alive
                yield self._read(first or Part(value), first and shape, senders, received)
                yield from (self._read(part, shape, senders, received) for part in parts)
            else:
                yield self._other(value, mappings, senders, received)
        except (InputError, ValidationError) as error:
            yield Outcome(reason_of(error), value)

    def _other(
        self,
        message: dict[str, JsonValue],
        mappings: SenderMappings,
        senders: Sequence[str],
        received: int | None,
    ) -> Outcome:
        """A reader's status, what a mapping passes over, a faulty event, or an unknown shape."""
        passed_over = mappings.passes_over(message)
        if not _is_addressed(message) and reader_messages.is_status(message):
            beat = self._read(Part(message), None, senders, received)
            if not passed_over or isinstance(beat.result, list):
                return beat
        if passed_over and not _has_our_type(message):
            return Outcome(passed_over, message)
        if _is_meant_as_ours(message):
            return Outcome(self._own_event(message, received), message)
        what = "holds tags, but in" if reader_messages.holds_tags(message) else "has"
        reasons = [
            f"this message {what} an unknown shape, with the fields {brief(list(message))}",
            *mappings.needs(message),
            f"{reader_messages.UNDERSTOOD} are understood, and a line's `mappings` add more",
        ]
        return Outcome("; ".join(reasons), message)

    def _read(
        self, part: Part, shape: Mapper | None, senders: Sequence[str], received: int | None
    ) -> Outcome:
        now = None if received is None else to_time(received)
        try:
            sighting = reader_messages.reader_sighting(part, shape, now)
            reader = self._read_points.choose([sighting.reader, *senders], sighting.other_names)
            if reader is None:
                raise InputError(NAMELESS)
            placed = self._read_points.place(sighting._replace(reader=reader), received)
        except (InputError, ValidationError) as error:
            return Outcome(reason_of(error), part.input)
        return Outcome(placed, part.input)

    def _own_event(self, value: JsonValue, received: int | None) -> list[AnyEvent] | Ignored:
        event = self._own.read(value, received)
        if isinstance(event, TagRead) and isinstance(value, dict):
            as_read = as_seen(str(value["product"])).strip()  # a pattern may be for the hex
            if unwanted := self._own.tags[event.line].identify(as_read).unwanted:
                return Ignored(unwanted, event.line)
        return [event]

    def _line_meant(self, value: JsonValue) -> str:
        lines = self._own.lines
        if len(lines) == 1:
            return next(iter(lines))
        return line_in(value) if line_in(value) in lines else PLANT


def _is_addressed(message: dict[str, JsonValue]) -> bool:
    return "line" in message and "time" in message


def _has_our_type(message: dict[str, JsonValue]) -> bool:
    kind = message.get("type")
    return isinstance(kind, str) and kind in EVENT_TYPES


def _is_meant_as_ours(message: dict[str, JsonValue]) -> bool:
    if "line" in message:
        return "time" in message or "type" in message
    return _has_our_type(message) and not reader_messages.holds_tags(message.get("data"))


def _relayed(outcome: Outcome, broker: str) -> Outcome:
    if not isinstance(outcome.result, list):
        return outcome
    try:
        return outcome._replace(result=[relayed(event, broker) for event in outcome.result])
    except InputError as error:
        return outcome._replace(result=str(error))


def _refusal(reason: str, value: JsonValue) -> Refusal:
    return Refusal(reason=reason, input=shortened(value))


def shortened(value: JsonValue) -> JsonValue:
    """Huge or deep input is kept as text, so the message that holds it can always be read back."""
    text = value if isinstance(value, str) else to_json(value).decode()
    unwieldy = len(text) > _LONGEST_KEPT or text.count("[") + text.count("{") > _DEEPEST_KEPT
    return text[:_LONGEST_KEPT] if unwieldy else value
