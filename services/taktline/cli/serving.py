"""The commands that start servers, or talk to Kafka."""

import json
from collections.abc import Callable
from typing import Any

import click

import taktline
from taktline.cli import settings as flags
from taktline.cli import shared
from taktline.line.units import counted
from taktline.runtime.logging_setup import start_logging
from taktline.runtime.settings import Settings

line_files = click.argument("line_files", metavar="LINE...", nargs=-1, required=True)
servers = flags.together(flags.redis, flags.kafka, flags.topics)


@click.command()
@flags.port
@shared.seed
@servers
@flags.logs("text")
@shared.as_json
def demo(seed: int, log_format: str, log_level: str, as_json: bool, **settings: Any) -> None:
    """Run everything on a simulated plant."""
    # The demo's lines are over takt on purpose, which is no news.
    start_logging(log_format, "error" if log_level == "info" else log_level)
    taktline.demo(seed=seed, on_ready=_announcer(as_json), **settings)


@click.command()
@line_files
@flags.port
@flags.data
@flags.access
@servers
@flags.mqtt
@flags.devices
@flags.webhook
@flags.logs("text")
@shared.as_json
def up(
    line_files: tuple[str, ...], log_format: str, log_level: str, as_json: bool, **settings: Any
) -> None:
    """Run all services for these lines."""
    start_logging(log_format, log_level)
    taktline.up(line_files, on_ready=_announcer(as_json), **settings)


@click.command()
@click.argument(
    "name", type=click.Choice(["gateway", "tracker", "rebalancer", "spacing", "terminals"])
)
@line_files
@flags.port
@flags.access
@servers
@flags.mqtt
@flags.devices
@flags.webhook
@flags.logs("json")
@shared.as_json
def service(
    name: str,
    line_files: tuple[str, ...],
    log_format: str,
    log_level: str,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run one service. On Kafka, start as many copies as you need."""
    from taktline.wiring.system import serve

    start_logging(log_format, log_level)
    serve(line_files, Settings(**settings), [name], _announcer(as_json or log_format == "json"))


@click.command()
@click.argument("events")
@flags.kafka
@shared.as_json
def publish(events: str, as_json: bool, **settings: Any) -> None:
    """Send a JSON log of events to the Kafka events topic."""
    from pydantic_core import to_json

    from taktline.formats.json_rows import Row, json_rows
    from taktline.formats.text import open_text
    from taktline.runtime.kafka.publish import publish as send

    def record(row: Row) -> tuple[str | None, bytes]:
        # A broken row is sent as it is: the gateway rejects it, and keeps it with the reason.
        if row.fault:
            return None, str(row.value).encode()
        line = row.value.get("line") if isinstance(row.value, dict) else None
        return None if line is None else str(line), to_json(row.value)

    start_logging("text", "warning")
    with open_text(events) as text:
        sent = send(map(record, json_rows(text)), Settings(**settings))
    click.echo(json.dumps({"sent": sent}) if as_json else f"Sent {counted(sent, 'event')}.")


def _announcer(as_json: bool) -> Callable[[str], None]:
    def announce(address: str) -> None:
        for_people = f"Taktline is running at {address} (Ctrl-C stops it)"
        click.echo(json.dumps({"address": address}) if as_json else for_people)

    return announce
