"""A service's Faust app: its consumer group, and the agent that feeds its workers."""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import faust
from aiokafka import AIOKafkaConsumer
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.structs import TopicPartition
from faust.app.base import BootStrategy as _BootStrategy
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from taktline.line.messages import Topic
from taktline.runtime.kafka.cluster import Cluster
from taktline.runtime.kafka.inbox import KafkaInbox, TopicBuffer

_SESSION = 6.0
"""Seconds until a dead copy's lines move. Brokers allow no less by default."""
_SHORTEST_WAIT_MS, _LONGEST_WAIT_MS = 10, 100
_POLL = 0.15


class ServiceApp(faust.App):
    """Faust owns the group and the stream. Positions are ours, so it commits no offsets."""

    class BootStrategy(_BootStrategy):
        enable_kafka_producer = False
        enable_web = False

    def __init__(
        self,
        cluster: Cluster,
        service: str,
        topics: Sequence[Topic],
        assign: Callable[[set[int]], None],
        inboxes: Mapping[int, KafkaInbox],
    ) -> None:
        super().__init__(
            f"{cluster.prefix}.{service}",
            broker=[f"kafka://{server}" for server in cluster.servers],
            value_serializer="raw",
            topic_allow_declare=False,
            topic_disable_leader=True,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            broker_session_timeout=_SESSION,
            loop=asyncio.get_running_loop(),
        )
        self.cluster = cluster
        self._inboxes = inboxes
        self._topics_by_name = {cluster.names[topic]: topic for topic in topics}

        async def deliver(stream: faust.StreamT[Any]) -> None:
            async for event in stream.events():
                message = event.message
                if buffer := self.buffer(message.tp):
                    for record in event.value:
                        buffer.accept(record)
                    inboxes[message.partition].arrived.set()

        async def assigned(_: object, partitions: set[TP], **__: object) -> None:
            assign({tp.partition for tp in partitions})

        self.agent(self.topic(*self._topics_by_name, acks=False), name=service)(deliver)
        self.on_partitions_assigned.connect(assigned)  # type: ignore[arg-type]

    def buffer(self, tp: TP) -> TopicBuffer | None:
        inbox = self._inboxes.get(tp.partition)
        return inbox.buffers[self._topics_by_name[tp.topic]] if inbox else None

    def _create_directories(self) -> None:
        """We have no Faust tables, and a container's disk may be read-only."""

    def _new_transport(self) -> driver.Transport:
        return _Transport(self.conf.broker_consumer, self)


class PacedConsumer(AIOKafkaConsumer):  # type: ignore[misc]
    """Fetches often while records flow, and ever less often while none do.

    Apache Kafka holds a fetch until it has something. Other brokers sit out the whole wait, which
    with Faust's 1.5 s would be added to each hop, or answer at once, which would have us spin.
    """

    async def start(self) -> None:
        await super().start()
        fetcher, fetch = self._fetcher, self._fetcher._proc_fetch_request
        fetcher._fetch_max_wait_ms = _SHORTEST_WAIT_MS

        async def paced(*request: object) -> object:
            began, wait = time.monotonic(), fetcher._fetch_max_wait_ms
            if found := await fetch(*request):
                fetcher._fetch_max_wait_ms = _SHORTEST_WAIT_MS
            else:
                fetcher._fetch_max_wait_ms = min(wait + wait // 4, _LONGEST_WAIT_MS)
                await asyncio.sleep(began + wait / 2000 - time.monotonic())
            return found

        fetcher._proc_fetch_request = paced


class _Thread(driver.AIOKafkaConsumerThread):
    def _create_worker_consumer(self, transport: driver.Transport) -> AIOKafkaConsumer:
        app: Any = self.app
        return PacedConsumer(
            **app.cluster.connection,
            group_id=app.conf.id,
            # Partition n of each of a service's topics goes to the same copy.
            partition_assignment_strategy=[RangePartitionAssignor],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            max_poll_records=500,
            metadata_max_age_ms=5_000,
            session_timeout_ms=round(_SESSION * 1000),
            rebalance_timeout_ms=round(_SESSION * 1000),
            heartbeat_interval_ms=500,
            request_timeout_ms=round(2 * _SESSION * 1000),
        )

    async def on_thread_stop(self) -> None:
        # With the broker gone, aiokafka's stop leaks a cancellation that would kill the thread.
        with suppress(asyncio.CancelledError):
            await super().on_thread_stop()
        if self._consumer:
            await self._consumer._client.close()

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would warn that nothing is being committed."""

    async def go_to(self, tp: TP, offset: int) -> None:
        """An offset past the end is one of a topic that has since been recreated."""
        consumer, partition = self._ensure_consumer(), TopicPartition(*tp)
        end = (await consumer.end_offsets([partition]))[partition] if offset else 0
        if partition in consumer.assignment():
            consumer.seek(partition, offset if offset <= end else 0)

    def progress(self, tp: TP) -> tuple[int, int, float] | None:
        """Our position, the partition's end, and the seconds since the broker told us that."""
        assignment = self._ensure_consumer()._subscription.subscription.assignment
        state = assignment and assignment.state_value(TopicPartition(*tp))
        if not (state and state.has_valid_position and state.timestamp):
            return None
        return state.position, state.highwater, time.time() - state.timestamp / 1000


class _Consumer(driver.Consumer):
    app: ServiceApp
    _thread: _Thread

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    async def perform_seek(self) -> None:
        """Called after each rebalance, where Faust would go to the group's offsets."""
        for buffer in filter(None, map(self.app.buffer, self.assignment())):
            if buffer.next_offset is not None:
                buffer.rewind()

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:
        buffers = {tp: buffer for tp in active_partitions or () if (buffer := self.app.buffer(tp))}
        for tp, buffer in buffers.items():
            if (offset := buffer.seek_to) is not None:
                buffer.seek_to = None
                await self._thread.call_thread(self._thread.go_to, tp, offset)
                buffer.next_offset = offset if buffer.seek_to is None else None
        with_room = {tp for tp, buffer in buffers.items() if buffer.wants_more}
        if not with_room:
            await asyncio.sleep(_POLL)
            return {}
        fetched = await super()._getmany(with_room, _POLL)
        for tp in with_room:
            self._read_offset[tp] = None  # or Faust would drop the records that follow a rewind
            buffer = buffers[tp]
            buffer.expect([record.offset for record in fetched.get(tp, ())])
            if buffer.next_offset is not None:
                self._note_progress(tp, buffer)
        # A message takes several turns of the event loop to reach an agent, which under load
        # allows a few hundred a second. So a partition's whole fetch travels as one.
        return {tp: [replace(some[-1], value=some)] for tp, some in fetched.items() if some}

    def _note_progress(self, tp: TP, buffer: TopicBuffer) -> None:
        if progress := self._thread.progress(tp):
            position, end, age = progress
            if position >= end:
                buffer.at_end_at = time.monotonic() - age


class _Transport(driver.Transport):
    Consumer = _Consumer
