"""Readers' messages and EPCIS events, in the words of a test."""

import json
from datetime import timedelta
from io import StringIO

from taktline.formats.event_log import text_rows
from taktline.formats.text import decode
from taktline.gateway.intake import Intake
from tests.support.plant import START, as_line, small_line

DOOR = "urn:epc:id:sgln:4012345.00010.3"
READERS = [
    {"reader": "gate", "antenna": 1, "station": "S1"},
    {"reader": "gate", "antenna": 2, "station": "S2"},
    {"reader": "fx", "station": "S2"},
    {"reader": DOOR, "station": "S3"},
]


def read_line(**settings):
    return small_line(readers=READERS) | settings


def sgtin(serial):
    """(hex, URN) of an SGTIN-96, from the standard's bit layout."""
    bits = 0x30 << 88 | 1 << 85 | 5 << 82 | 4012345 << 58 | 77889 << 38 | serial
    return f"{bits:024X}", f"urn:epc:id:sgtin:4012345.077889.{serial}"


def stamp(at):
    return (START + timedelta(seconds=at)).isoformat()


def impinj(at, tag, antenna=1, reader="gate", **fields):
    body = {"epcHex": tag, "antennaPort": antenna, **fields}
    return {"timestamp": stamp(at), "hostname": reader, "tagInventoryEvent": body}


def zebra(at, tag, **fields):
    return {"type": "SIMPLE", "timestamp": stamp(at), "data": {"idHex": tag.lower(), **fields}}


def observed(at, *epcs, **fields):
    event = {"type": "ObjectEvent", "action": "OBSERVE", "eventTime": stamp(at), "epcList": epcs}
    return event | {"readPoint": {"id": DOOR}} | fields


def document(*events):
    return {"type": "EPCISDocument", "schemaVersion": "2.0", "epcisBody": {"eventList": events}}


def sort(body, *lines, senders=(), received=None):
    if not isinstance(body, bytes):
        body = (body if isinstance(body, str) else json.dumps(body)).encode()
    intake = Intake(map(as_line, lines or [read_line()]))
    return intake.sort(text_rows(StringIO(decode(body))), senders, received=received)


def said(post, *fields):
    assert post.rejected == []
    events = (event for entries in post.entries.values() for event in entries)
    return [tuple(getattr(event, field) for field in fields) for event in events]


def reasons(post):
    return [ignored.reason for ignored in post.ignored]
