"""Finds a line's history: in a running system, in a stopped one's store, or in a log of events."""

import asyncio
import logging
from datetime import date
from typing import Any, TypeVar

from taktline.history.days import read_range
from taktline.history.figures import Report
from taktline.history.findings import Findings
from taktline.history.recorder import HistoryRecorder
from taktline.history.records import check_format
from taktline.history.report import compile_report
from taktline.line.errors import InputError
from taktline.line.logic import Records
from taktline.line.messages import Message
from taktline.line.model import MOST_HISTORY_DAYS, Line
from taktline.runtime.settings import Settings
from taktline.terminals.recording import HISTORY
from taktline.wiring.as_built import LogRun, run_as_built
from taktline.wiring.replay import Events
from taktline.wiring.sources import check_one_source, requested, stored

logger = logging.getLogger(__name__)

_ROUTES = {Report: "report", Findings: "findings"}
_Digest = TypeVar("_Digest", Report, Findings)


def report(
    line: Line | str,
    events: Events | None = None,
    *,
    since: date | str | None = None,
    until: date | str | None = None,
    url: str | None = None,
    token: str | None = None,
    **settings: Any,
) -> Report:
    """The figures of a line, or of the line with this id, from `since` to `until` inclusive.

    They come from one of: `events`, the system at `url`, or the store of `data` or `redis`.
    """
    days = read_range(str(since or ""), str(until or ""))
    check_one_source(url, settings, an_event_log=events)
    name = line.id if isinstance(line, Line) else line
    if url is not None:
        return asyncio.run(ask(Report, url, token, name, *days))
    if events is None:
        return compile_report(*asyncio.run(stored_history(name, Settings(**settings))), *days)
    if not isinstance(line, Line):
        raise InputError(f"{line}: an event log needs the line itself, not its id")
    return compile_report(line, history_of_log(line, events), *days)


def history_of_log(line: Line, events: Events) -> Records:
    run = run_as_built(line, events, _Recording)
    if run.rejections:
        count, first = len(run.rejections), run.rejections[0]
        logger.warning("events rejected: %d; `replay` lists them. The first: %s", count, first)
    if run.shadowed:
        logger.warning("the log does not show that plans were followed, so they count as proposed")
    elif run.done_elsewhere and not run.live:
        logger.warning(
            "the log's plans are made afresh, and %d of %d moved tasks were not done where they "
            "were sent; an export has the moves that were really made",
            run.done_elsewhere,
            run.done_elsewhere + run.done_as_sent,
        )
    records = run.recorder.flush().records
    return {name: value for name, value in records.items() if value is not None}


class _Recording(LogRun):
    def __init__(self, line: Line) -> None:
        super().__init__(line)
        keeping_all = line.model_copy(update={"history_days": MOST_HISTORY_DAYS})
        self.recorder = HistoryRecorder(keeping_all, {})

    def hear(self, message: Message) -> None:
        super().hear(message)
        self.recorder.handle(message)


async def stored_history(name: str, settings: Settings) -> tuple[Line, Records]:
    """The line as it was last served, and its history."""
    async with stored(name, settings) as (store, editions):
        records = await store.records(HISTORY, name)
    check_format(name, records)
    return editions[-1], records


async def ask(
    digest: type[_Digest], url: str, token: str | None, line: str, since: date, until: date
) -> _Digest:
    days = {"since": since, "until": until}
    async with requested(url, token, line, _ROUTES[digest], days) as reply:
        return digest.model_validate_json(await reply.read())
