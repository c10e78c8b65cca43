"""What the commands that read a line's history share: where to find it."""

import re
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

import taktline
from taktline.cli import settings as flags

_LINE_FILE = re.compile(r"-|.*\.(ya?ml|json|csv|xlsx?|ods)", re.IGNORECASE)
_Command = Callable[..., Any]
_Answer = TypeVar("_Answer")


def _together(*options: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    return lambda command: reduce(lambda so_far, add: add(so_far), reversed(options), command)


days = _together(
    click.option("--since", metavar="DATE", help="The first day, such as 2026-03-02."),
    click.option("--until", metavar="DATE", help="The last day."),
)
places = _together(
    click.option("--url", help="Ask the system that runs at this address."),
    click.option("--token", envvar="TAKTLINE_TOKEN", help="A viewer's or supervisor's token."),
    flags.flag("port", "With no source: where `up` listens.", type=click.IntRange(1, 65535)),
    flags.flag("data", "Read a stopped system's folder.", metavar="DIR"),
    flags.flag("redis", "Read a system's own server.", metavar="URL"),
    flags.redis_security,
)


def line_or_id(given: str) -> "taktline.Line | str":
    is_file = _LINE_FILE.fullmatch(given) or Path(given).is_file()
    return taktline.read_line(given) if is_file else given


def consult(read: Callable[..., _Answer], events: str | None, port: int, **given: Any) -> _Answer:
    """Call `read` with the source that was typed or, with none, the one that `up` would use."""
    from taktline.wiring.sources import NobodyThere

    context = click.get_current_context()
    origin = context.get_parameter_source
    sources = {name: given.pop(name) for name in ("url", "data", "redis")}
    typed = {n: source for n, source in sources.items() if origin(n) == ParameterSource.COMMANDLINE}
    ask = partial(read, **given)
    if typed or events is not None:
        return ask(**typed)
    if sources["redis"]:
        return ask(redis=sources["redis"])
    try:
        return ask(url=f"http://127.0.0.1:{port}")
    except NobodyThere as error:
        if Path(sources["data"]).is_dir():
            return ask(data=sources["data"])
        raise taktline.InputError(
            f"{error}, and there is no folder {sources['data']}: "
            f"give {'an event log, ' * ('events' in context.params)}--url, --data or --redis"
        ) from None
