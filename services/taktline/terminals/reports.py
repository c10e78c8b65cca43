"""The routes that read a line's history: its report, its findings and the board's figures."""

import asyncio
from collections.abc import Callable
from datetime import UTC, date, datetime
from time import monotonic
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from aiohttp import web
from pydantic_core import to_json

from taktline.history.days import read_range
from taktline.history.figures import Report, Today
from taktline.history.findings import find
from taktline.history.language import LANGUAGES
from taktline.history.lost_time import today
from taktline.history.page import POLICY, as_page
from taktline.history.report import compile_report
from taktline.history.tables import TABLES, as_csv
from taktline.line.errors import InputError, brief, unknown
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.line.views import LineView
from taktline.runtime.worker import Runtime
from taktline.terminals import languages
from taktline.terminals.api import LINE, line_of
from taktline.terminals.downloads import download
from taktline.terminals.recording import HISTORY
from taktline.terminals.view_cache import ViewCache

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}
_BASELINE_LIFE = 120
_Digest = TypeVar("_Digest")


class _CachedBaseline(NamedTuple):
    line: Line
    made: float
    body: bytes


class Reports:
    def __init__(self, runtime: Runtime, views: ViewCache) -> None:
        self._runtime, self._views = runtime, views
        self._lock = asyncio.Lock()
        self._baselines: dict[str, _CachedBaseline] = {}

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{LINE}/report", self.page),
            web.get(f"/api{LINE}/report", self.figures),
            web.get(f"/api{LINE}/report/{{table}}.csv", self.table),
            web.get(f"/api{LINE}/findings", self.findings),
            web.get(f"/api{LINE}/baseline", self.baseline),
            web.get(f"/api{LINE}/today", self.today),
        ]

    async def page(self, request: web.Request) -> web.Response:
        board = f"/lines/{quote(request.match_info['line'], safe='')}"
        language = languages.choose(request, LANGUAGES)
        response = await self._report(
            request, "text/html", lambda report: as_page(report, board, language).encode()
        )
        languages.remember(request, response, LANGUAGES)
        return response

    async def figures(self, request: web.Request) -> web.Response:
        return await self._report(request, "application/json", to_json)

    async def table(self, request: web.Request) -> web.Response:
        table = request.match_info["table"]
        if table not in TABLES:
            raise web.HTTPNotFound(text=unknown("table", table, TABLES))
        name: dict[str, str] = {}

        def write(report: Report) -> bytes:
            name.update(download(report.line, table, report.since, report.until, kind="csv"))
            return as_csv(report, table=table, semicolons="semicolons" in request.query)

        response = await self._report(request, "text/csv", write)
        response.headers.update(name)
        return response

    async def findings(self, request: web.Request) -> web.Response:
        return await self._reply(request, "application/json", to_json, find)

    async def today(self, request: web.Request) -> web.Response:
        def digest(line: Line, records: Records, *_: date) -> Today:
            return today(line, records, _moment(request.query.get("at")), stop)

        status = self._views.status(line_of(request, self._runtime.lines).id)
        stop = LineView.model_validate_json(status).stop
        return await self._reply(request, "application/json", to_json, digest)

    async def baseline(self, request: web.Request) -> web.Response:
        """However many boards ask, the history is read only now and then, or for a changed file."""
        line = line_of(request, self._runtime.lines)
        if not self._is_cached(line):
            async with self._lock:
                if not self._is_cached(line):
                    records = await self._runtime.store.records(HISTORY, line.id)
                    findings = await asyncio.to_thread(find, line, records)
                    self._baselines[line.id] = _CachedBaseline(
                        line, monotonic(), to_json(findings.baseline())
                    )
        return _response(self._baselines[line.id].body, "application/json")

    def _is_cached(self, line: Line) -> bool:
        cached = self._baselines.get(line.id)
        return (
            cached is not None
            and cached.line is line
            and monotonic() < cached.made + _BASELINE_LIFE
        )

    async def _report(
        self, request: web.Request, kind: str, write: Callable[[Report], bytes]
    ) -> web.Response:
        return await self._reply(request, kind, write, compile_report)

    async def _reply(
        self,
        request: web.Request,
        kind: str,
        write: Callable[[_Digest], bytes],
        digest: Callable[[Line, Records, date, date], _Digest],
    ) -> web.Response:
        line = line_of(request, self._runtime.lines)
        try:
            days = read_range(request.query.get("since"), request.query.get("until"))
            # One at a time and off the event loop: the live line comes first.
            async with self._lock:
                records = await self._runtime.store.records(HISTORY, line.id)
                body = await asyncio.to_thread(lambda: write(digest(line, records, *days)))
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        return _response(body, kind)


def _moment(text: str | None) -> datetime:
    try:
        moment = datetime.fromisoformat(text) if text else datetime.now(UTC)
        if moment.tzinfo and 1970 < moment.year < 9000:
            return moment
    except ValueError:
        pass
    raise InputError(f"at: should be a time such as 2026-03-02T06:00:00Z, got {brief(text)}")


def _response(body: bytes, kind: str) -> web.Response:
    return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)
