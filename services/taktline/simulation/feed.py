"""A simulated plant wired to a running system, through the routes that a real one would use."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import replace
from itertools import count, islice
from typing import Any
from urllib.parse import quote

import aiohttp
from pydantic_core import from_json, to_json
from yarl import URL

from taktline.line.errors import InputError
from taktline.line.events import AnyEvent, Heartbeat, ProductArrived, TagRead, TaskDone
from taktline.line.model import Line
from taktline.line.units import to_instant, to_seconds
from taktline.line.views import Board, Forecast, StationView
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.mqtt import Broker
from taktline.runtime.unanswered import why_unanswered
from taktline.simulation.buffer import BufferedPlant
from taktline.simulation.faults import Reads
from taktline.simulation.impinj import ImpinjReaders, serial_of
from taktline.simulation.orders import Order
from taktline.simulation.plant import Plant
from taktline.simulation.tagged import open_plant

_APART = 10_000
_PATIENCE = 30
_PATIENCE_WITH_READS = 0.3
_GLANCE = 0.05
"""How long the terminals are taken to stay as seen, while only heartbeats are sent."""


async def feed(
    line: Line,
    url: str,
    draw: Callable[[int], Order],
    *,
    products: int | None,
    speed: float,
    token: str | None = None,
    reads: Reads | None = None,
    seed: int = 1,
    buffered: bool = False,
    impinj: ImpinjReaders | None = None,
    broker: Broker | None = None,
    on_sent: Callable[[list[AnyEvent]], object] | None = None,
) -> float:
    """Build `products`, or go on for ever, at `speed` times real time. Gives the stop seconds.

    Events are posted to `url`, or else published to a `broker` from which the system takes them.
    A `buffered` plant plans its sequence, and follows the board's repairs.
    """
    headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
    timeout = aiohttp.ClientTimeout(total=10)
    async with (
        aiohttp.ClientSession(headers=headers, timeout=timeout) as session,
        _publishing(broker, impinj) as publish,
    ):
        system = _System(session, url, line, impinj)
        board = await system.board()
        # Carry on from any earlier run: after its last event, and with products of our own.
        times = [to_instant(view.time) for view in board.stations if view.time]
        if speed != 1 and (line.clock == "host" or board.status.clock == "host"):
            raise InputError(
                f"--speed: line {line.id} runs on its host's clock, so it can be fed only at "
                "speed 1; set `clock: events` in its line file"
            )
        # Stamps that agree with the host for long would put the line on the host's clock.
        present = wall_clock() + _APART * ((speed > 1) - (speed < 1))
        start = max([present, *(instant + 1000 for instant in times)])
        run = f"{start // 1000:x}"
        suffix = f"-{run}" if times else ""
        drawn = map(draw, islice(count(1), products))
        orders = (replace(order, product=order.product + suffix) for order in drawn)
        buffer = BufferedPlant(line, orders, start, run, seed) if buffered else None
        plant = buffer or open_plant(line, orders, start, run, reads, seed)
        began = time.monotonic()
        while not plant.finished:
            events = plant.advance()
            await asyncio.sleep(began + to_seconds(plant.now - start) / speed - time.monotonic())
            if events:
                await (publish or system.post)(events)
                if on_sent:
                    on_sent(events)
            if reads and system.seen_lately and all(e.type == "heartbeat" for e in events):
                plant.obey(system.views)
            elif reads:
                # A missed read leaves a terminal behind for good reason, so the plant goes on.
                await _obey_once_shown(plant, system, events)
            elif not await _obey(plant, system, _PATIENCE):
                raise InputError(f"{url}: its terminals do not follow line {line.id}'s events")
            if buffer:
                buffer.heed(system.forecast)
            plant.work_log.clear()
        return to_seconds(plant.stopped)


@asynccontextmanager
async def _publishing(
    broker: Broker | None, impinj: ImpinjReaders | None
) -> AsyncIterator[Callable[[list[AnyEvent]], Awaitable[None]] | None]:
    if broker is None:
        yield None
        return

    async def publish(events: list[AnyEvent]) -> None:
        for event in events:
            reader = event.reader if isinstance(event, TagRead | Heartbeat) else None
            topic = broker.topic("readers", reader) if reader else broker.topic("events")
            await connection.publish(topic, as_sent(event, impinj), qos=1)

    try:
        async with broker.connect() as connection:
            yield publish
    except Unavailable as error:
        raise InputError(f"--mqtt: {error}") from None


def as_sent(event: AnyEvent, impinj: ImpinjReaders | None) -> bytes:
    return to_json(impinj.message(event) if impinj else event, exclude_none=True)


async def _obey(plant: Plant, system: "_System", patience: float) -> bool:
    deadline = time.monotonic() + patience
    while plant.needs_terminals() and not plant.obey(await system.terminals()):
        if time.monotonic() >= deadline:
            return False
        await asyncio.sleep(0.002)
    return True


async def _obey_once_shown(plant: Plant, system: "_System", events: list[AnyEvent]) -> None:
    deadline = time.monotonic() + _PATIENCE_WITH_READS
    while plant.needs_terminals() and not plant.obey(views := await system.terminals()):
        if all(_is_shown(event, views) for event in events) or time.monotonic() >= deadline:
            return
        await asyncio.sleep(0.002)


def _is_shown(event: AnyEvent, views: Mapping[str, StationView]) -> bool:
    if isinstance(event, TaskDone):
        view = views[event.station]
        open_tasks = (task.id for task in view.tasks if task.state != "done")
        return view.product != event.product or event.task not in open_tasks
    if isinstance(event, TagRead | ProductArrived):
        return views[event.station].product == event.product
    return True


def _by_serial(view: StationView) -> StationView:
    return view.model_copy(update={"product": view.product and serial_of(view.product)})


class _System:
    def __init__(
        self, session: aiohttp.ClientSession, url: str, line: Line, impinj: ImpinjReaders | None
    ) -> None:
        self._session, self._url, self._line = session, url.rstrip("/"), line
        self._impinj = impinj
        self._reached = False
        self.views: Mapping[str, StationView] = {}
        self.forecast: Forecast | None = None
        self._seen = 0.0

    async def board(self) -> Board:
        return Board.model_validate(await self._call(f"/api/lines/{quote(self._line.id, safe='')}"))

    async def terminals(self) -> Mapping[str, StationView]:
        board = await self.board()
        views, self.forecast = board.stations, board.forecast
        self.views = {view.station: _by_serial(view) if self._impinj else view for view in views}
        self._seen = time.monotonic()
        return self.views

    @property
    def seen_lately(self) -> bool:
        return bool(self.views) and time.monotonic() - self._seen < _GLANCE

    async def post(self, events: list[AnyEvent]) -> None:
        body = b"\n".join(as_sent(event, self._impinj) for event in events)
        receipt = await self._call("/events", body)
        if receipt["rejected"]:
            raise InputError(f"{self._url} refused an event: {receipt['rejected'][0]['reason']}")

    async def _call(self, route: str, body: bytes | None = None) -> Any:
        """Like a real sender, it waits out an outage. Its events have ids, so repeats are safe."""
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                address = URL(self._url + route, encoded=True)
                async with self._session.request(
                    "POST" if body else "GET", address, data=body
                ) as reply:
                    answer = from_json(await reply.read())
                if "error" not in answer:
                    self._reached = True
                    return answer
                trouble, lasting = answer["error"], reply.status != 503
            except (aiohttp.ClientError, TimeoutError, ValueError) as error:
                trouble, lasting = why_unanswered(error), not self._reached
            if lasting or time.monotonic() > deadline:
                raise InputError(f"{self._url}: {trouble}")
            await asyncio.sleep(0.2)
