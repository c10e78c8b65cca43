"""The routes that programs and pages read: views, their streams, and outputs."""

import asyncio
import logging
import random
from collections.abc import Callable, Mapping
from contextlib import aclosing
from functools import partial

from aiohttp import web
from pydantic_core import from_json, to_json

from taktline.formats.epcis.history import history_document
from taktline.formats.tags import Tags
from taktline.line.errors import InputError, brief, unknown
from taktline.line.fields import as_seen
from taktline.line.messages import PLANT
from taktline.line.model import Line, Operator, ReliefOperator, Station
from taktline.line.outputs import OUTPUT_TYPES
from taktline.line.plan import Value
from taktline.line.units import to_time
from taktline.line.views import TaskText
from taktline.runtime.catalog import Catalog
from taktline.runtime.export import export, read_times
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.worker import Runtime
from taktline.terminals.downloads import download
from taktline.terminals.stays import stays_of
from taktline.terminals.summary import summarise
from taktline.terminals.view_cache import ViewCache

logger = logging.getLogger(__name__)

LINE = "/lines/{line:[^/]+}"
STATION = LINE + "/stations/{station:[^/]+}"
OPERATOR = STATION + "/operators/{operator:[^/]+}"
RELIEF = LINE + "/relief/{relief:[^/]+}"
PRODUCT = LINE + "/products/{product:[^/]+}"

MOST_OUTPUTS = 10_000
USUAL_OUTPUTS = 1_000
_KEEP_ALIVE = 5
_BOARD_PAUSE = 0.2


class ListedLine(Value):
    id: str
    name: str
    stations: tuple[str, ...]


class Directory(Value):
    now: int
    """The server's wall clock, in Unix milliseconds."""
    lines: tuple[ListedLine, ...]


def line_of(request: web.Request, lines: Mapping[str, Line]) -> Line:
    name = request.match_info["line"]
    if name not in lines:
        raise web.HTTPNotFound(text=unknown("line", name, lines))
    return lines[name]


def station_of(request: web.Request, lines: Catalog) -> Station:
    # A station that a changed file drops still has its last products to finish.
    known = {s.id: s for line in lines.editions(line_of(request, lines).id) for s in line.stations}
    name = request.match_info["station"]
    if name not in known:
        raise web.HTTPNotFound(text=unknown("station", name, known))
    return known[name]


def operator_of(request: web.Request, lines: Catalog) -> Operator | None:
    """None on a route of the whole station."""
    station, name = station_of(request, lines).id, request.match_info.get("operator")
    if name is None:
        return None
    stations = (s for line in lines.editions(line_of(request, lines).id) for s in line.stations)
    known = {o.id: o for s in stations if s.id == station for o in s.operators}
    if name not in known:
        raise web.HTTPNotFound(text=f"station {brief(station)}: {unknown('operator', name, known)}")
    return known[name]


def relief_of(request: web.Request, lines: Catalog) -> ReliefOperator:
    known = {relief.id: relief for relief in line_of(request, lines).relief}
    name = request.match_info["relief"]
    if name not in known:
        raise web.HTTPNotFound(text=unknown("relief operator", name, known))
    return known[name]


class Api:
    def __init__(self, runtime: Runtime, views: ViewCache) -> None:
        self._runtime, self._views = runtime, views

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/lines", self.lines),
            web.get("/api/plant", self.plant),
            web.get("/api/rejected", self.rejected),
            web.get(f"/api{LINE}", self.board),
            web.get(f"/api{LINE}/stream", self.board_stream),
            web.get(f"/api{LINE}/outputs", self.outputs),
            web.get(f"/api{LINE}/export", self.export),
            web.get(f"/api{RELIEF}", self.relief),
            web.get(f"/api{RELIEF}/stream", self.relief_stream),
            web.get(f"/api{PRODUCT}/epcis", self.history),
            *(
                web.get(f"/api{terminal}{part}", handler)
                for terminal in (STATION, OPERATOR)
                for part, handler in (
                    ("", self.station),
                    ("/stream", self.station_stream),
                    ("/tasks", self.tasks),
                    ("/products", self.products),
                )
            ),
        ]

    async def lines(self, _: web.Request) -> web.Response:
        lines = tuple(
            ListedLine(id=line.id, name=line.name, stations=tuple(s.id for s in line.stations))
            for line in self._runtime.lines.values()
        )
        return _json(to_json(Directory(now=wall_clock(), lines=lines)))

    async def plant(self, _: web.Request) -> web.Response:
        return _json(to_json(summarise(self._runtime.lines.values(), self._views)))

    async def tasks(self, request: web.Request) -> web.Response:
        """Under a station, because a terminal's token opens nothing else."""
        lines = self._runtime.lines
        operator_of(request, lines)
        tasks = (task for line in lines.editions(line_of(request, lines).id) for task in line.tasks)
        texts = {task.id: TaskText(name=task.name, instruction=task.instruction) for task in tasks}
        return _json(to_json(texts))

    async def products(self, request: web.Request) -> web.Response:
        """By product on the line, the station that it is at or is bound for. For a scanner."""
        line, _, _ = self._terminal(request)
        views = from_json(self._views.board(line))["stations"]
        coming = [(view["next"], view["station"]) for view in reversed(views) if view["next"]]
        places = {next_["product"]: at for next_, at in coming if not next_["planned"]}
        places |= {view["product"]: view["station"] for view in views if view["product"]}
        return _json(to_json(places))

    async def station(self, request: web.Request) -> web.Response:
        return _json(self._views.station(*self._terminal(request)))

    def _terminal(self, request: web.Request) -> tuple[str, str, str | None]:
        lines = self._runtime.lines
        station, operator = station_of(request, lines), operator_of(request, lines)
        return line_of(request, lines).id, station.id, operator.id if operator else None

    async def board(self, request: web.Request) -> web.Response:
        return _json(self._views.board(line_of(request, self._runtime.lines).id))

    async def station_stream(self, request: web.Request) -> web.StreamResponse:
        line, station, operator = self._terminal(request)
        view = partial(self._views.station, line, station, operator)
        with self._views.watching(line, station) as changed:
            return await _stream(request, changed, view)

    async def board_stream(self, request: web.Request) -> web.StreamResponse:
        line = line_of(request, self._runtime.lines)
        with self._views.watching(line.id, None) as changed:
            return await _stream(request, changed, lambda: self._views.board(line.id), _BOARD_PAUSE)

    async def relief(self, request: web.Request) -> web.Response:
        lines = self._runtime.lines
        return _json(self._views.relief(line_of(request, lines).id, relief_of(request, lines).id))

    async def relief_stream(self, request: web.Request) -> web.StreamResponse:
        lines = self._runtime.lines
        line, relief = line_of(request, lines).id, relief_of(request, lines).id
        with self._views.watching(line, None) as changed:
            view = partial(self._views.relief, line, relief)
            return await _stream(request, changed, view, _BOARD_PAUSE)

    async def outputs(self, request: web.Request) -> web.Response:
        return await self._journal(request, line_of(request, self._runtime.lines).id)

    async def export(self, request: web.Request) -> web.StreamResponse:
        line, query = line_of(request, self._runtime.lines), request.query
        editions = list(self._runtime.lines.editions(line.id))
        try:
            times = read_times(query.get("since"), query.get("until"), line.timezone)
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        name = download(line.id, "export", query.get("since"), query.get("until"), kind="jsonl")
        response = web.StreamResponse(headers={"Cache-Control": "no-store"} | name)
        response.content_type = "application/jsonl"
        try:
            async for part in export(self._runtime.store, editions, times):
                await response.prepare(request)
                await response.write(part)
        except (InputError, Unavailable) as error:
            if not response.prepared:
                raise Unavailable(str(error)) from None
            logger.error("an export of line %s broke off: %s", line.id, error)
            if request.transport:  # a clean end would pass for a whole export
                request.transport.abort()
        except ConnectionError:
            pass
        return response

    async def history(self, request: web.Request) -> web.Response:
        line = line_of(request, self._runtime.lines)
        product = Tags(line).identify(as_seen(request.match_info["product"])).product
        if not (stays := await stays_of(self._runtime.store, line.id, product)):
            text = f"product {brief(product)} has left no station, or is no longer remembered"
            raise web.HTTPNotFound(text=text)
        return _json(to_json(history_document(line, product, stays, to_time(wall_clock()))))

    async def rejected(self, request: web.Request) -> web.Response:
        return await self._journal(request, PLANT)

    async def _journal(self, request: web.Request, line: str) -> web.Response:
        limit = request.query.get("limit", str(USUAL_OUTPUTS))
        after, kinds = request.query.get("after"), request.query.getall("type", OUTPUT_TYPES)
        if not (limit.isdecimal() and len(limit) < 9 and 1 <= int(limit) <= MOST_OUTPUTS):
            raise web.HTTPBadRequest(text=f"limit: should be from 1 to {MOST_OUTPUTS}")
        for kind in kinds:
            if kind not in OUTPUT_TYPES:
                raise web.HTTPBadRequest(text=f"type: {unknown('output type', kind, OUTPUT_TYPES)}")
        found: list[bytes] = []
        async with aclosing(self._runtime.store.journal(line)) as journal:
            async for text in journal:
                output = from_json(text)
                if output["id"] == after or (after is None and len(found) == int(limit)):
                    break
                if output["type"] in kinds:
                    found.append(text)
        # With `after`, the page starts right behind it, so that a poller misses nothing.
        return _json(b"[%s]" % b",".join(found[::-1][: int(limit)]))


def _json(body: bytes) -> web.Response:
    return web.Response(
        body=body, content_type="application/json", headers={"Cache-Control": "no-store"}
    )


async def _stream(
    request: web.Request, changed: asyncio.Event, view: Callable[[], bytes], pause: float = 0
) -> web.StreamResponse:
    """Only the latest view is ever sent, so a slow screen holds no queue."""
    loop, shown = asyncio.get_running_loop(), view()
    response = web.StreamResponse(headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})
    response.content_type = "text/event-stream"
    await response.prepare(request)
    timer: asyncio.TimerHandle

    def beat() -> bytes:
        # Scripts cannot see comments, so pages ask for a sign of life that they can.
        seen = "beats" in request.query
        return b'event: beat\ndata: {"now":%d}\n\n' % wall_clock() if seen else b": beat\n\n"

    def keep_alive() -> None:
        nonlocal timer
        changed.set()
        timer = loop.call_later(_KEEP_ALIVE, keep_alive)

    # Terminals that connected together must not beat together.
    timer = loop.call_later(_KEEP_ALIVE * random.uniform(0.2, 1), keep_alive)
    try:
        await response.write(b"data: %s\n\n" % shown)
        while await changed.wait():
            changed.clear()
            before, shown = shown, view()
            await response.write(beat() if shown == before else b"data: %s\n\n" % shown)
            if pause:
                await asyncio.sleep(pause)
    except (Unavailable, ConnectionError):
        pass
    finally:
        timer.cancel()
    return response
