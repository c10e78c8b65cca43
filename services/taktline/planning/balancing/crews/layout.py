"""A problem as tables of tasks by workplaces. A workplace is one operator's position."""

from itertools import accumulate, combinations

import numpy as np

from taktline.line.errors import InputError
from taktline.planning.balancing.kernel import Whole
from taktline.planning.balancing.problem import Crews, Problem

_MOST_CELLS = 6_000_000


class Layout:
    """Today's stations, and new ones up to `places` if they can be staffed.

    The tables have a column for each of today's workplaces, and for each of one new station.
    """

    def __init__(self, problem: Problem, places: int, max_moves: int | None = None) -> None:
        self.problem, self.max_moves = problem, max_moves
        crews, today = problem.crews or _one_at_each(problem), len(problem.stations)
        added = max(0, places - today) if crews.new else 0
        self.crews = [*crews.today, *[crews.new] * added]
        self.first = [0, *accumulate(map(len, self.crews))]
        """By station, its first workplace."""
        self.station = np.repeat(range(len(self.crews)), list(map(len, self.crews)))
        known, width = self.first[today], self.first[today] + len(crews.new)
        self.column = np.array([*range(known), *list(range(known, width)) * added])
        if len(problem.tasks) * width > _MOST_CELLS:
            raise InputError(
                f"{len(problem.tasks):,} tasks for {width:,} operators are too many to balance; "
                f"the limit is {_MOST_CELLS:,} pairs of them"
            )
        self.times = np.repeat(np.array(problem.times, np.int64)[:, None], width, axis=1)
        for (task, station), time in problem.station_times.items():
            self.times[task, self.first[station] : self.first[station + 1]] = time
        packed = b"".join(mask.to_bytes(width // 8 + 1, "little") for mask in crews.allowed)
        rows = np.frombuffer(packed, np.uint8).reshape(len(problem.tasks), -1)
        self.allowed = np.unpackbits(rows, axis=1, count=width, bitorder="little").astype(bool)
        self.home = None if crews.baseline is None else np.array(crews.baseline)
        self.together = [pair for group in problem.together for pair in combinations(group, 2)]
        self.apart = [pair for group in problem.apart for pair in combinations(group, 2)]

    def workplaces(self, station: int) -> range:
        return range(self.first[station], self.first[station + 1])

    def name(self, workplace: int) -> tuple[int, str | None]:
        """Its station and its operator."""
        station = int(self.station[workplace])
        return station, self.crews[station][workplace - self.first[station]]

    def cycle(self, at: Whole) -> int:
        times = self.times[range(len(at)), self.column[at]].tolist()
        return max(self.problem.ends(self.station[at].tolist(), at.tolist(), times))

    def moved(self, at: Whole) -> int:
        return 0 if self.home is None else int((at != self.home).sum())

    def keeps_rules(self, at: Whole) -> bool:
        """Given that it keeps precedence."""
        station = self.station[at]
        return bool(
            self.allowed[range(len(at)), self.column[at]].all()
            and all(station[one] == station[other] for one, other in self.together)
            and all(station[one] != station[other] for one, other in self.apart)
            and (self.max_moves is None or self.moved(at) <= self.max_moves)
        )

    def first_fit(self, cycle: int) -> Whole:
        """Gives each task to the first who can end it in time. It may keep only precedence."""
        at, done = (np.zeros(len(self.problem.tasks), np.int64) for _ in range(2))
        free, working = np.zeros(len(self.station), np.int64), np.zeros(len(self.station), bool)
        for task in self.problem.order:
            before = self.problem.predecessors[task]
            earliest = self.station[at[before]].max(initial=0)
            ready = done[before][self.station[at[before]] == earliest].max(initial=0)
            ends = np.maximum(free, ready * (self.station == earliest))
            ends += self.times[task, self.column]
            barred, over = ~self.allowed[task, self.column], np.maximum(0, ends - cycle)
            ranks = ends, ~working, self.station, over, barred, self.station < earliest
            at[task] = chosen = np.lexsort(ranks)[0]
            free[chosen] = done[task] = ends[chosen]
            working[chosen] = True
        return at


def _one_at_each(problem: Problem) -> Crews:
    anywhere = range(len(problem.stations) + 1)
    allowed = (problem.allowed.get(task, anywhere) for task in range(len(problem.tasks)))
    masks = tuple(sum(1 << station for station in stations) for stations in allowed)
    return Crews(((None,),) * len(problem.stations), (None,), masks, problem.baseline)
