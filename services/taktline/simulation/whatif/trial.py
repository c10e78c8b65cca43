"""One run under one policy, by operators for whom a move is neither free nor instant."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from taktline.line.messages import Message
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput, Reassignment, ReliefCalled, ReliefEnded, StandingChange
from taktline.line.plan import Move
from taktline.line.units import to_instant
from taktline.simulation.orders import Job, Order
from taktline.simulation.plant import Plant, Step
from taktline.simulation.shift import START
from taktline.simulation.stay import Post, Stay
from taktline.wiring.direct import DirectLine, Planner

Places = Mapping[str, int]
"""The tasks of one product that are away from their baseline, each with its workplace."""


@dataclass(frozen=True)
class Slowdown:
    """Every task at a station takes `factor` times as long, in some takts of the run."""

    station: str
    factor: float
    takts: range
    """Counted from 0, when the first product enters."""


@dataclass(frozen=True)
class Friction:
    """Milliseconds."""

    handling: int = 0
    """How much longer a task takes away from its baseline operator."""
    notice: int = 0
    """How long an operator goes on working to the old list."""
    slowdown: Slowdown | None = None


@dataclass(frozen=True)
class Trial:
    stops: list[int]
    """How long the conveyor waited at the end of each takt, in milliseconds."""
    moves: list[int]
    """How many moves each product was given."""
    work: list[tuple[str, str, str]]
    """(product, station, task), as each was finished."""
    steps: list[Step]
    changes: list[int]
    """How many of each product's moves had to be acknowledged. A standing change counts once."""


def react(
    line: Line,
    orders: Sequence[Order],
    friction: Friction,
    planner: Planner,
    overhear: Callable[[Message], None] = lambda _: None,
) -> Trial:
    """Closed loop: the tracker hears the plant, and the plant follows its plans."""
    line = at_work(line)
    direct = DirectLine(line, overhear, planner)
    return run(TrialPlant(line, orders, friction, direct.working_order), direct)


def carry_out(
    line: Line, orders: Sequence[Order], friction: Friction, plans: Mapping[str, Places]
) -> Trial:
    """Open loop: each product's plan is known before it enters, and nothing changes it."""
    plant = TrialPlant(at_work(line), orders, friction)
    for product, places in plans.items():
        plant.tell(product, places, noticed=plant.now)
    return run(plant, None)


def run(plant: "TrialPlant", direct: DirectLine | None) -> Trial:
    """With no `direct`, nobody hears the plant."""
    while not plant.finished:
        events = plant.advance()
        if direct is None:
            plant.follow([])
            continue
        if events:
            plant.follow(direct.send(*events))
        else:
            plant.follow(direct.wait_until(plant.now) if plant.now >= direct.next_look() else [])
        plant.wake_at(direct.next_look())
    return plant.trial()


def at_work(line: Line) -> Line:
    """Breaks freeze takt and work alike, so a trial does without them, and without approvals."""
    plain = dict.fromkeys(
        ("breaks", "shifts", "holidays", "extra_shifts", "readers", "spacing"), ()
    )
    return line.model_copy(update=plain | {"mode": "automatic", "escalate_after": 0})


class TrialPlant(Plant):
    """It reads changes from the reassignments and not from screens, which are slow to build.

    An operator reads the list afresh when a product arrives, and notices later changes late.
    """

    def __init__(
        self,
        line: Line,
        orders: Sequence[Order],
        friction: Friction,
        working_order: Callable[[str], Iterable[str]] | None = None,
    ) -> None:
        super().__init__(line, iter(orders), to_instant(START), "trial")
        self._friction = friction
        self._working_order = working_order or (lambda _: self._index.tasks)
        self._open: dict[str, dict[str, int]] = {
            order.product: {t: self._index.home[t] for t in self._index.work(order.options)}
            for order in orders
        }
        """Each product's tasks that nobody has begun, where the operators believe them to be."""
        self._moves = dict.fromkeys(self._open, 0)
        self._changes = dict.fromkeys(self._open, 0)
        self._standing: dict[str, int] = {}
        self._relieved: dict[str, dict[str, str]] = {product: {} for product in self._open}
        self._unnoticed: deque[tuple[int, Callable[[], None]]] = deque()
        self._set_off: dict[str, int] = {}
        """When each relief operator notices their latest call."""
        self._versions = dict.fromkeys(self._open, 0)
        self._reached = dict.fromkeys(self._open, 0)
        """The first workplace that each product has not yet left."""
        self._stops: list[int] = []
        self._moved_at = self._asked_at = self.now

    def trial(self) -> Trial:
        # The first move of the conveyor only brings the first product in.
        moves, changes = list(self._moves.values()), list(self._changes.values())
        return Trial(self._stops[1:], moves, self.work_log, self.steps, changes)

    def tell(
        self,
        product: str,
        places: Places,
        *,
        noticed: int,
        version: int = 0,
        standing: bool = False,
    ) -> None:
        self._moves[product] += len(places)
        self._changes[product] += 0 if standing else len(places)
        self._unnoticed.append((noticed, partial(self._notice_moves, product, places, version)))

    def wake_at(self, time: int) -> None:
        """Make `advance` pause at this time, though the plant has nothing to report."""
        if time != self._asked_at and self.now < time <= self.now + self._takt:
            self._asked_at = time
            self._plan(time, lambda: None)

    def follow(self, outputs: Sequence[AnyOutput]) -> None:
        """Take in what the operators have noticed by now, and set the free ones to work."""
        for output in outputs:
            if isinstance(output, StandingChange):
                self._announce(self._places(output.moves))
            elif isinstance(output, Reassignment) and output.moves:
                noticed, moved = self.now + self._friction.notice, self._places(output.moves)
                standing = output.cause == "standing"
                self.tell(
                    output.product,
                    moved,
                    noticed=noticed,
                    version=output.version,
                    standing=standing,
                )
                self._plan(noticed, lambda: None)
            elif isinstance(output, ReliefCalled | ReliefEnded) and output.tasks:
                noticed = self.now + self._friction.notice
                self._unnoticed.append((noticed, partial(self._notice_call, output)))
                self._plan(noticed, lambda: None)
                if isinstance(output, ReliefCalled):  # their phone is no terminal, read on arrival
                    self._set_off[output.relief] = noticed
                    self._plan(noticed, partial(self._send_for, output.relief, output.station))
        while self._unnoticed and (self._unnoticed[0][0] <= self.now or self._moved_at == self.now):
            self._unnoticed.popleft()[1]()
        for stay in [*self._followed, *self._stays]:
            if stay.order and not stay.briefed:
                self._list(stay, stay.order)
            if not stay.served:
                self._set_to_work(stay)
        self._followed = [stay for stay in self._followed if not stay.served]

    def _notice_moves(self, product: str, places: Places, version: int) -> None:
        tasks, reached = self._open[product], self._reached[product]
        tasks.update((task, at) for task, at in places.items() if task in tasks and at >= reached)
        self._versions[product] = version
        self._hand_over(product, places, None)

    def _notice_call(self, news: ReliefCalled | ReliefEnded) -> None:
        if isinstance(news, ReliefEnded):
            self._versions[news.product] = news.version
        self._hand_over(
            news.product, news.tasks, news.relief if isinstance(news, ReliefCalled) else None
        )

    def _hand_over(self, product: str, tasks: Collection[str], relief: str | None) -> None:
        """With no `relief`, the tasks are the crew's."""
        others = {t: who for t, who in self._relieved[product].items() if t not in tasks}
        self._relieved[product] = others | dict.fromkeys(tasks, relief) if relief else others
        self._relist(product)

    def _send_for(self, relief: str, station: str) -> bool:
        return self.now >= self._set_off.get(relief, 0) and super()._send_for(relief, station)

    def _places(self, moves: Iterable[Move]) -> dict[str, int]:
        return {move.task: self._workplace(move.to, move.to_operator) for move in moves}

    def _announce(self, standing: dict[str, int]) -> None:
        """Each standing change that begins, alters or ends counts for the newest product."""
        altered = {task for task, _ in standing.items() ^ self._standing.items()}
        newest = next((stay.order.product for stay in self._stays if stay.order), [*self._open][-1])
        self._changes[newest] += len(altered)
        self._standing = standing

    def _relist(self, product: str) -> None:
        for stay in [*self._followed, *self._stays]:
            if stay.order and stay.order.product == product:
                stay.briefed = False

    def _list(self, stay: Stay, order: Order) -> None:
        workplaces, tasks = self._index.workplaces, self._open[order.product]
        crew = self._index.crews[self._index.place[stay.station]]
        listed = (task for task in self._working_order(order.product) if tasks.get(task) in crew)
        relieved = self._relieved[order.product]
        stay.todo = {t: relieved.get(t) or workplaces[tasks[t]].operator for t in listed}
        stay.briefed, stay.served, stay.version = True, False, self._versions[order.product]

    def _workplace(self, station: str, operator: str | None) -> int:
        place = self._index.place[station]
        return self._index.workplace(place, operator) or self._index.crews[place].start

    def _begin(self, post: Post, order: Order, task: str) -> None:
        del self._open[order.product][task]
        super()._begin(post, order, task)

    def _job(self, post: Post, order: Order, task: str) -> Job:
        job, slow = order.jobs[task], self._friction.slowdown
        if slow and slow.station == post.station and len(self._stops) - 1 in slow.takts:
            job = replace(job, takes=round(job.takes * slow.factor))
        if not self._is_away(task, post.station, post.operator):
            return job
        return replace(job, takes=job.takes + self._friction.handling)

    def _is_away(self, task: str, station: str, operator: str | None) -> bool:
        at_home = self._index.home[task] == self._workplace(station, operator)
        return operator in self._walkers or not at_home

    def _move_conveyor(self) -> None:
        before = self.stopped
        super()._move_conveyor()
        self._stops.append(self.stopped - before)
        self._moved_at = self.now
        for stay, crew in zip(self._stays, self._index.crews, strict=True):
            if stay.order:
                self._reached[stay.order.product] = crew.start

    def _beat(self) -> None:
        """No heartbeats: ticks keep the tracker's time, as they do in a running system."""
