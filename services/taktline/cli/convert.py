"""`taktline convert`: from the files that a plant has, to those that Taktline speaks."""

from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

import click

import taktline
from taktline.cli import shared

_LINE_FILES = (".yaml", ".yml", ".json", ".csv", ".xlsx", ".xls", ".ods")


@click.command()
@click.argument("file")
@shared.takt
@click.option("--line", metavar="LINE", help="FILE lists vehicles for this line: its file or id.")
@click.option("--time", help="With --line: the event's time, in RFC 3339.  [default: now]")
@click.option("--out", metavar="FILE", help="Write here, not to standard output.")
def convert(
    file: str, takt: float | None, line: str | None, time: str | None, out: str | None
) -> None:
    """Turn a spreadsheet into a line file, or a vehicle list into an event.

    FILE is a line in CSV, a workbook, .IN2 or .alb, and becomes YAML. With --line, it is a vehicle
    list in CSV, a workbook, CSPLib or ROADEF, and becomes a sequence_planned event.
    """
    from taktline.cli import targets

    if (time if line is None else takt) is not None:
        raise click.UsageError("--takt is for a line, and --time for a vehicle list with --line.")
    out = None if out == "-" else out
    targets.check({"--out": out}, [file, line])
    data = (_line_file(file, takt) if line is None else _planned(file, line, time)).encode()
    if out is None:
        click.echo(data, nl=False)
    else:
        targets.write("--out", out, data)


def _line_file(file: str, takt: float | None) -> str:
    from taktline.formats.line_file import read_source
    from taktline.formats.line_text import to_yaml
    from taktline.formats.vehicle_file import read_vehicles
    from taktline.line.doubts import doubts

    try:
        source = read_source(file, takt)
        line = source.line()
    except taktline.InputError as error:
        try:
            vehicles = read_vehicles(file).vehicles if file != "-" else ()
        except taktline.InputError:
            raise error from None
        if any(vehicle.options for vehicle in vehicles):
            raise taktline.InputError(f"{error}\nif it lists vehicles, give --line") from None
        raise
    _warn([*doubts(line), *source.unread])
    return to_yaml(line)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)


def _planned(file: str, line: str, time: str | None) -> str:
    from pydantic import ValidationError

    from taktline.formats.vehicle_file import read_vehicles
    from taktline.line.errors import explain
    from taktline.line.events import SequencePlanned

    options, models = set[str](), list[str]()
    if Path(line).is_file() or Path(line).suffix.lower() in _LINE_FILES:
        own = taktline.read_line(line)
        line, options, models = own.id, own.options, [model.id for model in own.models]
    day = read_vehicles(file, options, models)
    _warn(day.warnings)
    has = {
        "due dates": any(vehicle.due for vehicle in day.vehicles),
        "colours": any(vehicle.colour for vehicle in day.vehicles),
        "spacing rules": day.rules,
    }
    if left := ", ".join(part for part in has if has[part]):
        _warn([f"{file}: not in the event, since only sequencing reads them: {left}"])
    event: dict[str, object] = {
        "line": line,
        "time": time or datetime.now(UTC).replace(microsecond=0),
    }
    try:
        event["products"] = [vehicle.planned() for vehicle in day.vehicles]
        return SequencePlanned.model_validate(event).model_dump_json(exclude_none=True) + "\n"
    except ValidationError as error:
        raise taktline.InputError(f"{file}: cannot be an event: {explain(error)}") from None
