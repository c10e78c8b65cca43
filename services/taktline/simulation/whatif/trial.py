"""One run under one policy, by operators for whom a move is neither free nor instant."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput, Reassignment
from taktline.line.units import to_instant
from taktline.simulation.orders import Job, Order
from taktline.simulation.plant import Plant, Post
from taktline.simulation.shift import START
from taktline.wiring.direct import DirectLine, Planner

Places = Mapping[str, str]
"""The tasks of one product that are away from their baseline, each with its station."""


@dataclass(frozen=True)
class Friction:
    """Milliseconds."""

    handling: int = 0
    """How much longer a task takes away from its baseline station."""
    notice: int = 0
    """How long an operator goes on working to the old list."""


@dataclass(frozen=True)
class Trial:
    stops: list[int]
    """How long the conveyor waited at the end of each takt, in milliseconds."""
    moves: list[int]
    """How many moves each product was given."""
    work: list[tuple[str, str, str]]
    """(product, station, task), as each was finished."""


def react(line: Line, orders: Sequence[Order], friction: Friction, planner: Planner) -> Trial:
    """Closed loop: the tracker hears the plant, and the plant follows its plans."""
    line = _at_work(line)
    plant, direct = TrialPlant(line, orders, friction), DirectLine(line, planner=planner)
    while not plant.finished:
        if events := plant.advance():
            plant.follow(direct.send(*events))
        else:
            plant.follow(direct.wait_until(plant.now) if plant.now >= direct.next_look() else [])
        plant.wake_at(direct.next_look())
    return plant.trial()


def carry_out(
    line: Line, orders: Sequence[Order], friction: Friction, plans: Mapping[str, Places]
) -> Trial:
    """Open loop: each product's plan is known before it enters, and nothing changes it."""
    plant = TrialPlant(_at_work(line), orders, friction)
    for product, places in plans.items():
        plant.tell(product, places, noticed=plant.now)
    while not plant.finished:
        plant.advance()
        plant.follow([])
    return plant.trial()


def _at_work(line: Line) -> Line:
    """Breaks freeze takt and work alike, so a trial does without them, and without approvals."""
    plain = dict.fromkeys(
        ("breaks", "shifts", "holidays", "extra_shifts", "readers", "spacing"), ()
    )
    return line.model_copy(update=plain | {"mode": "automatic", "escalate_after": 0})


class TrialPlant(Plant):
    """It reads changes from the reassignments and not from screens, which are slow to build.

    An operator reads the list afresh when a product arrives, and notices later changes late.
    """

    def __init__(self, line: Line, orders: Sequence[Order], friction: Friction) -> None:
        super().__init__(line, iter(orders), to_instant(START), "trial")
        self._friction = friction
        self._index = index = LineIndex(line)
        self._open = {
            order.product: {task: index.tasks[task].station for task in index.work(order.options)}
            for order in orders
        }
        """Each product's tasks that nobody has begun, where the operators believe them to be."""
        self._moves = dict.fromkeys(self._open, 0)
        self._unnoticed: deque[tuple[int, str, Places]] = deque()
        self._stops: list[int] = []
        self._moved_at = self._woken_at = self.now

    def trial(self) -> Trial:
        # The first move of the conveyor only brings the first product in.
        return Trial(self._stops[1:], list(self._moves.values()), self.work_log)

    def tell(self, product: str, places: Places, *, noticed: int) -> None:
        self._moves[product] += len(places)
        self._unnoticed.append((noticed, product, places))

    def wake_at(self, time: int) -> None:
        """Make `advance` pause at this time, though the plant has nothing to report."""
        if time != self._woken_at and self.now < time <= self.now + self._takt:
            self._woken_at = time
            self._plan(time, lambda: None)

    def follow(self, outputs: Sequence[AnyOutput]) -> None:
        """Take in what the operators have noticed by now, and set the free ones to work."""
        for output in outputs:
            if isinstance(output, Reassignment) and output.moves:
                noticed = self.now + self._friction.notice
                self.tell(output.product, {m.task: m.to for m in output.moves}, noticed=noticed)
                self._plan(noticed, lambda: None)
        while self._unnoticed and (self._unnoticed[0][0] <= self.now or self._moved_at == self.now):
            _, product, places = self._unnoticed.popleft()
            tasks = self._open[product]
            tasks.update((task, station) for task, station in places.items() if task in tasks)
        for post in self._posts:
            if post.order and not post.doing:
                tasks = self._open[post.order.product]
                if task := next((t for t, at in tasks.items() if at == post.station), None):
                    del tasks[task]
                    self._begin(post, post.order, task)

    def _job(self, post: Post, order: Order, task: str) -> Job:
        job = order.jobs[task]
        if self._index.tasks[task].station == post.station:
            return job
        return replace(job, takes=job.takes + self._friction.handling)

    def _move_conveyor(self) -> None:
        before = self.stopped
        super()._move_conveyor()
        self._stops.append(self.stopped - before)
        self._moved_at = self.now

    def _beat(self) -> None:
        """No heartbeats: ticks keep the tracker's time, as they do in a running system."""
