"""Faust's aiokafka transport, changed to read from our saved positions in whole fetches.

Faust has no setting for the isolation level, the assignor or the wait of a fetch. So two private
methods are overridden to make the client, and one private attribute is used to close it.
`tests/kafka/test_private_names.py` lists them.
"""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from typing import Any

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import (
    CorruptRecordException,
    KafkaError,
    NoOffsetForPartitionError,
    OffsetOutOfRangeError,
)
from aiokafka.structs import TopicPartition
from faust.transport.drivers import aiokafka as stock
from faust.types import TP

from taktline.runtime.kafka.cluster import Cluster
from taktline.runtime.kafka.reader import Fetch, Reader
from taktline.runtime.kafka.unpacking import limit_batches

SESSION = 6.0
"""Seconds until a dead copy's lines move. Brokers allow no less by default."""
_FETCH_WAIT_MS = 100
"""An empty answer shows that we have caught up, and no tick falls without a recent one."""
_POLL = 0.15
_MOST_RECORDS = 500
_SINGLY_FOR = 2.0


class _Thread(stock.AIOKafkaConsumerThread):
    transport: "Transport"
    client: AIOKafkaConsumer

    def __post_init__(self) -> None:
        super().__post_init__()
        self._numbers = count(1)
        self._singly_until = 0.0

    def _create_worker_consumer(self, transport: stock.Transport) -> AIOKafkaConsumer:
        limit_batches()
        self.client = AIOKafkaConsumer(
            **self.transport.cluster.connection,
            group_id=self.app.conf.id,
            # Partition n of each of a service's topics goes to the same copy.
            partition_assignment_strategy=[RangePartitionAssignor],
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="none",  # a reset would skip or repeat records unnoticed
            fetch_max_wait_ms=_FETCH_WAIT_MS,
            metadata_max_age_ms=5_000,
            session_timeout_ms=round(SESSION * 1000),
            rebalance_timeout_ms=round(SESSION * 1000),
            heartbeat_interval_ms=500,
            request_timeout_ms=round(2 * SESSION * 1000),
        )
        return self.client

    async def on_thread_stop(self) -> None:
        # With the broker gone, aiokafka's stop leaks a cancellation that would kill the thread.
        with suppress(asyncio.CancelledError):
            await super().on_thread_stop()
        await self.client._client.close()

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would warn that nothing is being committed."""

    async def getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:
        readers = {
            TopicPartition(*tp): reader
            for tp, reader in self.transport.readers.items()
            if tp in (active_partitions or ()) and reader.wants_more
        }
        if not readers:
            await asyncio.sleep(_POLL)
            return {}
        seeks = {tp: reader.take_seek() for tp, reader in readers.items()}
        fetches = await self.call_thread(self._fetch, seeks)
        if fetches is None:
            for reader in readers.values():
                reader.fetch_again()
            return {}
        # A message takes several turns of the event loop to reach an agent, which under load
        # allows a few hundred a second. So a partition's whole fetch travels as one message. These
        # are numbered in order, because Faust drops one whose offset is lower than the last.
        return {
            TP(*tp): [ConsumerRecord(*tp, next(self._numbers), 0, 0, None, records, 0, 0, 0, ())]
            for tp, fetch in fetches.items()
            if (records := readers[tp].take(fetch))
        }

    # What follows runs in the client's thread.

    async def raise_group_error(self) -> None:
        """aiokafka raises it only to a reader, so this reads a partition that does not exist."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self.client.getmany(TopicPartition("", 0)), 0.01)

    async def _fetch(
        self, seeks: Mapping[TopicPartition, int | None]
    ) -> dict[TopicPartition, Fetch] | None:
        """None means that the client's positions can no longer be trusted."""
        for tp in self.client.assignment() & seeks.keys():
            if seeks[tp] is not None:
                self.client.seek(tp, seeks[tp])
        try:
            if time.monotonic() < self._singly_until:
                await asyncio.sleep(0.002)
                found = {tp: await self._singly(tp) for tp in seeks}
            else:
                some = await self.client.getmany(
                    *seeks, timeout_ms=_POLL * 1000, max_records=_MOST_RECORDS
                )
                found = {tp: (some.get(tp, []), None) for tp in seeks}
        except OffsetOutOfRangeError as error:
            # Records of other partitions that were read singly are lost with this call.
            if time.monotonic() < self._singly_until:
                return None
            return dict.fromkeys(error.args[0], Fetch([], 0, 0, 0, out_of_range=True))
        except NoOffsetForPartitionError:  # a rebalance has undone the seek
            return None
        except Exception as error:
            if not _unreadable(error):
                raise
            # The error names no batch, and the records before it are gone. Look for it singly.
            self._singly_until = time.monotonic() + _SINGLY_FOR
            return None
        return {
            tp: Fetch(
                records,
                await self.client.position(tp),
                self.client.last_stable_offset(tp),
                answered / 1000,
                unreadable=fault,
            )
            for tp, (records, fault) in found.items()
            if tp in self.client.assignment() and (answered := self.client.last_poll_timestamp(tp))
        }

    async def _singly(self, tp: TopicPartition) -> tuple[list[ConsumerRecord], str | None]:
        """The records up to the first that cannot be read, and what is wrong with that one."""
        records: list[ConsumerRecord] = []
        try:
            while len(records) < _MOST_RECORDS and (
                one := await self.client.getmany(tp, max_records=1)
            ):
                records += one[tp]
        except Exception as error:
            if not _unreadable(error):
                raise
            self._singly_until = time.monotonic() + _SINGLY_FOR
            return records, "the checksum is wrong" if "CRC" in str(error) else repr(error)[:200]
        return records, None


def _unreadable(error: Exception) -> bool:
    """Decoders raise errors of their own kinds. The client's other errors are not about a batch."""
    return isinstance(error, CorruptRecordException) or not isinstance(
        error, KafkaError | AssertionError
    )


class _Consumer(stock.Consumer):
    transport: "Transport"

    def _new_consumer_thread(self) -> _Thread:
        self.thread = _Thread(self, loop=self.loop, beacon=self.beacon)
        return self.thread

    @faust.Service.task
    async def watch_group(self) -> None:
        """Faust reads nothing until it has joined, so it would never hear why it cannot join."""
        while not self.should_stop:
            await self.sleep(1)
            if self.app.topics.started and not self.should_stop:
                await self.thread.call_thread(self.thread.raise_group_error)

    async def perform_seek(self) -> None:
        """Called after each rebalance, where Faust would go to the group's offsets."""
        for reader in self.transport.readers.values():
            reader.rewind()


class Transport(stock.Transport):
    Consumer = _Consumer

    def __init__(self, app: faust.App, cluster: Cluster, readers: Mapping[TP, Reader]) -> None:
        super().__init__(app.conf.broker_consumer, app)
        self.cluster, self.readers = cluster, readers
