"""One partition's records, on their way from a Faust agent to a worker."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from aiokafka import ConsumerRecord

from taktline.line.messages import Topic
from taktline.runtime.kafka.sender import SENDER, SERIAL
from taktline.runtime.message_log import Delivery, Positions, Record

_MOST_AT_ONCE = 500
_MOST_WAITING = 2_000
_FRESH = 0.5


class TopicBuffer:
    """One topic's part of a partition. It trusts our saved position, never the group's offsets."""

    def __init__(self, topic: Topic, topic_id: str) -> None:
        self.topic, self.topic_id = topic, topic_id
        self.seek_to: int | None = None
        self.next_offset: int | None = None
        """None until the consumer is in place."""
        self.fetched: deque[int] = deque()
        """Offsets that the consumer has fetched and the agent has yet to hand over."""
        self.waiting: deque[Record] = deque()
        self.at_end_at = 0.0
        """When the broker last showed that it has nothing more."""
        self.went_back = False
        """The broker's offsets have started again, so the topic's id must be looked up."""
        self._position: str | None = None
        self._invalid_position: str | None = None

    @property
    def wants_more(self) -> bool:
        return (
            self.next_offset is not None and len(self.waiting) + len(self.fetched) < _MOST_WAITING
        )

    def rewind(self) -> None:
        """Go back to just behind the last record that was consumed."""
        topic_id, _, offset = (self._position or "").rpartition(":")
        # A topic that was recreated has nothing to do with the offsets of the old one.
        ours = offset and topic_id == self.topic_id and self._position != self._invalid_position
        self.seek_to = int(offset) + 1 if ours else 0
        self.next_offset, self.at_end_at = None, 0
        self.fetched.clear()
        self.waiting.clear()

    def start_over(self, topic_id: str) -> None:
        if topic_id == self.topic_id:  # a broker that gives no ids, or a log that was cut short
            self._invalid_position = self._position
        self.topic_id, self.went_back = topic_id, False
        self.rewind()

    def expect(self, offsets: list[int]) -> None:
        if offsets and self.next_offset is not None:
            if offsets[0] < self.next_offset:
                self.went_back, self.next_offset = True, None
            else:
                self.fetched += offsets
                self.next_offset = offsets[-1] + 1

    def consumed(self, position: str) -> None:
        if position == self._position:
            return
        self._position, self._invalid_position = position, None
        while self.waiting:
            if self.waiting.popleft().position == position:
                return
        self.rewind()  # another worker has moved it, or Redis has lost writes

    def accept(self, message: ConsumerRecord) -> None:
        if not self.fetched or message.offset != self.fetched[0]:
            if message.offset in self.fetched:
                self.rewind()  # Faust drops what it holds during a rebalance
            return
        self.fetched.popleft()
        headers = {} if self.topic is Topic.EVENTS else dict(message.headers or ())
        serial = headers.get(SERIAL) or b""
        self.waiting.append(
            Record(
                self.topic,
                f"{self.topic_id}:{message.offset}",
                message.value or b"",
                message.timestamp,
                (headers.get(SENDER) or b"").decode(errors="replace") if serial.isdigit() else "",
                int(serial) if serial.isdigit() else 0,
            )
        )


class KafkaInbox:
    def __init__(self, buffers: Iterable[TopicBuffer]) -> None:
        self.buffers = {buffer.topic: buffer for buffer in buffers}
        self.arrived = asyncio.Event()
        self.upstream_current_until = math.inf

    @property
    def at_end(self) -> bool:
        """Known to be so a moment ago. A broker that has gone quiet shows nothing."""
        now = time.monotonic()
        return all(
            now - buffer.at_end_at < _FRESH and not buffer.fetched
            for buffer in self.buffers.values()
        )

    @property
    def drained(self) -> bool:
        return self.at_end and not any(buffer.waiting for buffer in self.buffers.values())

    async def read(self, after: Positions, wait: float) -> Delivery:
        buffers = self.buffers.values()
        for buffer in buffers:
            buffer.consumed(after.get(buffer.topic, ""))
        if not any(buffer.waiting for buffer in buffers):
            self.arrived.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self.arrived.wait()
        records = [record for buffer in buffers for record in islice(buffer.waiting, _MOST_AT_ONCE)]
        caught_up = (
            len(records) < _MOST_AT_ONCE
            and self.at_end
            and time.monotonic() < self.upstream_current_until
        )
        return Delivery(records, caught_up)
