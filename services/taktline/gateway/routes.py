"""The routes that take events. Each takes any format; they differ in what an empty post means."""

import logging
from collections import Counter

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import JsonValue

from taktline.formats.json_rows import Row
from taktline.formats.reader_messages import holds_tags
from taktline.gateway.gateway import Gateway
from taktline.gateway.payloads import TooLarge, rows_of, sorting
from taktline.gateway.senders import objection, sign
from taktline.gateway.sorted_post import Sorted
from taktline.line.errors import InputError
from taktline.line.messages import Ignoring
from taktline.line.plan import Value
from taktline.line.units import to_time
from taktline.runtime.access import GRANT
from taktline.runtime.message_log import Unavailable, wall_clock

logger = logging.getLogger(__name__)


class Refused(Value):
    index: int
    """Counted from 0 over the events of the post. Blank lines do not count."""
    reason: str


class Receipt(Value):
    accepted: int
    rejected: tuple[Refused, ...]
    ignored: dict[Ignoring, int] | None = None
    """Sound messages that concern no line, by reason. Absent if there are none."""


class Posts:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/events", self._showing_failures(self.events)),
            web.post("/capture", self._showing_failures(self.capture)),
            web.post("/readers", self._showing_failures(self.webhook)),
            web.post("/readers/{reader:[^/]+}", self._showing_failures(self.webhook)),
            web.get("/api/inputs/stream", self._gateway.listeners.stream, allow_head=False),
        ]

    def _showing_failures(self, handler: Handler) -> Handler:
        async def handle(request: web.Request) -> web.StreamResponse:
            try:
                return await handler(request)
            except web.HTTPError as error:
                note = f"a post was refused with {error.status}: {error.text}"
                self._gateway.listeners.note(_source(request), note)
                raise

        return handle

    async def events(self, request: web.Request) -> web.Response:
        received = wall_clock()
        post = await self._read(request, received)
        if post.empty:
            raise web.HTTPBadRequest(text="the body holds no event")
        return await self._answer(request, post, received)

    async def capture(self, request: web.Request) -> web.Response:
        """An EPCIS document need hold no event."""
        if not await request.read():
            raise web.HTTPBadRequest(text="the body holds no EPCIS document")
        received = wall_clock()
        return await self._answer(request, await self._read(request, received), received)

    async def webhook(self, request: web.Request) -> web.Response:
        received = wall_clock()
        post = await self._read(request, received)
        if post.empty:
            post = self._gateway.intake.keep_alive(
                _senders(request), to_time(received), _source(request)
            )
        return await self._answer(request, post, received)

    async def _read(self, request: web.Request, received: int) -> Sorted:
        body, intake = await request.read(), self._gateway.intake

        source = _source(request)

        def sort() -> Sorted:
            return intake.sort(
                rows_of(body) or _rows_in_address(request),
                _senders(request),
                received=received,
                source=source,
            )

        try:
            return await sorting(len(body), sort)
        except TooLarge as error:
            raise web.HTTPRequestEntityTooLarge(0, len(body), text=str(error)) from None
        except InputError as error:
            raise web.HTTPBadRequest(text=f"the body is {error}") from None

    async def _answer(self, request: web.Request, post: Sorted, received: int) -> web.Response:
        if grant := request.get(GRANT):
            if reason := objection(grant, post.entries):
                raise web.HTTPForbidden(text=reason)
            sign(grant, post.entries)
        try:
            if too_large := await self._gateway.store(post, received):
                raise web.HTTPRequestEntityTooLarge(0, 0, text=too_large)
        except Unavailable as error:
            logger.warning("cannot store events: %s", error)
            raise web.HTTPServiceUnavailable(
                text="the events were not stored; send them again", headers={"Retry-After": "1"}
            ) from None
        receipt = Receipt(
            accepted=post.accepted,
            rejected=tuple(Refused(index=index, reason=reason) for index, reason in post.rejected),
            ignored=Counter(ignored.reason for ignored in post.ignored) or None,
        )
        all_bad = post.rejected and not (post.accepted or post.ignored)
        return web.json_response(
            text=receipt.model_dump_json(exclude_none=True), status=422 if all_bad else 202
        )


def _rows_in_address(request: web.Request) -> list[Row]:
    """Some devices put their read in the query, and that must not pass for a heartbeat."""
    fields: JsonValue = dict(request.query)
    return [Row("the address", fields)] if holds_tags(fields) else []


def _source(request: web.Request) -> str:
    return f"http {request.remote} {request.path}"


def _senders(request: web.Request) -> list[str]:
    reader = request.match_info.get("reader") or request.query.get("reader")
    return [reader] if reader else []
