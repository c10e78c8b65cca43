"""Writes to Kafka in order, without needing an idempotent producer."""

import asyncio
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError
from pydantic_core import to_json

from taktline.line.messages import Batch, Message, Topic, topic_of
from taktline.runtime.kafka.cluster import PATIENCE, Cluster
from taktline.runtime.message_log import Unavailable

SENDER, SERIAL = "taktline-sender", "taktline-serial"
_LARGEST = 400_000
"""Bytes in a batch of records: well under the megabyte that brokers take by default."""


class OutgoingRecord(NamedTuple):
    topic: Topic
    line: str
    value: bytes


def records_of(message: Message) -> Iterator[OutgoingRecord]:
    value = to_json(message)
    if len(value) > _LARGEST and isinstance(message, Batch) and len(message.entries) > 1:
        half = len(message.entries) // 2
        first = {"entries": message.entries[:half], "continues": True}
        yield from records_of(message.model_copy(update=first))
        yield from records_of(message.model_copy(update={"entries": message.entries[half:]}))
    else:
        yield OutgoingRecord(topic_of(message), message.line, value)


class Sender:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._producer: AIOKafkaProducer | None = None
        self._connecting = asyncio.Lock()

    async def send(self, sender: str, records: Iterable[tuple[int, int, OutgoingRecord]]) -> None:
        """Send each (serial, partition, record). After a failure some may have arrived."""
        queues: dict[tuple[Topic, int], list[tuple[int, OutgoingRecord]]] = {}
        for serial, partition, outgoing in records:
            queues.setdefault((outgoing.topic, partition), []).append((serial, outgoing))
        producer = None
        try:
            async with asyncio.timeout(PATIENCE):
                producer = await self._connected()
            async with asyncio.TaskGroup() as sends:
                for (topic, partition), queue in queues.items():
                    sends.create_task(self._send(producer, sender, topic, partition, queue))
        except* (KafkaError, OSError, AssertionError) as errors:  # aiokafka asserts on partitions
            if producer and producer is self._producer:
                await self.close()  # it may be stuck on a dead connection, or on old metadata
            raise Unavailable(f"Kafka: {errors.exceptions[0]!r}") from None

    async def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            await asyncio.wait([asyncio.create_task(producer.stop())], timeout=1)

    async def _connected(self) -> AIOKafkaProducer:
        async with self._connecting:
            if self._producer is None:
                producer = AIOKafkaProducer(
                    **self._cluster.connection,
                    acks="all",
                    max_batch_size=_LARGEST,
                    request_timeout_ms=PATIENCE * 1000,
                )
                try:
                    await producer.start()
                except BaseException:
                    await producer.client.close()
                    raise
                self._producer = producer
            return self._producer

    async def _send(
        self,
        producer: AIOKafkaProducer,
        sender: str,
        topic: Topic,
        partition: int,
        queue: list[tuple[int, OutgoingRecord]],
    ) -> None:
        # One batch at a time: if a later one could overtake a failed one, the reader would take
        # the resend for a repeat and drop it.
        sent = 0
        while sent < len(queue):
            batch = producer.create_batch()
            for serial, outgoing in queue[sent:]:
                headers = [(SENDER, sender.encode()), (SERIAL, b"%d" % serial)]
                record = {
                    "key": outgoing.line.encode(),
                    "value": outgoing.value,
                    "headers": headers,
                }
                if batch.append(**record, timestamp=None) is None:
                    break
                sent += 1
            async with asyncio.timeout(PATIENCE):
                name = self._cluster.names[topic]
                await (await producer.send_batch(batch, name, partition=partition))
