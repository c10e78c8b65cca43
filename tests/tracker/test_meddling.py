"""Random people's actions in simulated shifts, judged from the outputs and the floor alone."""

import random
from collections import Counter, deque

from taktline.line.events import EVENT_TYPES
from taktline.line.messages import Batch, RebalanceRequest
from taktline.line.outputs import BaseOutput
from taktline.line.units import to_instant
from taktline.line.views import LineView, StationView
from taktline.rebalancer.pending_requests import answer
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.plant import Plant
from taktline.tracker.tracker import Tracker
from tests.support.plant import START, as_line

STATIONS = ["S0", "S1", "S2", "S3"]
BY_THE_REBALANCER = ("late", "overdue", "early", "short_handed", "risk", "standing", "after_move")
TIMELESS = {"time", "used", "load", "as_of", "caused_at"}


def random_line(rng):
    tasks = []
    for n in range(12):
        home = STATIONS[n // 3]
        tasks.append(
            {
                "id": f"T{n}",
                "duration": rng.randint(10, 20),
                "station": home,
                "after": [f"T{m}" for m in range(n) if rng.random() < 0.15],
                "allowed": [s for s in STATIONS if s == home or rng.random() < 0.8],
                "option": "roof" if rng.random() < 0.15 else None,
            }
        )
    settings = {"reports": rng.choice(["done", "start_done"]), "escalate_after": 10}
    stations = [{"id": station} for station in STATIONS]
    return as_line({"id": "l", "takt": 60, "stations": stations, "tasks": tasks, **settings})


class Rig:
    """A tracker that is rebuilt from its records now and then, or never."""

    def __init__(self, line):
        self.line, self.records, self.status = line, {}, LineView(line="l")
        self.views = {s: StationView(line="l", station=s, takt=line.takt) for s in STATIONS}
        self.tracker = Tracker(line, {})

    def handle(self, message, *, rebuilt=False):
        if rebuilt:
            self.tracker = Tracker(self.line, self.records)
        self.tracker.handle(message)
        effects = self.tracker.flush()
        self.records = {n: v for n, v in (self.records | effects.records).items() if v is not None}
        for sent in effects.messages:
            if isinstance(sent, StationView):
                self.views[sent.station] = sent
            elif isinstance(sent, LineView):
                self.status = sent
        return [
            sent for sent in effects.messages if isinstance(sent, BaseOutput | RebalanceRequest)
        ]

    def screens(self):
        views = {name: view.model_dump(exclude=TIMELESS) for name, view in self.views.items()}
        return views, self.status.model_dump(exclude={"stop_now"})


class Shift:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.line = line = random_line(rng)
        conditions = Conditions(seed=seed, incidents=0.3)
        orders = [draw_order(line, conditions, number) for number in range(1, 6)]
        self.orders = {order.tag: order for order in orders}
        self.plant = Plant(line, iter(orders), to_instant(START), "sim")
        self.rig, self.twin = Rig(line), Rig(line)
        self.tasks = {task.id: task for task in line.tasks}
        self.plans = {
            tag: {task: self.tasks[task].station for task in order.jobs}
            for tag, order in self.orders.items()
        }
        self.versions, self.seen = Counter(), Counter()
        self.mode, self.pins, self.barred, self.short = "automatic", set(), set(), set()
        self.sent = 0

    def run(self):
        while not self.plant.finished:
            for event in self.plant.advance():
                self.send(event)
            if self.rng.random() < 0.4:
                self.meddle()
            assert self.plant.obey(self.rig.views)
        return self

    def send(self, event):
        queue = deque([Batch(line="l", entries=[event])])
        while queue:
            message, rebuilt = queue.popleft(), self.rng.random() < 0.15
            said = self.rig.handle(message)
            assert self.twin.handle(message, rebuilt=rebuilt) == said
            assert not rebuilt or self.twin.screens() == self.rig.screens()
            for sent in said:
                if isinstance(sent, RebalanceRequest):
                    queue.append(answer(sent, repeatable=True))
                else:
                    self.judge(sent)

    def act(self, kind, **fields):
        self.sent += 1
        fields.setdefault("time", START)
        self.send(EVENT_TYPES[kind](line="l", id=f"act-{self.sent}", by="someone", **fields))

    def meddle(self):
        rng, status = self.rng, self.rig.status
        view = rng.choice(list(self.rig.views.values()))
        station, task = view.station, rng.choice(list(self.tasks))
        product = view.product or rng.choice(list(self.orders))
        scope = rng.choice([None, product])
        busy = {(post.order.tag, post.doing) for post in self.plant._posts if post.order}
        roll = rng.random()
        if status.proposals and roll < 0.7:
            kind = rng.choice(["proposal_approved", "proposal_approved", "proposal_refused"])
            self.act(kind, proposal=rng.choice(status.proposals).id)
        elif view.changes and roll < 0.4:
            change = rng.choice(view.changes)
            where = {"station": station, "product": change.product, "task": change.task}
            idle = (change.product, change.task) not in busy
            self.act(
                "change_declined" if idle and roll < 0.25 else "change_acknowledged",
                **where,
                reason="no",
            )
        elif roll < 0.55 and (listed := [t.id for t in view.tasks if t.state != "done"]):
            of = rng.choice(["task_done", "task_started", "delay_reported"])
            where = {"station": station, "product": product, "task": rng.choice(listed)}
            self.act(of, **where, seconds=rng.randint(1, 40), time=view.time)
            self.act("tap_undone", **where, of=of)
        elif roll < 0.62 and (moved := [pin for pin in status.pins if pin.moved]):
            pin = rng.choice(moved)
            self.act(
                rng.choice(["move_undone", "task_unpinned"]), product=pin.product, task=pin.task
            )
        elif roll < 0.75:
            self.act("task_moved", product=product, task=task, to=rng.choice(STATIONS))
        else:
            kind, fields = rng.choice(
                [
                    ("mode_set", {"mode": rng.choice(["shadow", "advisory", "automatic"])}),
                    ("mode_set", {"mode": rng.choice(["advisory", "automatic"])}),
                    ("task_pinned", {"task": task, "product": scope}),
                    ("task_unpinned", {"task": task, "product": scope}),
                    ("station_short_handed", {"station": station, "factor": 1.3}),
                    ("station_staffed", {"station": station}),
                    ("help_called", {"station": station}),
                    ("help_cleared", {"station": station}),
                ]
            )
            self.act(kind, **fields)

    def judge(self, output):
        self.seen[getattr(output, "action", output.type)] += 1
        assert output.type != "rework"
        if output.type == "action":
            self.note(output)
        elif output.type == "reassignment":
            self.judge_reassignment(output)

    def note(self, act):
        if act.action == "mode_set":
            self.mode = act.mode
        elif act.action in ("task_pinned", "task_moved"):
            self.pins.add((act.product, act.task))
        elif act.action in ("task_unpinned", "move_undone"):
            self.pins.discard((act.product, act.task))
        elif act.action == "station_short_handed":
            self.short.add(act.station)
        elif act.action == "station_staffed":
            self.short.remove(act.station)
        elif act.action == "change_declined" and self.plans[act.product][act.task] == act.station:
            self.barred.add((act.product, act.task, act.station))
            self.pins.discard((act.product, act.task))
        elif act.action == "change_declined":
            self.pins.add((act.product, act.task))

    def judge_reassignment(self, output):
        product, plan = output.product, self.plans[output.product]
        self.versions[product] += 1
        assert output.version == self.versions[product]
        for move in output.moves:
            task = self.tasks[move.task]
            assert plan[move.task] == move.from_ != move.to
            assert move.to in task.allowed
            assert (product, move.task, move.to) not in self.barred
            if output.cause in BY_THE_REBALANCER:
                assert self.mode == "automatic" or (self.mode == "advisory" and output.by)
                assert not {(None, move.task), (product, move.task)} & self.pins
                assert move.to not in self.short or move.to == task.station
            plan[move.task] = move.to
        name = self.orders[product].product
        done = {task for made, _, task in self.plant.work_log if made == name}
        waiting = plan.keys() - done - {post.doing for post in self.plant._posts}
        for task in waiting:
            assert all(plan[p] <= plan[task] for p in waiting.intersection(self.tasks[task].after))


def test_whatever_people_do_each_task_is_done_once_under_a_valid_plan():
    seen = Counter()
    for seed in range(9):
        shift = Shift(seed).run()
        wanted = [(order.product, task) for order in shift.orders.values() for task in order.jobs]
        assert sorted((product, task) for product, _, task in shift.plant.work_log) == sorted(
            wanted
        )
        status = shift.rig.status
        assert (status.finished, status.escalations, status.proposals) == (5, (), ())
        seen += shift.seen
    rare = "change_declined", "tap_undone", "task_moved", "proposal_approved", "escalation"
    assert all(seen[kind] for kind in rare), seen
