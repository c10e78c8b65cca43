"""The peer of dispatched relief: the same people answer a cord, first come first served."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from taktline.line import events
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput
from taktline.simulation.orders import Order
from taktline.simulation.stay import Post, Stay
from taktline.simulation.whatif.trial import Friction, Trial, TrialPlant, at_work, run
from taktline.wiring.direct import DirectLine, Planner

_GLANCES_IN_A_TAKT = 100


def answer_cord(
    line: Line, orders: Sequence[Order], friction: Friction, planner: Planner | None = None
) -> Trial:
    """The line's `relief` operators answer cords, and Taktline calls none of them.

    With a `planner`, Taktline still moves tasks, and hears which ones relief operators take.
    """
    line = at_work(line)
    if planner is None:
        return run(_CordPlant(line, orders, friction), None)
    direct = DirectLine(line, planner=planner)
    return run(_CordPlant(line, orders, friction, direct.working_order), direct)


class _CordPlant(TrialPlant):
    """A crew pulls the cord as soon as, by standard times, it will stop the line.

    It knows of each incident, even where Delay is not pressed, and drops the cord on catching up.
    """

    def __init__(
        self,
        line: Line,
        orders: Sequence[Order],
        friction: Friction,
        working_order: Callable[[str], Iterable[str]] | None = None,
    ) -> None:
        super().__init__(line, orders, friction, working_order)
        self._cords: dict[Stay, int] = {}
        """When each was pulled, oldest first."""
        self._answering: dict[str, Stay] = {}
        self._left_at: dict[Stay, int] = {}
        """How late a station still was when relief could do no more there."""
        self._next_glance = self.now
        for relief in self._walkers:
            self._report(events.ReliefAway, relief=relief)

    def follow(self, outputs: Sequence[AnyOutput]) -> None:
        super().follow(outputs)
        self._pull_cords()
        if [relief for relief in self._walkers if self._answer(relief)]:
            super().follow([])
        if self.now >= self._next_glance:
            self._next_glance = self.now + max(1, self._takt // _GLANCES_IN_A_TAKT)
            self._plan(self._next_glance, lambda: None)

    def _pull_cords(self) -> None:
        self._left_at = {stay: late for stay, late in self._left_at.items() if stay in self._stays}
        behind = [
            stay
            for stay in self._stays
            if stay.todo
            and stay not in self._answering.values()
            and self._lateness(stay, stay.todo) > self._left_at.get(stay, 0) + self._index.tolerance
        ]
        self._cords = {stay: time for stay, time in self._cords.items() if stay in behind}
        for stay in behind:
            if stay not in self._cords:
                self._cords[stay] = self.now
                self._plan(self.now + self._friction.notice, lambda: None)

    def _answer(self, relief: str) -> bool:
        """Whether they have taken any work."""
        walker, person = self._walkers[relief], self._index.relief[relief]
        while not (walker.is_engaged() or self.now < walker.there_at):
            if stay := self._answering.get(relief):
                if stay in self._stays and self._take_work(relief, stay):
                    return True
                self._left_at[stay] = max(0, self._lateness(stay, stay.todo))
                del self._answering[relief]
            heard = (s for s, at in self._cords.items() if at + self._friction.notice <= self.now)
            if not (stay := next((s for s in heard if person.serves(s.station)), None)):
                break
            del self._cords[stay]
            self._answering[relief] = stay
            self._send_for(relief, stay.station)
        return False

    def _take_work(self, relief: str, stay: Stay) -> bool:
        """They take the task that helps most, and more until the station is back on time."""
        person, todo = self._index.relief[relief], dict(stay.todo)
        able = [task for task in todo if person.may_do(self._index.tasks[task])]
        helped = any(post.operator == relief for post in stay.posts)
        late = self._lateness(stay, todo)
        while able and (late > 0 or (todo == stay.todo and not helped)):
            left, task = min((self._lateness(stay, todo | {task: relief}), task) for task in able)
            if left >= late:
                break
            late, todo[task] = left, relief
            able.remove(task)
        taken = [task for task, who in todo.items() if who != stay.todo[task]]
        if taken and stay.order:
            self._hand_over(stay.order.product, taken, relief)
        return bool(taken)

    def _begin(self, post: Post, order: Order, task: str) -> None:
        super()._begin(post, order, task)
        if post.relief and self.line.reports != "start_done":
            self._report(events.TaskStarted, post.stay, task=task, operator=post.operator)

    def _lateness(self, stay: Stay, todo: Mapping[str, str | None]) -> int:
        """How long the crew expects to stop the line, if each task goes to its `todo` operator."""
        if not (order := stay.order):
            return 0
        free = {post.operator: self._expected_end(post, order) for post in stay.posts}
        ends = {post.doing: free[post.operator] for post in stay.posts}
        for task, who in todo.items():
            before = (ends.get(other, 0) for other in stay.work[task])
            start = max([free.get(who, self.now), *before])
            ends[task] = free[who] = start + self._standard(stay, order, task, who)
        drift = self._index.drift[self._index.place[stay.station]]
        return max(free.values()) - self._takt_ends - drift

    def _expected_end(self, post: Post, order: Order) -> int:
        if not post.doing:
            return self.now
        job, time = (
            order.jobs[post.doing],
            self._standard(post.stay, order, post.doing, post.operator),
        )
        noticed = job.reported_after or (job.takes - job.incident) // 2
        end = post.start + time + job.incident * (self.now >= post.start + noticed)
        return end if end > self.now else self.now + time // 10

    def _standard(self, stay: Stay, order: Order, task: str, who: str | None) -> int:
        time = self._index.durations(order.options)[task]
        return time + self._friction.handling * self._is_away(task, stay.station, who)
