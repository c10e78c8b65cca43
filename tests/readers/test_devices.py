"""A real `taktline up` with the manual's PLC on node-opcua, and a reader on llrpkit's emulator."""

import json
import subprocess
import sys

import pytest
import yaml
from llrpkit.emulator import EmulatedTag

import taktline
from taktline.gateway.devices.node_changes import Change, Changes
from tests.cli.test_manual import example
from tests.readers.test_connections import shows
from tests.support.certificates import Certificates
from tests.support.devices import Plc, behind_tls, fingerprint, llrp_reader
from tests.support.plant import as_line, small_line
from tests.support.readers import read_line, sgtin
from tests.support.servers import installed
from tests.support.system import eventually, line_files, up

HEX, URN = sgtin(1)
PLC = {"id": "fx", "url": "opc.tcp://127.0.0.1:9", "nodes": {"a": "i=1"}}


def has_alarm(system, device):
    alarms = [o for o in system.outputs("small", type="reader_alarm") if o["reader"] == device]
    return bool(alarms) and alarms[-1]["active"]


def test_a_plc_and_a_reader_run_a_line_and_are_missed_when_cut_off(tmp_path):
    installed("openssl")
    subprocess.run(example("devices.md", "sh"), shell=True, cwd=tmp_path, capture_output=True)
    ours, key, keys = tmp_path / "device.pem", tmp_path / "device.key", Certificates(tmp_path)
    logins = tmp_path / "logins.json"
    logins.write_text(json.dumps({"plc-1": {"user": "line", "password": "wr0ng"}}))
    manual = yaml.safe_load(example("devices.md", "yaml").replace("T1", "A").replace("T2", "B"))
    line = small_line(clock="host", reader_timeout=2, reports="release") | manual
    gate, plc_entry = line["devices"]
    flags = "--device-cert", ours, "--device-key", key, "--device-logins", logins
    with (
        Plc(tmp_path, ours, key, "s3cret") as plc,
        llrp_reader() as reader,
        behind_tls(tmp_path, reader.port, keys.pem, ours) as tls,
    ):
        gate |= {"url": f"llrps://127.0.0.1:{tls.port}", "power": 20}
        plc_entry["url"] = f"opc.tcp://127.0.0.1:{plc.port}"
        with up(tmp_path, line, flags=flags) as system:

            def logged(text):
                return eventually(lambda: text in system.log.read_text(), patience=90)

            # Neither certificate is trusted until the line file has its fingerprint.
            plc.wait()
            for device, pem in (gate, keys.pem), (plc_entry, ours):
                logged(f"not trusted. If the device itself shows SHA-256 {fingerprint(pem)}")
                device["fingerprint"] = fingerprint(pem)
            line_files(tmp_path, line)
            logged("BadUserAccessDenied")
            logins.write_text(logins.read_text().replace("wr0ng", "s3cret"))
            logged("device plc-1: connected")

            plc.tell({"Serial": HEX})
            shows(system, "S1", URN)
            plc.tell({"Tool.Count": 7, "Tool.Program": 12})
            eventually(lambda: system.tasks("small", "S1")["A"] == "done")

            # The reader has never answered. The PLC is cut off, and the line halts meanwhile.
            plc.tell("cut")
            eventually(lambda: has_alarm(system, "gate") and has_alarm(system, "plc-1"))
            assert system.ready()
            plc.tell({"Halted": True})
            plc.tell("mend")
            reader.run(reader.start)
            eventually(lambda: not has_alarm(system, "gate") and not has_alarm(system, "plc-1"))
            plc.tell({"Halted": False})
            eventually(lambda: system.outputs("small", type="stop_ended"))
            plc.tell({"Release": True})
            eventually(lambda: set(system.tasks("small", "S1").values()) == {"done"})
            reader.tags.append(EmulatedTag(bytes.fromhex(HEX)))
            read = f'"reader":"gate","product":"{URN}","station":"S2","rssi":-'
            eventually(lambda: read in system.request("/api/lines/small/export")[1])

            plc.tell({"Tool.Program": None})
            reader.run(reader.stop)
            eventually(lambda: has_alarm(system, "gate") and has_alarm(system, "plc-1"))
            logged("ns=1;s=Tool.Program is BadCommunicationError")
            assert system.outputs("small", type="rejected") == []
    assert not any(text in system.log.read_text() for text in ("s3cret", "wr0ng", "Traceback"))


def test_changes_of_one_cycle_see_each_other_and_later_ones_do_not():
    changes = Changes({"serial": "s", "done": "d", "step": "p"})
    values, seen = {"s": "P1", "d": False}, []
    for node, value, stamp in (
        *[("d", True, 0), ("d", False, 100), ("d", True, 120)],
        *[("p", 12, 10), ("s", "P2", 400), ("s", "P2", 600)],
    ):
        changes.add(Change(node, value, stamp, heard=1_000))
    assert list(changes.cycles(1_100)) == []
    for cycle in changes.cycles(1_200):
        messages = changes.messages(cycle, values)
        seen += [(m["changed"], m["serial"], m["done"], m["step"]) for m in messages]
        values |= {change.node: change.value for change in cycle}
    assert seen == [
        ("done", "P1", True, 12),
        ("done", "P1", False, 12),
        ("done", "P1", True, 12),
        ("serial", "P2", True, 12),
    ]


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"url": "opc.tcp://me:pw@127.0.0.1"}, "should hold no user or password"),
        ({"url": "http://127.0.0.1"}, "should be like llrp://host"),
        ({"url": "llrp://127.0.0.1"}, "nodes: does not apply"),
        ({"id": "other"}, "list other under `readers` too"),
        ({"nodes": {}}, "needs `nodes`"),
        ({"nodes": {"a": "Serial"}}, "nodes.a: should be a node id"),
        ({"nodes": {"time": "i=1"}}, "choose another"),
        ({"fingerprint": "AB:CD"}, "should be 64 hex digits"),
        ({"fingerprint": "ab" * 20, "security": "none"}, "has no security"),
    ],
)
def test_a_faulty_device_is_refused_with_the_line(given, fault):
    with pytest.raises(ValueError, match=fault):
        as_line(read_line(devices=[PLC | given]))


@pytest.mark.parametrize(
    ("security", "settings", "cause"),
    [
        ("sign", {}, "device fx needs --device-cert"),
        ("none", {"device_cert": "logins"}, "no PEM certificate"),
        ("none", {"device_logins": "logins"}, "--device-logins: fx should be as in"),
        ("none", {}, r"pip install 'taktline\[opcua\]'"),
    ],
)
def test_what_is_missing_is_said_at_the_start(tmp_path, monkeypatch, security, settings, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "asyncua", None)
    monkeypatch.delitem(sys.modules, "taktline.gateway.devices.opcua", raising=False)
    (tmp_path / "logins").write_text('{"fx": "s3cret"}')
    line = as_line(read_line(devices=[PLC | {"security": security}]))
    with pytest.raises(taktline.InputError, match=cause) as refusal:
        taktline.up([line], port=0, data=tmp_path, **settings)
    assert "s3cret" not in str(refusal.value)
