"""Whatever comes, the result is a clear error or events that can be stored and tracked."""

import json
from contextlib import suppress
from copy import deepcopy

from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from pydantic_core import to_json

from taktline import InputError
from taktline.formats import epc
from taktline.line.messages import MESSAGE, Batch
from taktline.tracker.tracker import Tracker
from tests.readers.test_epcis import XML
from tests.readers.test_messages import ITEMTEST, SPEEDWAY, batch
from tests.support.plant import Events, as_line
from tests.support.readers import document, impinj, observed, read_line, sgtin, sort, zebra

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
HEX, URN = sgtin(1)
MAPPING = {
    "id": "m",
    "each": "$.a.list",
    "when": {"$.ok": ["t*", 1]},
    "event": {
        **{"type": ["$.kind", "tag_read"], "tag": "$.c", "time": "$.t", "reader": "$.r"},
        **{name: f"$.{name}" for name in ("antenna", "rssi")},
    },
    "values": {"type": {"in": "product_arrived"}},
    "scale": {"rssi": 0.1},
}
MAPPED = {"r": "gate", "kind": "in", "ok": True, "t": 1772431200}
MAPPED |= {"a": {"list": [{"c": HEX, "antenna": 1, "rssi": "-5"}]}}
LINE = read_line(timezone="Europe/Paris", mappings=[MAPPING])
MESSAGES = [
    MAPPED,
    batch(hostName="fx", tagData=[{"EPC": HEX, "antenna": 1, "peakRssi": -50}]),
    {"reader_name": "fx", "tag_reads": [{"epc": HEX, "firstSeenTimestamp": 1772431200000000}]},
    impinj(0, HEX, epc="MDT0", peakRssiCdbm=-5000, lastSeenTime="2026-03-02T06:00:00"),
    zebra(0, HEX, antenna=1, peakRssi=-50),
    document(observed(0, URN, eventID="urn:x:1", errorDeclaration={}, parentID=URN)),
    observed(0, URN, eventTime="2026-03-02T06:00:00", eventTimeZoneOffset="+01:00"),
    Events("small").make("tag_read", 0, product=HEX, station="S1") | {"time": "2026-03-02 06:00"},
]
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.datetimes().map(str),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=4,
)
memories = st.builds(bytes.__add__, st.integers(0x2C, 0x41).map(lambda n: bytes([n])), st.binary())
plus_memories = st.builds(
    lambda start, rest: (bytes.fromhex(start) + rest).ljust(16, b"\0"),
    st.sampled_from(["F73795211411234538", "F239521141123454", "FA3952114132", "F0395211415E"]),
    st.binary(max_size=6),
)


def survives(body, line=LINE):
    try:
        post = sort(body, line, senders=["fx"])
    except InputError as error:
        return str(error)
    sent = Batch(line="small", entries=post.entries.get("small", ()))
    Tracker(as_line(line), {}).handle(MESSAGE.validate_json(to_json(sent)))
    return all(reason for _, reason in post.rejected)


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


@seeded
@given(st.sampled_from(json.loads(json.dumps(MESSAGES))).map(deepcopy), values, st.data())
def test_any_value_in_any_field(message, value, data):
    places = list(slots(message))
    holder, key = places[data.draw(st.integers(0, len(places) - 1))]
    holder[key] = value
    assert survives(message)


@seeded
@given(values | st.text("$.a0*?[%", max_size=6), st.data())
def test_any_value_in_a_mapping(value, data):
    mapping = deepcopy(MAPPING) | data.draw(st.sampled_from([{}, {"time_format": "%Y"}]))
    holder, key = data.draw(st.sampled_from(list(slots(mapping))))
    holder[key] = value
    line = LINE | {"mappings": [mapping]}
    with suppress(ValidationError):
        as_line(line)
        line["name"] = "sound"
    assert "name" not in line or survives(MAPPED, line)


@seeded
@given(
    st.sampled_from(
        [f"{SPEEDWAY}field_values=1,{HEX},1,2", f"{ITEMTEST}2026-03-02 06:00,{HEX},,1"]
    ),
    st.integers(0, 170),
    st.integers(0, 30),
    st.binary(max_size=4) | st.text('%&=,;"\n/0{', max_size=6).map(str.encode),
)
def test_any_damage_to_a_form_or_an_export(text, start, length, insert):
    assert survives(text.encode()[:start] + insert + text.encode()[start + length :])


@seeded
@given(st.integers(0, len(XML)), st.integers(0, 30), st.binary(max_size=8), st.text(max_size=8))
def test_any_damage_to_xml(start, length, insert, encoding):
    whole = XML.format(encoding=encoding if start % 4 == 0 else "UTF-8").encode()
    assert survives(whole[:start] + insert + whole[start + length :])


@seeded
@given(
    st.sampled_from(
        [
            *(f"urn:epc:tag:{scheme}:1.4012345." for scheme in ("sgtin-96", "grai-170", "cpi-var")),
            *(f"https://id.gs1.org/{key}/4012345" for key in ("00", "414", "8003", "8006", "253")),
            "https://id.gs1.org/01/04012345778892/21/",
            "urn:epc:id:sgln:4012345.",
            "urn:epc:raw:96.x",
        ]
    ),
    st.text("0123456789./%()AFx ²", max_size=40) | st.text(),
)
def test_any_text_as_a_tag_or_a_read_point(start, rest):
    name = start + rest
    arrival = Events("small").arrived(0, name, "S1")
    assert survives([observed(0, name), observed(0, URN, readPoint={"id": name}), arrival])


@seeded
@given(plus_memories | memories | st.binary(min_size=11, max_size=11).map(b"0".__add__))
def test_any_tag_memory_has_a_name_that_stays_the_same_when_sent_back(memory):
    name = epc.name_of(memory)
    assert name == memory.hex().upper() or epc.name_of_uri(name, []) == name
    assert survives(impinj(0, memory.hex()))
