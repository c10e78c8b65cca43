"""A worker that keeps one piece of pure logic for each line of its partition.

One line's trouble stays its own. A message that breaks the logic is set aside. A line that fails
whatever the message is down: its messages wait in a backlog, and it is tried again now and then.
"""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from time import monotonic
from typing import ClassVar, Generic, TypeVar

from pydantic import ValidationError

from taktline.line.errors import explain
from taktline.line.logic import Effects, Logic, Measure, Records
from taktline.line.messages import MESSAGE, PLANT, Batch, Message, Tick
from taktline.line.model import Line
from taktline.line.outputs import Rejected
from taktline.line.units import to_time
from taktline.runtime.backlog import Backlog
from taktline.runtime.message_log import Command, Delivery, Record, Unavailable, wall_clock
from taktline.runtime.worker import Runtime, Worker

logger = logging.getLogger(__name__)

L = TypeVar("L", bound=Logic)

_EVENTS_BETWEEN_PAUSES = 100
_LONGEST_KEPT = 100_000
_RETRY_AFTER = 2.0
_LONGEST_SEARCH = 0.25
"""Seconds spent finding one line's bad messages, before the other lines have their turn."""
_REPEAT_AFTER = 600.0


@dataclass(slots=True)
class _Outcome:
    """What one line adds to a commit."""

    effects: Effects = field(default_factory=Effects)
    commands: list[Command] = field(default_factory=list)
    left: list[Message] = field(default_factory=list)
    """The messages that are still to be handled, with one event to a batch."""


class LineWorker(Worker, Generic[L]):
    own_messages: ClassVar[tuple[type[Message], ...]] = (Tick,)
    """The kinds that this worker makes for itself, and would make again after a failure."""

    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self.lines: dict[str, Line] = {}
        self.logic: dict[str, L] = {}
        """It lacks the lines that are down."""
        self._backlogs: dict[str, Backlog] = {}
        self._retry_at: dict[str, float] = {}
        self._down: set[str] = set()
        self._up: set[str] = set()
        """The lines that have been reported as down, and as served."""
        self._reported_at: dict[str, float] = {}
        """By line, when the failure of one of `own_messages` was last reported."""

    def lines_served(self) -> Mapping[str, Line]:
        return self.runtime.lines

    def build(self, line: Line, records: Records) -> L:
        raise NotImplementedError

    def numbering(self, line: str) -> Tick | None:
        """For logic that numbers its outputs, as the first message after `build`."""
        first = self.first_number
        return Tick(line=line, elapsed=0, first_number=first) if first else None

    async def rebuild(self, line: str) -> None:
        """Go back to what was committed, in all that `take` and `also_commit` change."""
        records = await self.runtime.store.records(self.service, line)
        self.logic[line] = self.build(self.lines[line], records)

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

    async def also_commit(
        self, line: str, taken: Sequence[Message], effects: Effects
    ) -> list[Command]:
        """What else to save for a line. In `taken`, a message set aside is its rejection."""
        return []

    def up_to_date(self, line: str) -> L | None:
        """The line's logic, unless it is down or has a backlog."""
        return None if self._backlogs[line].length else self.logic.get(line)

    async def load(self) -> None:
        for name, line in list(self.lines_served().items()):
            ours = self.runtime.log.partition_of(name) == self.partition
            if ours and self.lines.get(name) != line:
                self._backlogs[name] = Backlog(self.runtime.store, self.service, name)
                await self._backlogs[name].load()
                self.lines[name] = line
                self.logic.pop(name, None)
                self._retry_at[name] = 0
                try:
                    await self.rebuild(name)
                except Unavailable:
                    raise
                except Exception:  # the next commit tries again, and reports it
                    self.logic.pop(name, None)

    async def handle(self, delivery: Delivery, fresh: list[Record]) -> None:
        messages = [self.decode(record) for record in fresh]
        self.add_own(messages, caught_up=delivery.caught_up)
        await self.apply(messages, delivery.records)

    async def apply(self, messages: Sequence[Message], consumed: Sequence[Record] = ()) -> None:
        by_line: dict[str, list[Message]] = {}
        strays: list[Message] = []
        for message in messages:
            if message.line in self.lines:
                by_line.setdefault(message.line, []).extend(_in_parts(message))
            elif isinstance(message, Rejected) and message.line == PLANT:
                strays.append(message)
            else:
                strays.append(self._set_aside(message, f"{self.name} does not serve this line"))
        async with self.turn:
            for line, backlog in self._backlogs.items():
                if backlog.length or line in self._down or line not in self.logic:
                    by_line.setdefault(line, [])
            outcomes = {line: await self._serve(line, queue) for line, queue in by_line.items()}
            effects = {line: outcome.effects for line, outcome in outcomes.items()}
            if strays:
                effects.setdefault(PLANT, Effects()).messages += strays
            commands = [command for outcome in outcomes.values() for command in outcome.commands]
            await self.commit(effects, consumed, commands)

    async def _serve(self, line: str, queue: list[Message]) -> _Outcome:
        """Handle the line's backlog and then `queue`. What cannot be handled now must wait."""
        if line not in self.logic and monotonic() < self._retry_at[line]:
            return self._postpone(line, _Outcome(), queue)
        backlog = self._backlogs[line]
        try:
            if line not in self.logic:
                await self.rebuild(line)
            older = await backlog.oldest()
            now, later = (queue, []) if len(older) == backlog.length else ([], queue)
            outcome = await self._decide(line, older + now)
        except Unavailable:
            raise
        except Exception as error:
            return self._postpone(line, self._take_down(line, error), queue)
        if line in self._down:
            logger.info("%s serves line %s again", self.name, line)
        if line not in self._up:
            self._down.discard(line)
            self._up.add(line)
            outcome.effects.measures.append(Measure("down", (self.service,), 0))
        if not (older or outcome.left):
            return outcome
        still_stored = max(0, len(outcome.left) - len(_singly(now)))
        outcome.commands += backlog.removing(len(older) - still_stored)
        return self._postpone(line, outcome, outcome.left[still_stored:] + later)

    async def _decide(self, line: str, queue: list[Message]) -> _Outcome:
        """It raises if the line fails even with no message."""
        try:
            return await self._run(line, queue)
        except Unavailable:
            raise
        except Exception:
            await self.rebuild(line)  # it may have been left half changed
        await self._run(line, [])

        # Flush after each message, to find those that fail. Nothing of this is committed.
        singles, deadline = _singly(queue), monotonic() + _LONGEST_SEARCH
        sound: list[Message] = []
        rejections: dict[int, Rejected | None] = {}
        for place, message in enumerate(singles):
            try:
                await self._run(line, [message])
                sound.append(message)
            except Unavailable:
                raise
            except Exception as error:
                rejections[place] = self._report(message, error)
                await self.rebuild(line)
                await self._run(line, sound)
            if monotonic() > deadline:
                break
        tried = len(sound) + len(rejections)

        await self.rebuild(line)
        outcome = _Outcome()
        if sound or any(rejections.values()):
            outcome = await self._run(line, singles[:tried], rejections)
        outcome.effects.measures += [Measure("failures", (self.service,))] * len(rejections)
        outcome.left = singles[tried:]
        return outcome

    async def _run(
        self, line: str, queue: list[Message], skipped: Mapping[int, Rejected | None] = {}
    ) -> _Outcome:
        """`skipped` has the places in `queue` to pass over, each with what is said of it."""
        taken: list[Message] = []
        for place, message in enumerate(queue):
            if place not in skipped:
                self.take(line, message)
                taken.append(message)
            elif rejection := skipped[place]:
                taken.append(rejection)
            if isinstance(message, Batch) and len(message.entries) == _EVENTS_BETWEEN_PAUSES:
                await asyncio.sleep(0)
        effects = self.logic[line].flush()
        effects.messages += filter(None, skipped.values())
        return _Outcome(effects, await self.also_commit(line, taken, effects))

    def _report(self, message: Message, error: Exception) -> Rejected | None:
        if isinstance(message, self.own_messages):  # a tick may fail four times a second
            if monotonic() < self._reported_at.get(message.line, -_REPEAT_AFTER) + _REPEAT_AFTER:
                return None
            self._reported_at[message.line] = monotonic()
        logger.error("%s failed on a message of line %s", self.name, message.line, exc_info=error)
        return self._set_aside(message, f"{self.name} failed: {error!r}")

    def _take_down(self, line: str, error: Exception) -> _Outcome:
        # The process stays ready: were it taken out of service, its other lines would go too.
        self.logic.pop(line, None)
        self._retry_at[line] = monotonic() + _RETRY_AFTER
        outcome = _Outcome()
        if line not in self._down:
            self._down.add(line)
            self._up.discard(line)
            logger.error("%s cannot serve line %s", self.name, line, exc_info=error)
            reason = f"{self.name} cannot serve this line, whose messages wait: {error!r}"
            outcome.effects.messages.append(_rejection(line, reason, str(to_time(wall_clock()))))
            outcome.effects.measures.append(Measure("down", (self.service,), 1))
        return outcome

    def _postpone(self, line: str, outcome: _Outcome, queue: list[Message]) -> _Outcome:
        backlog = self._backlogs[line]
        waiting = [message for message in _singly(queue) if not _only_counts_time(message)]
        room, reason = backlog.room, f"{self.name} has too many messages waiting for this line"
        outcome.commands += backlog.adding(waiting[:room])
        for message in waiting[room:]:
            # A rejection of a rejection goes to `PLANT`, and there the chain must end.
            if line != PLANT and not isinstance(message, self.own_messages):
                outcome.effects.messages.append(self._set_aside(message, reason))
        return outcome

    def _set_aside(self, message: Message, reason: str) -> Rejected:
        known = message.line in self.runtime.lines and not isinstance(message, Rejected)
        return _rejection(message.line if known else PLANT, reason, message.model_dump_json())


def _only_counts_time(message: Message) -> bool:
    """Time in which a line is not served is our lateness, and not an operator's."""
    return (
        isinstance(message, Tick) and message.elapsed > 0 and not (message.step or message.outage)
    )


def _in_parts(message: Message, size: int = _EVENTS_BETWEEN_PAUSES) -> list[Message]:
    if not isinstance(message, Batch) or len(message.entries) <= size:
        return [message]
    starts = range(0, len(message.entries), size)
    return [message.model_copy(update={"entries": message.entries[i : i + size]}) for i in starts]


def _singly(queue: list[Message]) -> list[Message]:
    return [part for message in queue for part in _in_parts(message, size=1)]


def _rejection(line: str, reason: str, given: str) -> Rejected:
    name = sha256(f"{reason}{given}".encode()).hexdigest()[:32]
    time = to_time(wall_clock())
    return Rejected(id=name, line=line, time=time, reason=reason, input=given[:_LONGEST_KEPT])
