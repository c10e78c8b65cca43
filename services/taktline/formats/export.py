"""Tells the rows that only an export has from those of any other log."""

from collections.abc import Iterable, Iterator
from typing import Annotated, get_args

from pydantic import Field, TypeAdapter, ValidationError

from taktline.formats.json_rows import Row
from taktline.line.errors import InputError, explain
from taktline.line.inputs import Begin, Header, Requested, State
from taktline.line.messages import Proposal, Refusal, Tick

OwnRow = Header | State | Begin | Requested | Proposal | Tick | Refusal
_OWN_ROW: TypeAdapter[OwnRow] = TypeAdapter(Annotated[OwnRow, Field(discriminator="type")])
_OWN_TYPES = tuple(kind.model_fields["type"].default for kind in get_args(OwnRow))


def recognised(rows: Iterable[Row], file: str = "") -> Iterator[tuple[Row, OwnRow | None]]:
    """Each row, with what it is if it is no event. A log is an export from its header on.

    `file` starts the place in an error.
    """
    exported, before_range, has_state = False, False, False
    for row in rows:
        kind = row.value.get("type") if isinstance(row.value, dict) else None
        exported = exported or kind == "export"
        try:
            own = _OWN_ROW.validate_python(row.value) if exported and kind in _OWN_TYPES else None
        except ValidationError as error:
            raise InputError(
                f"{file}{row.place}: this export cannot be read: {explain(error)}"
            ) from None
        # Rows before the range give no output, so their damage would otherwise pass unsaid.
        if before_range and row.fault:
            raise InputError(f"{file}{row.place}: this export is damaged: {row.fault}")
        if isinstance(own, Header | Begin):
            before_range, has_state = isinstance(own, Header), False
        has_state = has_state or isinstance(own, State)
        yield row, own
    if before_range and has_state:
        raise InputError(f"{file}this export lacks its `begin` row, so it is cut short or damaged")


def events_only(rows: Iterable[Row]) -> Iterator[Row]:
    """Of an export, the events in its range. Of any other log, every row."""
    in_range = True
    for row, own in recognised(rows):
        if isinstance(own, Header | Begin):
            in_range = isinstance(own, Begin)
        elif in_range and isinstance(own, Refusal):
            yield Row(row.place, own.input, own.reason)
        elif in_range and own is None:
            yield row
