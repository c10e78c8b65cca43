"""The routes that read a line's history: its report, its findings and the board's flag."""

import asyncio
from collections.abc import Callable
from datetime import date
from time import monotonic
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from aiohttp import web
from pydantic_core import to_json

from taktline.history.days import read_range
from taktline.history.figures import Report
from taktline.history.findings import find
from taktline.history.page import POLICY, as_page
from taktline.history.report import compile_report
from taktline.history.tables import TABLES, as_csv
from taktline.line.errors import InputError, unknown
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.runtime.worker import Runtime
from taktline.terminals.api import LINE, line_of
from taktline.terminals.downloads import download
from taktline.terminals.recording import HISTORY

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
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._lock = asyncio.Lock()
        self._baselines: dict[str, _CachedBaseline] = {}

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{LINE}/report", self.page),
            web.get(f"/api{LINE}/report", self.figures),
            web.get(f"/api{LINE}/report/{{table}}.csv", self.table),
            web.get(f"/api{LINE}/findings", self.findings),
            web.get(f"/api{LINE}/baseline", self.baseline),
        ]

    async def page(self, request: web.Request) -> web.Response:
        board = f"/lines/{quote(request.match_info['line'], safe='')}"
        return await self._report(request, "text/html", lambda r: as_page(r, board).encode())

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


def _response(body: bytes, kind: str) -> web.Response:
    return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)
