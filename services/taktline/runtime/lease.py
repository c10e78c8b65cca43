"""Lets one copy of a service do a job, and another take it over when that copy dies."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from uuid import uuid4

from taktline.runtime.message_log import Unavailable
from taktline.runtime.store import Store

_HELD_FOR_MS = 3_000
_RENEW_EVERY = 0.5

# The deletion comes first, so that Redis allows the rest even at maxmemory.
_HOLD = """
if (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
redis.call('DEL', KEYS[1])
if ARGV[2] ~= '0' then redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) end
return 1
"""


class Lease:
    def __init__(self, store: Store, name: str, job: str, *, outlasts_store: bool = False) -> None:
        """`name` is its key. With `outlasts_store`, the job goes on while Redis does not answer."""
        self._store, self._name, self._job, self._copy = store, name, job, uuid4().hex
        self._outlasts_store = outlasts_store

    @asynccontextmanager
    async def held(self, on_waiting: Callable[[], None] = lambda: None) -> AsyncIterator[None]:
        if not await self._hold(_HELD_FOR_MS):
            on_waiting()
            while not await self._hold(_HELD_FOR_MS):
                await asyncio.sleep(_RENEW_EVERY)
        try:
            async with asyncio.TaskGroup() as tasks:
                renewing = tasks.create_task(self._renew())
                yield
                renewing.cancel()
        finally:
            with suppress(Unavailable, TimeoutError):
                await asyncio.wait_for(self._hold(0), _RENEW_EVERY)

    async def _renew(self) -> None:
        held = True
        while held:
            await asyncio.sleep(_RENEW_EVERY)
            try:
                held = await self._hold(_HELD_FOR_MS)
            except Unavailable:
                if not self._outlasts_store:
                    raise
        raise Unavailable(f"another copy has taken {self._job}")

    async def _hold(self, milliseconds: int) -> bool:
        return bool(await self._store.call("EVAL", _HOLD, 1, self._name, self._copy, milliseconds))
