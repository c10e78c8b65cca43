"""A running system, in a zone whose clocks went back ten minutes ago."""

import json
import os
import struct
from datetime import UTC, datetime, timedelta

import pytest
from kafka import KafkaProducer

from tests.readers.test_connections import client
from tests.support.plant import Events, small_line
from tests.support.servers import kafka_and_redis, mosquitto
from tests.support.system import eventually, up


@pytest.fixture
def places_rightly(tmp_path):
    """Order alone would take the present time for its first showing, an hour ago."""
    now = datetime.now(UTC).replace(microsecond=0)
    # A zone file, after RFC 8536, with one change: from an hour ahead of UTC to UTC.
    counts = struct.pack(">6l", 0, 0, 0, 1, 2, 2)
    change = struct.pack(">lB", int((now - timedelta(minutes=10)).timestamp()), 1)
    offsets = struct.pack(">lBBlBB", 3_600, 0, 0, 0, 0, 0)
    (tmp_path / "Plant").write_bytes(b"TZif" + bytes(16) + counts + change + offsets + b"X\0")
    line = small_line(timezone="Plant", clock="events")
    event = Events("small").arrived(0, "P", "S1") | {"time": f"{now:%F %T}"}

    def check(send, *flags):
        env = os.environ | {"PYTHONTZPATH": str(tmp_path)}
        with up(tmp_path, line, flags=flags, env=env) as system:
            send(system, event)
            eventually(lambda: system.view("small", "S1")["product"])
            shown = datetime.fromisoformat(system.view("small", "S1")["time"])
        return abs(shown - now) < timedelta(minutes=10)

    return check


def test_a_post_is_placed_by_its_receipt(places_rightly):
    assert places_rightly(lambda system, event: system.send(event))


def test_an_mqtt_message_is_placed_by_its_receipt(places_rightly, tmp_path):
    with mosquitto(tmp_path) as broker, client(broker) as (publish, _):
        assert places_rightly(
            lambda _, event: publish("taktline/events/small", event), "--mqtt", broker.url
        )


def test_a_kafka_record_is_placed_by_its_timestamp(places_rightly, tmp_path):
    def send(_, event):
        producer = KafkaProducer(bootstrap_servers=flags[1], enable_idempotence=False)
        producer.send(f"{flags[-1]}.events", json.dumps(event).encode())
        producer.close()

    with kafka_and_redis(tmp_path) as flags:
        assert places_rightly(send, *flags)
