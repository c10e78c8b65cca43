"""A real `taktline up`, with readers on HTTP and on a real Mosquitto."""

import json
import signal
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import quote
from uuid import uuid4

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

import taktline
from tests.support.certificates import Certificates
from tests.support.plant import Events, as_line
from tests.support.readers import document, impinj, observed, read_line, sgtin, zebra
from tests.support.servers import installed, mosquitto, valkey
from tests.support.system import eventually, up

HEX, URN = sgtin(1)


def post(system, route, body):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    status, text, _ = system.request(route, body)
    return status, json.loads(text)


@contextmanager
def client(broker, *topics, login=None, tls=None):
    """Gives a way to publish, and the (topic, payload, retained) of all that is heard."""
    mqtt, heard, subscribed = Client(CallbackAPIVersion.VERSION2, uuid4().hex), [], []
    mqtt.on_message = lambda _, __, m: heard.append(
        (m.topic, json.loads(m.payload or "0"), m.retain)
    )
    mqtt.on_subscribe = lambda *_: subscribed.append(True)
    if login:
        mqtt.username_pw_set(*login)
        mqtt.tls_set_context(tls)
    mqtt.connect("127.0.0.1", broker.port)
    mqtt.loop_start()

    def publish(topic, message, retain=False):
        mqtt.publish(topic, json.dumps(message), qos=1, retain=retain).wait_for_publish(10)

    try:
        if topics:
            mqtt.subscribe([(topic, 1) for topic in topics])
            eventually(lambda: subscribed)
        yield publish, heard
    finally:
        mqtt.disconnect()
        mqtt.loop_stop()


def shows(system, station, product, line="small"):
    return eventually(lambda: system.view(line, station)["product"] == product)


def test_webhooks_capture_and_the_history(tmp_path):
    taken, make = (202, {"accepted": 1, "rejected": []}), Events("small")
    with up(tmp_path, read_line()) as system:
        assert post(system, "/readers/fx", []) == post(system, "/readers/fx", b"") == taken
        assert post(system, "/readers", []) == (202, {"accepted": 0, "rejected": []})
        assert post(system, "/events", [])[0] == 400
        assert "holds tags" in str(post(system, f"/readers/fx?epc={HEX}", b""))
        ignored = {"ignored": {"blank_tag": 1, "unknown_reader": 1}}
        reads = [impinj(0, HEX), impinj(0, "0" * 24), impinj(0, HEX, reader="dock")]
        assert post(system, "/readers", reads) == (202, taken[1] | ignored)
        shows(system, "S1", URN)
        system.send(*(make.done(at, HEX, "S1", t) for at, t in [(40, "A"), (70, "B"), (90, "C")]))
        assert post(system, "/readers/fx", zebra(100, HEX)) == taken
        shows(system, "S2", URN)
        system.send(make.done(160, URN, "S2", "D"))
        assert post(system, "/capture", document(observed(200, URN, bizStep="arriving"))) == taken
        shows(system, "S3", URN)

        history = system.get(f"/api/lines/small/products/{HEX.lower()}/epcis")
        assert [
            (e["taktline:station"], e["eventTime"][14:19], e.get("taktline:tasks"))
            for e in history["epcisBody"]["eventList"]
        ] == [
            ("S1", "00:00", None),
            ("S1", "01:40", ["A", "B", "C"]),
            ("S2", "01:40", None),
            ("S2", "03:20", ["D"]),
        ]
        assert system.request("/api/lines/small/products/P%2F9/epcis")[0] == 404

        status, refusal = post(system, "/capture", b'<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>')
        assert (status, "entities" in refusal["error"]) == (400, True)
        assert post(system, "/capture", {"type": "EPCISDocument"})[0] == 422
        metrics = system.request("/metrics")[1]
        assert 'taktline_ignored_total{line="small",reason="blank_tag"} 1.0' in metrics
        assert "ignoring 'dock'" in system.log.read_text()


def test_nothing_is_lost_to_a_broker_restart_or_to_kill_9(tmp_path):
    make = Events("small")
    with (
        mosquitto(tmp_path) as broker,
        up(tmp_path, read_line(), flags=["--mqtt", broker.url]) as system,
    ):
        # With the store frozen, the read reaches Taktline and cannot be saved.
        for store in system.family()[1:]:
            store.send_signal(signal.SIGSTOP)
        with client(broker) as (publish, _):
            publish("taktline/readers/gate", impinj(0, HEX))
            time.sleep(0.5)
            system.kill()
            publish("taktline/events", make.done(40, HEX, "S1", "A"))
        broker.process.terminate()
        broker.process.wait()
        broker.start()
        system.start()
        eventually(lambda: system.tasks("small", "S1").get("A") == "done")

        # A broker that comes back with nothing has to be subscribed to again.
        broker.kill()
        (tmp_path / "mosquitto.db").unlink()
        eventually(lambda: "mqtt intake" in system.request("/readyz")[1])
        broker.start()
        eventually(system.ready)
        with client(broker) as (publish, _):
            publish("taktline/events", [make.done(70, URN, "S1", "B"), "junk"])
            publish("taktline/events", make.done(90, URN, "S1", "C"))
            publish("taktline/readers/fx/tags", zebra(100, HEX))
        shows(system, "S2", URN)

        # What was acknowledged does not come again, though the broker keeps the session.
        broker.process.terminate()
        broker.process.wait()
        broker.start()
        with client(broker) as (publish, _):
            publish("taktline/events", make.done(160, URN, "S2", "D"))
        eventually(lambda: system.tasks("small", "S2") == {"D": "done"})
        assert [(o["type"], o["input"]) for o in system.outputs("small")] == [("rejected", "junk")]
        assert "Traceback" not in system.log.read_text()


def test_views_and_alerts_are_retained_under_ids_that_stay_text(tmp_path):
    name = "a/+#é"
    line = read_line(id=name, spacing=[{"option": "roof", "max": 0, "window": 1}])
    line["stations"][0]["operators"] = [name, "right"]
    make, topic = Events(name), f"taktline/lines/{quote(name, safe='')}"
    with mosquitto(tmp_path) as broker:
        with client(broker) as (publish, _):
            publish("taktline/events", make.arrived(0, "stale", "S2"), retain=True)
        flags = "--mqtt", broker.url, "--mqtt-publish", "--mqtt-topics", "#"
        with up(tmp_path, line, flags=flags) as system:
            broker.kill()
            system.send(make.arrived(0, "P1", "S1", options=["roof"]))
            [alert] = eventually(lambda: system.outputs(name))
            broker.start()
            eventually(system.ready)
            with client(broker, f"{topic}/stations/S1/violation") as (_, heard):
                eventually(lambda: heard)
            with client(broker, f"{topic}/#") as (publish, heard):
                eventually(lambda: len(heard) >= 6)
                kept = {where.split("/", 4)[4]: what for where, what, retained in heard if retained}
                assert kept["S1/violation"] == alert
                assert [kept[f"S{n}/assignment"]["product"] for n in "123"] == ["P1", None, None]
                crew = (
                    kept[f"S1/operators/{quote(o, safe='')}/assignment"] for o in (name, "right")
                )
                assert [len(view["tasks"]) for view in crew] == [3, 0]

                publish("any", make.make("read_retracted", 0, product="P1", station="S1"))
                eventually(lambda: (f"{topic}/stations/S1/violation", 0, False) in heard)
                [withdrawal] = (what for where, what, _ in heard if where == f"{topic}/withdrawal")
                assert withdrawal["output"] == alert["id"]
            assert system.outputs(name, type="rejected") == []


def test_tls_a_password_that_is_never_logged_and_a_shared_subscription(tmp_path):
    keys, users, password = Certificates(tmp_path), tmp_path / "users", "s3cr/t@"
    subprocess.run([installed("mosquitto_passwd"), "-c", "-b", users, "line", "x"], check=True)
    settings = f"certfile {keys.pem}", f"keyfile {keys.pem}", f"password_file {users}"
    with mosquitto(tmp_path, *settings) as broker:
        url = f"mqtts://line:{quote(password, safe='')}@127.0.0.1:{broker.port}"
        flags = "--mqtt", url, "--mqtt-ca", keys.ca, "--mqtt-topics", "$share/all/plant/#"
        system = up(tmp_path, read_line(), flags=[*flags, "--log-level", "debug"]).launch()
        try:
            eventually(lambda: "Not authorized" in system.log.read_text())
            subprocess.run(["mosquitto_passwd", "-b", users, "line", password], check=True)
            broker.process.send_signal(signal.SIGHUP)
            eventually(system.ready)
            with client(broker, login=("line", password), tls=keys.client) as (publish, _):
                publish("plant/gate/tags", zebra(0, HEX, antenna=1))
            shows(system, "S1", URN)
        finally:
            system.stop()
    assert "s3cr" not in system.log.read_text()


def test_gateways_with_one_client_id_take_turns_and_a_removed_filter_is_dropped(tmp_path):
    make = Events("small")
    settings = "allow_anonymous true", "allow_zero_length_clientid false", "log_type all"
    with mosquitto(tmp_path, *settings) as broker, valkey(tmp_path) as store:

        def copy(topics):
            servers = "--redis", store.url, "--mqtt", broker.url, "--mqtt-publish"
            return up(tmp_path, read_line(), flags=[*servers, "--mqtt-topics", topics])

        with copy("kept,removed") as first, copy("kept") as second:
            assert "stands by" in second.log.read_text()
            assert broker.log.read_text().count("as taktline-gateway") == 1
            second.process.send_signal(signal.SIGSTOP)
            first.stop()
            with client(broker) as (publish, _):
                publish("removed", make.arrived(0, "P0", "S2"))
                publish("kept", make.arrived(0, "P1", "S1"))
            second.process.send_signal(signal.SIGCONT)
            shows(second, "S1", "P1")
            assert second.view("small", "S2")["product"] is None
            assert 'reason="removed_filter"} 1.0' in second.request("/metrics")[1]
            assert "Received UNSUBSCRIBE from taktline-gateway" in broker.log.read_text()


def test_a_broker_that_grants_only_qos_0_is_named_in_the_log(tmp_path):
    with (
        mosquitto(tmp_path, "allow_anonymous true", "max_qos 0") as broker,
        up(tmp_path, read_line(), flags=["--mqtt", broker.url]) as system,
    ):
        assert "grants only QoS 0 for taktline/events/#" in system.log.read_text()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"mqtt": "http://me:s3cret@127.0.0.1"}, "--mqtt: should be like"),
        ({"mqtt": "mqtt://me:s3cret/@127.0.0.1"}, "percent-encoded"),
        ({"mqtt": "mqtt://127.0.0.1", "mqtt_ca": "ca.pem"}, "needs an mqtts://"),
        ({"mqtt": "mqtts://127.0.0.1", "mqtt_ca": "none.pem"}, "none.pem: No such file"),
        ({"mqtt": "mqtt://127.0.0.1", "mqtt_topics": "a/#/b"}, "'a/#/b' is not a topic filter"),
        ({"mqtt": "mqtt://127.0.0.1", "mqtt_prefix": "a/+"}, "--mqtt-prefix"),
        ({"mqtt_publish": True}, "needs --mqtt"),
    ],
)
def test_bad_settings_are_refused_before_connecting(tmp_path, settings, cause):
    with pytest.raises(taktline.InputError, match=cause) as refusal:
        taktline.up([as_line(read_line())], port=0, data=tmp_path, **settings)
    assert "s3cret" not in str(refusal.value)
