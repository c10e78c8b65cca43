"""Runs a log so that it tells what the plant did, and not what Taktline would have had it do.

A log that is decided afresh gets plans whether or not anyone was there to follow them. If it shows
that nobody did, it is run again in shadow mode, where plans are recorded and nothing moves.
"""

from collections.abc import Callable, Iterable
from itertools import islice, tee
from os import PathLike
from pathlib import Path
from typing import TypeVar

from taktline.formats.export import recognised
from taktline.formats.json_rows import Row
from taktline.line import events as kinds
from taktline.line.index import LineIndex
from taktline.line.inputs import Header, State
from taktline.line.logic import Records
from taktline.line.messages import Batch, Message, Passage, RebalanceRequest
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput, Reassignment, Rejected, ReliefCalled
from taktline.wiring.direct import DirectLine, Planner, rebalancer
from taktline.wiring.replay import Events, rows_of, run_rows

_ANSWERS = (
    kinds.ChangeAcknowledged,
    kinds.ChangeDeclined,
    kinds.ModeSet,
    kinds.ProposalApproved,
    kinds.ReliefAnswer,
    kinds.TaskMoved,
)
"""Only a plant whose people see the plans sends these."""


class LogRun(DirectLine):
    """A subclass takes what it needs from the messages that it is given to `hear`."""

    def __init__(self, line: Line, planner: Planner = rebalancer) -> None:
        super().__init__(line, self.hear, planner, repairs=False)
        self.rejections: list[str] = []
        self.live = False
        """The log is an export, and is run as the system ran it."""
        self.shadowed = False
        """The log was run in shadow mode, since nobody followed the line's plans."""
        self._index = LineIndex(line)
        self._sent_away: dict[tuple[str, str], tuple[str, str | None]] = {}
        self._planned = self._answered = False
        self.done_as_sent = self.done_elsewhere = 0
        """How many moved tasks were done where they were sent, and how many were not."""

    def restart(self, line: Line, records: Records) -> None:
        super().restart(line, records)
        self._index = LineIndex(line)

    def handle(
        self, first: Message, answered_later: Callable[[RebalanceRequest], bool] = lambda _: False
    ) -> list[AnyOutput]:
        for event in first.entries if isinstance(first, Batch) else ():
            saw_a_plan = isinstance(event, kinds.StationDone) and bool(event.version)
            self._answered |= saw_a_plan or isinstance(event, _ANSWERS)
        return super().handle(first, answered_later)

    def hear(self, message: Message) -> None:
        if isinstance(message, Reassignment) and message.cause != "carried":
            for move in message.moves:
                self._planned = True
                self._sent_away[message.product, move.task] = move.to, move.to_operator
        elif isinstance(message, ReliefCalled):
            self._planned = True
        elif isinstance(message, Passage) and self._sent_away:
            for work in message.tasks:
                sent = self._sent_away.pop((message.product, work.task), None)
                if sent and sent != self._baseline_of(work.task):
                    as_sent = sent == (message.station, work.operator)
                    self.done_as_sent += as_sent
                    self.done_elsewhere += not as_sent

    def was_followed(self) -> bool:
        if self._answered or not self._planned:
            return True
        return self._line.reports_tasks and self.done_as_sent >= self.done_elsewhere

    def _baseline_of(self, task: str) -> tuple[str, str | None] | None:
        if (home := self._index.home.get(task)) is None:
            return None
        place, operator = self._index.workplaces[home]
        return self._index.stations[place], operator


R = TypeVar("R", bound=LogRun)


def run_as_built(
    line: Line,
    events: Events,
    start: Callable[[Line], R],
    *,
    reader: str | None = None,
    as_served: bool = False,
) -> R:
    """With `as_served`, an export is run with its own line files, whatever `line` says."""
    file, rows = rows_of(line, events)
    rows, opening = tee(rows)
    served = _editions(line, opening, file)
    del opening  # or every row would be kept for it
    line = served[-1] if served and as_served else line
    again: Iterable[Row] = ()
    if line not in served and line.mode == "automatic":
        is_file = isinstance(events, str | PathLike) and events != "-" and Path(events).is_file()
        rows, again = (rows, rows_of(line, events)[1]) if is_file else tee(rows)

    def run(line: Line, rows: Iterable[Row]) -> R:
        heard = start(line)
        outputs = run_rows(line, file, rows, heard, reader)
        heard.rejections = [output.reason for output in outputs if isinstance(output, Rejected)]
        heard.live = line in served
        return heard

    first = run(line, rows)
    if first.live or line.mode != "automatic" or first.was_followed():
        return first
    second = run(line.model_copy(update={"mode": "shadow"}), again)
    second.shadowed = True
    return second


def _editions(line: Line, rows: Iterable[Row], file: str) -> list[Line]:
    """The files of this line that an export was served with, the latest last."""
    editions: list[Line] = []
    for _, own in islice(recognised(rows, file), 2):
        if isinstance(own, Header) and own.line == line.id:
            editions = list(own.editions)
        elif isinstance(own, State) and editions:
            editions.insert(0, own.edition)
    return editions
