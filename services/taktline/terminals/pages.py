"""The plant page, the line board the operator's terminal and the relief operator's phone."""

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from taktline.line.model import Line
from taktline.runtime.access import GRANT, screen_address
from taktline.runtime.message_log import Unavailable
from taktline.runtime.worker import Runtime
from taktline.terminals import languages
from taktline.terminals.api import (
    LINE,
    OPERATOR,
    RELIEF,
    STATION,
    line_of,
    operator_of,
    relief_of,
    station_of,
)
from taktline.terminals.facts import line_facts

_HERE = Path(__file__).parent
# Not the system's table: a browser refuses a module that is served under the wrong type.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Pages:
    def __init__(self, runtime: Runtime, speeds: Mapping[str, float]) -> None:
        self._lines, self._speeds = runtime.lines, speeds
        self._files = {
            file.name: (file.read_bytes(), _TYPES[file.suffix])
            for file in sorted((_HERE / "static").iterdir())
            if file.suffix in _TYPES
        }
        self._wordings = languages.read_wordings(_HERE / "templates")
        self._revision, self._digest = -1, ""
        self._fixed = repr((self._files, self._wordings, speeds))
        self._templates = Environment(
            loader=FileSystemLoader(_HERE / "templates"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.globals.update(wordings=self._wordings, address=screen_address)

    @property
    def _edition(self) -> str:
        """An open screen reloads when this changes, so it never runs on an old line or script."""
        if self._revision != self._lines.revision:
            self._revision = self._lines.revision
            self._digest = sha256(f"{self._fixed}{dict(self._lines)}".encode()).hexdigest()
        return self._digest

    def routes(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/", self.plant),
            web.get(LINE, self.board),
            web.get(STATION, self.terminal),
            web.get(OPERATOR, self.terminal),
            web.get(RELIEF, self.relief),
            web.get("/pair", self.pair),
            web.get("/static/{name}", self.static),
        ]

    @web.middleware
    async def errors(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """A person who opens a page is told in a page what went wrong."""
        is_page = request.method == "GET" and not request.path.startswith("/api/")
        if not (is_page and "text/html" in request.headers.get("Accept", "")):
            return await handler(request)
        try:
            return await handler(request)
        except Unavailable as error:
            return self._page(request, "missing", status=503, reason=str(error))
        except web.HTTPError as error:
            return self._page(request, "missing", status=error.status, reason=error.text)

    async def plant(self, request: web.Request) -> web.Response:
        lines = list(self._lines.values())
        facts = {"lines": [self._pace(line) for line in lines]}
        return self._page(request, "plant", lines=lines, facts=facts)

    async def board(self, request: web.Request) -> web.Response:
        try:
            line = line_of(request, self._lines)
        except web.HTTPNotFound as error:
            return self._page(request, "missing", status=404, reason=error.text)
        return self._page(request, "board", line=line, facts=self._pace(line) | line_facts(line))

    async def terminal(self, request: web.Request) -> web.Response:
        try:
            line = line_of(request, self._lines)
            station, operator = station_of(request, self._lines), operator_of(request, self._lines)
        except web.HTTPNotFound as error:
            return self._page(request, "missing", status=404, reason=error.text)
        facts = self._pace(line) | line_facts(line, "instruction")
        facts |= {"station": station.id, "operator": operator and operator.id}
        return self._page(
            request, "terminal", line=line, station=station, operator=operator, facts=facts
        )

    async def relief(self, request: web.Request) -> web.Response:
        try:
            line, relief = line_of(request, self._lines), relief_of(request, self._lines)
        except web.HTTPNotFound as error:
            return self._page(request, "missing", status=404, reason=error.text)
        facts = self._pace(line) | line_facts(line, "instruction")
        facts |= {"relief": relief.id, "stations": [(s.id, s.name) for s in line.stations]}
        return self._page(request, "relief", line=line, relief=relief, facts=facts)

    async def pair(self, request: web.Request) -> web.Response:
        return self._page(request, "pair")

    async def static(self, request: web.Request) -> web.Response:
        if (file := self._files.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound(text="no such file")
        body, kind = file
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)

    def _pace(self, line: Line) -> dict[str, object]:
        """What it takes to tell when a line should have spoken."""
        return {
            "line": line.id,
            "reports": line.reports,
            "disorder": line.reading.disorder or 0,
            "speed": self._speeds.get(line.id, 1),
        }

    def _page(
        self, request: web.Request, name: str, status: int = 200, **values: object
    ) -> web.Response:
        words = self._wordings[languages.choose(request, self._wordings)]
        grant = request.get(GRANT)
        values |= {"grant": grant, "watching": grant is not None and grant.role == "viewer"}
        response = web.Response(
            text=self._templates.get_template(f"{name}.html").render(
                page=name,
                status=status,
                path=request.rel_url.raw_path,
                edition=self._edition,
                words=words,
                **values,
            ),
            status=status,
            content_type="text/html",
            headers=_HEADERS | {"Taktline-Edition": self._edition},
        )
        languages.remember(request, response, self._wordings)
        return response
