"""The planner of Manceaux et al. (MOSIM 2014): the first plan that a depth-first search reaches."""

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
    moves = tuple(
        Move(task=task, from_=problem.stations[was], to=problem.stations[now])
        for task, was, now in zip(problem.tasks, problem.station, plan, strict=True)
        if was != now
    )
    overrun = to_seconds(problem.overrun(plan))
    status: Status = "overrun" if overrun else "rebalanced" if moves else "absorbed"
    return Proposal.to(request, Plan(status=status, moves=moves, overrun=overrun))


def depth_first(problem: Problem) -> list[int] | None:
    """Each task asks the stations in order. One accepts if takt and precedence allow."""
    room, graph = list(problem.room), Graph(problem)
    if min(room) < 0 or sum(problem.duration) > sum(room):
        return None
    # Refusing a station that leaves no room for a task's successors skips only dead ends.
    tails = list(map(Scale(problem.duration).weigh, graph.following))
    plan: list[int] = []
    first = 0
    for _ in range(_MOST_REQUESTS + len(problem.tasks)):
        task = len(plan)
        if task == len(problem.tasks):
            return plan
        first = max([first, *(plan[before] for before in graph.predecessors[task])])
        for station in range(first, len(room)):
            fits = problem.duration[task] <= room[station] and tails[task] <= sum(room[station:])
            if fits and problem.allowed[task] >> station & 1:
                plan.append(station)
                room[station] -= problem.duration[task]
                first = 0
                break
        else:
            if not plan:
                return None
            room[plan[-1]] += problem.duration[task - 1]
            first = plan.pop() + 1
    return None
