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
from taktline.line.events import (
    AnyEvent,
    DelayReported,
    Heartbeat,
    ProductArrived,
    ProductEvent,
    StationDone,
    TagRead,
    TaskDone,
)
from taktline.line.model import Line
from taktline.line.units import to_instant, to_ms, to_seconds
from taktline.line.views import Board, Forecast, StationView
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.mqtt import Broker
from taktline.runtime.tls import client_context
from taktline.runtime.unanswered import why_unanswered
from taktline.simulation.buffer import BufferedPlant
from taktline.simulation.faults import Reads
from taktline.simulation.impinj import ImpinjReaders, serial_of
from taktline.simulation.orders import Order
from taktline.simulation.plant import Plant, Step
from taktline.simulation.tagged import open_plant

_APART = 10_000
_PATIENCE = 30
_PATIENCE_WITH_CLEAN_READS, _PATIENCE_WITH_DIRTY_READS = 3, 0.3
_POLL = 0.002
_GLANCE = 0.05
"""How long the terminals are taken to stay as seen, while only heartbeats are sent."""
_UNWATCHED = 0.05
"""The share of a takt for which operators who tick nothing off may work from memory."""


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
    on_worked: Callable[[list[Step]], object] | None = None,
) -> float:
    """Build `products`, or go on for ever, at `speed` times real time. Gives the stop seconds.

    Events are posted to `url`, or else published to a `broker` from which the system takes them.
    A `buffered` plant plans its sequence, and follows the board's repairs.
    """
    headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
    timeout = aiohttp.ClientTimeout(total=10)
    connector = aiohttp.TCPConnector(ssl=client_context())
    async with (
        aiohttp.ClientSession(headers=headers, timeout=timeout, connector=connector) as session,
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
        began, longest = time.monotonic(), to_ms(line.takt * _UNWATCHED)
        while not plant.finished:
            events = plant.advance()
            if not line.reports_tasks:
                due = start + to_ms((time.monotonic() - began) * speed)
                events += _catch_up(plant, events, min(due, plant.now + longest))
            await asyncio.sleep(began + to_seconds(plant.now - start) / speed - time.monotonic())
            if events:
                await (publish or system.post)(events)
                if on_sent:
                    on_sent(events)
            if reads and system.seen_lately and all(e.type == "heartbeat" for e in events):
                plant.obey(system.views)
            elif not await _obey(plant, system, events, reads):
                raise InputError(f"{url}: its terminals do not follow line {line.id}'s events")
            if buffer:
                buffer.heed(system.forecast)
            if on_worked:
                on_worked(plant.steps)
            plant.steps.clear()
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


def _catch_up(plant: Plant, events: list[AnyEvent], until: int) -> list[AnyEvent]:
    """A feed that has fallen behind its speed sends several moments at once."""
    more: list[AnyEvent] = []
    while not plant.finished:
        if any(isinstance(event, TagRead | ProductArrived | DelayReported) for event in events):
            until = plant.now  # the lists may change, so they are read before time goes on
        plant.work_on()
        if plant.next_moment > max(until, plant.now):
            break
        more += (events := plant.advance())
    return more


async def _obey(
    plant: Plant, system: "_System", events: list[AnyEvent], reads: Reads | None
) -> bool:
    """Let the operators look, once the system has taken in these events. False if it does not."""
    with_reads = _PATIENCE_WITH_CLEAN_READS if reads == Reads() else _PATIENCE_WITH_DIRTY_READS
    deadline = time.monotonic() + (with_reads if reads else _PATIENCE)
    while plant.needs_terminals():
        views, late = await system.terminals(), time.monotonic() >= deadline
        shown = all(_is_shown(event, views, plant) for event in events)
        # Where nothing is ticked off, a list that is out of date looks like any other.
        if (shown or late or plant.line.reports_tasks) and plant.obey(views):
            break
        # A missed read leaves a terminal behind for good reason, so the plant goes on.
        if late or (reads and shown):
            return bool(reads)
        await asyncio.sleep(_POLL)
    return True


def _is_shown(event: AnyEvent, views: Mapping[str, StationView], plant: Plant) -> bool:
    if not isinstance(event, ProductEvent | TagRead):
        return True
    view = views[event.station]
    if isinstance(event, TagRead | ProductArrived):
        return view.product == plant.product_at(event.station)
    if view.product != event.product:
        return True
    if isinstance(event, StationDone):
        theirs = (task for task in view.tasks if event.operator in (None, task.operator))
        return view.version != event.version or all(task.state == "done" for task in theirs)
    open_tasks = {task.id: task for task in view.tasks if task.state != "done"}
    if isinstance(event, DelayReported) and event.task in open_tasks:
        return open_tasks[event.task].delay > 0
    return not (isinstance(event, TaskDone) and event.task in open_tasks)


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
