"""A quick first plan: each station in turn hands its excess on to the next."""

from heapq import heapify, heappop, heappush

from taktline.rebalancer.budget import Steps
from taktline.rebalancer.goal import Goal, excesses
from taktline.rebalancer.graph import Graph, by_station, members


class Cascade:
    """One pass down the line, for delays that take dozens of moves, where the beam is slow.

    `foresight` is how much a task is favoured for being able to travel far: 0 for not at all.
    """

    def __init__(self, goal: Goal, graph: Graph, foresight: int) -> None:
        self._goal = goal
        self._graph = graph
        self._problem = problem = goal.problem
        self._foresight = foresight
        self._plan = problem.carried_on()
        self._excess = excesses(problem, self._plan)
        self._at = by_station(problem, self._plan)

    def steps(self) -> Steps:
        yield 3 * len(self._plan)
        for station in range(len(self._excess) - 1):
            if self._excess[station] > 0:
                yield from self._unload(station)
        self._goal.offer(self._plan)

    def _unload(self, station: int) -> Steps:
        problem, plan, excess = self._problem, self._plan, self._excess
        # Work that the rest of the line has no room for would only stop it further down.
        need = min(excess[station], -sum(excess[station + 1 :]))
        horizon, backlog = station + 1, need + excess[station + 1]
        while backlog > 0 and horizon + 1 < len(excess):
            horizon += 1
            backlog += excess[horizon]

        def onwards(task: int) -> int:
            end = self._graph.window(plan, task).stop
            return (self._graph.allowed(plan, task) & (1 << end) - 1) >> station + 1

        def entry(task: int) -> list[tuple[bool, int, int]]:
            """Tasks that have moved already come first, as they travel on for nothing."""
            reach = min(onwards(task).bit_length(), horizon - station)
            return [(problem.station[task] == station, -reach, task)] if reach else []

        def price_per_gain(leaver: tuple[bool, int, int]) -> tuple[float, int]:
            pays, nearness, task = leaver
            duration = problem.duration[task]
            gain = min(duration, need) * (self._foresight * -nearness + 4)
            return pays * self._goal.price[task] / max(1, gain), abs(duration - need)

        leavers = [leaver for task in members(self._at[station]) for leaver in entry(task)]
        heapify(leavers)
        yield 10 + 3 * self._at[station].bit_count()
        while need > 0 and leavers:
            pays, _, task = leavers[0]
            if pays or problem.duration[task] > need:
                leavers.remove(chosen := min(leavers, key=price_per_gain))
                heapify(leavers)
                task = chosen[-1]
                yield len(leavers)
            else:
                heappop(leavers)
            # A task that a colleague may take is listed again when a successor leaves.
            if plan[task] != station or not (ahead := onwards(task)):
                continue
            onward = next(members(ahead)) + station + 1
            plan[task] = onward
            self._at[onward] |= 1 << task
            excess[station] -= problem.duration[task]
            excess[onward] += problem.duration[task]
            need -= problem.duration[task]
            for before in self._graph.predecessors[task]:
                if plan[before] == station:
                    for leaver in entry(before):
                        heappush(leavers, leaver)
            yield 7
