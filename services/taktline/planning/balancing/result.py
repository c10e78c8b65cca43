"""What a balancing method answers, in the user's ids and seconds."""

from typing import Any, Literal

from pydantic import Field

from taktline.line.plan import Move, Value
from taktline.planning.balancing.problem import Assignment, Problem

Figure = int | float


class OperatorWork(Value):
    station: str
    operator: str | None
    tasks: tuple[str, ...]
    """In working order."""
    durations: tuple[Figure, ...]
    waits: tuple[Figure, ...]
    """For a colleague, before each task."""
    end: Figure


class Balance(Value):
    cycle_time: Figure
    """The heaviest station's load. That of a crew is when its last operator ends."""
    stations: tuple[tuple[str, ...], ...]
    """Each station's tasks, in working order."""
    optimal: bool
    """Proven: no shorter cycle exists or, for a given takt, no fewer stations or people."""
    goal: Literal["cycle", "stations", "people"]
    bound: Figure
    """Proven: no answer has a shorter cycle, or fewer stations or people."""
    takt: Figure | None = None
    """If one was given."""
    station_ids: tuple[str, ...]
    loads: tuple[Figure, ...]
    durations: tuple[tuple[Figure, ...], ...]
    """Of the tasks in `stations`."""
    moves: tuple[Move, ...] = ()
    """From today's baseline, if there is one."""
    seconds: float = 0
    """Spent searching."""
    operators: tuple[OperatorWork, ...] = ()
    """On a line with crews."""
    model_cycles: dict[str, Figure] = Field(default_factory=dict)
    """For a mix: the cycle that each model would need alone."""


def for_stations(
    problem: Problem,
    assignment: Assignment,
    stations: int,
    bound: int = 0,
    seconds: float = 0,
    members: Assignment | None = None,
) -> Balance:
    """The answer for so many stations. `bound` is a proven least cycle, in ticks.

    With crews, `members` has the number of each task's operator in their crew.
    """
    layout = _layout(problem, assignment, open_stations(assignment, stations), members)
    times = [problem.time(task, station) for task, station in enumerate(assignment)]
    return Balance(
        **layout,
        optimal=max(problem.ends(assignment, members or assignment, times)) <= bound,
        goal="cycle",
        bound=problem.seconds(bound),
        seconds=round(seconds, 3),
    )


def for_takt(
    problem: Problem,
    assignment: Assignment,
    takt: float,
    bound: int = 1,
    seconds: float = 0,
    members: Assignment | None = None,
) -> Balance:
    """The answer for a takt in seconds. `bound` is a proven least number of stations or people."""
    layout = _layout(problem, assignment, open_stations(assignment), members)
    layout["operators"] = [operator for operator in layout["operators"] if operator.tasks]
    return Balance(
        **layout,
        optimal=len(layout["operators"] or layout["stations"]) <= bound,
        goal="people" if problem.crews else "stations",
        bound=bound,
        takt=int(takt) if takt == int(takt) else takt,
        seconds=round(seconds, 3),
    )


def as_today(problem: Problem) -> Balance | None:
    """The baseline, if there is one."""
    if problem.baseline is None:
        return None
    members = [member for _, member in _today(problem)]
    return for_stations(problem, problem.baseline, len(problem.stations), members=members)


def open_stations(assignment: Assignment, stations: int = 0) -> list[int]:
    """Those that have work, and the first idle ones that it takes to make so many."""
    used = set(assignment)
    idle = [station for station in range(stations) if station not in used]
    return sorted([*used, *idle[: max(0, stations - len(used))]])


def _layout(
    problem: Problem, assignment: Assignment, kept: list[int], members: Assignment | None
) -> dict[str, Any]:
    names = problem.station_ids(kept[-1] + 1)
    members = members or [0] * len(assignment)
    times = [problem.time(task, station) for task, station in enumerate(assignment)]
    ends = problem.ends(assignment, members, times)
    work: dict[int, list[int]] = {station: [] for station in kept}
    for task in problem.order:
        work[assignment[task]].append(task)

    def operator(station: int, member: int, name: str | None) -> OperatorWork:
        own = [task for task in work[station] if members[task] == member]
        free = [0, *(ends[task] for task in own)]
        waits = (ends[task] - times[task] - at for task, at in zip(own, free, strict=False))
        return OperatorWork(
            station=names[station],
            operator=name,
            tasks=tuple(problem.tasks[task] for task in own),
            durations=tuple(problem.seconds(times[task]) for task in own),
            waits=tuple(map(problem.seconds, waits)),
            end=problem.seconds(free[-1]),
        )

    return {
        "cycle_time": problem.seconds(max(ends)),
        "stations": [[problem.tasks[task] for task in tasks] for tasks in work.values()],
        "durations": [[problem.seconds(times[task]) for task in work[at]] for at in kept],
        "station_ids": [names[station] for station in kept],
        "loads": [problem.seconds(max((ends[t] for t in work[at]), default=0)) for at in kept],
        "operators": [
            operator(station, member, name)
            for station in (kept if problem.crews else ())
            for member, name in enumerate(problem.crew(station))
        ],
        "model_cycles": {
            model: max(problem.ends(assignment, members, own.at(assignment))) / 1000
            for model, own in problem.models.items()
        },
        "moves": [
            Move(
                task=problem.tasks[task],
                from_=names[old[0]],
                to=names[new[0]],
                from_operator=problem.crew(old[0])[old[1]],
                to_operator=problem.crew(new[0])[new[1]],
            )
            for task, (old, new) in enumerate(
                zip(_today(problem), zip(assignment, members, strict=True), strict=False)
            )
            if old != new
        ],
    }


def _today(problem: Problem) -> list[tuple[int, int]]:
    """Each task's station, and its operator's number in the crew there."""
    if not (crews := problem.crews):
        return [(station, 0) for station in problem.baseline or ()]
    places = [(at, n) for at, crew in enumerate(crews.today) for n in range(len(crew))]
    return [places[workplace] for workplace in crews.baseline or ()]
