"""What a plant's own Kafka clients see."""

import json
import subprocess
from contextlib import closing

import pytest
from kafka import KafkaProducer

from tests.support.kafka.brokers import new_prefix, shared_broker
from tests.support.kafka.clients import JavaProducer, first_record, large_plan
from tests.support.plant import T9_TO_S2, Events, small_line, trane
from tests.support.servers import kafka_and_redis, valkey
from tests.support.system import COMMAND, System, eventually, up

RULE = {"option": "x", "max": 0, "window": 1}
CODECS = ["none", "gzip", "snappy", "lz4", "zstd"]
LINES = "small", "bulk", "posted", "published", "committed", "defaults", *CODECS


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kafka")
    with kafka_and_redis(folder) as flags:
        # The plant made the events topic itself, with more partitions than ours have.
        shared_broker().create(f"{flags[-1]}.events", 3, {"max.message.bytes": "9000000"})
        lines = [small_line(id=name, spacing=[RULE]) for name in LINES]
        quick = {"id": "A", "duration": 0.5, "station": "S1"}
        brisk = {"id": "brisk", "takt": 1, "stations": [{"id": "S1"}], "tasks": [quick]}
        with up(folder, trane(), brisk, *lines, flags=flags) as system:
            system.broker, system.prefix = flags[1], flags[-1]
            system.events = f"{system.prefix}.events"
            yield system


@pytest.fixture(scope="module")
def producer(plant):
    with closing(KafkaProducer(bootstrap_servers=plant.broker)) as producer:
        yield producer


@pytest.fixture(scope="module")
def java(plant):
    with JavaProducer(plant.broker) as producer:
        yield producer


def first(plant, topic, wanted):
    return first_record(plant.broker, f"{plant.prefix}.{topic}", wanted)


def publish(plant, events):
    command = *COMMAND, "publish", "-", "--kafka", plant.broker, "--kafka-prefix", plant.prefix
    log = "".join(f"{json.dumps(event)}\n" for event in events)
    return subprocess.run(command, input=log, capture_output=True, text=True).stdout


def products_in(system, line, kind):
    return [output["product"] for output in system.outputs(line, type=kind)]


def test_a_published_log_comes_back_as_assignments(plant):
    assert publish(plant, Events("trane").t3_delayed(300)) == "Sent 4 events.\n"
    key, plan = first(plant, "assignments", lambda message: message["type"] == "reassignment")
    assert (key, plan["moves"]) == (b"trane", T9_TO_S2)


def test_a_line_has_one_owner_whichever_partitions_its_events_are_sent_to(plant, producer):
    make = Events("small")
    events = (
        make.arrived(0, "P1", "S1", options=["x"]),
        make.done(40, "P1", "S1", "A"),
        make.done(70, "P1", "S1", "B"),
    )
    for partition, event in enumerate(events):
        producer.send(plant.events, json.dumps(event).encode(), partition=partition).get(10)
        eventually(lambda at=event["time"][:19]: (plant.view("small", "S1")["time"] or "") >= at)
    assert list(plant.tasks("small", "S1").values())[:2] == ["done", "done"]
    assert (
        first(plant, "violations", lambda message: message["line"] == "small")[1]["product"] == "P1"
    )


@pytest.mark.parametrize(
    ("topic", "poison", "reason"),
    [
        ("events", b"\xff{", "not UTF-8"),
        ("events", b'{"type": "heartbeat"}', "line: missing"),
        ("tracking", b"oops", "unreadable message at tracking"),
    ],
)
def test_poison_goes_to_the_dead_letter_topic_with_its_reason(
    plant, producer, topic, poison, reason
):
    producer.send(f"{plant.prefix}.{topic}", poison).get(10)
    assert first(plant, "rejections", lambda message: reason in message["reason"])[1]["input"]
    assert plant.ready()


def test_a_post_larger_than_a_kafka_record_arrives_whole(plant):
    make = Events("bulk")
    beats = [make.heartbeat(n / 1000, "r" * 200) | {"id": f"{n:0200}"} for n in range(4000)]
    plant.send(*beats, make.arrived(5, "P1", "S1"))
    eventually(lambda: plant.view("bulk", "S1")["product"])
    assert 'events_total{line="bulk",outcome="applied"} 4001' in plant.request("/metrics")[1]


@pytest.mark.parametrize("codec", ["defaults", *CODECS])
def test_the_java_producer_is_read_with_any_compression(plant, java, codec):
    java.open(**{} if codec == "defaults" else {"compression_type": codec})
    make = Events(codec)
    # This is long enough for each codec to write several blocks.
    beats = [make.heartbeat(0) | {"id": f"{n:0200}"} for n in range(500)]
    java.send(plant.events, [*beats, make.arrived(0, "P1", "S1")])
    assert eventually(lambda: plant.view(codec, "S1")["product"]) == "P1"


def test_only_committed_transactions_count_and_an_open_one_stops_no_ticks(plant, java):
    make = Events("committed")
    java.open(transactional_id=plant.prefix)
    java.do("begin")
    for _ in range(6):
        java.send(plant.events, make.arrived(0, "aborted", "S1", options=["x"]))
    plant.send(Events("brisk").arrived(0, "P1", "S1"))
    assert eventually(lambda: plant.outputs("brisk", type="disturbance"))[0]["kind"] == "overdue"
    java.do("abort")
    java.do("begin")
    java.send(plant.events, make.arrived(1, "committed", "S1", options=["x"]))
    java.do("commit")
    assert eventually(lambda: products_in(plant, "committed", "spacing_violation")) == ["committed"]


def test_an_event_of_over_a_mebibyte_is_carried(plant):
    plant.send(large_plan(Events("posted"), "P1", ["x"]))
    assert publish(plant, [large_plan(Events("published"), "P1", ["x"])]) == "Sent 1 event.\n"
    for line in "posted", "published":
        assert eventually(lambda line=line: products_in(plant, line, "spacing_warning")) == ["P1"]


@pytest.mark.long
def test_a_topic_that_takes_only_a_mebibyte_refuses_one_event_and_holds_up_no_other(tmp_path):
    broker, prefix, make = shared_broker(), new_prefix(), Events("small")
    broker.create(f"{prefix}.tracking", 1)
    with valkey(tmp_path) as store:
        flags = "--kafka", broker.address, "--kafka-prefix", prefix, "--redis", store.url
        with up(tmp_path, small_line(spacing=[RULE]), flags=flags) as system:
            system.broker, system.prefix = broker.address, prefix
            plan = large_plan(make, "P1", ["x"])
            status, answer = system.post([plan])
            assert status == 413
            assert f"more than topic {prefix}.tracking takes" in answer["error"]

            # From the events topic it passes through an outbox, where nobody waits for an answer.
            publish(system, [large_plan(make, "P1", ["x"]), make.arrived(0, "P0", "S1")])
            assert eventually(lambda: system.view("small", "S1")["product"]) == "P0"
            eventually(lambda: len(system.outputs("small", type="rejected")) == 2)

            # With ordinary names, a plan of that size is compressed enough to pass.
            plan["products"][1:] = [{"product": f"{n:0200}"} for n in range(8000)]
            system.send(plan)
            assert eventually(lambda: products_in(system, "small", "spacing_warning")) == ["P1"]


def test_the_demo_runs_on_kafka(tmp_path):
    with kafka_and_redis(tmp_path) as flags, System(tmp_path, "demo", *flags) as demo:
        assert eventually(lambda: demo.outputs("cars", type="reassignment"), patience=60)
