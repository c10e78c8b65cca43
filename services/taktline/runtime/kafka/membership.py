"""This process's place in a service's consumer group: a task for each partition that it owns."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine, Sequence

from taktline.line.messages import Topic
from taktline.runtime.health import Health, stop
from taktline.runtime.kafka.agent import ServiceApp
from taktline.runtime.kafka.cluster import PATIENCE, Cluster
from taktline.runtime.kafka.inbox import KafkaInbox, TopicBuffer
from taktline.runtime.kafka.topics import Topics
from taktline.runtime.message_log import Unavailable

logger = logging.getLogger(__name__)

_LONGEST_REBALANCE = 30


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
        self._inboxes: dict[int, KafkaInbox] = {}
        self._owned: dict[int, asyncio.Task[None]] = {}
        self._leaving: list[asyncio.Task[None]] = []
        self._assigned = False

    async def run(self, cluster: Cluster) -> None:
        if fault := self._topics.fault():
            raise Unavailable(fault)
        app = ServiceApp(cluster, self._service, self._consumed, self._assign, self._inboxes)
        starting = asyncio.create_task(app.start())
        settled = time.monotonic()
        try:
            while True:
                await asyncio.sleep(0.2)
                if app.crashed or (starting.done() and starting.exception()):
                    raise Unavailable(f"Kafka: {app.crash_reason or starting.exception()!r}")
                if self._assigned and not app.rebalancing:
                    settled = time.monotonic()
                elif time.monotonic() - settled > _LONGEST_REBALANCE:
                    raise Unavailable("Kafka: the consumer group does not settle")
                await self._follow_recreated_topics()
        finally:
            await asyncio.gather(*self._leaving, *map(stop, [*self._owned.values(), starting]))
            self._inboxes.clear()
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=PATIENCE)

    def _assign(self, partitions: set[int]) -> None:
        self._leaving = [task for task in self._leaving if not task.done()]
        for partition in self._owned.keys() - partitions:
            del self._inboxes[partition]
            self._leaving.append(asyncio.create_task(stop(self._owned.pop(partition))))
        for partition in partitions - self._owned.keys():
            buffers = (
                TopicBuffer(topic, self._topics.id_of(topic) or "") for topic in self._consumed
            )
            inbox = self._inboxes[partition] = KafkaInbox(buffers)
            self._owned[partition] = asyncio.create_task(self._own(partition, inbox))
        self._assigned = True
        logger.info("%s owns partitions %s", self._service, sorted(partitions))
        self._health.report(self._service, None)

    async def _follow_recreated_topics(self) -> None:
        buffers = [buffer for inbox in self._inboxes.values() for buffer in inbox.buffers.values()]
        if any(buffer.went_back for buffer in buffers):
            await self._topics.refreshed()
        for buffer in buffers:
            topic_id = self._topics.id_of(buffer.topic)
            if topic_id is not None and (buffer.went_back or topic_id != buffer.topic_id):
                logger.warning("topic %s was recreated; reading it from its start", buffer.topic)
                buffer.start_over(topic_id)
