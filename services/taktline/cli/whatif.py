"""`taktline whatif`."""

from typing import Any

import click

import taktline
from taktline.cli import shared


@click.command()
@shared.line_file
@click.argument("events", required=False)
@click.option("--products", type=int, help="How many to build.  [default: the log's, or 100]")
@click.option(
    "--handling", type=float, help="Seconds added to a moved task.  [default: 1% of takt]"
)
@click.option("--notice", type=float, help="Seconds until a change is noticed.  [default: 5]")
@click.option("--variation", default=0.05, help="Deviation of drawn times, over their mean.")
@click.option("--incidents", default=0.1, help="Drawn incidents per station and takt.")
@click.option("--delays", type=float, help="Share of drawn incidents for which Delay is pressed.")
@click.option("--orders", metavar="FILE", help="Build this order list, in its order.")
@shared.seed
@click.option("--reader", metavar="NAME", help="The sender of reader messages that name none.")
@click.option("--html", metavar="FILE", help="Also write a page with a chart.")
@shared.as_json
def whatif(
    line_file: str, events: str | None, html: str | None, as_json: bool, **settings: Any
) -> None:
    """Estimate the stop time that rebalancing would save on a line.

    Options and task times come from the log EVENTS, in any format that replay reads, or are drawn.
    """
    from taktline.cli import targets, wording
    from taktline.simulation.whatif import report

    targets.check({"--html": html}, [line_file, events, settings["orders"]])
    comparison = taktline.whatif(taktline.read_line(line_file), events, **settings)
    if as_json:
        click.echo(comparison.model_dump_json())
    else:
        rows = [report.HEADINGS, *map(report.cells, comparison.outcomes)]
        click.echo(f"Line {comparison.line}: {report.conditions(comparison)}\n")
        click.echo(wording.table([[*row, ""] for row in rows]))
        notes = "\n".join([report.KEY, report.bound(comparison), *comparison.limits])
        click.echo(f"\n{notes}\n\n{report.verdict(comparison)}")
        if comparison.best and comparison.best.risk:
            click.echo(f"Put this in the line file:\n\n{report.setting(comparison.best.risk)}")
    if html:
        targets.write("--html", html, report.page(comparison))
