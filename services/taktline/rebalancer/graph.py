"""A problem's precedence, indexed. A set of tasks is an integer, with bit t set for task t."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from taktline.line.problem import Problem


def members(tasks: int) -> Iterator[int]:
    while tasks:
        lowest = tasks & -tasks
        yield lowest.bit_length() - 1
        tasks ^= lowest


def by_station(problem: Problem, plan: Sequence[int]) -> list[int]:
    at = [0] * len(problem.stations)
    for task, station in enumerate(plan):
        if station >= 0:
            at[station] |= 1 << task
    return at


class Graph:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        tasks = range(len(problem.tasks))
        self.predecessors: list[list[int]] = [[] for _ in tasks]
        self.successors: list[list[int]] = [[] for _ in tasks]
        self.leading = [1 << task for task in tasks]
        """Each task, with all that must come before it."""
        self.following = list(self.leading)
        """Each task, with all that must come after it."""
        for before, after in problem.arcs:
            self.predecessors[after].append(before)
            self.successors[before].append(after)
            self.leading[after] |= self.leading[before]
        for before, after in reversed(problem.arcs):
            self.following[before] |= self.following[after]

        self.at = by_station(problem, problem.station)
        """Each station's tasks in the present plan."""
        self._crews = [problem.crew_of(station) for station in range(len(self.at))]
        until = list(accumulate(self.at, initial=0))
        self.upstream = [until[crew.start] for crew in self._crews]
        """The tasks that the present plan has before each station."""
        self.downstream = [until[-1] - until[crew.stop] for crew in self._crews]
        self._partners: dict[int, list[tuple[int, bool]]] = {}
        """By task: another, and whether the two must share a station or must not."""
        for share, groups in (True, problem.together), (False, problem.apart):
            for group in groups:
                for i, task in enumerate(group):
                    self._partners.setdefault(task, []).append((group[i - 1], share))

    def allowed(self, plan: Sequence[int], task: int) -> int:
        """The stations that `allowed`, `together` and `apart` leave a task, if no other moves."""
        stations = self.problem.allowed[task]
        for other, share in self._partners.get(task, ()):
            crew = self._crews[plan[other]]
            theirs = (1 << crew.stop) - (1 << crew.start)
            stations &= theirs if share else ~theirs
        return stations

    def window(self, plan: Sequence[int], task: int) -> range:
        """The stations that precedence leaves a task, if no other moves."""
        first, last = 0, len(self.at) - 1
        for other in self.predecessors[task]:
            if plan[other] > first:
                first = plan[other]
        for other in self.successors[task]:
            if plan[other] < last:
                last = plan[other]
        return range(self._crews[first].start, self._crews[last].stop)


class Scale:
    """Sums a weight over a set of tasks, without visiting each task."""

    def __init__(self, weights: Sequence[int]) -> None:
        groups: dict[int, int] = {}
        for task, weight in enumerate(weights):
            groups[weight] = groups.get(weight, 0) | 1 << task
        self._weights = weights
        if len(groups) > (digits := max(weights, default=0).bit_length()):
            groups = {
                1 << digit: sum(tasks for weight, tasks in groups.items() if weight >> digit & 1)
                for digit in range(digits)
            }
        self._groups = [(weight, tasks) for weight, tasks in groups.items() if tasks]

    def weigh(self, tasks: int) -> int:
        if tasks.bit_count() < len(self._groups) // 2:
            return sum(self._weights[task] for task in members(tasks))
        total = 0
        for weight, group in self._groups:
            total += weight * (tasks & group).bit_count()
        return total
