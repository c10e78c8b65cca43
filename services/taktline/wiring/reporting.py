"""Finds a line's history: in a running system, in a stopped one's store, or in a log of events."""

import asyncio
import logging
from collections.abc import Mapping
from contextlib import AsyncExitStack
from datetime import date
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

import aiohttp
from pydantic_core import from_json
from yarl import URL

from taktline.history.days import read_range
from taktline.history.figures import Report
from taktline.history.findings import Findings
from taktline.history.recorder import HistoryRecorder
from taktline.history.records import check_format
from taktline.history.report import compile_report
from taktline.line.errors import InputError
from taktline.line.logic import Records
from taktline.line.model import MOST_HISTORY_DAYS, Line
from taktline.runtime.catalog import last_served
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.store import Store
from taktline.runtime.unanswered import why_unanswered
from taktline.runtime.valkey import private_valkey
from taktline.terminals.recording import HISTORY
from taktline.wiring.direct import DirectLine, Events, run_log

logger = logging.getLogger(__name__)

_PATIENCE = 60
_ROUTES = {Report: "report", Findings: "findings"}
_Digest = TypeVar("_Digest", Report, Findings)


class NobodyThere(InputError):
    """Nothing listens at an address."""


def report(
    line: Line | str,
    events: Events | None = None,
    *,
    since: date | str | None = None,
    until: date | str | None = None,
    url: str | None = None,
    token: str | None = None,
    **settings: Any,
) -> Report:
    """The figures of a line, or of the line with this id, from `since` to `until` inclusive.

    They come from one of: `events`, the system at `url`, or the store of `data` or `redis`.
    """
    days = read_range(str(since or ""), str(until or ""))
    check_one_source(events, url, settings)
    name = line.id if isinstance(line, Line) else line
    if url is not None:
        return asyncio.run(ask(Report, url, token, name, *days))
    if events is None:
        return compile_report(*asyncio.run(stored_history(name, Settings(**settings))), *days)
    if not isinstance(line, Line):
        raise InputError(f"{line}: an event log needs the line itself, not its id")
    return compile_report(line, history_of_log(line, events), *days)


def check_one_source(events: Events | None, url: str | None, settings: Mapping[str, Any]) -> None:
    stores = {f"--{name}": settings.get(name) for name in ("data", "redis")}
    sources = {"an event log": events, "--url": url, **stores}
    if sum(source is not None for source in sources.values()) != 1:
        raise InputError(f"give just one of {', '.join(sources)}")


def history_of_log(line: Line, events: Events) -> Records:
    recorder = HistoryRecorder(line.model_copy(update={"history_days": MOST_HISTORY_DAYS}), {})
    outputs = run_log(line, events, DirectLine(line, overhear=recorder.handle, repairs=False))
    reasons = (output.reason for output in outputs if output.type == "rejected")
    if (first := next(reasons, None)) is not None:
        count = 1 + sum(1 for _ in reasons)
        logger.warning("events rejected: %d; `replay` lists them. The first: %s", count, first)
    return {name: value for name, value in recorder.flush().records.items() if value is not None}


async def stored_history(name: str, settings: Settings) -> tuple[Line, Records]:
    """The line as it was last served, and its history. Nothing is written."""
    place = "--redis" if settings.redis else f"--data {settings.data}"
    async with AsyncExitStack() as stack:
        if not (url := settings.redis):
            if not Path(settings.data, "lock").exists():
                raise InputError(f"{place}: Taktline has kept nothing there")
            try:
                url = await stack.enter_async_context(private_valkey(Path(settings.data)))
            except InputError as error:
                raise InputError(f"{error}\nto read a running system, give --url") from None
        store = Store(url, settings)
        stack.push_async_callback(store.close)
        try:
            records = await store.records(HISTORY, name)
            check_format(name, records)
            line = await last_served(store, name)
        except Unavailable as error:
            raise InputError(f"{place}: cannot use the server. {error}") from None
    if line is None:
        raise InputError(f"{place}: no line {name} has been served from there")
    return line, records


async def ask(
    digest: type[_Digest], url: str, token: str | None, line: str, since: date, until: date
) -> _Digest:
    query = urlencode({"since": since, "until": until})
    address = f"{url.rstrip('/')}/api/lines/{quote(line, safe='')}/{_ROUTES[digest]}?{query}"
    headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
    timeout = aiohttp.ClientTimeout(total=_PATIENCE)
    try:
        async with (
            aiohttp.ClientSession(headers=headers, timeout=timeout) as session,
            session.get(URL(address, encoded=True)) as reply,
        ):
            body = await reply.read()
        if reply.ok:
            return digest.model_validate_json(body)
        trouble = from_json(body)["error"] + "; give --token" * (reply.status == 401)
    except (aiohttp.InvalidURL, aiohttp.NonHttpUrlClientError):
        trouble = "should be an address such as http://127.0.0.1:8080"
    except (aiohttp.ClientError, TimeoutError) as error:
        if isinstance(error.__cause__, ConnectionRefusedError):
            raise NobodyThere(f"nothing is running at {url}") from None
        trouble = why_unanswered(error)
    except (ValueError, LookupError, TypeError):
        trouble = "what answers there is no Taktline"
    raise InputError(f"{url}: {trouble}")
