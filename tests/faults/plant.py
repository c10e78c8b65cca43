"""A system under load, for faults to fall on, and the verdict on what came of them."""

import random
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cached_property, partial
from http.client import HTTPException

from tests.faults import load
from tests.support.kafka.brokers import OPEN_UNTIL_AN_ACL, Brokers
from tests.support.kafka.clients import JavaProducer
from tests.support.servers import valkey
from tests.support.system import System, eventually, line_files

LINES = ["north", "south", "east", "west"]
SPARE = "spare"
"""A line with no load, for a fault's own events."""
COPIES = {"gateway": 2, "tracker": 2, "rebalancer": 1, "spacing": 1, "terminals": 2}
PATIENCE = 240
"""Seconds to recover. It is long, so that a busy machine does not end a run of hours."""


class FaultyPlant(ExitStack):
    """On Kafka each service has its own processes. With no `brokers`, one `up` is all of them."""

    def __init__(self, folder, brokers):
        super().__init__()
        self.folder, self._of_thread = folder, threading.local()
        # The load's producer must not have the broker make a topic that a fault is recreating.
        settings = OPEN_UNTIL_AN_ACL | {"auto.create.topics.enable": "false"}
        self.kafka = Brokers(folder, brokers, settings=settings) if brokers else None
        self._outputs = {line: [] for line in LINES}
        self.alarms_due = []
        """A phrase for each rejection that a fault must cause at `/api/rejected`."""

    def __enter__(self):
        super().__enter__()
        try:
            self._start()
        except BaseException:
            self.close()
            raise
        return self

    def _start(self):
        self._files = line_files(self.folder, *map(load.line, [*LINES, SPARE]))
        if self.kafka:
            self.enter_context(self.kafka)
            self.redis = self.enter_context(valkey(self.folder))
            self.copies = {
                name: [self.launch(name) for _ in range(n)] for name, n in COPIES.items()
            }
            self.by_kafka = self.enter_context(closing(load.ByKafka(self.kafka.address)))
        else:
            self.copies = dict.fromkeys(COPIES, (self._launch("up", "--data", "data"),))
        self.recover()
        self.by_http = load.by_http(self.copies["gateway"])
        ways = self.by_http, self.by_kafka if self.kafka else self.by_http
        self._senders = [load.Sender(name, ways[i % 2]) for i, name in enumerate(LINES)]
        self._watchers = [load.Watcher(name, self.copies["terminals"]) for name in LINES]
        for thread in *self._senders, *self._watchers:
            thread.start()
        self.callback(self._stop_load)

    def launch(self, service):
        servers = "--kafka", self.kafka.address, "--redis", self.redis.url
        return self._launch("service", service, *servers, "--kafka-partitions", 2)

    def _launch(self, *arguments):
        copy = System(self.folder, *arguments, *self._files).launch()
        self.callback(lambda: copy.process.poll() is None and copy.kill())
        return copy

    def _stop_load(self):
        for sender, watcher in zip(self._senders, self._watchers, strict=True):
            sender.may_go_on.clear()
            watcher.done = True

    @cached_property
    def java(self):
        return self.enter_context(JavaProducer(self.kafka.address))

    @property
    def terminals(self):
        return self.copies["terminals"][0]

    @property
    def dice(self):
        """Each thread has its own, so that its choices do not depend on the others' timing."""
        return vars(self._of_thread).setdefault("dice", random.Random(1))

    @property
    def embedded_store(self):
        return next(p for p in self.terminals.family() if p.name().startswith("valkey"))

    @property
    def store_url(self):
        if self.kafka:
            return self.redis.url
        return f"unix://{max(c.laddr for c in self.embedded_store.net_connections('unix'))}"

    def until(self, look):
        """The first true value of `look`, which may ask a process that another fault has hit."""

        def answer():
            with suppress(OSError, HTTPException):
                if seen := look():
                    return seen
            time.sleep(0.2)
            return None

        return eventually(answer, patience=PATIENCE)

    def undergo(self, fault):
        fault(self)
        self.recover()
        self.until_served()

    def recover(self):
        for copy in {copy for copies in self.copies.values() for copy in copies}:
            self.until(lambda copy=copy: copy.request("/readyz")[0] == 200)

    def until_served(self):
        """Wait until every line shows an event that was received from now on."""
        began = time.time()

        def served(line):
            board = self._board(line)
            return board and any(view["as_of"] > began * 1000 for view in board["stations"])

        for line in LINES:
            self.until(partial(served, line))

    @contextmanager
    def drained(self):
        """The lines stand empty, and all that they sent has reached the terminals."""
        self._drain()
        try:
            yield
        finally:
            for sender in self._senders:
                sender.may_go_on.set()

    def _board(self, line):
        with suppress(OSError, HTTPException, AssertionError):
            return self.terminals.get(f"/api/lines/{line}")

    def _drain(self):
        for sender in self._senders:
            sender.may_go_on.clear()
        eventually(
            lambda: all(sender.resting.is_set() for sender in self._senders), patience=PATIENCE
        )

        def arrived(sender):
            board = self._board(sender.name)
            last = f"P{sender.products}"
            counted = board and any(v["product"] == last for v in board["violations"])
            return counted and board["status"]["finished"] >= sender.products

        with suppress(AssertionError):  # what is still missing will be counted as lost
            eventually(lambda: all(map(arrived, self._senders)), patience=60)
        time.sleep(1)

    def keep_outputs(self):
        """The system gives only a line's latest outputs, so a long run fetches them often."""
        for line, kept in self._outputs.items():
            latest = self.terminals.outputs(line)
            kept[kept.index(latest[0]) if latest and latest[0] in kept else len(kept) :] = latest

    def verdict(self):
        """(how often each promise was broken, how much was sent and received)"""
        # A short run may end before any product has been late.
        moved = partial(self.terminals.outputs, type="reassignment")
        eventually(lambda: any(moved(sender.name) for sender in self._senders), patience=120)
        self._drain()
        self.keep_outputs()
        broken, volume = Counter(), Counter()
        for sender, watcher in zip(self._senders, self._watchers, strict=True):
            outputs = self._outputs[sender.name]
            broken.update(load.faults_in(outputs, sender.products, watcher.seen))
            plans = sum(output["type"] == "reassignment" for output in outputs)
            volume.update(events=sender.events, outputs=len(outputs), reassignments=plans)
            volume.update(views=len(watcher.seen))
        reasons = [alarm["reason"] for alarm in self.terminals.get("/api/rejected?limit=10000")]
        broken.update(load.faults_in_alarms(reasons, self.alarms_due))
        return dict(broken), dict(volume)
