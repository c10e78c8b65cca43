"""What the copies of the gateway know of one session on the MQTT broker."""

import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager

from taktline.runtime.lease import Lease
from taktline.runtime.store import Store, key

logger = logging.getLogger(__name__)


class Session:
    def __init__(self, store: Store, broker: str, name: str) -> None:
        self._store, self.name = store, name
        holder = key("mqtt", broker, name, "holder")
        self._lease = Lease(store, holder, f"the MQTT client id {name}")
        self._filters = key("mqtt", broker, name, "filters")

    @asynccontextmanager
    async def held(self, on_waiting: Callable[[], None]) -> AsyncIterator[None]:
        """Copies take turns, since the broker throws out one client for another with its id."""
        waited = False

        def stand_by() -> None:
            nonlocal waited
            waited = True
            logger.warning(
                "another gateway has the MQTT client id %s, so this one stands by; "
                "to use both, give each its own --mqtt-client-id",
                self.name,
            )
            on_waiting()

        async with self._lease.held(stand_by):
            if waited:
                logger.info("this gateway now has the MQTT client id %s", self.name)
            yield

    async def filters(self) -> set[str]:
        """Those that the broker may hold for this session."""
        return set(map(bytes.decode, await self._store.call("SMEMBERS", self._filters)))

    async def note_filters(self, filters: Sequence[str]) -> None:
        await self._store.write([("DEL", self._filters), ("SADD", self._filters, *filters)])
