"""Reads one partition of one topic from our saved position, and misses no record unnoticed."""

import asyncio
import time
from collections import deque
from typing import NamedTuple

from aiokafka import ConsumerRecord

from taktline.line.messages import Topic
from taktline.runtime.kafka.cluster import Extent
from taktline.runtime.kafka.position import UNKNOWN, Position, checksum
from taktline.runtime.kafka.sender import SENDER, SERIAL
from taktline.runtime.kafka.topics import Topics
from taktline.runtime.message_log import Gap, LossCause, Record, wall_clock

_MOST_WAITING = 2_000
_RESTART = 2.0
"""A broker that was silent for this many seconds may have restarted, and lost records."""


class Fetch(NamedTuple):
    records: list[ConsumerRecord]
    next_offset: int
    end: int
    """Where the committed records end: at the first open transaction, if there is one."""
    answered: float
    """When the broker last answered, in Unix seconds."""
    unreadable: str | None = None
    """What is wrong with the batch at `next_offset`."""
    out_of_range: bool = False


class Reader:
    """Records go from `take` through Faust to `deliver`, and wait until they are `consumed`."""

    def __init__(self, topic: Topic, partition: int, topics: Topics) -> None:
        self.topic, self.partition, self._topics = topic, partition, topics
        self.topic_id = topics.id_of(topic) or ""
        self.waiting: deque[Record] = deque()
        self.arrived = asyncio.Event()
        self.at_end_at = 0.0
        """When the broker last showed that it has nothing more."""
        self.in_doubt: Position | None = None
        """The broker's log does not fit this position. Nothing is read until it is `settle`d."""
        self._saved: str | None = None
        self._at = Position(self.topic_id)
        """Behind all that was taken."""
        self._seek: int | None = None
        self._sought = self._answered = self._wanted_since = time.time()
        self._verifying = False
        """The last record is being read again, to see that it is still the same."""
        self._in_faust: deque[list[Record]] = deque()
        self._gaps: list[Record] = []
        self._unreadable: tuple[int, str] | None = None
        """Where a run of unreadable offsets began, and why."""

    @property
    def has_room(self) -> bool:
        held = len(self.waiting) + sum(map(len, self._in_faust))
        return self._saved is not None and held < _MOST_WAITING

    @property
    def wants_more(self) -> bool:
        return self.has_room and not self.in_doubt

    def silent_for(self) -> float:
        """Seconds for which records have been wanted, and the broker has not answered."""
        if not self.has_room:
            self._wanted_since = time.time()
        return time.time() - max(self._answered, self._wanted_since)

    @property
    def all_delivered(self) -> bool:
        return not (self._in_faust or self._gaps)

    # The worker's side

    def consumed(self, position: str) -> None:
        if position == self._saved:
            return
        self._saved = position
        while self.waiting:
            if self.waiting.popleft().position == position:
                return
        self.rewind()  # another worker has moved it, or Redis has lost writes

    def rewind(self) -> None:
        """Go back to just behind the last record that was consumed."""
        saved = Position.parse(self._saved or "")
        self._at = saved if saved.topic_id == self.topic_id else Position(self.topic_id)
        self.in_doubt, self._unreadable, self._gaps = None, None, []
        self._in_faust.clear()
        self.waiting.clear()
        self.fetch_again()

    def deliver(self, records: list[Record]) -> None:
        if self._in_faust and records is self._in_faust[0]:
            self.waiting += self._in_faust.popleft()
            self.arrived.set()
        elif any(records is later for later in self._in_faust):
            self.rewind()  # Faust drops what it holds during a rebalance

    # The broker's side

    def fetch_again(self, *, verify: bool = True) -> None:
        self._verifying = verify and self._at.record != UNKNOWN
        self._seek = self._at.record if self._verifying else self._at.offset + 1
        self.at_end_at = 0

    def take_seek(self) -> int | None:
        """The offset that the client must go to before it fetches, if any."""
        seek, self._seek = self._seek, None
        if seek is not None:
            self._sought = time.time()
        return seek

    def take(self, fetch: Fetch) -> list[Record]:
        """The records for Faust to carry to the agent."""
        if self._seek is not None or (records := self._checked(fetch)) is None:
            return []
        if records or (not fetch.unreadable and fetch.next_offset >= fetch.end):
            self._end_unreadable()
        epoch = self._topics.epoch_of(self.topic, self.partition)
        taken, self._gaps = self._gaps + [self._record(one, epoch) for one in records], []
        if fetch.unreadable:
            # The batch's length cannot be read either, so its offsets are passed one by one.
            self._unreadable = self._unreadable or (fetch.next_offset, fetch.unreadable)
            self._at = Position(self.topic_id, fetch.next_offset, epoch)
            self.fetch_again()
        elif fetch.next_offset > self._at.offset + 1 and not self._unreadable:
            # Save the way past transactions' markers too, or their expiry would look like a loss.
            self._at = self._at._replace(offset=fetch.next_offset - 1, epoch=epoch)
            taken.append(Record(self.topic, str(self._at), b"", wall_clock(), gap=Gap()))
        if self._seek is None and fetch.next_offset >= fetch.end:
            self.at_end_at = time.monotonic() - (time.time() - fetch.answered)
        if taken:
            self._in_faust.append(taken)
        return taken

    def settle(self, doubted: Position, extent: Extent) -> None:
        """Go on from the nearest offset that the broker has, and say what lies between."""
        if doubted is not self.in_doubt or extent.topic_id != self.topic_id:
            return
        self._end_unreadable()
        wanted = doubted.offset + 1
        resume = max(extent.first, min(wanted, extent.unchanged_to))
        if resume != wanted:
            self._at = Position(self.topic_id, resume - 1, extent.epoch)
        if resume > wanted:
            self._add_gap("expired", wanted, resume, "retention deleted them before they were read")
        elif resume < wanted:
            cause = "the broker lost them after they were read, and may have lost later ones"
            self._add_gap("truncated", resume, wanted, cause)
        self.in_doubt, self._answered = None, time.time()
        self.fetch_again(verify=False)

    def _checked(self, fetch: Fetch) -> list[ConsumerRecord] | None:
        """The new records, if they follow on from those that were taken."""
        if fetch.out_of_range:
            self.in_doubt = self._at
            return None
        if not (fetch.records or fetch.unreadable) and fetch.answered <= self._sought:
            return None
        silence, self._answered = fetch.answered - self._answered, fetch.answered
        if self._verifying:
            return self._after_last_record(fetch)
        if silence > _RESTART and self._at.record != UNKNOWN:
            # New records may since have taken the offsets of lost ones.
            self.fetch_again()
            return None
        return fetch.records

    def _after_last_record(self, fetch: Fetch) -> list[ConsumerRecord] | None:
        at = self._at
        if fetch.records:
            first, *rest = fetch.records
            if (first.offset, checksum(first)) == (at.record, at.checksum):
                self._verifying = False
                return rest
        if fetch.records or fetch.unreadable or not fetch.next_offset == at.record < fetch.end:
            self.in_doubt = at
        return None

    def _record(self, record: ConsumerRecord, epoch: int) -> Record:
        self._at = Position(self.topic_id, record.offset, epoch, record.offset, checksum(record))
        headers = {} if self.topic is Topic.EVENTS else dict(record.headers or ())
        serial = headers.get(SERIAL) or b""
        return Record(
            self.topic,
            str(self._at),
            record.value or b"",
            record.timestamp,
            (headers.get(SENDER) or b"").decode(errors="replace") if serial.isdigit() else "",
            int(serial) if serial.isdigit() else 0,
        )

    def _end_unreadable(self) -> None:
        if self._unreadable:
            (start, fault), self._unreadable = self._unreadable, None
            self._add_gap("unreadable", start, self._at.offset + 1, f"they cannot be read: {fault}")

    def _add_gap(self, cause: LossCause, start: int, stop: int, why: str) -> None:
        place = f"{self._topics.name_of(self.topic)} partition {self.partition}"
        gap = Gap(cause, stop - start, f"{place}, offsets {start} to {stop - 1}: {why}")
        self._gaps.append(Record(self.topic, str(self._at), b"", wall_clock(), gap=gap))
