"""A tracker to talk to. It is rebuilt from its records after every message, as after a crash."""

from collections import Counter

from pydantic_core import to_json

from taktline.formats.json_rows import Row
from taktline.gateway.intake import Intake
from taktline.line.messages import (
    MESSAGE,
    Batch,
    ForSpacing,
    LaunchOrder,
    Passage,
    RebalanceRequest,
    Tick,
)
from taktline.line.outputs import BaseOutput
from taktline.line.views import LineView, StationView
from taktline.rebalancer.pending_requests import answer
from taktline.spacing.monitor import SpacingMonitor
from taktline.tracker.tracker import Tracker
from tests.support.plant import Events, as_line


class Floor(Events):
    def __init__(self, description):
        super().__init__(description["id"])
        self.description = as_line(description)
        self.intake = Intake([self.description])
        self.records, self.views, self.status = {}, {}, None
        self.outputs, self.questions, self.outcomes = [], [], []
        self.passages, self.dirt = [], Counter()
        self.rebalancer_is_slow = False
        self.spacing_records, self.forecast, self.repairs = {}, None, []
        self._for_tracker = []

    def read(self, at, product, station, **fields):
        return self.make("tag_read", at, product=product, station=station, **fields)

    def plan(self, at, *products):
        """Each is a name and its options, such as "P1 sunroof"."""
        entries = [{"product": name, "options": rest} for name, *rest in map(str.split, products)]
        return self.make("sequence_planned", at, products=entries)

    def change_line(self, description):
        self.intake = Intake([self.description, as_line(description)])
        self.description = as_line(description)

    def send(self, *events, received=0):
        """Post each event on its own."""
        for event in events:
            self.post(event, received=received)

    def post(self, *events, received=0):
        entries = [self.intake.check(Row("", event)) for event in events]
        self._handle(Batch(line=self.line, entries=entries, received=received))

    def wait(self, seconds, step=1):
        for _ in range(round(seconds / step)):
            self._handle(Tick(line=self.line, elapsed=round(step * 1000)))

    def act(self, kind, **fields):
        """Post a person's event, from a tablet whose clock is a year ahead. Gives the event."""
        event = self.make(kind, 365 * 86_400, id=f"act-{len(self.outcomes)}") | fields
        self.post(event)
        return event

    def answer(self):
        self._handle(answer(self.questions.pop(0), repeatable=True))

    def _handle(self, message):
        # A tick that changes nothing saves nothing, so only then does the tracker live on.
        if not isinstance(message, Tick) or self._saved:
            self._tracker = self._reloaded()
        self._tracker.handle(MESSAGE.validate_json(to_json(message)))
        effects = self._tracker.flush()
        self._saved = bool(effects.records)
        self.dirt.update(m.labels[0] for m in effects.measures if m.name == "dirty_reads")
        self.records = {n: v for n, v in (self.records | effects.records).items() if v is not None}
        self.outcomes += [m.labels[0] for m in effects.measures if m.name == "events"]
        for sent in map(MESSAGE.validate_json, map(to_json, effects.messages)):
            if isinstance(sent, RebalanceRequest):
                self.questions.append(sent)
            elif isinstance(sent, StationView):
                self.views[sent.station] = sent
            elif isinstance(sent, ForSpacing):
                self.tell_spacing(sent)
            elif isinstance(sent, Passage):
                self.passages.append(sent)
            elif isinstance(sent, LineView):
                self.status = sent
            elif isinstance(sent, BaseOutput):
                self.outputs.append(sent)
        while self._for_tracker:
            self._handle(self._for_tracker.pop(0))
        while self.questions and not self.rebalancer_is_slow:
            self.answer()

    def tell_spacing(self, message):
        monitor = SpacingMonitor(self.description, self.spacing_records)
        monitor.handle(message)
        effects = monitor.flush()
        records = self.spacing_records | effects.records
        self.spacing_records = {n: v for n, v in sorted(records.items()) if v is not None}
        self.outputs += [sent for sent in effects.messages if not isinstance(sent, LaunchOrder)]
        self.repairs += [m.labels[0] for m in effects.measures]
        for view in effects.messages[-1:]:
            self.forecast = view.forecast
        self._for_tracker += [sent for sent in effects.messages if isinstance(sent, LaunchOrder)]

    def repair_request(self):
        monitor = SpacingMonitor(self.description, self.spacing_records)
        return monitor.request() if monitor.repairing else None

    _saved = True

    def _reloaded(self):
        return Tracker(self.description, self.records)

    def of(self, kind, *fields):
        found = [output for output in self.outputs if output.type == kind]
        return [tuple(getattr(output, field) for field in fields) for output in found]

    def standing(self, kind, *fields):
        """As `of`, without what has been withdrawn."""
        withdrawn = self.of("withdrawal", "output")
        return [found[1:] for found in self.of(kind, "id", *fields) if found[:1] not in withdrawn]

    @property
    def places(self):
        """Who is where, first station first. A question mark is for an inferred product."""
        views = [self.views.get(station.id) for station in self.description.stations]
        return " ".join(v.product + "?" * v.inferred if v and v.product else "-" for v in views)

    @property
    def moves(self):
        made = (move for (moves,) in self.of("reassignment", "moves") for move in moves)
        return [f"{move.task} {move.from_}>{move.to}" for move in made]

    def tasks(self, station):
        return [f"{task.id} {task.state}" for task in self.views[station].tasks]
