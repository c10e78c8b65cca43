"""The commands that need no server."""

import json
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, TextIO

import click

import taktline
from taktline.cli import shared
from taktline.line.units import counted

if TYPE_CHECKING:
    from taktline.line.events import AnyEvent


@click.command()
@shared.line_file
@shared.takt
@shared.as_json
def check(line_file: str, takt: float | None, as_json: bool) -> None:
    """Check a line file, and show its loads and slack."""
    from taktline.cli.wording import loads as wording
    from taktline.formats.line_file import read_source

    source = read_source(line_file, takt)
    result = taktline.check(source.line())
    result = result.model_copy(update={"warnings": (*result.warnings, *source.unread)})
    click.echo(result.model_dump_json() if as_json else wording.loads(result))


@click.command()
@shared.line_file
@click.argument("situations")
@click.option("--time-limit", type=shared.Positive(), default=1.0, help="Seconds per situation.")
@click.option("--trace", is_flag=True, help="Show the requests and acceptances behind each plan.")
@shared.as_json
def rebalance(
    line_file: str, situations: str, time_limit: float, trace: bool, as_json: bool
) -> None:
    """Find the cheapest moves for late products.

    SITUATIONS has one JSON object a line, with station, elapsed and done; - is standard input.
    """
    from taktline.cli.wording import outputs as wording
    from taktline.formats.situations import read_situations
    from taktline.rebalancer.situation import rebalance_patiently
    from taktline.rebalancer.solve import warm_up

    line, tell = taktline.read_line(line_file), partial(click.echo, err=True)
    warm_up()
    for number, (place, situation) in enumerate(read_situations(situations), start=1):
        try:
            plan = rebalance_patiently(
                line, situation, time_limit=time_limit, trace=trace, tell=tell
            )
        except taktline.InputError as error:
            raise taktline.InputError(f"{place}: {error}") from None
        click.echo(
            plan.model_dump_json(exclude_none=True)
            if as_json
            else f"{number}. {wording.plan(plan)}"
        )


@click.command()
@shared.line_file
@click.argument("events")
@click.option("--reader", metavar="NAME", help="The sender of reader messages that name none.")
@shared.as_json
def replay(line_file: str, events: str, reader: str | None, as_json: bool) -> None:
    """Run a recorded log, with no server.

    EVENTS is JSON Lines, a JSON array, CSV, xlsx or EPCIS; - is standard input.
    """
    from collections import Counter

    from taktline.cli.wording import outputs as wording

    line, counts, ignored = taktline.read_line(line_file), Counter[str](), list[str]()
    for output in taktline.replay(line, events, reader=reader, on_ignored=ignored.append):
        counts[output.type] += 1
        click.echo(output.model_dump_json() if as_json else wording.output(output))
    if not as_json:
        click.echo(wording.tally(counts))
    if ignored:
        reasons = ", ".join(f"{reason} {n}" for reason, n in Counter(ignored).most_common())
        click.echo(f"Ignored, as they do not concern the line: {reasons}.", err=True)


@click.command()
@shared.line_file
@click.option(
    "--products", type=click.IntRange(min=1), help="How many to build.  [default: the list, or 20]"
)
@click.option("--orders", metavar="FILE", help="Build this order list, in its order.")
@click.option(
    "--first-product",
    type=click.IntRange(1, 10**9),
    default=1,
    help="Its number, or its place in the list.",
)
@click.option(
    "--start",
    metavar="TIME",
    callback=shared.as_time,
    help="In the line's zone.  [default: 2026-03-02T06:00Z]",
)
@shared.seed
@click.option("--variation", default=0.05, help="Deviation of task times, over their mean.")
@click.option("--incidents", default=0.1, help="Incidents per station and takt.")
@click.option("--delays", type=float, help="Share of incidents for which Delay is pressed.")
@click.option("--reads", metavar="FAULTS", help="Send tag reads: clean, or missed=0.05,stray=0.02")
@click.option("--impinj", is_flag=True, help="Send the reads as Impinj readers' messages.")
@click.option("--out", metavar="FILE", help="Write the events here, not to standard output.")
@click.option("--url", help="Feed the system that runs at this address.")
@click.option("--speed", type=shared.Positive(), default=60.0, help="With --url: times real time.")
@click.option("--token", envvar="TAKTLINE_TOKEN", help="With --url: a supervisor's token.")
@click.option("--mqtt", metavar="URL", help="With --url: send the events by this broker.")
@click.option("--endless", is_flag=True, help="With --url: build products until stopped.")
@shared.as_json
def simulate(
    line_file: str,
    products: int | None,
    orders: str | None,
    first_product: int,
    start: datetime | None,
    seed: int,
    variation: float,
    incidents: float,
    delays: float | None,
    reads: str | None,
    impinj: bool,
    out: str | None,
    url: str | None,
    speed: float,
    token: str | None,
    mqtt: str | None,
    endless: bool,
    as_json: bool,
) -> None:
    """Simulate a shift: write its event log, or feed a running system."""
    import asyncio

    from taktline.runtime.mqtt import Broker
    from taktline.runtime.settings import Settings
    from taktline.simulation.faults import Reads
    from taktline.simulation.feed import as_sent, feed
    from taktline.simulation.impinj import ImpinjReaders
    from taktline.simulation.order_list import OrderSource
    from taktline.simulation.orders import Conditions
    from taktline.simulation.shift import PRODUCTS

    if (endless or mqtt) and not url:
        raise click.UsageError(f"--{'endless' if endless else 'mqtt'} needs --url.")
    if endless and orders:
        raise click.UsageError("--endless cannot go with --orders, which has an end.")
    if start and url:
        raise click.UsageError("--start cannot go with --url, which goes on from the line's time.")
    if impinj and reads is None:
        raise click.UsageError("--impinj needs --reads.")
    line = taktline.read_line(line_file)
    conditions = Conditions(seed=seed, variation=variation, incidents=incidents, delays=delays)
    source = OrderSource(line, conditions, orders, first_product)
    products = source.count(products, PRODUCTS)
    faults = None if reads is None else Reads.parse(reads)
    readers = ImpinjReaders(line) if impinj else None
    broker = Broker(Settings(mqtt=mqtt)) if mqtt else None
    log = _open_log(out, [line_file, orders], needed=not url)
    sent = 0

    def write(events: "list[AnyEvent]") -> None:
        nonlocal sent
        sent += len(events)
        if log:
            log.writelines(f"{as_sent(event, readers).decode()}\n" for event in events)

    if url:
        most = None if endless else products
        fed = partial(feed, line, url, source.draw, products=most, speed=speed, token=token)
        stop = asyncio.run(
            fed(reads=faults, seed=seed, impinj=readers, broker=broker, on_sent=write)
        )
    else:
        shift = taktline.simulate(
            line,
            products=products,
            reads=faults,
            orders=source.listed,
            start=start,
            first_product=first_product,
            **vars(conditions),
        )
        stop = shift.stop_seconds
        write(shift.events)
    summary = {"products": products, "events": sent, "stop_seconds": stop}
    made = f"{counted(products, 'product')}, {counted(sent, 'event')}"
    for_people = f"{made}; the line stood still for {stop:.0f} s."
    click.echo(json.dumps(summary) if as_json else for_people, err=not url and out in (None, "-"))


def _open_log(out: str | None, inputs: list[str | None], *, needed: bool) -> TextIO | None:
    from taktline.cli import targets

    if out is None and not needed:
        return None
    targets.check({"--out": None if out == "-" else out}, inputs)
    with targets.blamed("--out", out or "-"):
        opened = click.open_file(out or "-", "w", encoding="utf-8")
    return click.get_current_context().with_resource(opened)  # type: ignore[return-value]
