"""`taktline cyclic`: repeating schedules for the flexible shops that feed a line."""

from datetime import datetime
from pathlib import Path

import click

from taktline.cli import shared


@click.command()
@click.argument("file")
@click.option("--repeats", type=click.IntRange(min=1), help="Also plan a run of so many cycles.")
@click.option("--non-cyclic", is_flag=True, help="Draw and list the run that has no cycles.")
@click.option("--time-limit", type=shared.Positive(), default=10.0, help="Seconds, in all.")
@shared.seed
@click.option("--html", metavar="FILE", help="Also write the Gantt charts here, as a page.")
@click.option("--csv", metavar="FILE", help="Also write the run's dispatch list here.")
@click.option(
    "--start",
    metavar="TIME",
    callback=shared.as_time,
    help="With --csv: as 2026-03-02T06:00.  [default: now]",
)
@click.option("--semicolons", is_flag=True, help="With --csv: use ; and decimal commas.")
@shared.as_json
def cyclic(
    file: str,
    repeats: int | None,
    non_cyclic: bool,
    time_limit: float,
    seed: int,
    html: str | None,
    csv: str | None,
    start: datetime | None,
    semicolons: bool,
    as_json: bool,
) -> None:
    """Schedule a flexible shop at its shortest cycle, with the fewest pallets.

    FILE has the parts' routes, and perhaps a demand, in YAML, JSON, CSV or xlsx.
    """
    from taktline.cli import targets
    from taktline.formats.shop.file import read_shop
    from taktline.line.errors import InputError
    from taktline.planning.cyclic.solve import solve

    if (start or semicolons) and not csv:
        raise click.UsageError("--start and --semicolons need --csv.")
    targets.check({"--html": html, "--csv": csv}, [file])
    begins = start or datetime.now().astimezone().replace(microsecond=0)
    shop = read_shop(file)
    if csv and not (repeats or shop.demand):
        raise InputError(
            f"--csv: {file} has no demand, so say with --repeats how many cycles to list"
        )
    found = solve(
        shop,
        repeats=repeats,
        non_cyclic=non_cyclic,
        time_limit=time_limit,
        seed=seed,
        on_progress=lambda progress: click.echo(progress, err=True),
    )
    # Loading a writer takes longer than scheduling a small shop.
    if as_json:
        click.echo(found.model_dump_json())
    else:
        from taktline.cli.wording.cyclic import schedule

        click.echo(schedule(found))
    if html:
        from taktline.planning.cyclic.gantt import page

        targets.write("--html", html, page(found, Path(file).name))
    if csv:
        from taktline.planning.cyclic.dispatch import as_csv

        with targets.blamed("--csv", csv):
            Path(csv).write_bytes(as_csv(found, begins, semicolons=semicolons))
