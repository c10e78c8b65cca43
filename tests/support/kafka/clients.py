"""A plant's own clients: Kafka's Java producer, and a plain consumer."""

import json
import subprocess
from contextlib import closing
from pathlib import Path
from secrets import token_urlsafe

from kafka import KafkaConsumer, KafkaProducer
from tests.support.kafka.jars import QUICK_START, java


class JavaProducer:
    def __init__(self, address):
        self._address = address
        quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=error"  # it warns of each retry
        command = *java(*QUICK_START, "-Xmx256m", quiet), Path(__file__).with_name("Produce.java")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(command, **pipes, encoding="utf-8")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def open(self, **settings):
        """Begin anew, with Kafka's defaults for all but these settings."""
        named = {name.replace("_", "."): str(value) for name, value in settings.items()}
        pairs = ({"bootstrap.servers": self._address} | named).items()
        self.do("open", *(word for pair in pairs for word in pair))

    def send(self, topic, events):
        self.do("send", topic, json.dumps(events))

    def do(self, *words):
        print(*words, sep="\t", file=self._process.stdin, flush=True)
        assert self._process.stdout.readline() == "ok\n", f"the Java producer failed to {words[0]}"


def first_record(address, topic, wanted):
    """The key and the value of the first message that is `wanted`."""
    consumer = KafkaConsumer(
        topic, bootstrap_servers=address, auto_offset_reset="earliest", consumer_timeout_ms=30_000
    )
    with closing(consumer):
        return next((r.key, value) for r in consumer if wanted(value := json.loads(r.value)))


class _NotUtf8(str):
    def encode(self, *_):
        return b"\xff"


UNREADABLE = [(_NotUtf8("x"), b"")]
"""Headers that a broker takes, and that no Python client can decode."""


def produce(address, topic, *values, headers=None):
    """Send each value in a batch of its own, and give the last offset."""
    with closing(KafkaProducer(bootstrap_servers=address.split(","))) as producer:
        for value in values:
            sent = producer.send(topic, json.dumps(value).encode(), headers=headers).get(30)
    return sent.offset


def large_plan(make, first, options):
    """An event of over 1 MiB, even when it is compressed. Only product `first` has the options."""
    others = [{"product": token_urlsafe(150)} for _ in range(8000)]
    return make.make(
        "sequence_planned", 0, products=[{"product": first, "options": options}, *others]
    )
