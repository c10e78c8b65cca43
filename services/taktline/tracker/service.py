"""The tracker as a service. It adds the ticks, and keeps a log of what the tracker handles."""

import time
from collections.abc import Sequence

from taktline.line.logic import Effects, Records
from taktline.line.messages import Batch, Message, Tick, Topic
from taktline.line.model import Line
from taktline.runtime.input_log import InputLog
from taktline.runtime.line_worker import LineWorker
from taktline.runtime.message_log import Command, wall_clock
from taktline.runtime.worker import Runtime
from taktline.tracker.tracker import Tracker

_STALL = 2.0


class TrackerWorker(LineWorker[Tracker]):
    service = "tracker"
    topics = (Topic.TRACKING,)
    wait = 0.25

    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self._looked = 0.0
        self._counted_to: dict[str, float] = {}
        """By line, the moment up to which wall time is accounted for."""
        self._inputs: dict[str, InputLog] = {}

    def build(self, line: Line, records: Records) -> Tracker:
        tracker = Tracker(line, records)
        self._inputs[line.id] = InputLog(self.runtime.store, self.service, line, tracker.now)
        return tracker

    def take(self, line: str, message: Message) -> None:
        tracker = self.logic[line]
        due = tracker.next_look() if isinstance(message, Tick) else 0
        tracker.handle(message)
        self._inputs[line].add(message, tracker.now, due=due <= tracker.now)

    async def also_commit(
        self, line: str, taken: Sequence[Message], effects: Effects
    ) -> list[Command]:
        return await self._inputs[line].commands(effects)

    def add_own(self, messages: list[Message], *, caught_up: bool) -> None:
        now, counted_to = time.monotonic(), self._counted_to
        for batch in messages:
            if isinstance(batch, Batch):
                # Wait for the rest of a split post, but not for ever: its sender may have died.
                counted_to[batch.line] = now + _STALL * batch.continues
        # Time spent behind the log, frozen or restarting is our lateness, not an operator's.
        if not caught_up or now - self._looked > _STALL:
            self._looked = now
            counted_to.update({line: max(now, counted_to.get(line, 0)) for line in self.lines})
        elif now - self._looked >= self.wait / 2:
            self._looked, wall = now, wall_clock()
            for line in self.lines:
                since = counted_to.setdefault(line, now)
                if now - since >= self.wait:
                    elapsed = int(now * 1000) - int(since * 1000)
                    messages.append(Tick(line=line, elapsed=elapsed, wall=wall))
                    counted_to[line] = now
