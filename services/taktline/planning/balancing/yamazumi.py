"""A balance as stacked bars, on one page that needs nothing else."""

from collections.abc import Mapping, Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from taktline.planning.balancing.result import Balance, OperatorWork


def yamazumi(
    balance: Balance,
    *,
    title: str,
    summary: str,
    names: Mapping[str, str],
    today: Balance | None = None,
    takt: float | None = None,
    new_takt: float | None = None,
) -> str:
    """`names` are those of the tasks. Today's baseline, if given, is drawn to the same scale.

    `new_takt` takes the place of `takt` for the proposal, where a written line file has it.
    """
    source = files(__package__).joinpath("yamazumi.html").read_text(encoding="utf-8")
    jinja = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    jinja.filters["figure"] = lambda seconds: f"{seconds:.2f}".rstrip("0").removesuffix(".")
    return jinja.from_string(source).render(
        title=title,
        summary=summary,
        names=names,
        bars=_bars,
        balance=balance,
        today=today,
        moves={move.task: move for move in balance.moves},
        takt=takt,
        new_takt=new_takt if new_takt != takt else None,
        top=max(balance.cycle_time, today.cycle_time if today else 0, takt or 0, new_takt or 0)
        or 1,
    )


def _bars(balance: Balance) -> Sequence[OperatorWork]:
    columns = balance.station_ids, balance.stations, balance.durations, balance.loads
    return balance.operators or [
        OperatorWork(
            station=station,
            operator=None,
            tasks=tasks,
            durations=durations,
            waits=(0,) * len(tasks),
            end=load,
        )
        for station, tasks, durations, load in zip(*columns, strict=True)
    ]
