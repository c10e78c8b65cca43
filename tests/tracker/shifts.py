"""Seeded shifts with dirty reads, people's events and restarts, and all that the tracker said.

`python -m tests.tracker.shifts record` renews the digests that `test_shifts.py` compares with.
`python -m tests.tracker.shifts show NAME` prints a shift, to compare two checkouts with `diff`.
"""

import json
import random
import sys
from collections import deque
from datetime import timedelta
from hashlib import sha256
from pathlib import Path

from taktline import Reads, read_line
from taktline.line.events import EVENT_TYPES
from taktline.line.messages import Batch, Tick
from taktline.line.units import to_instant, to_time
from taktline.rebalancer.pending_requests import answer
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.tagged import open_plant
from taktline.tracker.tracker import Tracker
from tests.support.plant import CARS, START, TRANE, as_line, small_line
from tests.tracker.test_meddling import random_line
from tests.tracker.test_nonsense import nonsense

DIGESTS = Path(__file__).with_name("shifts.json")
KINDS = "clean", "dirty", "people", "dirty_people", "nonsense"
# A screen counts on by itself, so these depend on when a view was last sent.
COUNTED_ON = {"time", "used", "as_of", "caused_at"}
DIRTY = Reads(
    missed=0.1, stray=0.15, retracted=0.3, repeats=3, disorder=2, resent=0.1, taken_off=0.15
)


class Recorder:
    """A tracker that is restarted now and then, and a rebalancer that is sometimes slow."""

    def __init__(self, line, dice):
        self.line, self.dice, self.records = line, dice, {}
        self.tracker, self.requests = Tracker(line, {}), deque()
        self.views, self.status, self.transcript, self._shown = {}, None, [], {}
        self._saved = True

    def send(self, event):
        self.transcript.append({"sent": event.model_dump(mode="json", exclude_defaults=True)})
        self.handle(Batch(line=self.line.id, entries=[event]))
        while self.requests and self.dice.random() < 0.85:
            self.handle(answer(self.requests.popleft(), repeatable=True))

    def handle(self, message):
        if self.dice.random() < 0.1 and self._saved:
            self.tracker = Tracker(self.line, self.records)
        self.tracker.handle(message)
        effects = self.tracker.flush()
        self._saved = isinstance(message, Batch) and bool(effects.messages)
        self.records = {n: v for n, v in (self.records | effects.records).items() if v is not None}
        shown = {}
        for said in effects.messages:
            if said.type == "station_view":
                self.views[said.station] = said
                shown[said.station] = said.model_dump(
                    mode="json", exclude=COUNTED_ON, exclude_defaults=True
                )
            elif said.type == "line_view":
                self.status = said
                shown[""] = said.model_dump(mode="json", exclude_defaults=True)
            else:
                self.requests += [said] * (said.type == "question")
                self.transcript.append(
                    {said.type: said.model_dump(mode="json", exclude_defaults=True)}
                )
        changed = [view for name, view in sorted(shown.items()) if view != self._shown.get(name)]
        self.transcript += ({"shown": view} for view in changed)
        self._shown |= shown


def line_for(dice, seed):
    match seed % 4:
        case 0:
            line = read_line(CARS)
        case 1:
            line = read_line(TRANE) if seed % 8 == 1 else as_line(small_line())
        case _:
            line = random_line(dice)
    settings = {"reports": dice.choice(["done", "done", "start_done", "arrivals"])}
    if dice.random() < 0.25:
        settings["risk"] = {"variation": 0.1, "handling": 1, "notice": 2}
    return as_line(line.model_dump(exclude_defaults=True) | settings | {"time_limit": 0.02})


def someones_event(recorder, now):
    dice, line, status = recorder.dice, recorder.line, recorder.status
    view = recorder.views[dice.choice(line.stations).id]
    where = {"station": view.station, "product": view.product or "nobody"}
    task, roll = dice.choice(line.tasks).id, dice.random()
    listed = [task.id for task in view.tasks if task.state != "done"]
    if status.proposals and roll < 0.7:
        kind = dice.choice(["proposal_approved", "proposal_approved", "proposal_refused"])
        return [(kind, {"proposal": dice.choice(status.proposals).id})]
    if view.changes and roll < 0.4:
        change = dice.choice(view.changes)
        kind = "change_declined" if roll < 0.2 else "change_acknowledged"
        return [(kind, where | {"product": change.product, "task": change.task, "reason": "no"})]
    if listed and roll < 0.55:
        of = dice.choice(["task_done", "task_started", "delay_reported"])
        where["task"] = dice.choice(listed)
        return [(of, where | {"seconds": dice.randint(1, 40)}), ("tap_undone", where | {"of": of})]
    if roll < 0.7:
        return [("task_moved", where | {"task": task, "to": dice.choice(line.stations).id})]
    scope = {"task": task, "product": dice.choice([None, view.product])}
    stop = now - timedelta(seconds=1)
    return dice.choice(
        [
            [("mode_set", {"mode": dice.choice(["shadow", "advisory", "automatic", "automatic"])})],
            [("task_pinned", scope)],
            [("task_unpinned", scope)],
            [("station_short_handed", where | {"factor": 1.3})],
            [("station_staffed", where)],
            [("help_called", where)],
            [("help_cleared", where)],
            [("line_stopped", {"time": stop}), ("line_resumed", {})],
        ]
    )


def run(name):
    kind, _, seed = name.rpartition("-")
    seed, dice = int(seed), random.Random(name)
    if kind == "nonsense":
        line = as_line(small_line(reports=dice.choice(["done", "start_done", "arrivals"])))
        recorder = Recorder(line, dice)
        for event in nonsense(random.Random(seed), 200):
            recorder.send(event)
        return recorder.transcript

    line = line_for(dice, seed)
    conditions = Conditions(seed=seed, incidents=0.3)
    orders = [draw_order(line, conditions, number) for number in range(1, 6)]
    reads = DIRTY if "dirty" in kind else None
    plant = open_plant(line, iter(orders), to_instant(START), "sim", reads, seed)
    recorder, acts = Recorder(line, dice), 0
    for _ in range(3_000):  # people can bring a simulated plant to a standstill
        if plant.finished:
            break
        events = plant.advance()
        if (
            recorder.views
            and (wait := plant.now - recorder.tracker.now) > 0
            and dice.random() < 0.3
        ):
            recorder.handle(Tick(line=line.id, elapsed=wait))
        for event in events:
            recorder.send(event)
        if not recorder.views:
            continue
        if "people" in kind and dice.random() < 0.15:
            for act, fields in someones_event(recorder, now := to_time(plant.now)):
                acts += 1
                fields = {"line": line.id, "id": f"act-{acts}", "time": now, "by": "x"} | fields
                recorder.send(EVENT_TYPES[act](**fields))
        plant.obey(recorder.views)
    return recorder.transcript


def text_of(name):
    return "".join(json.dumps(row, sort_keys=True) + "\n" for row in run(name))


def digest_of(name):
    return sha256(text_of(name).encode()).hexdigest()[:16]


if __name__ == "__main__":
    if sys.argv[1:] == ["record"]:
        names = [f"{kind}-{seed}" for kind in KINDS for seed in range(8)]
        DIGESTS.write_text(json.dumps({name: digest_of(name) for name in names}, indent=1) + "\n")
    else:
        sys.stdout.write(text_of(sys.argv[2]))
