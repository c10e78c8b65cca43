"""`taktline whatif`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from shutil import get_terminal_size
from textwrap import fill
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import taktline
from taktline.cli import shared, sources

if TYPE_CHECKING:
    from taktline.simulation.whatif.figures import Comparison

_OF_A_SYSTEM = "url", "data", "redis", "port", "since", "until"


@click.command()
@shared.line_file
@click.argument("events", required=False)
@click.option(
    "--products",
    type=int,
    help="How many to build.  [default: a log's, or up to 100; of a system, 200]",
)
@click.option(
    "--handling",
    type=float,
    help="Seconds added to a moved task.  [default: learned, or 1% of takt]",
)
@click.option(
    "--notice", type=float, help="Seconds until a change is noticed.  [default: learned, or 5]"
)
@click.option("--variation", default=0.05, help="Deviation of drawn times, over their mean.")
@click.option("--incidents", default=0.1, help="Drawn incidents per station and takt.")
@click.option("--delays", type=float, help="Share of drawn incidents for which Delay is pressed.")
@click.option("--orders", metavar="FILE", help="Build this order list, in its order.")
@click.option("--slow-station", metavar="ID", help="The one to slow down.  [default: the fullest]")
@click.option("--slow-by", default=0.15, help="The share by which it is slow. 0 leaves this out.")
@click.option("--slow-takts", type=int, help="For how long it is slow.  [default: 30]")
@click.option("--relief/--no-relief", default=True, help="Try the line's relief, or one operator.")
@click.option("--walk", type=float, help="That one's seconds to the next station.  [default: 5]")
@shared.seed
@click.option("--reader", metavar="NAME", help="The sender of reader messages that name none.")
@click.option("--since", metavar="TIME", help="Of a system's history: the start, as for export.")
@click.option("--until", metavar="TIME", help="The last day, or the first time to leave out.")
@sources.places
@click.option("--html", metavar="FILE", help="Also write a page with a chart.")
@shared.as_json
def whatif(
    line_file: str, events: str | None, html: str | None, as_json: bool, **given: Any
) -> None:
    """Estimate the stop time that rebalancing would save on a line.

    Options and task times come from the log EVENTS, in any format that replay reads; from the
    history of a system that --url, --data or --redis names; or else they are drawn. With a system,
    LINE may be a line's id.
    """
    from taktline.cli import targets
    from taktline.simulation.whatif import report

    targets.check({"--html": html}, [line_file, events, given["orders"]])
    line = sources.line_or_id(line_file) if events is None else taktline.read_line(line_file)
    origin = click.get_current_context().get_parameter_source
    with _progress() as show:
        compare = partial(taktline.whatif, line, events, on_progress=show)
        if isinstance(line, str) or ParameterSource.COMMANDLINE in map(origin, _OF_A_SYSTEM):
            comparison = sources.consult(compare, events, **given)
        else:
            comparison = compare(**{n: v for n, v in given.items() if n not in _OF_A_SYSTEM})
    click.echo(comparison.model_dump_json() if as_json else "\n\n".join(_paragraphs(comparison)))
    if html:
        targets.write("--html", html, report.page(comparison))


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """One line that is written over, and only on a terminal."""

    def show(step: str) -> None:
        if sys.stderr.isatty():
            click.echo(f"\r\x1b[K{step and f'Working: {step} ...'}", err=True, nl=False)

    try:
        yield show
    finally:
        show("")


def _paragraphs(comparison: "Comparison") -> Iterator[str]:
    from taktline.cli import wording
    from taktline.simulation.whatif import report

    def wrapped(text: str, indent: str = "") -> str:
        if not sys.stdout.isatty():
            return text
        return fill(text, min(100, get_terminal_size().columns), subsequent_indent=indent)

    yield wrapped(f"Line {comparison.line}: {report.conditions(comparison)}")
    for title, headings, rows, finding in report.tables(comparison):
        table = wording.table([[*row, ""] for row in (headings, *rows)])
        yield "\n".join(filter(None, [f"{title}:", table, wrapped(finding)]))
    policies = report.explanations(comparison).items()
    yield "\n".join(wrapped(f"{name}: {meaning}", "  ") for name, meaning in policies)
    yield "\n".join(map(wrapped, [report.KEY, *comparison.limits]))
    what_to_do, row = report.advice(comparison)
    yield "\n".join(map(wrapped, filter(None, [report.verdict(comparison), what_to_do])))
    if row:
        yield row
