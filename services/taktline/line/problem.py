"""The question put to the rebalancer, complete in itself, and the rules that any answer obeys."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass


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

    def station_of(self, workplace: int) -> int:
        return self.crew[workplace] if self.crew and workplace >= 0 else workplace

    def ends(self, plan: Sequence[int]) -> list[int]:
        """When each workplace ends, counted from when it is free.

        Everyone works in the order of the tasks' numbers, so nobody can wait for ever.
        """
        if not self.crew:
            return self.loads(plan)
        ends, done, arcs = list(self.free), list[int](), iter([*self.arcs, (0, -1)])
        before, after = next(arcs)
        for task, workplace in enumerate(plan):
            station = self.crew[workplace]
            start = max(ends[workplace], 0 if station else self.ready[task])
            while after == task:
                if self.crew[plan[before]] == station:
                    start = max(start, done[before])
                before, after = next(arcs)
            ends[workplace] = start + self.duration[task]
            done.append(ends[workplace])
        return [end - free for end, free in zip(ends, self.free, strict=True)]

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

    def permits(self, plan: Sequence[int]) -> bool:
        placed = all(s >= 0 and mask >> s & 1 for s, mask in zip(plan, self.allowed, strict=True))
        at = [self.station_of(workplace) for workplace in plan] if self.crew else plan
        return (
            placed
            and all(at[before] <= at[after] for before, after in self.arcs)
            and all(at[task] == at[group[0]] for group in self.together for task in group)
            and all(at[one] != at[other] for one, other in self.apart)
        )

    def stranded(self) -> list[int]:
        """The tasks that no station ahead may do in time for their successors."""
        return [task for task, stations in enumerate(self._reachable()) if not stations]

    def carried_on(self) -> list[int]:
        """The present plan made valid, with work pushed no further downstream than it must go.

        Nothing may be `stranded`.
        """
        predecessors: list[list[int]] = [[] for _ in self.tasks]
        for before, after in self.arcs:
            predecessors[after].append(before)
        plan: list[int] = []
        for task, stations in enumerate(self._reachable()):
            present = self.station[task]
            earliest = max([0, *(self._crew_of(plan[b]).start for b in predecessors[task])])
            if present >= earliest and stations >> present & 1:
                plan.append(present)
                continue
            wanted = self._crew_of(max(earliest, present)).start
            ahead = stations >> wanted << wanted
            plan.append((ahead & -ahead if ahead else stations).bit_length() - 1)
        return plan

    def _crew_of(self, workplace: int) -> range:
        if not self.crew:
            return range(workplace, workplace + 1)
        station = self.crew[workplace]
        return range(bisect_left(self.crew, station), bisect_right(self.crew, station))

    def _reachable(self) -> list[int]:
        """Each task's allowed stations, less those that come too late for a successor."""
        reach = list(self.allowed)
        for before, after in reversed(self.arcs):
            if reach[after]:
                reach[before] &= (1 << self._crew_of(reach[after].bit_length() - 1).stop) - 1
        return reach
