import json
from datetime import UTC, datetime

import pytest

import taktline
from taktline.gateway.intake import Intake
from taktline.line.units import to_instant
from tests.support.floor import Floor
from tests.support.plant import START, as_line
from tests.support.readers import impinj, read_line, reasons, said, sgtin, sort, stamp, zebra

HEX, URN = sgtin(1)
SAMPLES = {
    "impinj/early-api-base64-only": ("747003252016858510001009", "S1", -57, "17:17:50.324"),
    "impinj/integrator-full-2023": ("E2C451A3A5011FA00F354693", "S2", -57.5, "07:24:00.225"),
    "impinj/short-epc-base64-only": ("8A450224", "S1", -32, "10:00:00.000"),
    "impinj/vendor-stream-2021": ("E2801190A5021F80055817CA", "S1", -26.5, "23:35:59.278"),
    "zebra/fx9600-simple": ("E280699500007003A33462C4", "S1", -71, "01:46:31.120"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_makers_own_messages(shared, name):
    body = (shared / f"data/reader-payloads/{name}.json").read_bytes()
    [(*read, time)] = said(sort(body, senders=["gate"]), "product", "station", "rssi", "time")
    assert (*read, time.astimezone(UTC).time().isoformat("milliseconds")) == SAMPLES[name]


def test_a_read_with_no_antenna_needs_a_reader_with_one_station(shared):
    body = (shared / "data/reader-payloads/zebra/fxr90-custom.json").read_bytes()
    time = datetime(2024, 9, 5, 7, 7, 1, 785_000, tzinfo=UTC)
    post = sort(body, senders=["fx"])
    assert said(post, "product", "station", "time") == [("343".zfill(24), "S2", time)]
    assert reasons(sort(body, senders=["gate"])) == ["unknown_antenna"]


@pytest.mark.parametrize("join", [json.dumps, lambda reads: "\r\n".join(map(json.dumps, reads))])
def test_a_batch_of_both_makes(join):
    reads = [impinj(0, HEX, reader="GATE"), zebra(1, HEX), impinj(2, None, epc=HEX)]
    assert said(
        sort(join(reads), senders=["fx"]), "type", "reader", "product", "station", "id"
    ) == [
        ("tag_read", "gate", URN, "S1", None),
        ("tag_read", "fx", URN, "S2", None),
        ("tag_read", "gate", URN, "S1", None),
    ]


@pytest.mark.parametrize(
    "status",
    [
        {"eventType": "inventoryStatus", "inventoryStatusEvent": {"inventoryStatus": "running"}},
        {"antennaActivationEvent": {"antennaPort": 1}},
        {"type": "heartbeat", "component": "RG", "data": {"system": {"uptime": "1 day"}}},
        {"type": "gpi", "data": {"pin": 1}},
    ],
)
def test_any_other_message_is_a_heartbeat(status):
    post = sort(status | {"timestamp": stamp(0)}, senders=["fx"])
    assert said(post, "type", "reader", "time") == [("heartbeat", "fx", START)]


def test_a_keep_alive_keeps_a_reader_alive_and_leaves_the_clock_alone():
    floor, today = Floor(read_line()), datetime(2030, 1, 1, tzinfo=UTC)
    [beat] = Intake([floor.description]).keep_alive(["fx"], today).entries["small"]
    floor.send(floor.arrived(0, "P1", "S3"))
    for _ in range(4):
        floor.send(beat.model_dump(mode="json"), received=to_instant(today))
        floor.wait(10)
    assert floor.outputs == []
    floor.wait(25)
    assert floor.of("reader_alarm", "reader", "kind") == [("fx", "silent")]


def test_strangers_are_counted():
    post = sort([impinj(0, HEX, reader="dock"), impinj(0, HEX, antenna=9)])
    assert (post.entries, reasons(post)) == ({}, ["unknown_reader", "unknown_antenna"])


def test_a_nameless_message_is_from_the_only_reader_or_is_refused():
    alone = read_line(readers=[{"reader": "fx", "station": "S3"}])
    assert said(sort(zebra(0, HEX), alone), "reader", "station") == [("fx", "S3")]
    assert "post to /readers/NAME" in sort(zebra(0, HEX)).rejected[0][1]


def test_one_reader_serves_several_lines():
    cars, vans = read_line(id="cars", tags=["*.1"]), read_line(id="vans", tags=["*.2"])
    beat = {"timestamp": stamp(0), "hostname": "gate", "eventType": "inventoryStatus"}
    post = sort([beat, *(impinj(0, sgtin(serial)[0]) for serial in (1, 2, 3))], cars, vans)
    kinds = "heartbeat", "tag_read"
    assert said(post, "line", "type") == [(line, k) for line in ("cars", "vans") for k in kinds]
    assert (post.accepted, reasons(post)) == (3, ["foreign_tag"])


def test_the_latest_edition_places_the_readers():
    moved = read_line(readers=[{"reader": "gate", "station": "S3"}])
    assert said(sort(impinj(0, HEX), read_line(), moved), "station") == [("S3",)]


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (impinj(0, "3G"), "tagInventoryEvent.epcHex: should be pairs of hex digits, got '3G'"),
        (impinj(0, None, epc="a!"), "tagInventoryEvent.epc: should be base64, got 'a!'"),
        (impinj(0, None), "tagInventoryEvent.epcHex or tagInventoryEvent.epc: missing"),
        (impinj(0, HEX, antenna="left"), "tagInventoryEvent.antennaPort: should be a valid int"),
        (zebra(0, HEX) | {"timestamp": 5}, "timestamp: should be an RFC 3339 time"),
        (zebra(0, HEX) | {"data": {}}, "data.idHex: missing"),
    ],
)
def test_a_bad_message_is_refused_with_its_field_and_spoils_no_other(message, reason):
    post = sort([message, zebra(0, HEX)], senders=["fx"])
    [(index, given)] = post.rejected
    assert (post.accepted, index, given[: len(reason)]) == (1, 0, reason)
    assert post.entries["small"][0].input == message


MICROSECONDS = to_instant(START) * 1000
SPEEDWAY = "reader_name=%22gate%22&field_names=antenna_port,epc,first_seen_timestamp,peak_rssi&"
ITEMTEST = (
    "// 3/2/2026 6:00:00 AM\r\n// ReaderName=gate, AntennaIDs=1,2\r\n"
    "// Timestamp, EPC, TID, Antenna, RSSI, Frequency, Hostname\r\n"
)


def batch(**data):
    return {"type": "BALANCED_PERFORMANCE", "timestamp": stamp(0), "data": data}


@pytest.mark.parametrize(
    "body",
    [
        SPEEDWAY
        + f"field_delim=%3B&line_ending=%0D%0A&field_values=2;%22{HEX}%22;{MICROSECONDS};-61",
        SPEEDWAY + f'line_ending=\n&field_values=\n2,"{HEX}",{MICROSECONDS},-61\n',
        {
            "reader_name": "Speedway",
            "mac_address": "gate",
            "tag_reads": [
                {"antennaPort": "2", "epc": HEX, "firstSeenTimestamp": stamp(0), "peakRssi": -61}
            ],
        },
        ITEMTEST + f"2026-03-02T07:00:00.0000000+01:00,{HEX},,2,-61,927.25,10.0.0.7\r\n",
        ITEMTEST + f"{stamp(0)};{HEX};;2;-61,0;927,25;gate\r\n",
        batch(hostName="gate", idHex=HEX, antenna=2, peakRssi=-61),
        batch(hostName="gate", tagData=[{"EPCid": HEX, "antenna": 2, "peakRssi": -61}]),
        batch(id="gate", tags=[{"idHex": HEX, "antennaPort": 2, "peakRssi": -61}]) | {"type": None},
    ],
)
def test_other_shapes_of_both_makes(body):
    read = said(sort(body), "product", "reader", "station", "rssi", "time")
    assert read == [(URN, "gate", "S2", -61, START)]


def test_an_itemtest_export_is_replayed_though_it_is_a_csv_file(tmp_path):
    rows = f"{stamp(0)},{HEX},,1,-61\n{stamp(1)},00,,1,-61\n{stamp(2)},XY,,1,-61\n"
    (file := tmp_path / "reads.csv").write_bytes((ITEMTEST + rows).encode("utf-8-sig"))
    ignored = []
    [refusal] = taktline.replay(as_line(read_line()), file, on_ignored=ignored.append)
    assert refusal.reason == "line 6: EPC: should be pairs of hex digits, got 'XY'"
    assert ignored == ["blank_tag"]


def test_a_bad_read_spoils_no_other_in_its_batch():
    post = sort(batch(tagData=[{"EPC": "XY"}, {"EPC": HEX}, {}]), senders=["fx"])
    first, read, _ = post.entries["small"]
    assert (first.input, read.product) == ({"EPC": "XY"}, URN)
    assert [reason[:22] for _, reason in post.rejected] == [
        "data.tagData[0].EPC: s",
        "data.tagData[2].idHex ",
    ]


@pytest.mark.parametrize(
    "body",
    [
        batch(tagData=[]),
        {"tag_reads": []},
        {"tag_reads": [{"epc": "********", "isHeartBeat": True}]},
        SPEEDWAY + "field_values=0,%22*****%22,0,0",
    ],
)
def test_a_batch_with_no_tag_is_a_heartbeat(body):
    assert said(sort(body, senders=["fx"], received=to_instant(START)), "type") == [("heartbeat",)]


@pytest.mark.parametrize(
    "data", [{"reads": [{"code": HEX}]}, {"found": {"tagId": "A001"}}, {"items": [URN]}]
)
def test_a_message_that_holds_tags_is_never_a_heartbeat(data):
    post = sort({"type": "heartbeat", "timestamp": stamp(0), "data": data}, senders=["fx"])
    [(_, reason)] = post.rejected
    assert reason.startswith("this message holds tags, but in an unknown shape")
    assert "Speedway Connect" in reason


def test_a_name_within_the_data_gives_way_to_the_address_and_to_the_only_reader():
    alone = read_line(readers=[{"reader": "fx", "station": "S3"}])
    assert said(sort(zebra(0, HEX, hostName="gate"), senders=["fx"]), "reader") == [("fx",)]
    assert said(sort(zebra(0, HEX, hostName="FX9600"), alone), "reader") == [("fx",)]
    assert reasons(sort(zebra(0, HEX, hostName="FX9600"))) == ["unknown_reader"]
