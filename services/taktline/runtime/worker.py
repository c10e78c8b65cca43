"""Runs one service on one partition of the log, and commits what it does."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from taktline.line.logic import Effects
from taktline.line.messages import Topic
from taktline.runtime.catalog import Catalog
from taktline.runtime.health import Health
from taktline.runtime.losses import with_losses
from taktline.runtime.message_log import (
    Command,
    Delivery,
    Inbox,
    Log,
    Record,
    Unavailable,
    wall_clock,
)
from taktline.runtime.metrics import Metrics
from taktline.runtime.store import Cursor, Store, saving

_SENDERS_KEPT = 100


@dataclass(frozen=True)
class Runtime:
    """What the services of one process share."""

    lines: Catalog
    store: Store
    log: Log
    metrics: Metrics
    health: Health


class Worker:
    """After any failure a worker is thrown away, and a new one starts from what was committed."""

    service: ClassVar[str]
    topics: ClassVar[Sequence[Topic]]
    wait: ClassVar[float] = 1.0
    """The longest that `handle` goes uncalled, in seconds."""
    packs_records: ClassVar[bool] = False
    """Whether its records are worth compressing. Either kind can always be read."""

    def __init__(self, runtime: Runtime, partition: int) -> None:
        self.runtime, self.partition = runtime, partition
        self.name = runtime.log.worker_name(self.service, partition)
        self.turn = asyncio.Lock()
        """Held from deciding to committing."""
        self._cursor = Cursor()
        self._serials: dict[str, int] = {}
        self._posts_were_refused = False
        self.first_number = 0
        """The least number for an output's id, or 0 on a new plant."""

    @classmethod
    async def serve(cls, runtime: Runtime) -> None:
        async def work(partition: int, inbox: Inbox) -> None:
            name = runtime.log.worker_name(cls.service, partition)
            try:
                await runtime.health.keep_running(name, lambda: cls(runtime, partition).run(inbox))
            finally:
                runtime.metrics.release(cls.service, partition)

        await runtime.log.serve(cls.service, cls.topics, work)

    async def load(self) -> None:
        """Take up the lines as they stand: at the start, and whenever a line file has changed."""
        raise NotImplementedError

    async def handle(self, delivery: Delivery, fresh: list[Record]) -> None:
        """Decide on the `fresh` records, and `commit` the whole delivery as consumed."""
        raise NotImplementedError

    def announcements(self, effects: Mapping[str, Effects]) -> list[Command]:
        """The commands that tell other processes of a commit."""
        return []

    async def run(self, inbox: Inbox) -> None:
        runtime = self.runtime
        # The cursor is read first: if anyone commits while we load, our first commit is fenced.
        self._cursor = await runtime.store.cursor(self.name)
        self._serials = dict(self._cursor.serials)
        # A restored backup looks like any other state, but its counters lack the outputs that came
        # after it. No run gives more than one output a microsecond, so the clock is past them all.
        if self._cursor.revision or not runtime.store.is_new_to(self.name):
            self.first_number = wall_clock() * 1000
        lag = runtime.metrics.lag.labels(self.service, self.partition)
        loaded, delivery = None, Delivery([], caught_up=False)
        while True:
            if loaded != runtime.lines.revision:
                loaded = runtime.lines.revision
                async with self.turn:
                    await self.load()
                runtime.health.report(self.name, None)
            fresh = [r for r in delivery.records if not r.gap and self._is_fresh(r)]
            await self.handle(delivery, fresh)
            delivery = await inbox.read(self._cursor.positions, self.wait)
            if records := delivery.records:
                lag.set(max(0, wall_clock() - records[0].written) / 1000)
            elif delivery.caught_up:
                lag.set(0)
            if Topic.TRACKING in self.topics:
                delivery = self._allowing_for_refused_posts(delivery)

    def _allowing_for_refused_posts(self, delivery: Delivery) -> Delivery:
        """While the store is full, senders hold their events, so silence is nobody's lateness."""
        if self.runtime.store.is_full:
            self._posts_were_refused = True
            return delivery._replace(caught_up=False)
        if self._posts_were_refused:  # a new worker tells its lines of an outage
            raise Unavailable("posts were refused for a while, so it starts again")
        return delivery

    async def commit(
        self,
        effects: Mapping[str, Effects],
        consumed: Sequence[Record],
        also: Sequence[Command] = (),
    ) -> None:
        # 1. The effects exist only in memory so far, so a crash before step 2 changes nothing.
        effects = with_losses(effects, consumed, self.service)
        positions: dict[str, str] = {record.topic: record.position for record in consumed}
        sent = [message for made in effects.values() for message in made.messages]
        commands: list[Command] = []
        for line, made in effects.items():
            commands += saving(self.service, line, made, packed=self.packs_records)
        commands += also
        if not (commands or sent or positions):
            self._count(effects)
            return

        # 2. Commit the state, the messages and the position as one. Apart, a crash would lose an
        #    output or repeat one. The revision shuts out a former owner that wakes late.
        cursor = Cursor(
            revision=self._cursor.revision + 1,
            positions=self._cursor.positions | positions,
            # Only with their positions: a solver may commit while a delivery waits for its turn.
            serials=dict(self._serials) if consumed else self._cursor.serials,
        )
        commands += self.runtime.log.stage(self.name, sent, positions)
        await self.runtime.store.commit(self.name, cursor, commands + self.announcements(effects))
        self._cursor = cursor

        # 3. Count. Any earlier, and work that is done again would be counted again.
        self._count(effects)

    def _count(self, effects: Mapping[str, Effects]) -> None:
        for line, made in effects.items():
            self.runtime.metrics.observe(line, made, owner=(self.service, self.partition))

    def _is_fresh(self, record: Record) -> bool:
        """A sender that was unsure of a send repeats it, in order and with the same serials."""
        if not record.sender:
            return True
        sender = f"{record.topic} {record.sender}"
        last = self._serials.pop(sender, -1)
        self._serials[sender] = max(last, record.serial)
        if len(self._serials) > _SENDERS_KEPT:
            del self._serials[next(iter(self._serials))]
        return record.serial > last
