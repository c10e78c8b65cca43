"""What every way in shares: the intake for the lines as they stand, and storing what it sorted."""

import logging
from uuid import uuid4

from taktline.gateway.intake import Intake
from taktline.gateway.listeners import Listeners
from taktline.gateway.sorted_post import Sorted
from taktline.line.errors import brief
from taktline.line.messages import PLANT, Batch, Message, Refusal
from taktline.line.outputs import Rejected
from taktline.line.units import to_time
from taktline.runtime.message_log import TooLarge, Unavailable
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)

_MOST_READERS_LOGGED = 100


class Gateway:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._revision, self._intake = -1, Intake(())
        self._logged_readers: set[str] = set()
        self.listeners = Listeners(runtime.store)

    @property
    def intake(self) -> Intake:
        lines = self._runtime.lines
        if self._revision != lines.revision:
            self._revision, self._intake = lines.revision, Intake(lines.editions())
        return self._intake

    async def store(self, post: Sorted, received: int) -> str | None:
        """Return once the post is durable, or raise `Unavailable`. Say if part was too large."""
        too_large = None
        if messages := messages_of(post, received):
            if self._runtime.store.is_full:
                raise Unavailable("Redis is near its maxmemory")
            try:
                await self._runtime.log.append(messages)
            except TooLarge as error:
                too_large = f"{error}. It was rejected, and the rest of the post was stored"
        self.count(post)
        return too_large

    def count(self, post: Sorted) -> None:
        """What the tracker will never see, and so cannot count."""
        self.listeners.show(post)
        metrics = self._runtime.metrics
        if unrouted := post.entries.get(PLANT):
            metrics.events.labels(PLANT, "rejected").inc(len(unrouted))
        for reason, line, reader in post.ignored:
            metrics.ignored.labels(line, reason).inc()
            logged = self._logged_readers
            if reader and reader not in logged and len(logged) < _MOST_READERS_LOGGED:
                logged.add(reader)
                logger.info("ignoring %s, which is in no line's `readers`", brief(reader))


def messages_of(post: Sorted, received: int) -> list[Message]:
    messages: list[Message] = [
        Batch(line=line, received=received, entries=tuple(entries))
        for line, entries in post.entries.items()
        if line != PLANT
    ]
    messages += (
        Rejected(id=uuid4().hex, line=PLANT, time=to_time(received), reason=r.reason, input=r.input)
        for r in post.entries.get(PLANT, ())
        if isinstance(r, Refusal)
    )
    return messages
