"""Advice for a station that will run over: which tasks a second operator should take."""

from heapq import heapify, heappop, heappush

from taktline.line.problem import Problem
from taktline.rebalancer.budget import Budget


def advise(problem: Problem, plan: list[int], budget: Budget) -> tuple[list[int], int]:
    """The tasks for relief operators, one to a station, and the overrun that is then left.

    There is no advice for a station that has a crew.
    """
    loads = problem.loads(plan)
    alone = (c[0] for c in problem.crews() if len(c) == 1 and (c[0] or not any(problem.ready)))
    over = [station for station in alone if loads[station] > problem.room[station]]
    tasks: dict[int, list[int]] = {station: [] for station in over}
    arcs: dict[int, list[tuple[int, int]]] = {station: [] for station in over}
    for task, station in enumerate(plan):
        if station in tasks:
            tasks[station].append(task)
    for before, after in problem.arcs:
        if plan[before] == plan[after] and plan[after] in arcs:
            arcs[plan[after]].append((before, after))

    relieved: list[int] = []
    overrun = problem.overrun(plan) - sum(loads[s] - problem.room[s] for s in over)
    for i, station in enumerate(over):
        pair = _Pair(problem, station, tasks[station], arcs[station])
        share, left = pair.divide(budget.part(1 / (len(over) - i)))
        relieved += sorted(share)
        overrun += left
    return relieved, overrun


class _Pair:
    """A station's own operator and a relief operator, working on one product."""

    def __init__(
        self, problem: Problem, station: int, tasks: list[int], arcs: list[tuple[int, int]]
    ) -> None:
        self._duration = problem.duration
        self._busy = problem.busy if station == 0 else 0
        self._waiting = set(problem.waiting)
        self._deadline = self._busy + problem.room[station]
        self._alone = sum(problem.duration[task] for task in tasks) - problem.room[station]
        self._tasks = sorted(tasks, key=lambda task: -problem.duration[task])
        self._successors: dict[int, list[int]] = {task: [] for task in tasks}
        self._blockers = dict.fromkeys(tasks, 0)
        self._tail = {task: problem.duration[task] for task in tasks}
        for before, after in reversed(arcs):
            self._successors[before].append(after)
            self._blockers[after] += 1
            self._tail[before] = max(self._tail[before], self._duration[before] + self._tail[after])

    def divide(self, budget: Budget) -> tuple[set[int], int]:
        """The relief operator's tasks, few as can be, and the overrun with them."""
        shared = self._schedule(None, budget)
        options = [(set(), self._alone), self._build_up(budget.part(0.7))]
        if options[-1][1] or len(options[-1][0]) > 2:
            options.append(self._pare_down(*shared, budget))
        return min(options, key=lambda option: (option[1], len(option[0])))

    def _build_up(self, budget: Budget) -> tuple[set[int], int]:
        """Hand over the task that gains most, until the stop is gone or no task gains."""
        share, overrun = set[int](), self._alone
        while overrun:
            best, least = share, overrun
            for task in self._tasks:
                # Longest first, since a task can hardly gain more than it takes.
                if overrun - self._duration[task] >= least or not least or not budget.left():
                    break
                if task not in share:
                    wider, left = self._schedule(share | {task}, budget)
                    if left < least:
                        best, least = wider, left
            if best is share:
                break
            share, overrun = best, least
        return share, overrun

    def _pare_down(self, share: set[int], overrun: int, budget: Budget) -> tuple[set[int], int]:
        """Hand back every task that gains nothing."""
        for task in reversed(self._tasks):
            if task in share and budget.left():
                fewer, left = self._schedule(share - {task}, budget)
                if left <= overrun:
                    share, overrun = fewer, left
        return share, overrun

    def _schedule(self, share: set[int] | None, budget: Budget) -> tuple[set[int], int]:
        """Start tasks as they become ready, the longest chain first; give the share and overrun.

        With no `share` laid down, a task goes to the operator who can start it first.
        """
        blockers = dict(self._blockers)
        release = {task: self._busy * (task in self._waiting) for task in self._tasks}
        ready = [(release[t], -self._tail[t], t) for t in self._tasks if not blockers[t]]
        heapify(ready)
        free, relieved = [self._busy, 0], set()
        work = 5 + 2 * len(self._tasks)
        while ready:
            work += 1
            start, urgency, task = heappop(ready)
            relief = free[1] < free[0] > start if share is None else task in share
            if free[relief] > start and ready and ready[0][:2] < (free[relief], urgency):
                heappush(ready, (free[relief], urgency, task))
                continue
            free[relief] = end = max(start, free[relief]) + self._duration[task]
            if relief:
                relieved.add(task)
            for after in self._successors[task]:
                release[after] = max(release[after], end)
                blockers[after] -= 1
                if not blockers[after]:
                    heappush(ready, (release[after], -self._tail[after], after))
        budget.spend(work)
        return relieved, max(0, max(free) - self._deadline)
