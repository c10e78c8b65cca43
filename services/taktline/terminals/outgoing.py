"""Hands each line's outputs to another system, in order, from a position saved in the store."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from itertools import count

from taktline.line.messages import PLANT
from taktline.runtime.lease import Lease
from taktline.runtime.store import JOURNAL_LENGTH, key
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)

Deliver = Callable[[str, bytes], Awaitable[None]]
"""It is given a line's id and an output, and returns once the other system has that output."""

_LOOK_EVERY = 0.1
_LOOKS_BETWEEN_COUNTS = 20
_PAGE = 100

# For each line: how many outputs wait, whether its position was found, and the oldest that wait.
_WAITING = """
local found = {}
for i = 2, #KEYS do
    local last = redis.call('HGET', KEYS[1], ARGV[i]) or ''
    local place = last ~= '' and redis.call('LPOS', KEYS[i], last)
    local waiting, page = place or redis.call('LLEN', KEYS[i]), {}
    if waiting > 0 then
        page = redis.call('LRANGE', KEYS[i], math.max(0, waiting - ARGV[1]), waiting - 1)
    end
    found[i - 1] = {waiting, place and 1 or 0, page}
end
return found
"""


class Outgoing:
    def __init__(self, runtime: Runtime, receiver: str, record: str) -> None:
        """`record` names the key that holds, by line, the last output that was delivered."""
        self._runtime, self._receiver, self._positions = runtime, receiver, key(record)
        self._lease = Lease(runtime.store, key(record, "holder"), f"the outputs for {receiver}")

    @property
    def _lines(self) -> list[str]:
        return [*self._runtime.lines, PLANT]

    async def begin(self) -> None:
        """Outputs from before a receiver's first start are no news to it."""
        store = self._runtime.store
        lasts = {line: await store.call("LINDEX", key("journal", line), 0) for line in self._lines}
        await store.write(("HSETNX", self._positions, n, last or b"") for n, last in lasts.items())

    async def follow(self, deliver: Deliver) -> None:
        """A line whose delivery is slow holds up no other."""
        busy: set[str] = set()
        gauge = self._runtime.metrics.outputs_waiting

        async def send(line: str, page: list[bytes]) -> None:
            for output in reversed(page):
                await deliver(line, output)
                await self._runtime.store.write([("HSET", self._positions, line, output)])
            busy.remove(line)

        try:
            async with self._lease.held(), asyncio.TaskGroup() as tasks:
                for look in count():
                    free = [line for line in self._lines if line not in busy]
                    # Counting a long backlog takes Redis a while, so that is done less often.
                    lines = free if look % _LOOKS_BETWEEN_COUNTS else self._lines
                    for line, (waiting, found, page) in await self._waiting(lines):
                        gauge.labels(line, self._receiver).set(waiting)
                        if page and line in free:
                            if not found and waiting >= JOURNAL_LENGTH:
                                self._note_loss(line)
                            busy.add(line)
                            tasks.create_task(send(line, page))
                    await asyncio.sleep(_LOOK_EVERY)
        finally:
            for line in self._lines:  # the copy that takes over counts them from now on
                gauge.labels(line, self._receiver).set(0)

    async def _waiting(self, lines: list[str]) -> list[tuple[str, tuple[int, int, list[bytes]]]]:
        keys = self._positions, *(key("journal", line) for line in lines)
        found = await self._runtime.store.call("EVAL", _WAITING, len(keys), *keys, _PAGE, *lines)
        return list(zip(lines, found, strict=True))

    def _note_loss(self, line: str) -> None:
        logger.error(
            "%s: over %d outputs of line %s were waiting, so the oldest will never be sent",
            self._receiver,
            JOURNAL_LENGTH,
            line,
        )
