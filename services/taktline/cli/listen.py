"""The command that shows what a running system's sources send."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import click

from taktline.cli import settings as flags
from taktline.cli import shared

_WIDEST = 600
_UNSAID = "type", "format", "timed_by"


@click.command()
@click.option("--url", help="The running system. Default: this machine, at --port.")
@flags.flag("port", "With no --url: where `up` listens.", type=click.IntRange(1, 65535))
@click.option("--token", envvar="TAKTLINE_TOKEN", help="A viewer's or supervisor's token.")
@click.option("--only", metavar="TEXT", help="Show only what holds this text, such as a reader.")
@shared.as_json
def listen(url: str | None, port: int, token: str | None, only: str | None, as_json: bool) -> None:
    """Show live what each source sends, and what is made of it."""
    import asyncio

    from taktline.line.errors import InputError
    from taktline.wiring.sources import requested

    address = url or f"http://127.0.0.1:{port}"

    async def run() -> None:
        async with requested(address, token, None, "inputs/stream", {}) as reply:
            click.echo(f"Listening to {address} (Ctrl-C stops it)", err=True)
            unread = b""
            async for part in reply.content.iter_any():
                *rows, unread = (unread + part).split(b"\n")
                for text in (row[6:].decode() for row in rows if row.startswith(b"data: ")):
                    if (only or "").casefold() in text.casefold():
                        click.echo(text if as_json else _for_people(json.loads(text)))
        raise InputError(f"{address}: the system has ended the stream")

    with suppress(KeyboardInterrupt):
        asyncio.run(run())


def _for_people(heard: dict[str, Any]) -> str:
    time = datetime.fromisoformat(heard["time"]).astimezone()
    rows = [f"{time:%H:%M:%S} {heard['source']}", *(f"  {row}" for row in _rows(heard))]
    # What a device sends must not be able to steer the terminal.
    return "\n".join("".join(c if c.isprintable() else ascii(c)[1:-1] for c in r) for r in rows)


def _rows(heard: dict[str, Any]) -> Iterator[str]:
    if heard["note"]:
        yield heard["note"]
        return
    message = heard["message"]
    text = message if isinstance(message, str) else json.dumps(message, ensure_ascii=False)
    yield f"sent      {text[:_WIDEST] or 'nothing'}{'...' * (len(text) > _WIDEST)}"
    for event in heard["events"]:
        fields = (f"{k}={v}" for k, v in event.items() if k not in _UNSAID and v not in (None, ""))
        yield f"accepted  {event['type']} {' '.join(fields)}"
    for ignored in heard["ignored"]:
        yield f"ignored   {ignored['reason']} {ignored['reader'] or ''}".rstrip()
    for reason in heard["rejected"]:
        yield f"rejected  {reason}"
