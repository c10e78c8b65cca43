"""Shows whoever listens what each source sends and what was made of it, at any copy."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import aclosing, suppress
from datetime import datetime

from aiohttp import web
from pydantic import JsonValue

from taktline.gateway.intake import shortened
from taktline.gateway.outcomes import Ignored
from taktline.gateway.sorted_post import Sorted
from taktline.line.events import Event
from taktline.line.messages import Ignoring
from taktline.line.plan import Value
from taktline.line.units import counted, to_time
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.store import Store, key

_CHANNEL = "gateway"
_LISTENING = key("listening")
_ASK_EVERY = 0.5
_RENEW_EVERY = 2
_LISTENS_FOR_MS = 10_000


class Unused(Value):
    reason: Ignoring
    reader: str | None = None
    """The name that no line lists."""


class Heard(Value):
    """One message, or a `note` about a source."""

    time: datetime
    source: str
    message: JsonValue = None
    events: tuple[Event, ...] = ()
    ignored: tuple[Unused, ...] = ()
    rejected: tuple[str, ...] = ()
    note: str | None = None


class Listeners:
    """While nobody listens, this costs at most two questions a second to the store."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: list[Callable[[], Iterable[Heard]]] = []
        self._sending: asyncio.Task[None] | None = None
        self._unheard_until = 0.0

    def show(self, post: Sorted) -> None:
        now = to_time(wall_clock())
        self._tell(lambda: _heard_in(post, now))

    def note(self, source: str, text: str) -> None:
        self._tell(lambda: [Heard(time=to_time(wall_clock()), source=source, note=text)])

    def _tell(self, heard: Callable[[], Iterable[Heard]]) -> None:
        if time.monotonic() >= self._unheard_until:
            self._waiting.append(heard)
            if self._sending is None or self._sending.done():
                self._sending = asyncio.create_task(self._send())

    async def _send(self) -> None:
        with suppress(Unavailable):
            while self._waiting and await self._store.call("EXISTS", _LISTENING):
                waiting, self._waiting = self._waiting, []
                rows = (one.model_dump_json() for h in waiting for one in h())
                news = "".join(f"data: {row}\n\n" for row in rows).encode()
                await self._store.call(*self._store.announcing(_CHANNEL, news))
        if self._waiting:
            self._waiting, self._unheard_until = [], time.monotonic() + _ASK_EVERY

    async def stream(self, request: web.Request) -> web.StreamResponse:
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        response = web.StreamResponse(headers=headers)
        response.content_type = "text/event-stream"
        renew = [("SET", _LISTENING, 1, "PX", _LISTENS_FOR_MS)]

        async def keep_alive() -> None:
            while True:
                await asyncio.sleep(_RENEW_EVERY)
                await self._store.write(renew)
                await response.write(b": beat\n\n")

        async with aclosing(self._store.announcements(_CHANNEL)) as announcements:
            await anext(announcements)
            await self._store.write(renew)
            await asyncio.sleep(_ASK_EVERY)  # so that every copy knows before the stream begins
            await response.prepare(request)
            with suppress(ExceptionGroup):  # the store or the listener has gone
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(keep_alive())
                    async for news in announcements:
                        await response.write(news)
        return response


def _heard_in(post: Sorted, now: datetime) -> Iterator[Heard]:
    for source, message, results in post.shown:
        yield Heard(
            time=now,
            source=source,
            message=shortened(message),
            events=tuple(event for made in results if isinstance(made, list) for event in made),
            ignored=tuple(
                Unused(reason=r.reason, reader=r.reader) for r in results if isinstance(r, Ignored)
            ),
            rejected=tuple(reason for reason in results if isinstance(reason, str)),
        )
    if post.shown and post.unshown:
        note = f"{counted(post.unshown, 'more item')} came with these, and cannot be shown"
        yield Heard(time=now, source=post.shown[-1].source, note=note)
