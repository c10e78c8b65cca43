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
@click.option(
    "--out", metavar="FILE", help="Write the proposed line here, in LINE's format, YAML or JSON."
)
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
    targets.check_line(out, line_file)
    line = taktline.read_line(line_file)
    read = partial(taktline.learn, line, events, on_progress=partial(click.echo, err=True))
    lesson = sources.consult(read, events, **given)
    if out and lesson.proposal:
        with targets.blamed("--out", out):
            proposed = edited(line_file, line, lesson.proposal.line, Path(out).suffix)
        targets.write("--out", out, proposed)
    if as_json:
        click.echo(lesson.model_dump_json())
    else:
        click.echo(wording.lesson(line, lesson))
    if lesson.proposal and not as_json:
        click.echo(_next_step(line_file, out))
    elif out and not lesson.proposal:
        click.echo(f"There is nothing to propose, so {out} was not written.", err=True)


def _next_step(line_file: str, out: str | None) -> str:
    own = Path(line_file).suffix.lower() or ".yaml"
    if out is None:
        return f"Give --out new{own} to write this as a line file."
    if {own, Path(out).suffix.lower()} in ({own}, {".yaml", ".yml"}):
        return f"Wrote {out}. To apply it, save it as the file that `taktline up` serves."
    return (
        f"Wrote {out}. Do not save it over {line_file}, which has another format: "
        f"give --out new{own} for that, or start `taktline up` with {out}."
    )
