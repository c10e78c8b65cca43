"""This process's place in a service's consumer group: a task for each partition that it owns."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress

from faust.types import TP

from taktline.line.messages import Topic
from taktline.runtime.health import Health, stop
from taktline.runtime.kafka.agent import service_app
from taktline.runtime.kafka.cluster import PATIENCE, Cluster, cause_of
from taktline.runtime.kafka.inbox import KafkaInbox
from taktline.runtime.kafka.reader import Reader
from taktline.runtime.kafka.topics import Topics
from taktline.runtime.message_log import Unavailable

logger = logging.getLogger(__name__)

_LONGEST_SILENCE = 20


class Membership:
    def __init__(
        self,
        service: str,
        consumed: Sequence[Topic],
        topics: Topics,
        health: Health,
        own: Callable[[int, KafkaInbox], Coroutine[None, None, None]],
    ) -> None:
        self._service, self._consumed, self._topics = service, consumed, topics
        self._health, self._own = health, own
        self._readers: dict[TP, Reader] = {}
        self._owned: dict[int, asyncio.Task[None]] = {}
        self._leaving: list[asyncio.Task[None]] = []
        self._assigned = False

    async def run(self, cluster: Cluster) -> None:
        if fault := self._topics.fault():
            raise Unavailable(fault)
        app = service_app(cluster, self._service, self._consumed, self._readers, self._assign)
        starting = asyncio.create_task(app.start())
        settled = time.monotonic()
        try:
            while True:
                await asyncio.sleep(0.2)
                if error := app.crash_reason or (starting.done() and starting.exception()):
                    raise Unavailable(f"Kafka: {cause_of(error, 'Read')}")
                if self._assigned and not app.rebalancing:
                    settled = time.monotonic()
                    self._report(self._silence())
                elif time.monotonic() - settled > _LONGEST_SILENCE:
                    self._report(f"Kafka: the consumer group {app.conf.id} does not form")
                for reader in list(self._readers.values()):
                    await self._follow(reader, cluster)
        finally:
            await asyncio.gather(*self._leaving, *map(stop, [*self._owned.values(), starting]))
            self._readers.clear()
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=PATIENCE)

    def _assign(self, partitions: set[int]) -> None:
        self._leaving = [task for task in self._leaving if not task.done()]
        for partition in self._owned.keys() - partitions:
            for topic in self._consumed:
                del self._readers[TP(self._topics.name_of(topic), partition)]
            self._leaving.append(asyncio.create_task(stop(self._owned.pop(partition))))
        for partition in partitions - self._owned.keys():
            readers = {
                TP(self._topics.name_of(topic), partition): Reader(topic, partition, self._topics)
                for topic in self._consumed
            }
            self._readers |= readers
            inbox = KafkaInbox(readers.values())
            self._owned[partition] = asyncio.create_task(self._own(partition, inbox))
        self._assigned = True
        logger.info("%s owns partitions %s", self._service, sorted(partitions))

    def _silence(self) -> str | None:
        for (topic, partition), reader in self._readers.items():
            if reader.silent_for() > _LONGEST_SILENCE:
                return f"Kafka: no broker serves {topic} partition {partition}"
        return None

    def _report(self, trouble: str | None) -> None:
        if trouble and trouble != self._health.troubles.get(self._service):
            logger.warning("%s", trouble)
        self._health.report(self._service, trouble)

    async def _follow(self, reader: Reader, cluster: Cluster) -> None:
        """Keep a reader in step with a topic that was recreated, or that has lost records."""
        if (topic_id := self._topics.id_of(reader.topic)) not in (None, reader.topic_id):
            logger.warning("topic %s was recreated; reading it from its start", reader.topic)
            reader.topic_id = topic_id or ""
            reader.rewind()
        if doubted := reader.in_doubt:
            with suppress(Unavailable):  # the reader's silence is reported if this lasts
                place = reader.topic, reader.partition, doubted.epoch
                reader.settle(doubted, await asyncio.to_thread(cluster.extent, *place))
