"""Kafka behind the `Log` seam."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from uuid import uuid4
from zlib import crc32

from taktline.line.messages import Message, Topic
from taktline.runtime.health import Health
from taktline.runtime.kafka.cluster import Cluster
from taktline.runtime.kafka.inbox import KafkaInbox
from taktline.runtime.kafka.membership import Membership
from taktline.runtime.kafka.sender import OutgoingRecord, Sender, records_of
from taktline.runtime.kafka.topics import Topics
from taktline.runtime.message_log import (
    Command,
    Positions,
    SharedWrites,
    TooLarge,
    Unavailable,
    Work,
)
from taktline.runtime.settings import Settings
from taktline.runtime.store import Store, key, trimming

_CAUGHT_UP_EVERY = 0.2
_CAUGHT_UP_LASTS = 0.75


class KafkaLog:
    def __init__(self, settings: Settings, store: Store, health: Health) -> None:
        self._cluster = Cluster(settings)
        self._topics = Topics(self._cluster, settings.kafka_partitions)
        self._sender = Sender(self._cluster)
        self._store, self._health = store, health
        self._name, self._serials = uuid4().hex[:16], count()
        self._appends = SharedWrites(self._send_own)

    async def open(self) -> None:
        await self._topics.open(self._store)

    async def watch(self) -> None:
        await self._topics.watch(self._health)

    async def close(self) -> None:
        await self._sender.close()
        await asyncio.to_thread(self._cluster.close)

    def partition_of(self, line: str) -> int:
        return crc32(line.encode()) % self._topics.partitions

    def worker_name(self, service: str, partition: int) -> str:
        return f"{self._cluster.prefix}.{service}.{partition}"

    async def append(self, messages: Sequence[Message]) -> None:
        records = [outgoing for message in messages for outgoing in records_of(message)]
        await self._appends.add(records)
        for outgoing in records:
            if outgoing.refusal:
                raise TooLarge(outgoing.refusal)

    def stage(self, worker: str, messages: Sequence[Message], consumed: Positions) -> list[Command]:
        outbox = key("outbox", worker)
        return [
            (
                "XADD",
                outbox,
                "*",
                "topic",
                outgoing.topic,
                "line",
                outgoing.line,
                "value",
                outgoing.value,
            )
            for message in messages
            for outgoing in records_of(message)
        ]

    async def serve(self, service: str, topics: Sequence[Topic], work: Work) -> None:
        async def own(partition: int, inbox: KafkaInbox) -> None:
            worker = self.worker_name(service, partition)
            async with asyncio.TaskGroup() as parts:
                relay = partial(self._relay, worker)
                parts.create_task(self._health.keep_running(f"{worker} outbox", relay))
                if Topic.EVENTS in topics:
                    parts.create_task(self._report_intake_caught_up(worker, partition, inbox))
                if Topic.TRACKING in topics:
                    parts.create_task(self._watch_intake(inbox))
                await work(partition, inbox)

        await self._health.keep_running(
            service,
            lambda: Membership(service, topics, self._topics, self._health, own).run(self._cluster),
        )

    async def _send_own(self, records: list[OutgoingRecord]) -> None:
        addressed = ((next(self._serials), self.partition_of(one.line), one) for one in records)
        await self._sender.send(self._name, addressed)

    async def _relay(self, worker: str) -> None:
        """Send a worker's outbox on. A crash between sending and trimming only repeats a send."""
        outbox, after = key("outbox", worker), b"0"
        read = "XREAD", "COUNT", 1000, "BLOCK", 1000, "STREAMS", outbox
        while True:
            if found := await self._store.call(*read, after):
                entries = found[0][1]
                await self._sender.send(worker, [self._addressed(*entry) for entry in entries])
                after = entries[-1][0]
                await self._store.call(*trimming(outbox, after.decode()))
            self._health.report(f"{worker} outbox", None)

    def _addressed(self, entry: bytes, fields: list[bytes]) -> tuple[int, int, OutgoingRecord]:
        milliseconds, number = map(int, entry.split(b"-"))
        outgoing = OutgoingRecord(Topic(fields[1].decode()), fields[3].decode(), fields[5])
        return milliseconds << 20 | number, self.partition_of(outgoing.line), outgoing

    # Events that still wait in the plant's own topic are a lag too, which the tracker cannot see
    # in its topic. So the gateway reports being caught up, and no tick falls without that.

    async def _report_intake_caught_up(
        self, worker: str, partition: int, inbox: KafkaInbox
    ) -> None:
        report = "SET", self._caught_up_key(partition), 1, "PX", round(_CAUGHT_UP_LASTS * 1000)
        while True:
            await asyncio.sleep(_CAUGHT_UP_EVERY)
            with suppress(Unavailable):
                if inbox.drained and not await self._store.call("XLEN", key("outbox", worker)):
                    await self._store.call(*report)

    async def _watch_intake(self, inbox: KafkaInbox) -> None:
        inbox.upstream_current_until = 0
        while True:
            await asyncio.sleep(_CAUGHT_UP_EVERY)
            if events := self._topics.found.get(Topic.EVENTS):
                keys = map(self._caught_up_key, range(events.partitions))
                with suppress(Unavailable):
                    if await self._store.call("EXISTS", *keys) == events.partitions:
                        inbox.upstream_current_until = time.monotonic() + _CAUGHT_UP_LASTS

    def _caught_up_key(self, partition: int) -> str:
        return key("intake", self._cluster.prefix, str(partition))
