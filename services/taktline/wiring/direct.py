"""The services' logic joined by plain calls: no server, no wall clock, the same on every run."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping

from taktline.line.events import AnyEvent
from taktline.line.logic import Records
from taktline.line.messages import (
    Batch,
    ForSpacing,
    LaunchOrder,
    Message,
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

Planner = Callable[[RebalanceRequest], Proposal]

_MESSAGES_BETWEEN_FLUSHES = 1_000
_LIVE_TICK = 250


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
        self._spacing_records: dict[str, bytes] = {}
        self._views = {
            s.id: StationView(line=line.id, station=s.id, takt=line.takt) for s in line.stations
        }
        self.muted = False
        """While it is set, nothing is given out or overheard."""

    def restart(self, line: Line, records: Records) -> None:
        """Go on with the tracker that these saved records give."""
        self._tracker = Tracker(line, records)
        if line != self._line:
            self._save_spacing()
            self._line, self._spacing = line, SpacingMonitor(line, self._spacing_records)

    def send(self, *entries: AnyEvent | Refusal) -> list[AnyOutput]:
        """Everything that follows from one post, the rebalancer's answers included."""
        return self.handle(Batch(line=self._line.id, entries=entries))

    def wait_until(self, time: int) -> list[AnyOutput]:
        """Everything that silence brings up to `time`, each output at its own moment."""
        outputs: list[AnyOutput] = []
        while (now := self._tracker.now) < time:
            due = self.next_look()
            end = min(time, due if due > now else now + _LIVE_TICK)
            outputs += self.handle(Tick(line=self._line.id, elapsed=end - now))
            if self._tracker.now <= now:  # the clock starts only with the first event
                break
        return outputs

    def next_look(self) -> int:
        return self._tracker.next_look()

    def working_order(self, product: str) -> Iterable[str]:
        return self._tracker.working_order(product)

    def handle(
        self, first: Message, answered_later: Callable[[RebalanceRequest], bool] = lambda _: False
    ) -> list[AnyOutput]:
        """The planner answers each request at once, unless it is `answered_later` by the caller."""
        outputs: list[AnyOutput] = []
        queue = deque([first])
        while queue:
            self._tracker.handle(queue.popleft())
            for message in self._tracker.take_messages():
                if isinstance(message, RebalanceRequest):
                    if not answered_later(message):
                        queue.append(self._planner(message))
                elif isinstance(message, ForSpacing):
                    outputs += self._tell_spacing(message)
                else:
                    outputs += self._outputs([message])
        if self._repairs and self._spacing.repairing:
            outputs += self._tell_spacing(search(self._spacing.request()))
        self._handled += 1
        if self._handled % _MESSAGES_BETWEEN_FLUSHES == 0:
            self.terminals()  # lets go of the changes that nobody will save
            self._save_spacing()
        return outputs

    def terminals(self) -> Mapping[str, StationView]:
        for message in self._tracker.flush().messages:
            if isinstance(message, StationView):
                self._views[message.station] = message
        return self._views

    def _tell_spacing(self, message: Message) -> list[AnyOutput]:
        self._spacing.handle(message)
        said = self._spacing.take_messages()
        if said and isinstance(said[-1], LaunchOrder):
            self._tracker.handle(said.pop())
        return self._outputs(said)

    def _save_spacing(self) -> None:
        saved = {**self._spacing_records, **self._spacing.flush().records}
        self._spacing_records = {name: value for name, value in saved.items() if value is not None}

    def _outputs(self, messages: list[Message]) -> list[AnyOutput]:
        if self.muted:
            return []
        for message in messages:
            self._overhear(message)
        return [message for message in messages if isinstance(message, AnyOutput)]
