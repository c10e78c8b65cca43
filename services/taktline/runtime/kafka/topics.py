"""What this process knows of our topics, kept fresh."""

import asyncio
import logging

from taktline.line.messages import Topic
from taktline.runtime.health import Health
from taktline.runtime.kafka.cluster import Cluster, TopicState
from taktline.runtime.kafka.position import UNKNOWN
from taktline.runtime.message_log import Unavailable
from taktline.runtime.store import Store, key

logger = logging.getLogger(__name__)

_LOOK_EVERY = 1.0
_LOOKS_BEFORE_CREATING = 5


class Topics:
    def __init__(self, cluster: Cluster, partitions: int) -> None:
        self._cluster = cluster
        self.partitions = partitions
        self.found: dict[Topic, TopicState] = {}

    async def open(self, store: Store) -> None:
        """Settle the number of partitions, and create the topics that are missing."""
        await self._look()
        if tracking := self.found.get(Topic.TRACKING):
            self.partitions = tracking.partitions
        # Fixed once for all copies: were it to change, a line could have two owners.
        name = key("partitions", self._cluster.prefix)
        await store.call("SET", name, self.partitions, "NX")
        self.partitions = int(await store.call("GET", name))
        await asyncio.to_thread(self._cluster.create_missing, self.partitions)
        await self._look()
        wanted = await asyncio.to_thread(self._cluster.wanted_replicas)
        if few := [self.name_of(t) for t, state in self.found.items() if state.replicas < wanted]:
            logger.warning(
                "the loss of a broker can lose events, because these topics have fewer than %d "
                "replicas: %s. Add replicas with Kafka's tools, or set --kafka-replicas",
                wanted,
                ", ".join(few),
            )

    async def watch(self, health: Health) -> None:
        """Keep up with the topics, and so with whether the cluster answers."""
        missing_for = 0
        while True:
            try:
                await self._look()
            except Unavailable:  # the loss of one broker must not take every copy out of service
                await self._look()
            if (fault := self.fault()) and fault != health.troubles.get("kafka"):
                logger.warning("%s", fault)
            health.report("kafka", fault)
            # Whoever deleted a topic gets a moment to recreate it in their own way.
            missing_for = missing_for + 1 if len(self.found) < len(Topic) else 0
            if missing_for > _LOOKS_BEFORE_CREATING:
                await asyncio.to_thread(self._cluster.create_missing, self.partitions)
            await asyncio.sleep(_LOOK_EVERY)

    def name_of(self, topic: Topic) -> str:
        return self._cluster.names[topic]

    def epoch_of(self, topic: Topic, partition: int) -> int:
        leaders = self.found[topic].leaders if topic in self.found else {}
        return leaders[partition][1] if partition in leaders else UNKNOWN

    def id_of(self, topic: Topic) -> str | None:
        return self.found[topic].id if topic in self.found else None

    def fault(self) -> str | None:
        for topic, name in self._cluster.names.items():
            if topic not in self.found:
                return f"topic {name} is missing"
            if topic is not Topic.EVENTS and self.found[topic].partitions != self.partitions:
                return f"topic {name} must have {self.partitions} partitions, as the others do"
        return None

    async def _look(self) -> None:
        self.found = await asyncio.to_thread(self._cluster.describe)
