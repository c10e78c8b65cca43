"""Poses work that a relief operator has to the rebalancer, which knows only the crews."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from taktline.line.index import Work
from taktline.line.problem import Problem


def with_relief(
    problem: Problem,
    work: Work,
    relieved: Mapping[str, int],
    free: Sequence[int],
    known: Mapping[str, int],
) -> Problem:
    """The `relieved` tasks take none of a crew's time, but waiting for them takes its room.

    `relieved` has how long each takes. At the product's own station, `free` has when each of the
    crew can start, and `known` has the ends of the begun tasks and of the relief operator's.
    """
    times = zip(problem.tasks, problem.duration, strict=True)
    problem = replace(problem, duration=[0 if t in relieved else time for t, time in times])
    if min(problem.station, default=0) < 0:  # work left behind has no schedule yet
        return problem
    starts = [*free, *[0] * (len(problem.room) - len(free))]
    clock, relief_clock = list(starts), dict[int, int]()
    ends = {task: (0, end) for task, end in known.items()}
    for task, workplace, time in zip(problem.tasks, problem.station, problem.duration, strict=True):
        station = problem.station_of(workplace)
        before = (ends[other] for other in work[task] if other in ends)
        ready = max((end for at, end in before if at == station), default=0)
        if task not in relieved:
            clock[workplace] = max(clock[workplace], ready) + time
            ends[task] = station, clock[workplace]
        elif task not in known:
            relief_clock[station] = max(relief_clock.get(station, 0), ready) + relieved[task]
            ends[task] = station, relief_clock[station]
    posed = problem.ends(problem.station)
    waits = (end - start - seen for end, start, seen in zip(clock, starts, posed, strict=True))
    return replace(problem, room=[r - wait for r, wait in zip(problem.room, waits, strict=True)])
