"""`taktline learn`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import taktline
from taktline.cli import shared, sources


@click.command()
@shared.line_file
@click.argument("events", required=False)
@sources.days
@click.option("--out", metavar="FILE", help="Write the proposed line here, as .yaml or .json.")
@click.option("--max-moves", default=6, type=click.IntRange(0), help="The most tasks to move.")
@click.option("--time-limit", type=shared.Positive(), default=10.0, help="Seconds of search.")
@shared.seed
@sources.places
@shared.as_json
def learn(line_file: str, events: str | None, out: str | None, as_json: bool, **given: Any) -> None:
    """Learn a line's true task times, and propose a better baseline.

    The history comes from the log EVENTS or, as for report, from a running or stopped system.
    LINE is never changed.
    """
    from taktline.cli import targets
    from taktline.cli.wording import learning as wording
    from taktline.formats.line_edit import edited
    from taktline.history.days import read_range

    read_range(given["since"], given["until"], flag="--")
    targets.check({"--out": out}, [line_file, events])
    targets.check_line(out)
    line = taktline.read_line(line_file)
    read = partial(taktline.learn, line, events, on_progress=partial(click.echo, err=True))
    lesson = sources.consult(read, events, **given)
    if out and lesson.proposal:
        targets.write("--out", out, edited(line_file, line, lesson.proposal.line, Path(out).suffix))
    if as_json:
        click.echo(lesson.model_dump_json())
    else:
        click.echo(wording.lesson(line, lesson))
    if lesson.proposal and not as_json:
        applying = f"Wrote {out}. To apply it, save it as the file that `taktline up` serves."
        click.echo(applying if out else "Give --out to write this as a line file.")
    elif out and not lesson.proposal:
        click.echo(f"There is nothing to propose, so {out} was not written.", err=True)
