"""The services' logic joined by plain calls: no server, no wall clock, the same on every run."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from taktline.formats.epcis.events import unpacked
from taktline.formats.event_log import read_log
from taktline.formats.json_rows import Row
from taktline.gateway.intake import Intake
from taktline.line.events import AnyEvent
from taktline.line.messages import (
    Arrival,
    Batch,
    Hold,
    Message,
    PlannedSequence,
    Proposal,
    RebalanceRequest,
    Refusal,
    Tick,
)
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput
from taktline.line.views import StationView
from taktline.rebalancer.pending_requests import answer
from taktline.spacing.monitor import SpacingMonitor
from taktline.spacing.repairs import search
from taktline.tracker.tracker import Tracker

Events = str | PathLike[str] | Iterable[Mapping[str, Any] | BaseModel]
Planner = Callable[[RebalanceRequest], Proposal]

_MESSAGES_BETWEEN_FLUSHES = 1_000


def rebalancer(question: RebalanceRequest) -> Proposal:
    return answer(question, repeatable=True)


class DirectLine:
    def __init__(
        self,
        line: Line,
        overhear: Callable[[Message], None] = lambda _: None,
        planner: Planner = rebalancer,
        *,
        repairs: bool = True,
    ) -> None:
        """`overhear` is given each passage and output, as the terminals service would be.

        A caller that has no use for `repairs` of the planned sequence is spared the searches.
        """
        self._line, self._overhear, self._planner = line, overhear, planner
        self._repairs, self._handled = repairs, 0
        self._tracker = Tracker(line, {})
        self._spacing = SpacingMonitor(line, {})
        self._views = {
            s.id: StationView(line=line.id, station=s.id, takt=line.takt) for s in line.stations
        }

    def send(self, *entries: AnyEvent | Refusal) -> list[AnyOutput]:
        """Everything that follows from one post, the rebalancer's answers included."""
        return self._follow(Batch(line=self._line.id, entries=entries))

    def wait_until(self, time: int) -> list[AnyOutput]:
        """Everything that follows from silence, as a running system's ticks would bring it."""
        if time < self.next_look():
            return []
        return self._follow(Tick(line=self._line.id, elapsed=time - self._tracker.now))

    def next_look(self) -> int:
        return self._tracker.next_look()

    def _follow(self, first: Message) -> list[AnyOutput]:
        outputs: list[AnyOutput] = []
        queue = deque([first])
        while queue:
            self._tracker.handle(queue.popleft())
            for message in self._tracker.take_messages():
                if isinstance(message, RebalanceRequest):
                    queue.append(self._planner(message))
                elif isinstance(message, Arrival | PlannedSequence | Hold):
                    self._spacing.handle(message)
                    outputs += self._outputs(self._spacing.take_messages())
                else:
                    outputs += self._outputs([message])
        if self._repairs and self._spacing.repairing:
            self._spacing.handle(search(self._spacing.request()))
            outputs += self._outputs(self._spacing.take_messages())
        self._handled += 1
        if self._handled % _MESSAGES_BETWEEN_FLUSHES == 0:
            self.terminals()  # lets go of the changes that nobody will save
        return outputs

    def terminals(self) -> Mapping[str, StationView]:
        for message in self._tracker.flush().messages:
            if isinstance(message, StationView):
                self._views[message.station] = message
        return self._views

    def _outputs(self, messages: list[Message]) -> list[AnyOutput]:
        for message in messages:
            self._overhear(message)
        return [message for message in messages if isinstance(message, AnyOutput)]


def replay(
    line: Line,
    events: Events,
    *,
    reader: str | None = None,
    on_ignored: Callable[[str], object] | None = None,
) -> Iterator[AnyOutput]:
    """Run a recorded log, a file or the events themselves, and yield the outputs.

    `reader` is the sender of messages that name none. `on_ignored` is given the reason for each
    message that does not concern the line.
    """
    return run_log(line, events, DirectLine(line), reader, on_ignored)


def run_log(
    line: Line,
    events: Events,
    direct: DirectLine,
    reader: str | None = None,
    on_ignored: Callable[[str], object] | None = None,
) -> Iterator[AnyOutput]:
    intake = Intake([line])
    for row in _rows(line, events):
        post = intake.sort([row], [reader] if reader else [])
        if post.ignored and on_ignored:
            on_ignored(post.ignored[0].reason)
        entries = post.entries.get(line.id)
        for output in direct.send(*entries) if entries else ():
            if output.type == "rejected":
                output = output.model_copy(update={"reason": f"{row.place}: {output.reason}"})
            yield output


def _rows(line: Line, events: Events) -> Iterator[Row]:
    if isinstance(events, str | PathLike):
        yield from read_log(events, line)
    else:
        for number, event in enumerate(events, start=1):
            yield from unpacked([Row(f"event {number}", to_jsonable_python(event, fallback=repr))])
