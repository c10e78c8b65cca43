"""The planner of Manceaux et al. (MOSIM 2014): the first plan that a depth-first search reaches."""

from collections.abc import Sequence
from itertools import zip_longest

from taktline.line.messages import Proposal, RebalanceRequest
from taktline.line.plan import Move, Plan, Status
from taktline.line.problem import Problem
from taktline.line.units import to_seconds
from taktline.rebalancer.graph import Graph, Scale

_MOST_REQUESTS = 5_000


def first_feasible(request: RebalanceRequest) -> Proposal:
    """Nothing moves if the present plan holds, or if no plan that holds is found."""
    problem = request.problem
    plan = problem.station
    if request.homecoming is None and problem.overrun(plan):
        plan = depth_first(problem) or plan
    operators = problem.operators or [None] * len(problem.stations)
    moves = tuple(
        Move(
            task=task,
            from_=problem.stations[was],
            to=problem.stations[now],
            from_operator=operators[was],
            to_operator=operators[now],
        )
        for task, was, now in zip(problem.tasks, problem.station, plan, strict=True)
        if was != now
    )
    overrun = to_seconds(problem.overrun(plan))
    status: Status = "overrun" if overrun else "rebalanced" if moves else "absorbed"
    return Proposal.to(request, Plan(status=status, moves=moves, overrun=overrun))


def depth_first(problem: Problem) -> list[int] | None:
    """Each task asks the operators in line order. One accepts if takt and precedence allow."""
    room, graph = list(problem.room), Graph(problem)
    if min(room) < 0 or sum(problem.duration) > sum(room):
        return None
    # Refusing a station that leaves no room for a task's successors skips only dead ends.
    tails = list(map(Scale(problem.duration).weigh, graph.following))
    stations = list(map(problem.station_of, range(len(room))))
    crew_start = [stations.index(station) for station in stations]
    limit = [sum(pair) for pair in zip_longest(room, problem.free, fillvalue=0)]
    plan: list[int] = []
    ends: list[int] = []
    spent: list[int] = []
    """What each task took of its operator's room, the wait for a colleague included."""
    first = 0
    for _ in range(_MOST_REQUESTS + len(problem.tasks)):
        task = len(plan)
        if task == len(problem.tasks):
            return plan
        before = graph.predecessors[task]
        for at in range(max([first, *(crew_start[plan[b]] for b in before)]), len(room)):
            if not problem.allowed[task] >> at & 1 or tails[task] > sum(room[crew_start[at] :]):
                continue
            free = limit[at] - room[at]
            ready = problem.ready[task] if problem.ready and not stations[at] else 0
            waits = (ends[b] for b in before if stations[plan[b]] == stations[at])
            end = max([free, ready, *waits]) + problem.duration[task]
            if end <= limit[at] and _keeps_groups(problem, [*plan, at]):
                plan.append(at)
                ends.append(end)
                spent.append(end - free)
                room[at], first = limit[at] - end, 0
                break
        else:
            if not plan:
                return None
            ends.pop()
            room[plan[-1]] += spent.pop()
            first = plan.pop() + 1
    return None


def _keeps_groups(problem: Problem, plan: list[int]) -> bool:
    """Whether the tasks placed so far are `together` and `apart` as they must be."""

    def stations(tasks: Sequence[int]) -> list[int]:
        return [problem.station_of(plan[task]) for task in tasks if task < len(plan)]

    return all(len(set(stations(group))) <= 1 for group in problem.together) and all(
        len(set(pair)) == len(pair) for pair in map(stations, problem.apart)
    )
