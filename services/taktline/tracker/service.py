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
"""A worker that has not run for so many seconds has had an outage."""
_LEAST_STEP = 1_000
"""A smaller change of the host's clock may be only the delay between two readings of it."""
_LONGEST_WAY = 2_000
"""A post that had not come when we last caught up cannot have been received long before."""


class TrackerWorker(LineWorker[Tracker]):
    service = "tracker"
    topics = (Topic.TRACKING,)
    wait = 0.25
    packs_records = True

    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self._looked = self._ran = 0.0
        self._epoch = _epoch()
        self._caught_up_at: float | None = None
        self._counted_to: dict[str, float] = {}
        """By line, the moment up to which wall time is accounted for."""
        self._away: set[str] = set()
        """The lines that have yet to be told of an outage."""
        self._inputs: dict[str, InputLog] = {}

    def build(self, line: Line, records: Records) -> Tracker:
        tracker = Tracker(line, records)
        if line.id not in self._inputs or line.id in self._down:  # a new file is no outage
            self._away.add(line.id)
        self._inputs[line.id] = InputLog(self.runtime.store, self.service, line, tracker.now)
        if numbering := self.numbering(line.id):
            tracker.handle(numbering)
            self._inputs[line.id].numbering = numbering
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
        messages[:] = [*self._interruptions(now), *(self._received(m, now) for m in messages)]
        if caught_up:
            self._caught_up_at = now
        for batch in messages:
            if isinstance(batch, Batch):
                # Wait for the rest of a split post, but not for ever: its sender may have died.
                counted_to[batch.line] = now + _STALL * batch.continues
        # By its stamps alone, a line cannot tell time that we lost from an operator's lateness.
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

    def _interruptions(self, now: float) -> list[Tick]:
        """Ticks that tell of a step of the host's clock, or of a time when we were not running."""
        step = _epoch() - self._epoch
        step = step if abs(step) > _LEAST_STEP else 0
        self._epoch += step
        if now - self._ran > _STALL:
            self._away.update(self.lines)
        away, self._away, self._ran = self._away, set(), now
        return [
            Tick(line=line, elapsed=0, wall=wall_clock(), step=step, outage=line in away)
            for line in self.lines
            if step or line in away
        ]

    def _received(self, message: Message, now: float) -> Message:
        """The time of receipt may be from another machine's clock, or from before a step."""
        if not isinstance(message, Batch):
            return message
        wall, since = wall_clock(), self._caught_up_at
        earliest = 0 if since is None else wall - int((now - since) * 1000) - _LONGEST_WAY
        received = min(max(message.received or wall, earliest), wall)
        same = received == message.received
        return message if same else message.model_copy(update={"received": received})


def _epoch() -> int:
    """The host's time less the monotonic time. It changes only when the host's clock is set."""
    return wall_clock() - int(time.monotonic() * 1000)
