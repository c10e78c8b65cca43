"""Sorts what was sent, line by line, into valid events, refusals and what does not concern us."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from pydantic import JsonValue, ValidationError
from pydantic_core import to_json

from taktline.formats.epcis import events as epcis
from taktline.formats.json_rows import Row
from taktline.formats.reader_messages import reader_sighting
from taktline.formats.sighting import Sighting
from taktline.gateway.own_events import OwnEvents, line_in, relayed
from taktline.gateway.read_points import Ignored, ReadPoints
from taktline.line.errors import InputError, explain
from taktline.line.events import AnyEvent, TagRead
from taktline.line.fields import as_seen
from taktline.line.messages import PLANT, Refusal
from taktline.line.model import Line

_LONGEST_KEPT = 16_384
_DEEPEST_KEPT = 100
_NAMELESS = "the message does not name its reader; post to /readers/NAME, or replay with --reader"


@dataclass(slots=True)
class Sorted:
    """Each row is accepted, rejected or ignored. An accepted one may give several entries."""

    entries: dict[str, list[AnyEvent | Refusal]] = field(default_factory=dict)
    """By line, in the order sent. Refusals that name no line of ours are under `PLANT`."""
    accepted: int = 0
    rejected: list[tuple[int, str]] = field(default_factory=list)
    ignored: list[Ignored] = field(default_factory=list)

    @property
    def empty(self) -> bool:
        return not (self.entries or self.ignored)

    def accept(self, events: Iterable[AnyEvent]) -> None:
        self.accepted += 1
        for event in events:
            self.entries.setdefault(event.line, []).append(event)


class Intake:
    def __init__(self, lines: Iterable[Line]) -> None:
        self._own = OwnEvents(lines)
        self._read_points = ReadPoints(self._own.lines.values(), self._own.tags, self._own.times)

    def sort(
        self,
        rows: Iterable[Row],
        senders: Sequence[str] = (),
        into: Sorted | None = None,
        broker: str | None = None,
        received: int | None = None,
    ) -> Sorted:
        """Rows of any format. `senders` are names that their reader may have, as from a URL.

        `broker` names the one that they came through, if any. `received` is the instant at which
        they came, and None for the rows of a file.
        """
        post = into or Sorted()
        for index, row in enumerate(rows):
            try:
                outcome = row.fault or self._translate(row.value, senders, received)
                if broker and isinstance(outcome, list):
                    outcome = [relayed(event, broker) for event in outcome]
            except (InputError, ValidationError) as error:
                outcome = _reason(error)
            if isinstance(outcome, Ignored):
                post.ignored.append(outcome)
            elif isinstance(outcome, str):
                post.rejected.append((index, outcome))
                refusals = post.entries.setdefault(self._line_meant(row.value), [])
                refusals.append(_refusal(outcome, row))
            else:
                post.accept(outcome)
        return post

    def check(self, row: Row) -> AnyEvent | Refusal:
        """One event in our own format."""
        try:
            return _refusal(row.fault, row) if row.fault else self._own.read(row.value)
        except (InputError, ValidationError) as error:
            return _refusal(_reason(error), row)

    def keep_alive(self, senders: Sequence[str], received: datetime) -> Sorted:
        """A reader has sent a batch with nothing in it."""
        post, reader = Sorted(), self._read_points.choose(senders)
        if reader is None:
            return post
        beats = self._read_points.place(Sighting("heartbeat", received, reader))
        if isinstance(beats, Ignored):
            post.ignored.append(beats)
        else:
            post.accept(beat.model_copy(update={"timed_by": "gateway"}) for beat in beats)
        return post

    def _translate(
        self, value: JsonValue, senders: Sequence[str], received: int | None
    ) -> list[AnyEvent] | Ignored:
        if isinstance(value, dict) and not ("line" in value and "time" in value):
            if epcis.is_event(value):
                return self._read_points.place(epcis.epcis_sighting(value), received)
            if sighting := reader_sighting(value):
                reader = self._read_points.choose([sighting.reader, *senders])
                if reader is None:
                    raise InputError(_NAMELESS)
                return self._read_points.place(sighting._replace(reader=reader), received)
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


def _reason(error: InputError | ValidationError) -> str:
    return explain(error) if isinstance(error, ValidationError) else str(error)


def _refusal(reason: str, row: Row) -> Refusal:
    """Huge or deep input is kept as text, so the message that holds it can always be read back."""
    text = row.value if isinstance(row.value, str) else to_json(row.value).decode()
    unwieldy = len(text) > _LONGEST_KEPT or text.count("[") + text.count("{") > _DEEPEST_KEPT
    return Refusal(reason=reason, input=text[:_LONGEST_KEPT] if unwieldy else row.value)
