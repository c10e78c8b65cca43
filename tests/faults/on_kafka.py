"""Faults of the brokers, of the topics and of the plant's own producers."""

import json
import time
from contextlib import contextmanager
from uuid import uuid4

from tests.faults.load import EVENTS
from tests.faults.plant import LINES, SPARE
from tests.faults.processes import PAST_THE_SESSION, frozen
from tests.support.kafka.clients import UNREADABLE, produce
from tests.support.plant import Events

TOPICS = "events", "tracking", "assignments", "arrivals"


def _any_leader(plant, topic=None):
    return plant.kafka.leader(f"taktline.{topic or plant.dice.choice(TOPICS)}")


def _never_to_be_applied(plant):
    return Events(plant.dice.choice(LINES)).arrived(0, "P0", "S1", options=["any"])


def _until_alarmed(plant, phrase):
    """The next fault must not hide this one's loss before it has been noticed."""
    plant.alarms_due.append(phrase)
    route = "/api/rejected?limit=10000"

    def raised():
        return plant.terminals.request(route)[1].count(phrase) >= plant.alarms_due.count(phrase)

    plant.until(raised)


def kill_leader(plant, topic=None):
    """The lines must be served again while the broker is still down."""
    _any_leader(plant, topic).kill()
    if len(plant.kafka.nodes) > 1:
        plant.until_served()
    plant.kafka.start()


def freeze_leader(plant):
    with frozen(_any_leader(plant).process):
        time.sleep(plant.dice.uniform(5, PAST_THE_SESSION))
    plant.kafka.start()


def restart_cluster(plant):
    plant.kafka.kill()
    plant.kafka.start()


def recreate_topic(plant, topic=None):
    name = f"taktline.{topic or plant.dice.choice(TOPICS)}"
    with plant.drained():
        plant.kafka.recreate(name)


def lose_last_record(plant):
    with plant.drained():
        mark = uuid4().hex
        produce(plant.kafka.address, EVENTS, {"line": SPARE, "type": mark})
        plant.until(lambda: mark in str(plant.terminals.outputs(SPARE, type="rejected")))
        plant.kafka.lose_last_batches(EVENTS, 1)
        plant.kafka.start()
    _until_alarmed(plant, "the broker lost them")


def expire_unread_record(plant):
    with plant.drained(), frozen(*(copy.process for copy in plant.copies["gateway"])):
        time.sleep(0.5)  # the broker answers the fetches that are under way
        last = produce(plant.kafka.address, EVENTS, _never_to_be_applied(plant))
        plant.kafka.expire(EVENTS, last)
    _until_alarmed(plant, "retention deleted them")


def send_unreadable_batch(plant):
    produce(plant.kafka.address, EVENTS, _never_to_be_applied(plant), headers=UNREADABLE)
    _until_alarmed(plant, "they cannot be read")


def withdraw_acl(plant):
    """Once a topic has an ACL for someone else, it is closed to us."""
    name = f"taktline.{plant.dice.choice(TOPICS)}"
    phrase = f"lacks the Describe ACL on topic {name}"

    def times_said():
        return sum(copy.log.read_text().count(phrase) for copy in plant.copies["terminals"])

    before = times_said()
    with plant.kafka.acls(("someone", "READ", "TOPIC", name)):
        plant.until(lambda: times_said() > before)
        time.sleep(plant.dice.uniform(0, 3))


@contextmanager
def _java_in_place(plant, deliver, **settings):
    plant.java.open(**settings)
    with plant.by_kafka.turn:
        plant.by_kafka.in_place = deliver
    try:
        yield
    finally:
        with plant.by_kafka.turn:
            plant.by_kafka.in_place = None


def compress(plant):
    codec = plant.dice.choice(["gzip", "snappy", "lz4", "zstd"])

    def deliver(body):
        plant.java.do("send", EVENTS, body.decode())

    with _java_in_place(plant, deliver, compression_type=codec):
        time.sleep(4)


def abort_transactions(plant):
    aborted = json.dumps(_never_to_be_applied(plant))

    def deliver(body):
        for value, end in (aborted, "abort"), (body.decode(), "commit"):
            plant.java.do("begin")
            plant.java.do("send", EVENTS, value)
            plant.java.do(end)

    with _java_in_place(plant, deliver, transactional_id="plant"):
        time.sleep(4)
