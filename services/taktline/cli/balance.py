"""`taktline balance`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

import click

import taktline
from taktline.cli import shared

if TYPE_CHECKING:
    from taktline.formats.draft import Draft
    from taktline.planning.balancing.result import Balance
    from taktline.planning.balancing.uncertain import Front

METHODS = "two-phase", "em", "eda", "annealing", "column-bound"
_CLASHES = {
    "stations": ("takt",),
    "aggregation": ("out",),  # in a line file, a task has one station
    "reliability": ("max_moves", "aggregation"),
    "front": ("takt", "reliability", "max_moves", "aggregation", "out"),
    "method": ("takt", "max_moves", "aggregation"),
}

_tell = partial(click.echo, err=True)


@click.command()
@click.argument("file")
@click.option("--stations", type=click.IntRange(min=1), help="Find the shortest cycle for so many.")
@click.option("--takt", type=shared.Positive(), help="Find the fewest people for these seconds.")
@click.option("--max-moves", type=click.IntRange(min=0), help="The most tasks that change hands.")
@click.option(
    "--aggregation",
    type=click.Choice(["total", "partial", "linked"]),
    default="total",
    help="For a mix of models: one station for a task, or one for each model.",
)
@click.option("--reliability", type=float, help="The chance that all finish in time, such as 0.95.")
@click.option(
    "--front", is_flag=True, default=None, help="Find the shortest cycle at each of ten risks."
)
@click.option("--cv", type=float, help="With those two: a task's standard deviation over its mean.")
@click.option("--method", type=click.Choice(METHODS), help="One of Gu's, in place of the default.")
@click.option("--time-limit", type=shared.Positive(), default=10.0, help="Seconds of search.")
@shared.seed
@click.option(
    "--out", metavar="FILE", help="Write the balanced line here, in FILE's format, YAML or JSON."
)
@click.option("--html", metavar="FILE", help="Draw the result here.")
@shared.as_json
def balance(file: str, out: str | None, html: str | None, as_json: bool, **asked: Any) -> None:
    """Share the tasks among stations and operators, for a short cycle or for few people.

    FILE is a line file, a spreadsheet of tasks, or an .IN2 or .alb graph. With neither --stations
    nor --takt, it is balanced for its own stations or, if it has none, for its own takt.
    """
    from taktline.cli import targets
    from taktline.cli.wording import balancing as wording
    from taktline.formats.draft import read_draft
    from taktline.planning.balancing.result import as_today
    from taktline.planning.balancing.solve import problem_of
    from taktline.planning.balancing.uncertain import Front, front_page

    if asked["aggregation"] == "total":
        del asked["aggregation"]
    asked = {name: value for name, value in asked.items() if value is not None}
    _refuse_clashes(asked | ({"out": out} if out else {}))
    targets.check({"--out": out, "--html": html}, [file])
    targets.check_line(out, file)
    draft = read_draft(file, asked.get("takt"))
    with _blaming(file), _interruptible() as stop:
        result = _solve(draft, **asked, on_progress=_tell, stop=stop)
    if isinstance(result, Front):
        click.echo(result.model_dump_json() if as_json else wording.front(result))
        if html:
            targets.write("--html", html, front_page(result, draft.line.name or draft.line.id))
        return
    # Today's mean loads are no match for a cycle that allows for variation.
    today = None
    if "reliability" not in asked:
        today = as_today(problem_of(draft, asked.get("aggregation", "total")))
    click.echo(result.model_dump_json() if as_json else wording.balance(result, today))
    if html:
        targets.write("--html", html, _yamazumi(draft, result, today, is_written=bool(out)))
    if out:
        targets.write("--out", out, _line_file(file, draft, result, out))


def _refuse_clashes(given: dict[str, Any]) -> None:
    def flag(name: str) -> str:
        return f"--{name.replace('_', '-')}" + f" {given[name]}" * (name == "aggregation")

    for one, others in _CLASHES.items():
        for other in others:
            if one in given and other in given:
                raise click.UsageError(f"Give {flag(one)} or {flag(other)}, not both.")
    uncertain = "reliability" in given or "front" in given
    if "cv" in given and not uncertain:
        raise click.UsageError("--cv needs --reliability or --front.")
    if uncertain and given.get("method", "em") != "em":
        raise click.UsageError("Of the methods, only em takes --reliability or --front.")


def _solve(
    draft: "Draft", method: str | None = None, front: bool = False, **asked: Any
) -> "Balance | Front":
    from taktline.planning.balancing import gu, solve, uncertain

    if front:
        return (gu.em_front if method else uncertain.risk_front)(draft, **asked)
    if method:
        return gu.balance_gu(draft, method=method, **asked)
    if "reliability" not in asked:
        return solve.balance(draft, **asked)
    return uncertain.balance_reliably(draft, **asked)


@contextmanager
def _blaming(file: str) -> Iterator[None]:
    try:
        yield
    except taktline.InputError as error:
        raise taktline.InputError(f"{file}: {error}") from None


@contextmanager
def _interruptible() -> Iterator[Event]:
    """A first Ctrl-C ends the search, and a second one the command."""
    stop = Event()

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    usual = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
        if stop.is_set():
            _tell("Interrupted: the search ends with the best so far.")


def _yamazumi(
    draft: "Draft", result: "Balance", today: "Balance | None", *, is_written: bool
) -> str:
    from taktline.cli.wording import balancing as wording
    from taktline.planning.balancing.baseline import takt_for
    from taktline.planning.balancing.yamazumi import yamazumi

    line = draft.line
    return yamazumi(
        result,
        title=line.name or line.id,
        summary=wording.summary(result, today),
        names={task.id: task.name for task in line.tasks},
        today=today,
        takt=line.takt if draft.has_takt else None,
        new_takt=takt_for(line, result, keep=draft.has_takt) if is_written else None,
    )


def _line_file(file: str, draft: "Draft", result: "Balance", out: str) -> bytes:
    from taktline.cli.wording import balancing as wording
    from taktline.formats.line_edit import edited
    from taktline.planning.balancing.baseline import paced, with_baseline

    with _blaming(f"--out {out}"):
        line = paced(with_baseline(draft.line, result), result, keep=draft.has_takt)
    for note in wording.changes(draft, line):
        _tell(f"{out}: {note}")
    with _blaming(f"--out {out}"):
        return edited(file, draft.line, line, Path(out).suffix)
