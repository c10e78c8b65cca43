"""What the copies of the gateway know of one session on the MQTT broker."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from uuid import uuid4

from taktline.runtime.message_log import Unavailable
from taktline.runtime.store import Store, key

logger = logging.getLogger(__name__)

_HELD_FOR_MS = 3_000
_RENEW_EVERY = 0.5

# The deletion comes first, so that Redis allows the rest even at maxmemory.
_HOLD = """
if (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
redis.call('DEL', KEYS[1])
if ARGV[2] ~= '0' then redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) end
return 1
"""


class Session:
    def __init__(self, store: Store, broker: str, name: str) -> None:
        self._store, self.name, self._copy = store, name, uuid4().hex
        self._holder = key("mqtt", broker, name, "holder")
        self._filters = key("mqtt", broker, name, "filters")

    @asynccontextmanager
    async def held(self, on_waiting: Callable[[], None]) -> AsyncIterator[None]:
        """Copies take turns, since the broker throws out one client for another with its id."""
        if not await self._hold(_HELD_FOR_MS):
            logger.warning(
                "another gateway has the MQTT client id %s, so this one stands by; "
                "to use both, give each its own --mqtt-client-id",
                self.name,
            )
            on_waiting()
            while not await self._hold(_HELD_FOR_MS):
                await asyncio.sleep(_RENEW_EVERY)
            logger.info("this gateway now has the MQTT client id %s", self.name)
        try:
            async with asyncio.TaskGroup() as tasks:
                renewing = tasks.create_task(self._renew())
                yield
                renewing.cancel()
        finally:
            with suppress(Unavailable, TimeoutError):
                await asyncio.wait_for(self._hold(0), _RENEW_EVERY)

    async def filters(self) -> set[str]:
        """Those that the broker may hold for this session."""
        return set(map(bytes.decode, await self._store.call("SMEMBERS", self._filters)))

    async def note_filters(self, filters: Sequence[str]) -> None:
        await self._store.write([("DEL", self._filters), ("SADD", self._filters, *filters)])

    async def _renew(self) -> None:
        while await self._hold(_HELD_FOR_MS):
            await asyncio.sleep(_RENEW_EVERY)
        raise Unavailable(f"another gateway has taken the MQTT client id {self.name}")

    async def _hold(self, milliseconds: int) -> bool:
        arguments = self._holder, self._copy, milliseconds
        return bool(await self._store.call("EVAL", _HOLD, 1, *arguments))
