"""The HTTP server that every process has: health, metrics, and its services' routes."""

import asyncio
import os
import re
import resource
import ssl
from collections import deque
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from typing import cast

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from prometheus_client import CONTENT_TYPE_LATEST

from taktline.line.errors import InputError
from taktline.runtime.access import Access
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.worker import Runtime

LARGEST_BODY = 16 * 2**20
MOST_CONNECTIONS = 10_000
_BODY_PATIENCE = 60
_IDLE = 120
_OWN_FILES = 400
_SPARE_CONNECTIONS = 32
_REQUEST_PATIENCE = 2
_ALIVE = b'{"alive": true}'


@asynccontextmanager
async def listening(
    runtime: Runtime,
    routes: Iterable[web.AbstractRouteDef],
    access: Access,
    settings: Settings,
    error_pages: Iterable[Middleware] = (),
) -> AsyncIterator[str]:
    """Serve, and give the address. An error that `error_pages` let by is answered in JSON."""

    async def healthz(_: web.Request) -> web.Response:
        return web.json_response(body=_ALIVE)

    async def readyz(_: web.Request) -> web.Response:
        waiting = set(runtime.health.troubles)
        try:
            await runtime.store.call("PING")
        except Unavailable:
            waiting.add("redis")
        body: dict[str, object] = {"ready": not waiting, "waiting_for": sorted(waiting)}
        if runtime.health.public_causes:  # anyone may ask, so other causes are left to the log
            body["causes"] = runtime.health.public_causes
        return web.json_response(body, status=503 if waiting else 200)

    async def metrics(_: web.Request) -> web.Response:
        runtime.metrics.ready.set(not runtime.health.troubles)
        # A hundred lines make thousands of series, and no terminal should wait for them.
        text = await asyncio.to_thread(runtime.metrics.text, list(runtime.lines.values()))
        return web.Response(body=text, headers={"Content-Type": CONTENT_TYPE_LATEST})

    middlewares = _errors_as_json, *error_pages, access.guard, _whole_body
    app = web.Application(client_max_size=LARGEST_BODY, middlewares=middlewares)
    app.add_routes([web.get(f"/{route.__name__}", route) for route in (healthz, readyz, metrics)])
    app.add_routes([*access.routes(), *routes])
    runner = web.AppRunner(
        app,
        access_log=None,
        handler_cancellation=True,
        shutdown_timeout=0.5,
        keepalive_timeout=_IDLE,
    )
    await runner.setup()
    try:
        server = await _bind(runner, settings)
        try:
            host = f"[{settings.host}]" if ":" in settings.host else settings.host
            yield f"http{'s' * bool(settings.tls_cert)}://{host}:{server.sockets[0].getsockname()[1]}"
        finally:
            server.close()
    finally:
        await runner.cleanup()


async def _bind(runner: web.AppRunner, settings: Settings) -> asyncio.Server:
    handlers, room = runner.server, _room_for_connections()
    assert handlers is not None
    spare: deque[asyncio.Transport] = deque()

    def connect() -> asyncio.Protocol:
        return handlers() if len(handlers._connections) < room else _Full(spare)

    tls = _tls(settings)
    try:
        loop = asyncio.get_running_loop()
        return await loop.create_server(
            connect, settings.host, settings.port, ssl=tls, backlog=2048
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise InputError(
            f"--host {settings.host} --port {settings.port}: {cause.lower()}"
        ) from None


class _Full(asyncio.Protocol):
    """Refuses every request but `/healthz`: a process that is only busy must not be killed."""

    def __init__(self, spare: deque[asyncio.Transport]) -> None:
        self._spare, self._heard = spare, b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._timer = asyncio.get_running_loop().call_later(_REQUEST_PATIENCE, self._answer)
        self._spare.append(self._transport)
        if len(self._spare) > _SPARE_CONNECTIONS:
            self._spare.popleft().abort()

    def data_received(self, data: bytes) -> None:
        self._heard += data
        if b"\r\n\r\n" in self._heard or len(self._heard) > 8192:
            self._answer()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        with suppress(ValueError):
            self._spare.remove(self._transport)

    def _answer(self) -> None:
        if self._transport.is_closing():
            return
        if asked := re.match(rb"(GET|HEAD) /healthz[ ?]", self._heard):
            head = b"200 OK\r\nContent-Type: application/json\r\nContent-Length: %d" % len(_ALIVE)
        else:
            head = b"503 Too many connections\r\nRetry-After: 5\r\nContent-Length: 0"
        body = _ALIVE if asked and asked[1] == b"GET" else b""
        self._transport.write(b"HTTP/1.1 %s\r\nConnection: close\r\n\r\n%s" % (head, body))
        self._transport.close()


def _room_for_connections() -> int:
    """Connections must never take the files that the services themselves need."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = MOST_CONNECTIONS + _OWN_FILES
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard)
            )
    soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return (
        MOST_CONNECTIONS if soft < 0 else min(MOST_CONNECTIONS, max(soft // 2, soft - _OWN_FILES))
    )


def _tls(settings: Settings) -> ssl.SSLContext | None:
    if not settings.tls_cert:
        if settings.tls_key:
            raise InputError("--tls-key needs --tls-cert")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key)
    except OSError as error:
        cause = (
            "no PEM certificate with a matching key"
            if isinstance(error, ssl.SSLError)
            else error.strerror
        )
        raise InputError(f"--tls-cert {settings.tls_cert}: {cause}") from None
    return context


@web.middleware
async def _errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except Unavailable as error:
        return web.json_response({"error": str(error)}, status=503, headers={"Retry-After": "1"})
    except web.HTTPError as error:
        headers = {name: value for name, value in error.headers.items() if name != "Content-Type"}
        return web.json_response({"error": error.text}, status=error.status, headers=headers)


@web.middleware
async def _whole_body(request: web.Request, handler: Handler) -> web.StreamResponse:
    if (size := request.content_length or 0) > LARGEST_BODY:
        raise web.HTTPRequestEntityTooLarge(LARGEST_BODY, size)
    if request.can_read_body:
        try:
            async with asyncio.timeout(_BODY_PATIENCE):
                await request.read()
        except TimeoutError:
            raise web.HTTPRequestTimeout(text=f"the body took over {_BODY_PATIENCE} s") from None
        except web.RequestPayloadError:
            raise web.HTTPBadRequest(text="the body does not match its headers") from None
    return await handler(request)
