"""The commands that put vehicles in order, and judge an order."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import taktline
from taktline.cli import shared

if TYPE_CHECKING:
    from taktline.line.events import SequencePlanned
    from taktline.line.model import Line
    from taktline.planning.sequencing.counting import Count
    from taktline.planning.sequencing.day import Rank

_file = click.argument("file")
_line = click.option("--line", "line_file", metavar="LINE", help="Take rules and loads from it.")
_count = click.option(
    "--count",
    type=click.Choice(["vehicle", "window", "excess"]),
    help="How to count.  [default: window for CSPLib, excess for ROADEF, otherwise vehicle]",
)
_overload = click.option(
    "--overload",
    type=click.Choice(["first", "last"]),
    help="Count the line's work overload, before or after the rules.  [default: if there are none]",
)


_start = click.option(
    "--start",
    metavar="TIME",
    callback=shared.as_time,
    help="Count due dates, with the first vehicle entering then: 2026-03-02T06:00.",
)


@click.command()
@_file
@_line
@_count
@_overload
@_start
@click.option("--frozen", type=click.IntRange(min=0), default=0, help="Keep the first so many.")
@click.option("--max-shift", type=click.IntRange(min=0), help="The most places a vehicle moves.")
@click.option("--time-limit", type=shared.Positive(), help="Seconds of search.  [default: 10]")
@click.option("--iterations", type=click.IntRange(min=1), help="Moves to try; runs repeat exactly.")
@shared.seed
@click.option("--event", is_flag=True, help="With --line: print only a sequence_planned event.")
@click.option("--time", help="With --event: its time, in RFC 3339.  [default: now]")
@shared.as_json
def sequence(
    file: str,
    line_file: str | None,
    event: bool,
    time: str | None,
    as_json: bool,
    **asked: Any,
) -> None:
    """Put a day's vehicles in the order with the fewest violations or the least overload.

    FILE is a vehicle list in CSV, xlsx or CSPLib, or a ROADEF folder.
    """
    from taktline.cli.wording import sequencing as wording

    if (event and not line_file) or (time and not event):
        raise click.UsageError("--event needs --line, and --time needs --event.")
    line = _read_line(line_file)
    planned = _empty_event(line, time) if line and event else None
    result = taktline.sequence(file, line=line, on_progress=_tell, **asked)
    if planned:
        _tell(wording.summary(result))
        planned = planned.model_copy(update={"products": result.products})
        click.echo(planned.model_dump_json(exclude_none=True))
    else:
        click.echo(result.model_dump_json() if as_json else wording.sequenced(result))


@click.command()
@_file
@click.argument("sequence_file", metavar="[SEQUENCE]", required=False)
@_line
@_count
@_overload
@_start
@shared.as_json
def score(
    file: str,
    sequence_file: str | None,
    line_file: str | None,
    count: "Count | None",
    overload: "Rank | None",
    start: datetime | None,
    as_json: bool,
) -> None:
    """Count the violations in anyone's sequence, or in the order of FILE itself.

    SEQUENCE holds ids, or class numbers for CSPLib, in text, JSON or a table; - is standard input.
    """
    from taktline.cli.wording import sequencing as wording
    from taktline.formats.sequence_file import read_sequence
    from taktline.planning.sequencing.day import count_for, read_day
    from taktline.planning.sequencing.scoring import in_order, score_order

    day = read_day(file, _read_line(line_file), overload, start)
    for warning in day.warnings:
        _tell(f"warning: {warning}")
    order = list(day.vehicles)
    if sequence_file is not None:
        names = read_sequence(sequence_file, {vehicle.id for vehicle in order})
        order = in_order(day, names, sequence_file)
    result = score_order(day, order, count_for(day, count))
    click.echo(result.model_dump_json() if as_json else wording.score(result))


@click.command()
@_file
@_line
@click.option("--ratio", "ratios", multiple=True, metavar="OPTION=N/P", help="A stricter ratio.")
@click.option("--tune", is_flag=True, help="Choose the strictest ratios that the day can keep.")
@click.option("--time-limit", type=shared.Positive(), default=10.0, help="Seconds of search.")
@shared.seed
@click.option("--html", metavar="FILE", help="Also write the table and a heat map here.")
@shared.as_json
def interactions(
    file: str,
    line_file: str | None,
    ratios: tuple[str, ...],
    tune: bool,
    time_limit: float,
    seed: int,
    html: str | None,
    as_json: bool,
) -> None:
    """Show how hard each spacing rule is today, and which pairs of rules conflict.

    FILE is a vehicle list in CSV, xlsx or CSPLib, or a ROADEF folder.
    """
    from taktline.cli import targets
    from taktline.cli.wording import sequencing as wording
    from taktline.planning.sequencing.page import page

    targets.check({"--html": html}, [file, line_file])
    result = taktline.interactions(
        file,
        line=_read_line(line_file),
        ratios=dict(map(_ratio, ratios)),
        tune=tune,
        time_limit=time_limit,
        seed=seed,
        on_progress=_tell,
    )
    click.echo(result.model_dump_json() if as_json else wording.interactions(result))
    if html:
        targets.write("--html", html, page(result, Path(file).resolve().name))


def _read_line(file: str | None) -> "Line | None":
    return None if file is None else taktline.read_line(file)


def _tell(progress: str) -> None:
    click.echo(progress, err=True)


def _ratio(text: str) -> tuple[str, tuple[int, int]]:
    if not (match := re.fullmatch(r"(.+)=(\d{1,6})/(\d{1,6})", text)):
        raise taktline.InputError(f"--ratio {text}: should be like sunroof=1/3")
    return match[1], (int(match[2]), int(match[3]))


def _empty_event(line: "Line", time: str | None) -> "SequencePlanned":
    """Made before the search, so that a mistyped time wastes none of it."""
    from pydantic import ValidationError

    from taktline.line.errors import explain
    from taktline.line.events import SequencePlanned

    when = time or datetime.now(UTC).replace(microsecond=0)
    try:
        return SequencePlanned.model_validate({"line": line.id, "time": when, "products": []})
    except ValidationError as error:
        raise taktline.InputError(f"--{explain(error)}") from None
