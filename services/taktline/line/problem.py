"""The question put to the rebalancer, complete in itself, and the rules that any answer obeys."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Problem:
    """Where should one product's open tasks be done?

    Times are milliseconds and costs are thousandths. Stations are numbered from the product's own,
    which is 0. On a line with crews, what the fields below call a station is a workplace: one
    operator's position at a station. Tasks are numbered in an order that precedence allows; the
    lists run in parallel.
    """

    takt: int
    stations: list[str]
    room: list[int]
    """The work each station can take before it stops the line. The first may be negative."""
    tasks: list[str]
    duration: list[int]
    station: list[int]
    """The present plan. Negative for work left behind, which must move."""
    allowed: list[int]
    """Bit s is set if station s may do the task."""
    move_cost: list[int]
    arcs: list[tuple[int, int]]
    """(before, after), sorted by `after`."""
    busy: int = 0
    """What the running task still needs: a head start for a relief operator."""
    waiting: tuple[int, ...] = ()
    """The tasks that directly follow the running one."""
    max_moves: int | None = None
    stop_cost: float | None = None
    """Thousandths of a move per millisecond, which is the line's figure unchanged."""
    crew: tuple[int, ...] = ()
    """Each workplace's station. Empty where no station has more than one."""
    operators: tuple[str | None, ...] = ()
    """Each workplace's operator. Empty where the line names none."""
    free: tuple[int, ...] = ()
    """With `crew`: when each workplace can start. It must end within its `room` from then."""
    ready: tuple[int, ...] = ()
    """With `crew`: when each task can start at the first station, for the work begun there."""
    together: tuple[tuple[int, ...], ...] = ()
    """Groups of tasks that must share a station."""
    apart: tuple[tuple[int, int], ...] = ()
    """Pairs of tasks that may not share a station."""

    def station_of(self, workplace: int) -> int:
        return self.crew[workplace] if self.crew and workplace >= 0 else workplace

    def crew_of(self, workplace: int) -> range:
        """The workplaces of the same station."""
        if not self.crew:
            return range(workplace, workplace + 1)
        station = self.crew[workplace]
        return range(bisect_left(self.crew, station), bisect_right(self.crew, station))

    def crews(self) -> list[range]:
        """Each station's workplaces."""
        return list(dict.fromkeys(map(self.crew_of, range(len(self.stations)))))

    def finishes(self, plan: Sequence[int]) -> list[int]:
        """When each task ends, counted from when its workplace is free.

        Everyone works in the order of the tasks' numbers, so nobody can wait for ever.
        """
        crew, free = self.crew or range(len(self.room)), self.free or [0] * len(self.room)
        clock, done, arcs = list(free), list[int](), iter([*self.arcs, (0, -1)])
        before, after = next(arcs)
        for task, workplace in enumerate(plan):
            station, start = crew[workplace], clock[workplace]
            if not station and self.ready:
                start = max(start, self.ready[task])
            while after == task:
                if done[before] > start and crew[plan[before]] == station:
                    start = done[before]
                before, after = next(arcs)
            clock[workplace] = end = start + self.duration[task]
            done.append(end)
        return [end - free[workplace] for end, workplace in zip(done, plan, strict=True)]

    def ends(self, plan: Sequence[int]) -> list[int]:
        """When each workplace ends, counted from when it is free."""
        if not self.crew:
            return self.loads(plan)
        last = dict(zip(plan, self.finishes(plan), strict=True))
        return [last.get(workplace, 0) for workplace in range(len(self.stations))]

    def loads(self, plan: Sequence[int]) -> list[int]:
        loads = [0] * len(self.stations)
        for duration, station in zip(self.duration, plan, strict=True):
            loads[station] += duration
        return loads

    def overrun(self, plan: Sequence[int]) -> int:
        """A station ends when its last operator does."""
        over = [max(0, end - room) for end, room in zip(self.ends(plan), self.room, strict=True)]
        # Of the entries for one station, the last is kept, and that is the largest.
        return sum(dict(sorted(zip(self.crew, over, strict=True))).values() if self.crew else over)

    def longest_stop(self) -> int:
        """No plan has more overrun."""
        waits = sum(self.free) + max(self.ready, default=0)
        return sum(self.duration) + waits - sum(min(0, room) for room in self.room)

    def orderings(self) -> list[tuple[int, int]]:
        """The pairs whose first may be at no later station: the arcs, and a ring for each group."""
        rings = ((g[i - 1], task) for g in self.together for i, task in enumerate(g))
        return [*self.arcs, *rings]

    def permits(self, plan: Sequence[int]) -> bool:
        placed = all(s >= 0 and mask >> s & 1 for s, mask in zip(plan, self.allowed, strict=True))
        at = [self.station_of(workplace) for workplace in plan] if self.crew else plan
        return (
            placed
            and all(at[before] <= at[after] for before, after in self.arcs)
            and all(self._shared(plan, group) for group in self.together)
            and not any(self._shared(plan, pair) for pair in self.apart)
        )

    def stranded(self) -> list[int]:
        """The tasks that no station ahead may do in time for their successors."""
        return [task for task, stations in enumerate(self._reachable()) if not stations]

    def carried_on(self) -> list[int]:
        """The present plan made valid, with work pushed no further downstream than it must go.

        Nothing may be `stranded`. `together` and `apart` are kept unless that would strand work.
        """
        problem, plan = self, self._pushed()
        while mended := next((p for p in problem._mendings(plan) if not p.stranded()), None):
            problem, plan = mended, mended._pushed()
        return plan

    def without_lapsed_rules(self) -> "Problem":
        """Drop each of `together` and `apart` that `carried_on` cannot keep."""
        if not (self.together or self.apart) or self.stranded():
            return self
        plan = self.carried_on()
        together = tuple(group for group in self.together if self._shared(plan, group))
        apart = tuple(pair for pair in self.apart if not self._shared(plan, pair))
        if (together, apart) == (self.together, self.apart):
            return self
        return replace(self, together=together, apart=apart).without_lapsed_rules()

    def confined(self, tasks: Sequence[int], workplace: int, *, inside: bool = True) -> "Problem":
        """With these tasks kept inside a workplace's station, or outside it."""
        crew, allowed = self.crew_of(workplace), list(self.allowed)
        mask = (1 << crew.stop) - (1 << crew.start)
        for task in tasks:
            allowed[task] &= mask if inside else ~mask
        return replace(self, allowed=allowed)

    def only(self, kept: Sequence[int]) -> "Problem":
        """The problem with just these tasks. Arcs to and from the others lapse."""
        number = {task: i for i, task in enumerate(kept)}

        def pairs(old: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
            return [(number[a], number[b]) for a, b in old if a in number and b in number]

        def group(old: Sequence[int]) -> tuple[int, ...]:
            return tuple(number[task] for task in old if task in number)

        return replace(
            self,
            tasks=[self.tasks[task] for task in kept],
            duration=[self.duration[task] for task in kept],
            station=[self.station[task] for task in kept],
            allowed=[self.allowed[task] for task in kept],
            move_cost=[self.move_cost[task] for task in kept],
            arcs=pairs(self.arcs),
            waiting=group(self.waiting),
            ready=self.ready and tuple(self.ready[task] for task in kept),
            together=tuple(left for left in map(group, self.together) if len(left) > 1),
            apart=tuple(pairs(self.apart)),
        )

    def _shared(self, plan: Sequence[int], tasks: Sequence[int]) -> bool:
        return len({self.station_of(plan[task]) for task in tasks}) == 1

    def _mendings(self, plan: Sequence[int]) -> Iterator["Problem"]:
        """Narrower problems, each of which mends a rule that the plan breaks. Mildest first."""
        for group in self.together:
            if not self._shared(plan, group):
                last = self.crew_of(max(plan[task] for task in group)).start
                for workplace in (*range(last, len(self.stations)), *reversed(range(last))):
                    yield self.confined(group, workplace)
        for pair in self.apart:
            if self._shared(plan, pair):
                for task in sorted(pair, key=lambda t: (plan[t] == self.station[t], -t)):
                    yield self.confined([task], plan[task], inside=False)

    def _pushed(self) -> list[int]:
        predecessors: list[list[int]] = [[] for _ in self.tasks]
        for before, after in self.arcs:
            predecessors[after].append(before)
        spare = list(self.room)
        for duration, present in zip(self.duration, self.station, strict=True):
            if present >= 0:
                spare[present] -= duration
        plan: list[int] = []
        for task, stations in enumerate(self._reachable()):
            present = self.station[task]
            earliest = max([0, *(plan[before] for before in predecessors[task])])
            if (
                present >= 0
                and stations >> present & 1
                and (present >= earliest or present in self.crew_of(earliest))
            ):
                plan.append(present)
                continue
            wanted = self.crew_of(max(earliest, present)).start
            ahead = stations >> wanted << wanted
            crew = self.crew_of((ahead & -ahead if ahead else stations).bit_length() - 1)
            plan.append(max((w for w in crew if stations >> w & 1), key=spare.__getitem__))
            spare[plan[-1]] -= self.duration[task]
        return plan

    def _reachable(self) -> list[int]:
        """Each task's allowed stations, less those that come too late for a successor."""
        reach = list(self.allowed)
        for before, after in reversed(self.arcs):
            if end := reach[after].bit_length():
                reach[before] &= (1 << (self.crew_of(end - 1).stop if self.crew else end)) - 1
        return reach
