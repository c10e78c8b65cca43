"""Writes to Kafka in order, without needing an idempotent producer."""

import asyncio
import logging
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import sha256

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, MessageSizeTooLargeError, RecordListTooLargeError
from pydantic_core import to_json

from taktline.line.messages import Batch, Message, Topic, topic_of
from taktline.line.outputs import Rejected
from taktline.line.units import to_time
from taktline.runtime.kafka.cluster import LARGEST_RECORD, PATIENCE, Cluster, cause_of
from taktline.runtime.message_log import Unavailable, wall_clock

logger = logging.getLogger(__name__)

SENDER, SERIAL = "taktline-sender", "taktline-serial"
_LARGEST_BATCH = 400_000
"""Well under the megabyte that brokers take by default. A larger record goes alone, compressed."""
_LONGEST_KEPT = 1_000


@dataclass(slots=True)
class OutgoingRecord:
    topic: Topic
    line: str
    value: bytes
    refusal: str | None = None
    """Set by the sender, if the broker would never take this record."""


def records_of(message: Message) -> Iterator[OutgoingRecord]:
    value = to_json(message)
    if len(value) > _LARGEST_BATCH and isinstance(message, Batch) and len(message.entries) > 1:
        half = len(message.entries) // 2
        first = {"entries": message.entries[:half], "continues": True}
        yield from records_of(message.model_copy(update=first))
        yield from records_of(message.model_copy(update={"entries": message.entries[half:]}))
    else:
        yield OutgoingRecord(topic_of(message), message.line, value)


Headers = list[tuple[str, bytes]]
Queue = deque[tuple[OutgoingRecord, Headers]]


class Sender:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._producers: dict[str | None, AIOKafkaProducer] = {}
        """By compression."""
        self._connecting = asyncio.Lock()

    async def send(self, sender: str, records: Iterable[tuple[int, int, OutgoingRecord]]) -> None:
        """Send each (serial, partition, record). After a failure some may have arrived."""
        queues: dict[tuple[Topic, int], Queue] = {}
        for serial, partition, outgoing in records:
            headers = [(SENDER, sender.encode()), (SERIAL, b"%d" % serial)]
            queues.setdefault((outgoing.topic, partition), deque()).append((outgoing, headers))
        producers = self._producers
        try:
            async with asyncio.TaskGroup() as sends:
                for (_, partition), queue in queues.items():
                    sends.create_task(self._send_queue(partition, queue))
        except* (KafkaError, OSError, AssertionError) as errors:  # aiokafka asserts on partitions
            if producers is self._producers:
                await self.close()  # they may be stuck on a dead connection, or on old metadata
            raise Unavailable(f"Kafka: {cause_of(errors.exceptions[0], 'Write')}") from None

    async def close(self) -> None:
        producers, self._producers = self._producers, {}
        if producers:
            await asyncio.wait(
                [asyncio.create_task(p.stop()) for p in producers.values()], timeout=1
            )

    async def _producer(self, compression: str | None) -> AIOKafkaProducer:
        async with self._connecting:
            if compression not in self._producers:
                producer = AIOKafkaProducer(
                    **self._cluster.connection,
                    acks="all",
                    compression_type=compression,
                    max_batch_size=_LARGEST_BATCH,
                    request_timeout_ms=PATIENCE * 1000,
                )
                try:
                    await producer.start()
                except BaseException:
                    await producer.stop()
                    raise
                self._producers[compression] = producer
            return self._producers[compression]

    async def _send_queue(self, partition: int, queue: Queue) -> None:
        # One batch at a time: if a later one could overtake a failed one, the reader would take
        # the resend for a repeat and drop it.
        alone = False
        while queue:
            outgoing = queue[0][0]
            alone = alone or len(outgoing.value) > _LARGEST_BATCH
            if len(outgoing.value) <= LARGEST_RECORD and await self._send_batch(
                partition, queue, alone=alone
            ):
                alone = False
            elif alone:  # sending it again would only hold up every record behind it
                await self._set_aside(partition, queue.popleft()[0])
            else:
                alone = True

    async def _send_batch(self, partition: int, queue: Queue, *, alone: bool) -> bool:
        """Send records from the head of the queue. False if the broker finds them too large."""
        async with asyncio.timeout(PATIENCE):
            producer = await self._producer("gzip" if alone else None)
        batch, name = producer.create_batch(), self._cluster.names[queue[0][0].topic]
        for outgoing, headers in queue:
            record = {"key": outgoing.line.encode(), "value": outgoing.value, "headers": headers}
            if batch.append(**record, timestamp=None) is None or alone:
                break
        try:
            async with asyncio.timeout(PATIENCE * (1 + batch.size() / 2**22)):
                await (await producer.send_batch(batch, name, partition=partition))
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            return False
        for _ in range(batch.record_count()):
            queue.popleft()
        return True

    async def _set_aside(self, partition: int, outgoing: OutgoingRecord) -> None:
        outgoing.refusal = (
            f"a message of {len(outgoing.value):,} bytes is more than topic "
            f"{self._cluster.names[outgoing.topic]} takes; see its max.message.bytes"
        )
        logger.error("line %s: %s", outgoing.line, outgoing.refusal)
        rejection = Rejected(
            id=sha256(outgoing.value).hexdigest()[:32],
            line=outgoing.line,
            time=to_time(wall_clock()),
            reason=outgoing.refusal,
            input=outgoing.value[:_LONGEST_KEPT].decode(errors="ignore"),
        )
        # It has no serial, since it is out of step with this sender's other rejections.
        queue: Queue = deque((record, []) for record in records_of(rejection))
        await self._send_batch(partition, queue, alone=False)
