"""A line on a host's clock: ticks four times a second, outages, and steps of that clock."""

from collections import deque

from taktline.line.events import EVENT_TYPES
from taktline.line.messages import Batch, Tick
from taktline.line.outputs import BaseOutput
from taktline.line.units import to_instant
from taktline.rebalancer.pending_requests import answer
from taktline.tracker.tracker import Tracker
from tests.support.plant import START, Events, as_line


class Live(Events):
    """Times are true seconds from the start of the shift, whatever any clock says."""

    def __init__(self, description, host_error=0, tick=0.25):
        super().__init__(description["id"])
        self.description, self._tick = as_line(description), tick
        self.at, self._host_error, self.records = 0, host_error, {}
        self.outputs, self.passages, self.views, self.status = [], [], {}, None
        self.tracker = Tracker(self.description, {})

    @property
    def wall(self):
        return to_instant(START) + round(1000 * (self.at + self._host_error))

    def send(self, at, *events):
        self.wait_until(at)
        entries = [EVENT_TYPES[event["type"]].model_validate(event) for event in events]
        self._handle(Batch(line=self.line, entries=entries, received=self.wall))

    def wait_until(self, at):
        while self.at + self._tick <= at:
            self.at += self._tick
            self._handle(Tick(line=self.line, elapsed=round(1000 * self._tick), wall=self.wall))
        self.at = max(self.at, at)

    def step(self, at, seconds):
        self.wait_until(at)
        self._host_error += seconds
        self._handle(Tick(line=self.line, elapsed=0, wall=self.wall, step=round(1000 * seconds)))

    def outage(self, start, end, host_step=0):
        self.wait_until(start)
        self.at, self._host_error = end, self._host_error + host_step
        self.tracker = Tracker(self.description, self.records)
        self._handle(Tick(line=self.line, elapsed=0, wall=self.wall, outage=True))

    def _handle(self, first):
        queue = deque([first])
        while queue:
            self.tracker.handle(queue.popleft())
            effects = self.tracker.flush()
            if effects.records:
                records = self.records | effects.records
                self.records = {name: value for name, value in records.items() if value is not None}
            for said in effects.messages:
                if said.type == "question":
                    queue.append(answer(said, repeatable=True))
                elif said.type == "station_view":
                    self.views[said.station] = said
                elif said.type == "line_view":
                    self.status = said
                elif said.type == "passage":
                    self.passages.append(said)
                elif isinstance(said, BaseOutput):
                    self.outputs.append(said)

    def of(self, kind, *fields):
        found = [output for output in self.outputs if output.type == kind]
        return [tuple(getattr(output, field) for field in fields) for output in found]

    def used(self, station):
        """What the station's countdown shows now."""
        view = self.views[station]
        return view.used + (0 if view.halt else (self.wall - view.as_of) / 1000)
