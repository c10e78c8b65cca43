"""Reaches what a system keeps: through a running one's routes, or in a stopped one's store."""

from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import aiohttp
from pydantic_core import from_json
from yarl import URL

from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.runtime.catalog import served_editions
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.store import Store
from taktline.runtime.tls import client_context
from taktline.runtime.unanswered import why_unanswered
from taktline.runtime.valkey import FolderInUse, private_valkey

_PATIENCE = 60


class NobodyThere(InputError):
    """Nothing listens at an address."""


def check_one_source(url: str | None, settings: Mapping[str, Any], **others: object) -> None:
    """The names of `others` are read with spaces for their underscores."""
    sources = {name.replace("_", " "): source for name, source in others.items()}
    sources |= {"--url": url, "--data": settings.get("data"), "--redis": settings.get("redis")}
    if sum(source is not None for source in sources.values()) != 1:
        raise InputError(f"give just one of {', '.join(sources)}")


@asynccontextmanager
async def stored(line: str, settings: Settings) -> AsyncIterator[tuple[Store, list[Line]]]:
    """The store, and the line's latest editions, oldest first. Nothing is written."""
    place = "--redis" if settings.redis else f"--data {settings.data}"
    async with AsyncExitStack() as stack:
        if not (url := settings.redis):
            if not Path(settings.data, "lock").exists():
                raise InputError(f"{place}: Taktline has kept nothing there")
            try:
                url = await stack.enter_async_context(private_valkey(Path(settings.data)))
            except FolderInUse as error:
                raise InputError(f"{error}\nto read a running system, give --url") from None
        store = Store(url, settings)
        stack.push_async_callback(store.close)
        try:
            if not (editions := await served_editions(store, line)):
                raise InputError(f"{place}: no line {line} has been served from there")
            yield store, editions
        except Unavailable as error:
            raise InputError(f"{place}: cannot use the server. {error}") from None


@asynccontextmanager
async def requested(
    url: str, token: str | None, line: str | None, route: str, query: Mapping[str, object]
) -> AsyncIterator[aiohttp.ClientResponse]:
    """The reply of a route under /api. A body that the caller cannot parse is blamed on it."""
    of_line = "" if line is None else f"lines/{quote(line, safe='')}/"
    address = f"{url.rstrip('/')}/api/{of_line}{route}?{urlencode(query)}"
    headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
    timeout = aiohttp.ClientTimeout(connect=_PATIENCE, sock_read=_PATIENCE)
    try:
        async with (
            aiohttp.ClientSession(headers=headers, timeout=timeout) as session,
            session.get(URL(address, encoded=True), ssl=client_context()) as reply,
        ):
            if reply.ok:
                yield reply
                return
            refusal = from_json(await reply.read())["error"]
            trouble = refusal + "; give --token" * (reply.status == 401)
    except (aiohttp.InvalidURL, aiohttp.NonHttpUrlClientError):
        trouble = "should be an address such as http://127.0.0.1:8080"
    except aiohttp.ClientPayloadError:
        trouble = "the answer broke off; the system's log may say why"
    except (aiohttp.ClientError, TimeoutError) as error:
        if isinstance(error.__cause__, ConnectionRefusedError):
            raise NobodyThere(f"nothing is running at {url}") from None
        trouble = why_unanswered(error)
    except (ValueError, LookupError, TypeError):
        trouble = "what answers there is no Taktline"
    raise InputError(f"{url}: {trouble}")
