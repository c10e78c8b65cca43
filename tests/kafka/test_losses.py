"""Records that the broker damages, deletes or loses raise an alarm, and stop nothing."""

import json
import os
import re
import signal
import time
from contextlib import contextmanager
from itertools import count

import pytest
from redis import Redis

from tests.support.kafka.brokers import Brokers
from tests.support.kafka.clients import UNREADABLE, JavaProducer, produce
from tests.support.plant import Events, small_line, trane
from tests.support.servers import valkey
from tests.support.system import System, eventually, line_files, up

EVENTS = "taktline.events"


class Plant:
    """Each product breaks a spacing rule, and no event has an id: one read twice would show."""

    def __init__(self, broker, store, system):
        self.broker, self.store, self.system = broker, store, system
        self._numbers, self._wanted, self._alarms, self._counts = count(), [], 0, 0

    def arrival(self, *, wanted=True):
        number = next(self._numbers)
        self._wanted += [f"P{number}"] * wanted
        return Events("small").arrived(100 * number, f"P{number}", "S1", options=["x"])

    def send(self, events=1, *, wanted=True, headers=None):
        values = [self.arrival(wanted=wanted) for _ in range(events)]
        return produce(self.broker.address, EVENTS, *values, headers=headers)

    def check(self):
        """Exactly the wanted events have been applied, and none was read twice."""

        def seen():
            return [o["product"] for o in self.system.outputs("small", type="spacing_violation")]

        eventually(lambda: set(seen()) >= set(self._wanted), patience=60)
        assert sorted(seen()) == sorted(self._wanted)
        assert self.metric("events", outcome="(duplicate|ignored|rejected)") == 0

    def metric(self, name, **labels):
        wanted = "".join(f'(?=.*{label}="{value}")' for label, value in labels.items())
        text = self.system.request("/metrics")[1]
        rows = re.finditer(rf"^taktline_{name}_total{wanted}\S+ (?P<value>\S+)$", text, re.M)
        return sum(float(row["value"]) for row in rows)

    def new_alarms(self, number):
        total = self._alarms = self._alarms + number
        eventually(lambda: len(self.system.get("/api/rejected")) >= total)
        alarms = sorted(self.system.get("/api/rejected"), key=lambda alarm: alarm["time"])
        assert len(alarms) == total, alarms
        return [alarm["reason"] for alarm in alarms[total - number :]]

    @contextmanager
    def frozen(self):
        self.system.process.send_signal(signal.SIGSTOP)
        time.sleep(0.5)  # the broker answers the fetches that are under way
        try:
            yield
        finally:
            self.system.process.send_signal(signal.SIGCONT)

    @contextmanager
    def stopped(self):
        self.system.stop()
        yield
        self.system.start()


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("losses")
    line = small_line(spacing=[{"option": "x", "max": 0, "window": 1}])
    with Brokers(folder) as broker, valkey(folder) as store:
        flags = "--kafka", broker.address, "--redis", store.url, "--kafka-partitions", 1
        with up(folder, line, flags=flags) as system:
            yield Plant(broker, store, system)


def place(first, last):
    return f"{EVENTS} partition 0, offsets {first} to {last}"


def test_retention_that_passes_unread_events_is_counted(plant):
    plant.send()
    plant.check()
    with plant.frozen():
        last = plant.send(3, wanted=False)
        plant.send()
        plant.broker.expire(EVENTS, last)
    plant.check()
    why = "retention deleted them before they were read"
    assert plant.new_alarms(1) == [f"{place(last - 2, last)}: {why}"]
    assert plant.metric("lost_records", service="gateway", cause="expired") == 3


def test_retention_that_passes_only_what_was_read_or_aborted_is_no_alarm(plant):
    with JavaProducer(plant.broker.address) as java:
        java.open(transactional_id="aborting")
        last = plant.send()
        java.do("begin")
        java.send(EVENTS, plant.arrival(wanted=False))
        java.do("abort")
    with Redis.from_url(plant.store.url) as redis:
        cursor = "taktline:cursor:taktline.gateway.0", "cursor"
        eventually(lambda: f":{last + 2}:".encode() in redis.hget(*cursor))
    with plant.stopped():
        plant.broker.expire(EVENTS, last + 2)
    plant.send()
    plant.check()
    plant.new_alarms(0)


def test_a_position_saved_in_format_2_is_resumed(plant):
    last = plant.send()
    plant.check()
    with plant.stopped(), Redis.from_url(plant.store.url) as redis, plant.broker.admin() as admin:
        name = "taktline:cursor:taktline.gateway.0"
        position = f"{admin.describe_topics([EVENTS])[0]['topic_id']}:{last}"
        cursor = json.loads(redis.hget(name, "cursor")) | {"positions": {"events": position}}
        redis.hset(name, "cursor", json.dumps(cursor))
        plant.send()
    plant.check()
    plant.new_alarms(0)


def test_a_broker_that_loses_its_last_record_is_resumed_from(plant):
    last = plant.send(2)
    plant.check()
    plant.broker.lose_last_batches(EVENTS, 1)
    plant.broker.start()
    assert plant.new_alarms(1)[0].startswith(f"{place(last, last)}: the broker lost them")
    plant.send()
    plant.check()
    assert plant.metric("lost_records", service="gateway", cause="truncated") == 1


def test_new_events_that_take_the_offsets_of_lost_ones_are_not_skipped(plant):
    last = plant.send(3)
    plant.check()
    with plant.frozen():
        plant.broker.lose_last_batches(EVENTS, 2)
        plant.broker.start()
        assert plant.send(4) == last + 2
    plant.check()
    assert plant.new_alarms(1)[0].startswith(f"{place(last - 1, last)}: the broker lost them")


def test_unreadable_batches_are_set_aside_and_their_neighbours_are_read(plant):
    with plant.frozen():
        plant.send(2)
        undecodable = plant.send(wanted=False, headers=UNREADABLE)
        plant.send()
        damaged = plant.send(wanted=False)
        [segment] = plant.broker.segments(EVENTS)
        with segment.open("r+b") as file:
            file.seek(-10, os.SEEK_END)
            file.write(b"?")
        plant.send(2)
    plant.check()
    first, second = sorted(plant.new_alarms(2), key=lambda reason: "checksum" in reason)
    assert first.startswith(f"{place(undecodable, undecodable)}: they cannot be read: Unicode")
    assert second == f"{place(damaged, damaged)}: they cannot be read: the checksum is wrong"
    assert plant.metric("lost_records", service="gateway", cause="unreadable") == 2


def test_a_deleted_topic_is_made_again_by_us_and_not_by_the_broker(plant):
    name = "taktline.arrivals"
    with plant.broker.admin() as admin:
        admin.delete_topics([name])
    eventually(lambda: f"topic {name} is missing" in plant.system.log.read_text())
    eventually(lambda: plant.system.log.read_text().count(f"created topic {name}") == 2)
    plant.send()
    plant.check()


def test_a_service_waits_for_its_servers_logs_json_and_ends_on_sigterm(plant, tmp_path):
    broker, store = plant.broker, valkey(tmp_path, "--requirepass", "hush-hush")
    plant.system.stop()
    env = os.environ | {
        "TAKTLINE_KAFKA": broker.address,
        "TAKTLINE_KAFKA_PREFIX": "waiting",
        "TAKTLINE_REDIS": store.url.replace("//", "//:hush-hush@"),
    }
    service = System(tmp_path, "service", "tracker", *line_files(tmp_path, trane()), env=env)
    try:
        service.launch()
        eventually(lambda: "waiting for Redis" in service.log.read_text())
        assert [service.request(route)[0] for route in ("/healthz", "/readyz")] == [200, 503]
        with store:
            eventually(service.ready, patience=60)
            broker.kill()
            eventually(lambda: not service.ready())
            assert service.request("/healthz")[0] == 200
    finally:
        assert service.stop() == 0
    assert all(json.loads(row) for row in service.log.read_text().splitlines())
    assert "hush-hush" not in service.log.read_text()
