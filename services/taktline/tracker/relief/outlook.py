"""When the work at one station will end, if a relief operator takes a share of it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

_LESSER_STOPS = 0.2
"""In choosing tasks, the weight of everyone at the station who is not the latest."""


class Moment(NamedTuple):
    """An expected time, in working milliseconds from the start of the takt."""

    time: float
    variance: float = 0
    work: float = 0
    """How much of the work that leads up to it can still meet an incident."""


class Schedule(NamedTuple):
    share: frozenset[str]
    """The relief operator's tasks."""
    finishes: list[Moment]
    """Of each of the crew, and of the relief operator, counted from the deadline."""
    stop: float
    """What this station alone is expected to cost."""
    relief_starts: float
    relief_ends: float


class Outlook:
    """One product at its present station, or at one that it has yet to reach."""

    def __init__(self, state: LineState, product: Product, place: int, *, now: int = 0) -> None:
        """For a later station, `now` is negative: the product's takt there has not begun."""
        self.product, self.place, self.now = product, place, now
        self._estimates, index = state.estimates, product.index
        self._deadline = index.takt + index.drift[place]
        self._size = len(index.crews[place])
        self._free = [Moment(0)] * (self._size + 1)
        self._ends: dict[str, Moment] = {}
        self.present = product.at_station and place == product.place
        if self.present:
            self._take_up_what_has_begun(state)
        self._open = [
            (
                task,
                product.assigned(task) - index.crews[place].start,
                product.needs_at(task, product.assigned(task)),
                product.relief_needs(task),
                self._variance(task),
            )
            for task in product.todo[place]
            if task not in self._ends
        ]
        relieved = product.plan.relieved
        self.standing = self.schedule([task for task in self.open_tasks() if task in relieved])
        """How things will go if nothing changes."""

    def open_tasks(self) -> Iterator[str]:
        return (task for task, *_ in self._open)

    def schedule(self, share: Collection[str], relief_from: float | None = None) -> Schedule:
        """Everyone works in the one order of the product's tasks, so nobody can wait for ever."""
        free, ends, after = list(self._free), dict(self._ends), self.product.tasks
        if relief_from is not None:
            free[-1] = Moment(max(0, relief_from))
        self.starts: dict[str, float] = {}
        """By task, in the schedule that was last made."""
        for task, member, own_time, relief_time, variance in self._open:
            who, time = (self._size, relief_time) if task in share else (member, own_time)
            start = free[who]
            if self.now > start.time and task in self.product.plan.relieved and task not in share:
                start = Moment(self.now)  # they have been idle, and cannot make that up
            for before in after[task]:
                if before in ends and ends[before] > start:
                    start = ends[before]
            self.starts[task] = start.time
            ends[task] = free[who] = Moment(
                start.time + time, start.variance + variance, start.work + time
            )
        working = free if share or free[-1].work else free[:-1]
        finishes = [Moment(time - self._deadline, *odds) for time, *odds in working]
        stops = [self._estimates.expected_stop(*finish) for finish in finishes]
        stop = max(stops) + _LESSER_STOPS * (sum(stops) - max(stops))
        first = min((self.starts[task] for task in share), default=self.now)
        return Schedule(frozenset(share), finishes, stop, first, free[-1].time)

    def _variance(self, task: str) -> float:
        product = self.product
        return self._estimates.deviation(product.index, task, product.standard[task]) ** 2

    def _take_up_what_has_begun(self, state: LineState) -> None:
        product = self.product
        view = state.projection(product)
        self.now = view.used
        doers = {t: m for m, a in enumerate(product.work.activities) for t in a.under_way()}
        for member, free in enumerate([*view.free, view.relief_free]):
            # Someone who waits for a colleague can start no new task in the past.
            waits = member < len(view.current) and (task := view.current[member])
            idle = waits and task and task not in view.under_way and product.awaited(task)
            self._free[member] = Moment(max(free, view.used) if idle else free)
        for task, end in view.under_way.items():
            if task not in doers and task not in product.begun:
                continue
            member, needs = doers.get(task, product.member_of(task)), max(1, product.needs(task))
            # Where tasks are not reported, nothing has shown how the past ones went.
            left = min(needs, max(0, end - view.used)) if task in doers else needs
            time, variance, work = self._free[member]
            variance += self._variance(task) * (1 + left / needs) / 2
            self._free[member] = Moment(time, variance, work + left)
            self._ends[task] = Moment(end, variance, work + left)
