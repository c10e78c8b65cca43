"""The command that reports on a line's history."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import taktline
from taktline.cli import shared, sources
from taktline.line.units import counted

if TYPE_CHECKING:
    from taktline.history.figures import Report

_MOST_STOPS = 3
_MOST_SHIFTS = 6


@click.command()
@shared.line_file
@click.argument("events", required=False)
@sources.days
@click.option("--out", metavar="FILE", help="Write the page here. Default: ID-report.html.")
@click.option("--csv", "folder", metavar="DIR", help="Also write each table into this folder.")
@click.option("--semicolons", is_flag=True, help="With --csv: use ; and decimal commas.")
@click.option("--lang", type=click.Choice(["en", "fr"]), default="en", help="The page's language.")
@sources.places
@shared.as_json
def report(
    line_file: str,
    events: str | None,
    out: str | None,
    folder: str | None,
    semicolons: bool,
    lang: str,
    as_json: bool,
    **given: Any,
) -> None:
    """Report on a line's history, as a page and as CSV.

    LINE is a line file or, without EVENTS, a line's id. EVENTS is a recorded log. With no source,
    this asks the system that `taktline up` runs, or reads its folder if it has stopped.
    """
    from taktline.cli import targets
    from taktline.history.days import read_range
    from taktline.history.page import as_page
    from taktline.history.tables import TABLES, as_csv

    read_range(given["since"], given["until"], flag="--")
    if as_json and out == "-":
        raise click.UsageError("--json and --out - cannot share standard output.")
    line = sources.line_or_id(line_file) if events is None else taktline.read_line(line_file)
    figures = sources.consult(partial(taktline.report, line, events), events, **given)

    stem = re.sub(r"[^\w-]+", "_", figures.line)[:50]
    if out is None and not as_json:
        out = f"{stem}-report.html"
    files = [("--out", out, as_page(figures, lang=lang).encode())] if out else []
    if folder:
        for table in TABLES:
            text = as_csv(figures, table, semicolons=semicolons)
            files.append(("--csv", str(Path(folder, f"{stem}-{table}.csv")), text))
    for flag, file, _ in files:
        targets.spare(flag, file, [line_file, events])
    for flag, file, content in files:
        with targets.blamed(flag, file):
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            with click.open_file(file, "wb") as opened:
                opened.write(content)
    if as_json:
        click.echo(figures.model_dump_json())
    elif out != "-":
        click.echo(_summary(figures))
        click.echo(f"Wrote {out}{f', and the tables in {folder}' if folder else ''}.")


def _summary(figures: "Report") -> str:
    from taktline.history import wording

    totals = figures.totals
    if not figures.days:
        return f"Line {figures.line} has nothing recorded for these days."
    said = (
        f"Line {figures.line}, {figures.since} to {figures.until}: "
        f"{counted(totals.products, 'product')}, "
        f"{totals.within_takt} of {totals.stays} stays within takt, "
        f"{totals.stop_seconds:.0f} s of stop time.\n"
        f"Incidents {totals.incidents}, moves {totals.moves}, "
        f"spacing violations {totals.spacing_violations}."
    )
    if totals.overtime_stays:
        said += f"\nWork outside the calendar: {totals.overtime_seconds:.0f} s"
        said += f" in {counted(totals.overtime_stays, 'stay')}."
    sentences = [wording.bottleneck(figures.bottleneck)] if figures.bottleneck else []
    if totals.moves or totals.proposed_moves or totals.saved_seconds:
        sentences += _saving(figures)
    for stop in figures.stops[:_MOST_STOPS]:
        why = f'for "{stop.reason}"' if stop.reason else "with no reason given"
        where = f" at {stop.station}" if stop.station else ""
        count = counted(stop.stops, "declared stop")
        sentences.append(f"{count} {why}{where}: {stop.seconds:.0f} s.")
    if (more := len(figures.stops) - _MOST_STOPS) > 0:
        sentences.append(f"The table of stops has {more} more.")
    return "\n".join([said, *sentences, *wording.not_judged(figures)]).replace("\xa0", " ")


def _saving(figures: "Report") -> Iterator[str]:
    from taktline.history import wording

    yield from wording.saving(figures)
    if not (figures.saved_method and (figures.totals.moves or figures.totals.saved_seconds)):
        return
    shifts = [part for part in figures.shifts if part.saved_seconds is not None]
    for part in shifts[-_MOST_SHIFTS:] if len(shifts) > 1 else ():
        yield f"  {part.day}, {wording.shift(part, figures)}: {part.saved_seconds:.0f} s saved"
    if (more := len(shifts) - _MOST_SHIFTS) > 0:
        yield f"  The table of shifts has {more} more."
    yield figures.saved_method
