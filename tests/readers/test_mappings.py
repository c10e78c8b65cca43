import json
from datetime import timedelta
from urllib.parse import quote

import pytest
import yaml

import taktline
from taktline.formats.line_text import to_yaml
from taktline.line.units import to_instant
from tests.cli.test_manual import example
from tests.support.plant import START, Events, as_line
from tests.support.readers import read_line, reasons, said, sgtin, sort, stamp, zebra

HEX, URN = sgtin(1)
NOW = to_instant(START)
TOOL = {
    "id": "tool",
    "when": {"$.ok": True},
    "event": {"type": "task_done", "station": "S1", "product": "$.vin", "task": "$.step"},
}


def mapped(body, *mappings, senders=(), received=NOW, **settings):
    return sort(body, read_line(mappings=mappings, **settings), senders=senders, received=received)


def mapping(**event):
    return {"id": "m", "event": event}


def test_the_manuals_mappings_read_the_messages_beside_them(tmp_path):
    text = example("mappings.md", "yaml").replace("T1", "A").replace("T2", "B")
    plain = read_line(readers=[{"reader": "door-2", "station": "S2"}])
    (file := tmp_path / "line.yaml").write_text(yaml.safe_dump(plain) + text)
    line = taktline.read_line(file)
    tool, portal, andon = (row.split("# ")[1] for row in text.splitlines() if "# " in row)

    def read(body, *fields):
        return said(sort(body, line.model_dump(), senders=["andon"], received=NOW), "type", *fields)

    done = START + timedelta(seconds=40)
    assert read(tool, "product", "task", "time") == [("task_done", "P1", "A", done)]
    assert read(portal, "product", "station", "rssi", "time") == [
        ("tag_read", "urn:epc:id:sgtin:0614141.812345.6789", "S2", pytest.approx(-61.2), START)
    ]
    assert read(andon.split("with ")[1], "reason") == [("line_stopped", "no parts")]
    file.write_text(to_yaml(line))
    assert (taktline.read_line(file), hash(taktline.read_line(file))) == (line, hash(line))


@pytest.mark.parametrize(
    ("time", "more"),
    [
        *((NOW // 1000 * 1000**power, {}) for power in range(4)),
        (str(NOW), {}),
        (NOW / 1000, {}),
        (NOW // 100, {"scale": {"time": 0.1}}),
        ("2026-03-02 07:00:00", {}),
        ("02.03.2026 07:00", {"time_format": "%d.%m.%Y %H:%M"}),
        (20260302070000, {"time_format": "%Y%m%d%H%M%S"}),
    ],
)
def test_times(time, more):
    stop = mapping(type="line_stopped", time="$.t") | more
    post = mapped({"t": time}, stop, timezone="Europe/Paris", received=None)
    assert said(post, "time") == [(START,)]


@pytest.mark.parametrize(
    ("body", "path", "each"),
    [
        ({"a": [{"b": HEX}]}, "$.a.0.b", None),
        ({"Line.Gate": {"Tag.Id": HEX}, "Line": {}}, "$.Line.Gate.Tag.Id", None),
        ({"codes": [HEX.lower()]}, "$", "$.codes"),
        ({"codes": {"c": URN}}, "$.c", "$.codes"),
        ([HEX], "$", None),
        (f"x=1&body={quote(json.dumps({'c': HEX}))}", "$.body.c", None),
        (f"c={HEX}", ["$.other", "$.c"], None),
    ],
)
def test_paths(body, path, each):
    post = mapped(body, mapping(tag=path) | {"each": each}, senders=["fx"])
    assert said(post, "product", "station", "reader") == [(URN, "S2", "fx")]


def test_each_item_of_a_list_stands_alone():
    steps = [{"step": "A", "ok": True}, {"step": "B", "ok": False}, {"step": "Z", "ok": "TRUE"}]
    post = mapped({"vin": 17, "steps": [*steps, {"ok": True}, 5]}, TOOL | {"each": "$.steps"})
    done, unknown, *_ = post.entries["small"]
    assert (done.product, done.task, unknown.input) == ("17", "A", steps[2])
    assert reasons(post) == ["no_match"]
    assert post.rejected == [
        (0, "mapping tool: task: unknown task 'Z'"),
        (0, "mapping tool: steps[3].step: missing"),
        (0, "mapping tool: steps[4].ok: missing"),
    ]


def test_one_message_may_make_several_events():
    release = mapping(type="station_done", product="$.vin") | {"when": {"$.step": ["B", "C*"]}}
    post = mapped({"vin": "P1", "step": "C", "ok": True}, TOOL, release, senders=["fx"])
    assert said(post, "type", "station") == [("task_done", "S1"), ("station_done", "S2")]


def test_a_mapping_leaves_other_messages_to_their_own_shapes():
    stop = mapping(type="line_stopped") | {"when": {"$.type": "gpi"}}
    messages = [
        {"type": t, "timestamp": stamp(0), "data": {"pin": 1}} for t in ("gpi", "heartbeat")
    ]
    messages += zebra(0, HEX), Events("small").arrived(0, "P1", "S1") | {"vin": "P1", "ok": True}
    kinds = said(mapped(messages, stop, TOOL, senders=["fx"]), "type")
    assert kinds == [("line_stopped",), ("heartbeat",), ("tag_read",), ("product_arrived",)]


def test_lines_that_share_a_shape_each_take_their_own():
    shape = [mapping(product="$.code", reader="$.gate")]
    cars, vans = (
        read_line(id=name, mappings=shape, readers=[{"reader": f"{name}-1", "station": "S1"}])
        for name in ("cars", "vans")
    )
    post = sort({"code": "P1", "gate": "VANS-1"}, cars, vans, received=NOW)
    assert (said(post, "line", "reader"), post.ignored) == ([("vans", "vans-1")], [])


def test_a_mapping_with_a_sender_takes_no_other():
    stop = mapping(type="line_stopped") | {"sender": "plant/andon/*"}
    assert mapped({"a": 1}, stop, senders=["plant/andon/3"]).accepted == 1
    assert "unknown shape" in mapped({"a": 1}, stop, senders=["plant/tool/3"]).rejected[0][1]


@pytest.mark.parametrize(
    ("body", "given", "reason"),
    [
        ({"vin": "P1"}, TOOL, "fields ['vin']; mapping tool needs ok; Taktline's events, EPCIS"),
        ({"c": "XY"}, mapping(tag="$.c"), "mapping m: c: should be pairs of hex digits, got 'XY'"),
        ({"c": HEX}, mapping(tag="$.c"), "does not name its reader"),
        ({"c": HEX}, mapping(tag="$.c", reader="gate"), "gate watches several"),
        ({"t": 12}, mapping(type="line_stopped", time="$.t"), "t: should be an RFC 3339 time or"),
        ({"t": "mode_set"}, mapping(type="$.t", id="1", reason="x"), "mode: missing"),
        ({"t": "station_staffed"}, mapping(type="$.t", id="1", station="S1"), "cannot come from"),
    ],
)
def test_a_refusal_names_the_mapping_and_the_place(body, given, reason):
    [(_, said)] = mapped(body, given).rejected
    assert reason in said


def test_a_mapping_makes_no_heartbeat_of_a_message_that_holds_tags():
    beat = mapping(type="heartbeat") | {"sender": "fx"}
    post = mapped([{"up": 5}, zebra(0, HEX), {"code": HEX}], beat, senders=["fx"])
    assert [entry.type for entry in post.entries["small"][:2]] == ["heartbeat", "tag_read"]
    assert [(i, reason[:23]) for i, reason in post.rejected] == [(2, "this message holds tags")]


def test_items_cannot_share_a_huge_value():
    post = mapped({"vin": "é" * 2_000, "all": [{"step": "A", "ok": 1}]}, TOOL | {"each": "$.all"})
    assert post.rejected == [(0, "vin: too large for a value that the items of a list share")]


def test_a_log_has_no_time_of_receipt():
    [(_, reason)] = mapped({"vin": "P1", "step": "A", "ok": True}, TOOL, received=None).rejected
    assert "gives no time" in reason


def test_lists_cannot_carry_a_post_past_its_limit(monkeypatch):
    monkeypatch.setattr("taktline.gateway.intake.MOST_EVENTS", 10)
    post = mapped({"c": [HEX] * 99}, mapping(tag="$") | {"each": "$.c"}, senders=["fx"])
    assert (post.accepted, len(post.rejected)) == (10, 1)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (mapping(type="task_done", product="$.p"), "event: task_done needs a task"),
        (mapping(product="vin"), r"event.product: 'vin' should be a path, such as \$.vin"),
        (mapping(product="$.p", statoin="S1"), "did you mean 'station'"),
        (mapping(product="$.p", station="S9"), "event.station: unknown station 'S9'"),
        (mapping(type="line_stopped"), "would take any message"),
        (mapping(type="mode_set"), "unknown event type of the floor"),
        (TOOL | {"values": {"task": {"1": "Z"}}}, "unknown task 'Z'"),
        (TOOL | {"values": {"tsak": {"1": "A"}}}, "values.tsak: is for one of"),
        (TOOL | {"when": {"ok": 1}}, "when: 'ok' should be a path"),
    ],
)
def test_a_faulty_mapping_is_refused_with_the_line(given, fault):
    with pytest.raises(ValueError, match=fault):
        as_line(read_line(mappings=[given]))
