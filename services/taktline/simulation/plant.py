"""A paced line and its crews. Operators do what their terminals say, and no more."""

import heapq
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from taktline.line import events
from taktline.line.errors import InputError
from taktline.line.halts import Halts, Stops
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.units import to_time
from taktline.line.views import StationView
from taktline.simulation.orders import Job, Order
from taktline.simulation.stay import Post, Stay
from taktline.simulation.walker import Walker

_LONGEST_HEARTBEAT = 20_000


class Step(NamedTuple):
    """A task as it was really done. Times are Unix milliseconds."""

    product: str
    station: str
    operator: str | None
    task: str
    start: int
    end: int


class Plant:
    """Call `advance` and send its events, then `obey` until the terminals have caught up."""

    def __init__(self, line: Line, orders: Iterator[Order], start: int, run: str) -> None:
        self.line = line
        self.now = start
        self.stopped = 0
        """Milliseconds that the conveyor has waited for late stations."""
        self.steps: list[Step] = []
        """As each is finished. The reader may empty it."""
        self._orders, self._run = orders, run
        self._index = LineIndex(line)
        self._takt = self._index.takt
        self._halts = Halts(line, Stops())
        self._stays = [self._stay(station.id, None) for station in line.stations]
        self._followed: list[Stay] = []
        """Those whose product has moved on, with operators who use their drift to finish."""
        self._walkers = {r: Walker(self._index.relief_start(r), start) for r in self._index.relief}
        self._watchful = bool(line.relief) or not line.reports_tasks
        """Where a task can be moved as it is begun, operators look at their lists while working."""
        self._agenda: list[tuple[int, int, Callable[[], object]]] = []
        self._serial = count(1)
        self._unsent: list[events.AnyEvent] = []
        self._takt_ends = self._woken_at = start
        self._empty = False
        self._plan(start, self._beat)

    @property
    def finished(self) -> bool:
        return self._empty and not (self._followed or self._unsent)

    @property
    def work_log(self) -> list[tuple[str, str, str]]:
        return [(step.product, step.station, step.task) for step in self.steps]

    @property
    def next_moment(self) -> int:
        """`advance` will go no further than this."""
        return self.now if self._unsent else self._agenda[0][0]

    @property
    def _posts(self) -> list[Post]:
        return [post for stay in self._stays for post in stay.posts]

    def product_at(self, station: str) -> str | None:
        order = self._stays[self._index.place[station]].order
        return order.tag if order else None

    def advance(self) -> list[events.AnyEvent]:
        """Go to the next moment at which something happens, and give its events."""
        if not self._unsent:
            due = self.now >= self._takt_ends and not (self._empty or self._followed)
            if due and all(map(self._lets_go, self._stays)):
                self._move_conveyor()
            else:
                self.now, _, happen = heapq.heappop(self._agenda)
                happen()
        unsent, self._unsent = self._unsent, []
        return unsent

    # Operators

    def needs_terminals(self) -> bool:
        return any(map(self._looks, self._stays))

    def obey(self, terminals: Mapping[str, StationView]) -> bool:
        """Set free operators to their next task. False while a terminal is behind the floor."""
        current = True
        for view in terminals.values() if self._walkers else ():
            for call in view.calls:
                self._send_for(call.relief, call.station)
        for stay in filter(self._looks, self._stays):
            view = terminals[stay.station]
            listed = {task.id: task.operator for task in view.tasks if task.state != "done"}
            if stay.order and view.product == stay.order.tag and stay.last_done not in listed:
                self._read(stay, listed, view.version)
                self._set_to_work(stay)
            elif not all(post.doing for post in stay.posts) and self._miss_list(stay):
                current = False
        return current

    def work_on(self) -> None:
        """Set free operators to the next task of the lists that they last read."""
        for stay in self._stays:
            if stay.briefed and not stay.served:
                self._set_to_work(stay)

    def _looks(self, stay: Stay) -> bool:
        return bool(stay.order) and (self._watchful or not all(p.doing for p in stay.posts))

    def _miss_list(self, stay: Stay) -> bool:
        """The terminal is behind a free operator. Gives whether that matters."""
        return True

    def _read(self, stay: Stay, listed: dict[str, str | None], version: int | None) -> None:
        stay.briefed, stay.version, stay.waiting_since = True, version, None
        for post in stay.posts:
            if post.doing in listed and listed[post.doing] == post.operator:
                del listed[post.doing]
            else:
                post.doing = None  # if it was moved just as it was begun, it is put down
        if stay.order and (alien := listed.keys() - stay.order.jobs.keys()):
            raise InputError(
                f"{stay.station}'s terminal lists {', '.join(sorted(alien))}, which "
                f"{stay.order.product} does not need by the line file that is simulated"
            )
        # An operator keeps count, and does not wait for a tick to reach the terminal.
        stay.todo = {task: who for task, who in listed.items() if task not in stay.did}

    def _set_to_work(self, stay: Stay) -> None:
        followed = [other for other in self._followed if other is not stay]
        if self._walkers:
            self._bring_relief(stay)
        for post in stay.posts:
            if post.absent:
                continue
            if post.doing or not stay.order or any(other.occupies(post) for other in followed):
                continue
            if task := stay.next_for(post):
                if not any(other.holds_up(post, task) for other in (stay, *followed)):
                    self._begin(post, stay.order, task)
            elif self.line.reports == "release" and stay.may_release(post):
                post.released = True
                self._report(events.StationDone, stay, operator=post.operator, version=stay.version)
        stay.served = not (stay.todo or stay.busy)
        if stay.todo and not (stay.busy or followed):
            raise RuntimeError(f"nobody at {stay.station} can begin any of {stay.todo}")

    def _bring_relief(self, stay: Stay) -> None:
        """Each finishes the work that they have at one station before they walk to the next."""
        for relief, walker in self._walkers.items():
            post = next((post for post in stay.posts if post.operator == relief), None)
            wanted = relief in stay.todo.values()
            if wanted and not post:
                stay.posts.append(post := Post(stay, relief, released=True, relief=True))
            if wanted and self._send_for(relief, stay.station):
                walker.post = post
            if post:
                post.absent = wanted and (walker.post is not post or self.now < walker.there_at)

    def _send_for(self, relief: str, station: str) -> bool:
        """False if they still have work to do where they are."""
        walker, place = self._walkers[relief], self._index.place[station]
        if walker.is_engaged():
            return False
        if place != walker.place:
            left = self._halts.worked(self.now, max(self.now, walker.there_at))
            there_at = self._after_working(left + self._index.walk(relief, walker.place, place))
            walker.place, walker.there_at, walker.post = place, there_at, None
            self._plan(there_at, lambda: None)
        return True

    def _begin(self, post: Post, order: Order, task: str) -> None:
        job = self._job(post, order, task)
        del post.stay.todo[task]
        post.doing, post.begun, post.released = task, post.begun + 1, False
        post.start, post.end = self.now, self._after_working(job.takes)
        if self.line.reports == "start_done":
            self._report(events.TaskStarted, post.stay, task=task, operator=post.operator)
        if job.reported_after is not None:
            complain = partial(self._complain, post, post.begun, job.incident / 1000)
            self._plan(self._after_working(job.reported_after), complain)
        self._plan(post.end, partial(self._finish, post, post.begun))

    def _job(self, post: Post, order: Order, task: str) -> Job:
        return order.jobs[task]

    def _complain(self, post: Post, begun: int, seconds: float) -> None:
        # Someone who follows a product has left the terminal, which shows the next.
        if post.doing and post.begun == begun and post.stay not in self._followed:
            said = {"task": post.doing, "operator": post.operator, "seconds": seconds}
            self._report(events.DelayReported, post.stay, **said)

    def _finish(self, post: Post, begun: int) -> None:
        stay = post.stay
        if stay.order and (task := post.doing) and post.begun == begun:
            where = stay.order.product, stay.station, post.operator
            self.steps.append(Step(*where, task, post.start, self.now))
            stay.did.add(task)
            post.doing = None
            if self.line.reports_tasks or self._index.tasks[task].reported:
                self._report(events.TaskDone, stay, task=task, operator=post.operator)
            if stay in self._followed:
                self._set_to_work(stay)
                self._followed = [other for other in self._followed if not other.served]

    # The conveyor

    def _lets_go(self, stay: Stay) -> bool:
        """A crew holds the conveyor until what it has left fits into the station's drift."""
        if not stay.busy:
            return True
        if any(post.absent for post in stay.posts):
            return False
        if not (stay.order and (drift := self._index.drift[self._index.place[stay.station]])):
            return False
        if (excess := self._left(stay, stay.order) - drift) > 0:
            self._wake_at(self._after_working(excess))
        return excess <= 0

    def _left(self, stay: Stay, order: Order) -> int:
        """The working time until the crew is done, waits included."""
        posts = {post.operator: post for post in stay.posts}
        free = {
            who: self._halts.worked(self.now, post.end) if post.doing else 0
            for who, post in posts.items()
        }
        ends = {post.doing: free[who] for who, post in posts.items()}
        for task, who in stay.todo.items():
            start = max([free[who], *(ends.get(before, 0) for before in stay.work[task])])
            ends[task] = free[who] = start + self._job(posts[who], order, task).takes
        return max(free.values())

    def _move_conveyor(self) -> None:
        self.stopped += self._halts.worked(self._takt_ends, self.now)
        self._followed = [stay for stay in self._stays if stay.busy]
        if self._stays[-1].order:
            self._report_leaving(self._stays[-1])
        orders = [self._next_order(), *(stay.order for stay in self._stays[:-1])]
        self._stays = list(map(self._stay, self._index.stations, orders))
        for stay in reversed(self._stays):
            if stay.order:
                self._report_arrival(stay, stay.order)
        self._empty = not (any(orders) or self._has_more())
        self._takt_ends = self._after_working(self._takt)
        self._plan(self._takt_ends, lambda: None)

    def _stay(self, station: str, order: Order | None) -> Stay:
        index = self._index
        stay = Stay(station, order, index.work(order.options) if order else {})
        crew = index.crews[index.place[station]]
        stay.posts = [Post(stay, index.workplaces[workplace].operator) for workplace in crew]
        return stay

    def _next_order(self) -> Order | None:
        return next(self._orders, None)

    def _has_more(self) -> bool:
        return False

    # Time

    def _after_working(self, duration: int) -> int:
        end = self.now + duration
        while short := duration - self._halts.worked(self.now, end):
            end = self._halts.next_working(end) + short
        return end

    def _plan(self, time: int, happen: Callable[[], object]) -> None:
        heapq.heappush(self._agenda, (time, next(self._serial), happen))

    def _wake_at(self, time: int) -> None:
        if time != self._woken_at:
            self._woken_at = time
            self._plan(time, lambda: None)

    # Reports

    def _beat(self) -> None:
        if not self._empty:
            self._heartbeats()
        self._plan(self.now + max(1, min(self._takt // 20, _LONGEST_HEARTBEAT)), self._beat)

    def _heartbeats(self) -> None:
        for reader in dict.fromkeys(r.reader for r in self.line.readers) or ["conveyor"]:
            self._report(events.Heartbeat, reader=reader)

    def _report_leaving(self, stay: Stay) -> None:
        self._report(events.ProductLeft, stay)

    def _report_arrival(self, stay: Stay, order: Order) -> None:
        described = order.description if stay is self._stays[0] else {}
        if not order.carrier:
            self._report(events.ProductArrived, stay, **described)
            return
        if described:
            self._report(events.CarrierLoaded, carrier=order.carrier, **described)
        self._report(events.ProductArrived, product=order.carrier, station=stay.station)

    def _report(self, kind: type[events.AnyEvent], stay: Stay | None = None, **fields: Any) -> None:
        self._send(self._event(kind, stay, **fields))

    def _event(
        self, kind: type[events.AnyEvent], stay: Stay | None = None, **fields: Any
    ) -> events.AnyEvent:
        if stay and stay.order:
            fields |= {"product": stay.order.tag, "station": stay.station}
        fields.setdefault("time", to_time(self.now))
        return kind(line=self.line.id, id=f"{self._run}-{next(self._serial)}", **fields)

    def _send(self, event: events.AnyEvent) -> None:
        self._unsent.append(event)
        if isinstance(event, events.TaskDone) and self.product_at(event.station) == event.product:
            self._stays[self._index.place[event.station]].last_done = event.task
