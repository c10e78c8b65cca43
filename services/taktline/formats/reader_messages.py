"""The messages of Impinj's and Zebra's readers, which need no mapping in the line file."""

import re
from datetime import datetime

from pydantic import JsonValue

from taktline.formats import epc
from taktline.formats.epc_plus import plus_elements
from taktline.formats.mapped import Mapper, Part, at
from taktline.formats.sighting import Kind, Sighting
from taktline.line.errors import InputError
from taktline.line.fields import LONGEST_ID
from taktline.line.mapping import NOW, MessageMapping

UNDERSTOOD = (
    "Taktline's events, EPCIS, Impinj's IoT interface, Speedway Connect, ItemTest "
    "and Zebra's IoT Connector"
)
_HOST = "hostname hostName reader"
_TAG_KEY = re.compile(r"(id|tag|epc|tid)_?hex|(epc|tag|rfid|tid)_?(s|ids?|list|data|reads)?", re.I)
_USUAL_TAG = re.compile(r"[0-9a-f]{24}|[34][0-9a-f]{51}|urn:epc:(?!id:sgln).*", re.I)
_OTHER_NAMES = "data.hostName", "data.id", "mac_address", "ReaderName"


def _shape(each: str | None = None, scale: dict[str, float] | None = None, **event: str) -> Mapper:
    """Each field is given as its paths, with spaces between them."""
    paths = {f: [p if p == NOW else f"$.{p}" for p in given.split()] for f, given in event.items()}
    mapping = {"id": "built-in", "each": each and f"$.{each}", "event": paths, "scale": scale or {}}
    return Mapper(MessageMapping.model_validate(mapping))


def _impinj(body: str) -> Mapper:
    return _shape(
        tag=f"{body}.epcHex",
        tag_base64=f"{body}.epc",
        time=f"{body}.lastSeenTime timestamp",  # the timestamp is when the message was queued
        reader=_HOST,
        antenna=f"{body}.antennaPort",
        rssi=f"{body}.peakRssiCdbm",
        scale={"rssi": 0.01},
    )


def _zebra_batch(each: str) -> Mapper:
    return _shape(
        each,
        tag="idHex EPC EPCid epc",
        time="lastSeenTimestamp firstSeenTimestamp timestamp",
        reader=_HOST,
        antenna="antenna antennaPort",
        rssi="peakRssi",
    )


_SHAPES = {
    "tagInventoryEvent": _impinj("tagInventoryEvent"),
    "TagInventoryEvent": _impinj("TagInventoryEvent"),
    "data.idHex": _shape(
        tag="data.idHex",
        time="timestamp",
        reader=_HOST,
        antenna="data.antenna",
        rssi="data.peakRssi",
    ),
    "data.tagData": _zebra_batch("data.tagData"),
    "data.tags": _zebra_batch("data.tags"),
    "tag_reads": _shape(
        "tag_reads",
        tag="epc",
        time="firstSeenTimestamp first_seen_timestamp now",
        reader="reader_name",
        antenna="antennaPort antenna_port",
        rssi="peakRssi peak_rssi",
        scale={"time": 1e-6},
    ),
    "EPC": _shape(tag="EPC", time="Timestamp", reader="Hostname", antenna="Antenna", rssi="RSSI"),
}
"""By the path that tells the shape."""
_STATUS = _shape(time="timestamp now", reader=f"{_HOST} reader_name")


def shape_of_reads(message: dict[str, JsonValue]) -> Mapper | None:
    for path, shape in _SHAPES.items():
        if at(message, path) is not None and (path != "EPC" or "Timestamp" in message):
            return shape
    if message.get("eventType") == "tagInventory":
        return _SHAPES["tagInventoryEvent"]
    # Zebra names its operating modes in capitals, and its management events in small letters.
    if isinstance(message.get("data"), dict) and str(message.get("type")).isupper():
        return _SHAPES["data.idHex"]
    return None


def is_status(message: dict[str, JsonValue]) -> bool:
    """Whether this is what a reader says of itself, which shows that it is alive."""
    return (
        "timestamp" in message
        and (
            message.get("type") == "heartbeat"
            or isinstance(message.get("data"), dict)
            or "eventType" in message
            or any(name.endswith("Event") for name in message)
        )
        and not holds_tags(message)
    )


def holds_tags(value: JsonValue) -> bool:
    if isinstance(value, dict):
        return any(
            (inner and isinstance(inner, str | list | dict) and _TAG_KEY.fullmatch(name))
            or holds_tags(inner)
            for name, inner in value.items()
        )
    if isinstance(value, list):
        return any(map(holds_tags, value))
    if not isinstance(value, str) or not 24 <= len(value) <= LONGEST_ID:
        return False
    is_code = epc.HEX.fullmatch(value) and plus_elements(epc.from_hex(value))
    return bool(is_code or _USUAL_TAG.fullmatch(value))


def reader_sighting(part: Part, shape: Mapper | None, now: datetime | None) -> Sighting:
    """A read or, with no `shape`, a heartbeat. Raises `InputError`."""
    kind: Kind = "tag_read"
    if shape is None or _is_speedway_heartbeat(part.item):
        kind, shape = "heartbeat", _STATUS
    elif missing := shape.lacks(part):
        raise InputError(f"{missing}: missing")
    fields = shape.read(part)
    if (time := fields.get("time", now)) is None:
        raise InputError("the message has no time, and a file does not say when it came")
    names = (at(part.message, path) for path in _OTHER_NAMES)
    return Sighting(
        kind,
        time,
        fields.get("reader"),
        tags=(fields["product"],) if "product" in fields else (),
        antenna=fields.get("antenna"),
        rssi=fields.get("rssi"),
        other_names=tuple(name[:LONGEST_ID] for name in names if name and isinstance(name, str)),
        timed_by=None if "time" in fields else "gateway",
    )


def _is_speedway_heartbeat(item: JsonValue) -> bool:
    """It comes among the reads, with asterisks or nothing for a tag."""
    if not isinstance(item, dict):
        return False
    tag = str(item.get("epc") or "")
    return not tag.strip("*0") and ("*" in tag or item.get("isHeartBeat") is True)
