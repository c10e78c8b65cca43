"""Stores what one device reports, in order, and holds it back while the store is away."""

import asyncio
import logging
from collections import deque
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from pydantic import JsonValue
from pydantic_core import from_json, to_json

from taktline.formats.json_rows import Row
from taktline.gateway.gateway import Gateway
from taktline.gateway.intake import Intake
from taktline.gateway.payloads import sorting
from taktline.gateway.sorted_post import Sorted
from taktline.line.device import Device
from taktline.line.units import to_time
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.store import in_parts, key
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)

_MOST_WAITING = 10_000
_MOST_AT_ONCE = 100
_USUAL_BYTES = 2_000
_LONGEST_BEAT = 5


class _Report(NamedTuple):
    heard: int
    message: JsonValue
    values: Mapping[str, JsonValue]


class Link:
    def __init__(self, runtime: Runtime, gateway: Gateway, device: Device) -> None:
        self._runtime, self._gateway, self.device = runtime, gateway, device
        self._source = f"{device.protocol} {device.id}"
        self._saved = key("device", device.id, device.url, "values")
        self._waiting: deque[_Report] = deque()
        self._is_alive, self._has_news = False, asyncio.Event()
        self._said = ""
        self._dropped = 0
        self.values: dict[str, JsonValue] = {}
        """The last that a PLC reported, by node id. They outlast a restart."""

    @property
    def beat(self) -> float:
        """Seconds between heartbeats."""
        lines = (line for line in self._runtime.lines.values() if self.device in line.devices)
        return min([_LONGEST_BEAT, *(n.reader_timeout / 3 for n in lines if n.reader_timeout)])

    def alive(self) -> None:
        """Without this, the tracker raises the device's reader alarm."""
        if self._said != "connected":
            self.note("connected", logging.INFO)
        self._is_alive = True
        self._has_news.set()

    def note(self, text: str, level: int = logging.WARNING) -> None:
        """A listener is told every time, and the log once."""
        self._gateway.listeners.note(self._source, text)
        if text != self._said:
            logger.log(level, "device %s: %s", self.device.id, text)
        self._said = text

    def send(self, message: JsonValue, heard: int, values: Mapping[str, JsonValue] = {}) -> None:
        """`values` are saved once the message is. With None for a message, only they are."""
        self.values |= values
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(_Report(heard, message, values))
        else:
            if not self._dropped:
                logger.error("device %s: the store is behind, so messages are lost", self.device.id)
            self._dropped += 1
        self._has_news.set()

    async def load(self) -> None:
        flat = await self._runtime.store.call("HGETALL", self._saved)
        self.values = dict(
            zip(map(bytes.decode, flat[::2]), map(from_json, flat[1::2]), strict=True)
        )

    async def store_reports(self) -> None:
        while await self._has_news.wait():
            self._has_news.clear()
            while self._waiting or self._is_alive:
                count = min(len(self._waiting), _MOST_AT_ONCE)
                reports = [self._waiting.popleft() for _ in range(count)]
                is_alive, self._is_alive = self._is_alive, False
                while not await self._store(reports, is_alive):
                    await asyncio.sleep(0.5)
            if self._dropped:
                logger.error("device %s: %d messages were lost", self.device.id, self._dropped)
                self._dropped = 0

    async def _store(self, reports: list[_Report], is_alive: bool) -> bool:
        sort = partial(self._sort, self._gateway.intake, reports, is_alive)
        post = await sorting(_USUAL_BYTES * len(reports), sort)
        values = {node: to_json(v) for report in reports for node, v in report.values.items()}
        try:
            await self._gateway.store(post, wall_clock())
            # If this fails, the events are stored again, and a repeat tells the tracker nothing.
            if flat := [part for pair in values.items() for part in pair]:
                await self._runtime.store.write(in_parts("HSET", self._saved, flat))
        except Unavailable:
            return False
        return True

    def _sort(self, intake: Intake, reports: list[_Report], is_alive: bool) -> Sorted:
        names, source = [self.device.id], self._source
        post = intake.keep_alive(names, to_time(wall_clock()), source) if is_alive else Sorted()
        for heard, message, _ in reports:
            if message is not None:
                intake.sort([Row("", message)], names, post, self.device.protocol, heard, source)
        return post
