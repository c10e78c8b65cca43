"""Fetches an export from a running system, or from a stopped one's store."""

import asyncio
from typing import IO, Any

from taktline.line.inputs import Header
from taktline.runtime.export import export, read_times
from taktline.runtime.settings import Settings
from taktline.wiring.sources import check_one_source, requested, stored


def fetch_export(
    line: str,
    into: IO[bytes],
    *,
    since: str | None,
    until: str | None,
    url: str | None = None,
    token: str | None = None,
    **settings: Any,
) -> Header:
    """Write the export into an empty file, and give its header."""

    def header() -> Header:
        into.seek(0)
        return Header.model_validate_json(into.readline())

    async def from_url(url: str) -> Header:
        query = {"since": since or "", "until": until or ""}
        async with requested(url, token, line, "export", query) as reply:
            async for part in reply.content.iter_any():
                into.write(part)
            return header()

    async def from_store() -> Header:
        async with stored(line, Settings(**settings)) as (store, editions):
            times = read_times(since, until, editions[-1].timezone, flag="--")
            async for part in export(store, editions, times):
                into.write(part)
        return header()

    check_one_source(url, settings)
    return asyncio.run(from_store() if url is None else from_url(url))
