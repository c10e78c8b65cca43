"""What all commands share: their flags, and how they fail."""

import math
from datetime import datetime
from functools import partial
from typing import Any

import click


class Commands(click.Group):
    sections: dict[str, list[click.Command]]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for title, commands in self.sections.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(f"{c.name:{width}}", c.get_short_help_str(200)) for c in commands]
                )

    def invoke(self, ctx: click.Context) -> Any:
        from taktline.formats import unread

        said: set[str] = set()

        def warn(sentence: str) -> None:
            if sentence not in said:  # a command may read one file twice
                said.add(sentence)
                click.echo(f"warning: {sentence}", err=True)

        ctx.call_on_close(partial(unread.listener.reset, unread.listener.set(warn)))
        try:
            return super().invoke(ctx)
        except ValueError as error:
            from taktline.line.errors import InputError

            if not isinstance(error, InputError):
                raise
            for fault in str(error).splitlines():
                click.echo(f"error: {fault}", err=True)
            ctx.exit(2)


class Positive(click.FloatRange):
    """A finite number above zero."""

    def __init__(self) -> None:
        super().__init__(min=0, min_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


def as_time(_: click.Context, __: click.Parameter, text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text.strip())
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a time such as 2026-03-02T06:00.") from None


def _rename(ctx: click.Context, _: click.Parameter, pairs: tuple[str, ...]) -> None:
    if not pairs:
        return
    from taktline.formats.tables import renaming

    asked = renaming.Renaming(pairs)
    token = renaming.asked.set(asked)

    @ctx.find_root().call_on_close
    def end() -> None:
        renaming.asked.reset(token)
        for typed in asked.unused.values():
            click.echo(f"warning: --column: no heading {typed!r} was met", err=True)


column = click.option(
    "--column",
    metavar="HEADING=MEANING",
    multiple=True,
    expose_value=False,
    callback=_rename,
    help="Read a spreadsheet's heading as another: 'Dauer=time (min)', or 'Notes=#' to ignore it.",
)
line_file = click.argument("line_file", metavar="LINE")
as_json = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")
takt = click.option("--takt", type=Positive(), help="Seconds, in place of the file's own takt.")
seed = click.option("--seed", default=1, help="The same seed gives the same draws.")
