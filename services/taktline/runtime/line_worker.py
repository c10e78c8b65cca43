"""A worker that keeps one piece of pure logic for each line of its partition."""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Generic, TypeVar

from pydantic import ValidationError

from taktline.line.errors import explain
from taktline.line.logic import Effects, Logic, Records
from taktline.line.messages import MESSAGE, PLANT, Batch, Message
from taktline.line.model import Line
from taktline.line.outputs import Rejected
from taktline.line.units import to_time
from taktline.runtime.message_log import Delivery, Record, wall_clock
from taktline.runtime.worker import Runtime, Worker

logger = logging.getLogger(__name__)

L = TypeVar("L", bound=Logic)

_EVENTS_BETWEEN_BREATHS = 100
_LONGEST_KEPT = 100_000


class LineWorker(Worker, Generic[L]):
    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self.lines: dict[str, Line] = {}
        self.logic: dict[str, L] = {}

    def lines_served(self) -> Mapping[str, Line]:
        return self.runtime.lines

    def build(self, line: Line, records: Records) -> L:
        raise NotImplementedError

    def decode(self, record: Record) -> Message:
        try:
            return MESSAGE.validate_json(record.value)
        except ValidationError as error:
            reason = f"unreadable message at {record.topic} {record.position}: {explain(error)}"
            return _rejection(PLANT, reason, record.value.decode(errors="replace"))

    def add_own(self, messages: list[Message], *, caught_up: bool) -> None:
        """Add the messages that this worker makes for itself."""

    def take(self, line: str, message: Message) -> None:
        self.logic[line].handle(message)

    async def load(self) -> None:
        for name, line in list(self.lines_served().items()):
            ours = self.runtime.log.partition_of(name) == self.partition
            if ours and self.lines.get(name) != line:
                self.lines[name] = line
                await self.rebuild(name)

    async def handle(self, delivery: Delivery, fresh: list[Record]) -> None:
        messages = [self.decode(record) for record in fresh]
        self.add_own(messages, caught_up=delivery.caught_up)
        await self.apply(messages, delivery.records)

    async def apply(self, messages: Sequence[Message], consumed: Sequence[Record] = ()) -> None:
        by_line: dict[str, list[Message]] = {}
        strays: list[Message] = []
        for message in messages:
            if message.line in self.logic:
                by_line.setdefault(message.line, []).extend(_in_parts(message))
            elif isinstance(message, Rejected) and message.line == PLANT:
                strays.append(message)
            else:
                strays.append(self._set_aside(message, f"{self.name} does not serve this line"))
        async with self.turn:
            effects = {line: await self._decide(line, queue) for line, queue in by_line.items()}
            if strays:
                effects.setdefault(PLANT, Effects()).messages += strays
            await self.commit(effects, consumed)

    async def rebuild(self, line: str) -> None:
        records = await self.runtime.store.records(self.service, line)
        self.logic[line] = self.build(self.lines[line], records)

    async def _decide(self, line: str, queue: list[Message]) -> Effects:
        """A message that breaks the logic is set aside, so that it cannot stop the line."""
        failed: list[Message] = []
        done = 0
        while done < len(queue):
            message = queue[done]
            try:
                self.take(line, message)
            except Exception as error:
                if isinstance(message, Batch) and len(message.entries) > 1:
                    queue[done : done + 1] = _in_parts(message, size=1)
                else:
                    logger.exception("%s failed on a message of line %s", self.name, line)
                    reason = f"{self.name} failed: {error!r}"
                    failed.append(self._set_aside(queue.pop(done), reason))
                await self.rebuild(line)  # it may have been left half changed
                done = 0
                continue
            done += 1
            if isinstance(message, Batch) and len(message.entries) == _EVENTS_BETWEEN_BREATHS:
                await asyncio.sleep(0)
        effects = self.logic[line].flush()
        effects.messages += failed
        return effects

    def _set_aside(self, message: Message, reason: str) -> Rejected:
        known = message.line in self.runtime.lines and not isinstance(message, Rejected)
        return _rejection(message.line if known else PLANT, reason, message.model_dump_json())


def _in_parts(message: Message, size: int = _EVENTS_BETWEEN_BREATHS) -> list[Message]:
    if not isinstance(message, Batch) or len(message.entries) <= size:
        return [message]
    starts = range(0, len(message.entries), size)
    return [message.model_copy(update={"entries": message.entries[i : i + size]}) for i in starts]


def _rejection(line: str, reason: str, given: str) -> Rejected:
    name = sha256(f"{reason}{given}".encode()).hexdigest()[:32]
    time = to_time(wall_clock())
    return Rejected(id=name, line=line, time=time, reason=reason, input=given[:_LONGEST_KEPT])
