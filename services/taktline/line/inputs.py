"""The rows of a line's input log, which are also the rows of an export.

Beside the rows defined here, there are the events, each with its `received`, the proposals and the
ticks, in the order in which the tracker handled them.
"""

from collections.abc import Iterable
from datetime import datetime
from hashlib import sha256
from typing import Literal, Self

from pydantic_core import to_json

from taktline.line.fields import Format
from taktline.line.logic import Records
from taktline.line.messages import Batch, Message, Proposal, RebalanceRequest, Refusal, Tick
from taktline.line.model import Line
from taktline.line.plan import Value
from taktline.line.units import to_instant

BATCH_FIELDS = "received", "latest"
"""What an event's row has of the batch that it came in."""


class Header(Value):
    """Opens an export."""

    type: Literal["export"] = "export"
    format: Format = 1
    line: str
    kept_from: datetime | None = None
    """Given if the range starts before the oldest input that is still kept."""
    editions: tuple[Line, ...]
    """The latest versions of the line file that were served, oldest first."""


class State(Value):
    """What the tracker started from."""

    type: Literal["state"] = "state"
    edition: Line
    records: dict[str, str]
    """Each character stands for one byte, since a record need not be text."""

    @classmethod
    def of(cls, line: Line, records: Records) -> Self:
        return cls(edition=line, records={n: v.decode("latin-1") for n, v in records.items()})

    def saved(self) -> Records:
        return {name: text.encode("latin-1") for name, text in self.records.items()}


class Begin(Value):
    """The range begins here. The rows before it only bring the state up to this point."""

    type: Literal["begin"] = "begin"


class Requested(Value):
    """What the next rows made the tracker ask of the rebalancer."""

    type: Literal["requested"] = "requested"
    numbers: dict[str, int]
    """By `fingerprint`."""

    @classmethod
    def among(cls, messages: Iterable[Message]) -> Self:
        requests = (message for message in messages if isinstance(message, RebalanceRequest))
        return cls(numbers={fingerprint(request): request.number for request in requests})


def fingerprint(request: RebalanceRequest) -> str:
    """Requests with the same fingerprint can take the same answer."""
    text = request.model_dump_json(exclude={"number", "caused_at"}, exclude_defaults=True)
    return sha256(text.encode()).hexdigest()[:12]


def row_of(value: Header | State | Begin | Requested | Proposal | Tick) -> bytes:
    fields = value.model_dump_json(exclude_defaults=True)[1:-1]
    version = f'"format":{value.format}' if isinstance(value, Header) else ""
    parts = filter(None, [f'"type":"{value.type}"', version, fields])
    return f"{{{','.join(parts)}}}".encode()


def event_rows(batch: Batch) -> list[bytes]:
    """An event to a row, as in any other log."""
    rows, latest = [], batch.latest_stamps()
    for entry in batch.entries:
        shared = {"received": batch.received}
        if not isinstance(entry, Refusal) and latest[entry.reader] != to_instant(entry.time):
            shared["latest"] = latest[entry.reader]
        text = entry.model_dump_json(exclude_none=not isinstance(entry, Refusal))
        rows.append(b"%s,%s" % (text[:-1].encode(), to_json(shared)[1:]))
    return rows
