"""EPCIS 2.0 documents and events, in their JSON form."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Annotated

from pydantic import Field, JsonValue, StringConstraints

from taktline.formats.json_rows import Row
from taktline.formats.sighting import Foreign, Kind, Sighting
from taktline.line.fields import LocalTime

EVENT_TYPES = (
    "ObjectEvent",
    "AggregationEvent",
    "AssociationEvent",
    "TransactionEvent",
    "TransformationEvent",
    "QuantityEvent",
)
_DOCUMENTS = ("EPCISDocument", "EPCISQueryDocument")
_STEPS: dict[str, Kind] = {"arriving": "product_arrived", "departing": "product_left"}
_VOCABULARY = re.compile(
    r"^(urn:epcglobal:cbv:bizstep:|(https?://(ref|ns)\.gs1\.org/cbv/|cbv:)BizStep-)"
)

_Uri = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2_000)]
_Uris = Annotated[tuple[_Uri, ...], Field(fail_fast=True)]
_Offset = Annotated[str, Field(pattern=r"^[+-](0[0-9]|1[0-4]):[0-5][0-9]$")]


class _Place(Foreign):
    id: _Uri


class _Event(Foreign):
    event_time: LocalTime
    event_time_zone_offset: _Offset | None = None
    event_id: _Uri | None = Field(None, alias="eventID")
    read_point: _Place | None = None
    biz_step: _Uri | None = None
    error_declaration: dict[str, JsonValue] | None = None
    parent: _Uri | None = Field(None, alias="parentID")
    epc_list: _Uris = ()
    children: _Uris = Field((), alias="childEPCs")
    outputs: _Uris = Field((), alias="outputEPCList")


def is_event(value: Mapping[str, JsonValue]) -> bool:
    return value.get("type") in EVENT_TYPES or "eventTime" in value


def epcis_sighting(value: Mapping[str, JsonValue]) -> Sighting:
    event = _Event.model_validate(value)
    time = event.event_time
    if time.tzinfo is None and event.event_time_zone_offset:
        time = datetime.fromisoformat(time.isoformat() + event.event_time_zone_offset)
    kind = _STEPS.get(_VOCABULARY.sub("", event.biz_step or ""), "tag_read")
    listed = (*event.epc_list, *event.children, *event.outputs)
    return Sighting(
        kind if event.error_declaration is None else "read_retracted",
        time,
        event.read_point.id if event.read_point else None,
        # What is fitted to a product does not travel down the line by itself.
        tags=(event.parent,) if event.parent else listed,
        contents=listed if event.parent else (),
        id=event.event_id,
    )


def unpacked(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows, with each EPCIS document replaced by its events."""
    for row in rows:
        value = row.value
        if not (
            isinstance(value, dict) and ("epcisBody" in value or value.get("type") in _DOCUMENTS)
        ):
            yield row
        elif isinstance(events := _event_list(value), list):
            for number, event in enumerate(events, start=1):
                yield Row(f"{row.place}, event {number}", event)
        else:
            yield row._replace(fault="epcisBody: should hold a list named eventList")


def _event_list(value: JsonValue) -> JsonValue:
    for step in "epcisBody", "queryResults", "resultsBody", "eventList":
        if isinstance(value, dict):
            value = value.get(step, value)
    return value
