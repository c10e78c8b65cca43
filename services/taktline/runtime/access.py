"""Keeps out who does not belong: other sites always, and strangers once there are tokens."""

import asyncio
from base64 import b64decode
from collections.abc import Iterable
from ipaddress import ip_address
from urllib.parse import quote

from aiohttp import web
from aiohttp.typedefs import Handler

from taktline.runtime.store import Store, key
from taktline.runtime.tokens import Grant, digest, new_secret

GRANT = web.RequestKey("grant", Grant)
"""Whose request this is. Absent where no tokens are in use."""

_COOKIE = "taktline"
_COOKIE_LIFE = 400 * 86_400  # the most that browsers allow; each page load renews it
_VISITOR = "taktline-visitor"
"""The cookie of someone who signs in at a paired terminal. It lies over the terminal's own."""
_VISIT = 600
_OPEN = ("/healthz", "/readyz", "/pair", "/static/{name}")


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def screen_address(
    line: str, station: str | None = None, operator: str | None = None, relief: str | None = None
) -> str:
    """Of a line's board, a station's terminal, an operator's, or a relief operator's phone."""
    parts = {"lines": line, "stations": station, "operators": operator, "relief": relief}
    return "".join(f"/{kind}/{quote(name, safe='')}" for kind, name in parts.items() if name)


class Access:
    def __init__(self, store: Store, grants: Iterable[Grant] | None) -> None:
        self._store = store
        self._grants: dict[str, Grant] | None = None
        self._devices: dict[str, str] = {}
        self._requests: dict[asyncio.Transport, str] = {}
        if grants is not None:
            self.replace(grants)

    def replace(self, grants: Iterable[Grant]) -> None:
        self._grants = {grant.sha256: grant for grant in grants}
        for transport, token in list(self._requests.items()):
            if token not in self._grants:
                transport.abort()  # a stream would otherwise outlive its token

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/pair", self._pair), web.delete("/pair", self._sign_out)]

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._refuse_other_sites(request)
        if self._grants is None or _route(request) in _OPEN:
            return await handler(request)
        grant = await self._visitor(request) or await self._identify(_presented(request))
        if grant is None:
            if request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
                raise web.HTTPSeeOther("/pair")
            raise web.HTTPUnauthorized(
                text="a valid token is needed", headers={"WWW-Authenticate": "Bearer"}
            )
        if not _may(grant, request):
            if request.path == "/" and grant.role == "terminal":
                raise web.HTTPSeeOther(_home(grant))
            raise web.HTTPForbidden(text=f"a {grant.role} token does not allow this")
        request[GRANT] = grant
        transport = request.transport
        if transport:
            self._requests[transport] = grant.sha256
        try:
            response = await handler(request)
        finally:
            if transport:
                self._requests.pop(transport, None)
        if response.content_type == "text/html" and _COOKIE in request.cookies:
            _remember(request, response, request.cookies[_COOKIE])
        return response

    def _refuse_other_sites(self, request: web.Request) -> None:
        """A page from another site can make a browser call us, even under a name of its own."""
        name = (
            request.host.rpartition(":")[0]
            if request.host[-1:] != "]" and ":" in request.host
            else request.host
        )
        if self._grants is None and not is_loopback(name.strip("[]")):
            raise web.HTTPForbidden(text="without tokens, call this server by a loopback address")
        headers = request.headers
        foreign = headers.get("Origin", f"://{request.host}").partition("://")[2] != request.host
        following_a_link = request.method == "GET" and headers.get("Sec-Fetch-Dest") == "document"
        if foreign or ("site" in headers.get("Sec-Fetch-Site", "") and not following_a_link):
            raise web.HTTPForbidden(text="requests from other sites are refused")

    async def _identify(self, presented: str) -> Grant | None:
        """Once paired, a terminal's token works only together with that device's secret."""
        token, _, device = presented.partition(".")
        grant = (self._grants or {}).get(digest(token))
        if grant is None or grant.role != "terminal":
            return grant
        if grant.sha256 not in self._devices:
            paired = await self._store.call("HGET", key("paired"), grant.sha256)
            if paired is None:
                return grant
            self._devices[grant.sha256] = paired.decode()
        return grant if self._devices[grant.sha256] == digest(device) else None

    async def _visitor(self, request: web.Request) -> Grant | None:
        if _VISITOR not in request.cookies or "Authorization" in request.headers:
            return None
        return await self._identify(request.cookies[_VISITOR])

    async def _paired_terminal(self, request: web.Request) -> Grant | None:
        grant = await self._identify(request.cookies.get(_COOKIE, ""))
        return grant if grant and grant.role == "terminal" else None

    async def _sign_out(self, request: web.Request) -> web.Response:
        """A terminal stays paired, since its link would not work a second time."""
        terminal = await self._paired_terminal(request)
        response = web.json_response({"home": _home(terminal) if terminal else "/pair"})
        response.del_cookie(_VISITOR if terminal else _COOKIE)
        return response

    async def _pair(self, request: web.Request) -> web.Response:
        """Turn the token in the body into this browser's cookie, and say where to go."""
        token = (await request.read()).decode(errors="replace").strip()
        grant = (self._grants or {}).get(digest(token))
        if grant is None or grant.role in ("reader", "metrics"):
            raise web.HTTPUnauthorized(text="this token opens no screen")
        response = web.json_response({"home": _home(grant)})
        terminal = await self._paired_terminal(request)
        if terminal and grant.role != "terminal":
            _remember(request, response, token, _VISITOR, _VISIT)
            return response
        if _VISITOR in request.cookies:
            response.del_cookie(_VISITOR)
        if grant.role == "terminal":
            if terminal == grant:
                return response
            device = new_secret()
            if not await self._store.call("HSETNX", key("paired"), grant.sha256, digest(device)):
                raise web.HTTPGone(text="this link has paired a terminal already; create a new one")
            token = f"{token}.{device}"
        _remember(request, response, token)
        return response


def _presented(request: web.Request) -> str:
    scheme, _, value = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "basic":  # all that some readers' webhooks can send
        try:
            return b64decode(value).decode().partition(":")[2]
        except ValueError:
            return ""
    return value.strip() if scheme.lower() == "bearer" else request.cookies.get(_COOKIE, "")


def _route(request: web.Request) -> str | None:
    resource = request.match_info.route.resource
    return resource.canonical if resource else None


def _may(grant: Grant, request: web.Request) -> bool:
    if _route(request) == "/metrics":
        return grant.role == "metrics"
    reading = request.method in ("GET", "HEAD")
    match grant.role:
        case "terminal" if reading:
            return _is_its_own(grant, request) or request.path == "/api/lines"
        case "terminal":
            return request.path == "/events"  # which checks each event against the station
        case "viewer":
            return reading
        case "reader":
            return not reading
        case role:
            return role == "supervisor"


def _is_its_own(grant: Grant, request: web.Request) -> bool:
    line, station, operator = map(request.match_info.get, ("line", "station", "operator"))
    # An operator's page reads the whole station's view, to tell whom they are waiting for.
    shared = operator is None and request.path.startswith("/api/")
    relief = request.match_info.get("relief")
    here = (line, station, relief) == (grant.line, grant.station, grant.relief)
    return here and (shared or grant.operator in (None, operator))


def _home(grant: Grant) -> str:
    if grant.line is None or not (grant.station or grant.relief):
        return "/"
    return screen_address(grant.line, grant.station, grant.operator, grant.relief)


def _remember(
    request: web.Request,
    response: web.StreamResponse,
    value: str,
    cookie: str = _COOKIE,
    life: int = _COOKIE_LIFE,
) -> None:
    secure = request.secure or request.headers.get("X-Forwarded-Proto") == "https"
    response.set_cookie(cookie, value, max_age=life, httponly=True, samesite="Lax", secure=secure)
