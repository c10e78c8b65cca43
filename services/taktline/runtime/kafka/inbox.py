"""One partition of each of a service's topics, as its worker reads them."""

import asyncio
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from taktline.runtime.kafka.reader import Reader
from taktline.runtime.message_log import Delivery, Positions

_MOST_AT_ONCE = 500
_FRESH = 0.5


class KafkaInbox:
    def __init__(self, readers: Iterable[Reader]) -> None:
        self._readers = list(readers)
        self._arrived = asyncio.Event()
        for reader in self._readers:
            reader.arrived = self._arrived
        self.upstream_current_until = math.inf

    @property
    def at_end(self) -> bool:
        """Known to be so a moment ago. A broker that has gone quiet shows nothing."""
        now = time.monotonic()
        return all(
            now - reader.at_end_at < _FRESH and reader.all_delivered for reader in self._readers
        )

    @property
    def drained(self) -> bool:
        return self.at_end and not any(reader.waiting for reader in self._readers)

    async def read(self, after: Positions, wait: float) -> Delivery:
        readers = self._readers
        for reader in readers:
            reader.consumed(after.get(reader.topic, ""))
        if not any(reader.waiting for reader in readers):
            self._arrived.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self._arrived.wait()
        records = [record for reader in readers for record in islice(reader.waiting, _MOST_AT_ONCE)]
        caught_up = (
            len(records) < _MOST_AT_ONCE
            and self.at_end
            and time.monotonic() < self.upstream_current_until
        )
        return Delivery(records, caught_up)
