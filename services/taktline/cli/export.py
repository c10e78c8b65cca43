"""The command that exports what a line has received."""

import json
from functools import partial
from itertools import dropwhile
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO, Any

import click

from taktline.cli import shared, sources
from taktline.line.units import counted


@click.command()
@shared.line_file
@click.option("--since", metavar="TIME", help="The start: 2026-03-02, or 2026-03-02T06:00.")
@click.option("--until", metavar="TIME", help="The last day, or the first time to leave out.")
@click.option("--out", metavar="FILE", default="-", help="Write the log here.")
@sources.places
@shared.as_json
def export(line_file: str, out: str, as_json: bool, **given: Any) -> None:
    """Write what a line has received, as a log to replay.

    LINE is a line file or a line's id. With no source, this asks the system that `taktline up`
    runs, or reads its folder if it has stopped.
    """
    from taktline.cli import targets
    from taktline.wiring.exporting import fetch_export

    line = sources.line_or_id(line_file)
    name = line if isinstance(line, str) else line.id
    targets.check({"--out": None if out == "-" else out}, [line_file])
    # Nothing is written before the export is whole, so that a part never passes for all of it.
    with TemporaryFile() as whole:
        header = sources.consult(partial(fetch_export, name, whole), None, **given)
        events = _count_events(whole)
        whole.seek(0)
        with targets.blamed("--out", out), click.open_file(out, "wb") as opened:
            copyfileobj(whole, opened)

    kept_from = header.kept_from and header.kept_from.isoformat()
    said = f"Exported {counted(events, 'event')} of line {name}."
    if not header.editions[-1].input_days:
        said += " It keeps none, since its input_days is 0."
    elif kept_from:
        said += f" What it received before {kept_from} is not kept."
    summary = {"line": name, "events": events, "kept_from": kept_from}
    click.echo(json.dumps(summary) if as_json else said, err=out == "-")


def _count_events(export: IO[bytes]) -> int:
    from taktline.line.inputs import Begin, row_of

    export.seek(0)
    begin = row_of(Begin()) + b"\n"
    return sum(b',"received":' in row for row in dropwhile(begin.__ne__, export))
