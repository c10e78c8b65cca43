"""The seam between the services and the log that carries their messages."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Generic, Literal, NamedTuple, Protocol, TypeVar

from taktline.line.messages import Message, Topic

T = TypeVar("T")

Command = tuple[str | bytes | int, ...]
"""A Redis command."""

Positions = Mapping[str, str]
"""By topic, the last record that was consumed. Only the log knows what a position means."""


class Unavailable(Exception):
    """A server that we depend on does not answer."""


class TooLarge(Exception):
    """The log refused a message for its size. It was set aside, and the others are durable."""


LossCause = Literal["unreadable", "expired", "truncated"]


class Gap(NamedTuple):
    """A stretch of the log that gives no message. It has a cause if records were lost there."""

    cause: LossCause | None = None
    records: int = 0
    reason: str = ""


class Record(NamedTuple):
    topic: Topic
    position: str
    value: bytes
    written: int
    """Wall clock, in Unix milliseconds."""
    sender: str = ""
    """Given by a log that may deliver a record twice, with a `serial` that grows."""
    serial: int = 0
    gap: Gap | None = None
    """If this is given, the record has no value, and only moves the position."""


class Delivery(NamedTuple):
    records: list[Record]
    caught_up: bool


class Inbox(Protocol):
    """One partition of a service's topics."""

    async def read(self, after: Positions, wait: float) -> Delivery: ...


Work = Callable[[int, Inbox], Awaitable[None]]


class Log(Protocol):
    def partition_of(self, line: str) -> int: ...

    def worker_name(self, service: str, partition: int) -> str: ...

    async def append(self, messages: Sequence[Message]) -> None:
        """Return once the messages are durable, or raise `Unavailable` or `TooLarge`."""
        ...

    def stage(self, worker: str, messages: Sequence[Message], consumed: Positions) -> list[Command]:
        """The commands that send messages as part of a worker's commit."""
        ...

    async def serve(self, service: str, topics: Sequence[Topic], work: Work) -> None:
        """Run `work` on each partition for as long as this process owns it."""
        ...


class SharedWrites(Generic[T]):
    """Writes that come during one write share the next, and so share its wait for the disk."""

    def __init__(self, write: Callable[[list[T]], Awaitable[None]]) -> None:
        self._write = write
        self._waiting: list[T] = []
        self._next: asyncio.Task[None] | None = None
        self._turn = asyncio.Lock()

    async def add(self, items: Iterable[T]) -> None:
        self._waiting += items
        if self._next is None:
            self._next = asyncio.create_task(self._write_waiting())
            # Every poster may have hung up by the time that it fails.
            self._next.add_done_callback(lambda task: task.cancelled() or task.exception())
        await asyncio.shield(self._next)

    async def _write_waiting(self) -> None:
        async with self._turn:
            items, self._waiting, self._next = self._waiting, [], None
            await self._write(items)


def wall_clock() -> int:
    return time.time_ns() // 1_000_000
