"""The spacing monitor as a service. It looks for repairs in a thread, one line at a time."""

import asyncio
import logging
from collections.abc import Sequence

from taktline.line.logic import Effects, Records
from taktline.line.messages import Message, Reordering, Tick, Topic
from taktline.line.model import Line
from taktline.runtime.line_worker import LineWorker
from taktline.runtime.message_log import Command, Inbox
from taktline.runtime.worker import Runtime
from taktline.spacing.monitor import SpacingMonitor
from taktline.spacing.repairs import Request, search

logger = logging.getLogger(__name__)


class SpacingWorker(LineWorker[SpacingMonitor]):
    service = "spacing"
    topics = (Topic.ARRIVALS,)
    own_messages = Tick, Reordering

    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self._loaded: dict[str, Line] = {}
        self._awaiting_repair: dict[str, None] = {}
        """The lines that wait for a repair, the longest first."""
        self._repair_needed = asyncio.Event()

    def build(self, line: Line, records: Records) -> SpacingMonitor:
        monitor = SpacingMonitor(line, records)
        if numbering := self.numbering(line.id):
            monitor.handle(numbering)
        return monitor

    async def run(self, inbox: Inbox) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._repair())
            await super().run(inbox)

    def add_own(self, messages: list[Message], *, caught_up: bool) -> None:
        # A start or a changed rule must not wait for the next arrival to be looked at.
        for name, line in self.lines.items():
            if self._loaded.get(name) is not line:
                self._loaded[name] = line
                messages.insert(0, Tick(line=name, elapsed=0))

    async def also_commit(
        self, line: str, taken: Sequence[Message], effects: Effects
    ) -> list[Command]:
        # An answer that was set aside must not start the same search again at once.
        if self.logic[line].repairing and any(message.type != "rejected" for message in taken):
            self._awaiting_repair[line] = None
            self._repair_needed.set()
        return []

    async def _repair(self) -> None:
        while await self._repair_needed.wait():
            self._repair_needed.clear()
            while self._awaiting_repair:
                del self._awaiting_repair[line := next(iter(self._awaiting_repair))]
                if request := self._request(line):
                    with self.runtime.metrics.repair.time():
                        found = await asyncio.to_thread(_search, request)
                    await self.apply([found])

    def _request(self, line: str) -> Request | None:
        monitor = self.up_to_date(line)
        try:
            return monitor.request() if monitor and monitor.repairing else None
        except Exception:
            logger.exception("no repair can be sought on line %s", line)
            return None


def _search(request: Request) -> Reordering:
    try:
        return search(request)
    except Exception:
        # The warnings stand without a repair, and asking again would only fail again.
        logger.exception("the search for a repair failed on line %s", request.line)
        return Reordering(line=request.line, revision=request.revision)
