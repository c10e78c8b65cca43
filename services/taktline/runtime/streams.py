"""The embedded log: one Redis Stream a topic, in the same server as the state."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress

from pydantic_core import to_json

from taktline.line.messages import Message, Topic, topic_of
from taktline.runtime.message_log import (
    Command,
    Delivery,
    Positions,
    Record,
    SharedWrites,
    Unavailable,
    Work,
)
from taktline.runtime.packing import pack, unpack
from taktline.runtime.store import Store, key, trimming

_MOST_AT_ONCE = 50
LARGEST_BACKLOG = 256 * 2**20
_KEYS = {topic: key("topic", topic) for topic in Topic}
_TOPICS = {name.encode(): topic for topic, name in _KEYS.items()}


class StreamLog:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._appends = SharedWrites(self._write)
        self._room_checked = 0.0

    def partition_of(self, line: str) -> int:
        return 0

    def worker_name(self, service: str, partition: int) -> str:
        return service

    async def append(self, messages: Sequence[Message]) -> None:
        await self._appends.add(messages)

    async def _write(self, messages: list[Message]) -> None:
        # The backlog is in memory, so senders that outrun the tracker must be told to wait.
        if time.monotonic() - self._room_checked > 1:
            backlog = None
            with suppress(Unavailable):  # hosted servers may hide MEMORY
                backlog = await self._store.call("MEMORY", "USAGE", _KEYS[Topic.TRACKING])
            if (backlog or 0) >= LARGEST_BACKLOG:
                raise Unavailable("the tracker is too far behind")
            self._room_checked = time.monotonic()
        await self._store.admit(_adding(messages))

    def stage(self, worker: str, messages: Sequence[Message], consumed: Positions) -> list[Command]:
        # A topic has one reader, so what it has consumed can go, and nothing unread ever does.
        trims = [trimming(_KEYS[Topic(topic)], position) for topic, position in consumed.items()]
        return [*_adding(messages), *trims]

    async def serve(self, service: str, topics: Sequence[Topic], work: Work) -> None:
        await work(0, _StreamInbox(self._store, topics))


class _StreamInbox:
    def __init__(self, store: Store, topics: Sequence[Topic]) -> None:
        self._store, self._topics = store, topics

    async def read(self, after: Positions, wait: float) -> Delivery:
        streams = await self._store.call(
            *("XREAD", "COUNT", _MOST_AT_ONCE, "BLOCK", round(wait * 1000), "STREAMS"),
            *(_KEYS[topic] for topic in self._topics),
            *(after.get(topic, "0") for topic in self._topics),
        )
        records: list[Record] = []
        for name, entries in streams or ():
            for entry, fields in entries:
                at, written = entry.decode(), int(entry.partition(b"-")[0])
                values = unpack(fields[1]).split(b"\n")
                records += [Record(_TOPICS[name], at, value, written) for value in values]
        return Delivery(records, all(len(found[1]) < _MOST_AT_ONCE for found in streams or ()))


def _adding(messages: Iterable[Message]) -> list[Command]:
    """One entry of JSON Lines for each topic: an entry costs far more than its bytes."""
    by_topic: dict[Topic, list[bytes]] = {}
    for message in messages:
        by_topic.setdefault(topic_of(message), []).append(to_json(message))
    entries = {topic: pack(b"\n".join(rows)) for topic, rows in by_topic.items()}
    return [("XADD", _KEYS[topic], "*", "messages", entry) for topic, entry in entries.items()]
