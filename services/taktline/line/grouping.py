"""Binds a problem by its line's `together` and `apart`, as far as they can still be kept."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

from taktline.line.balancing import Balancing
from taktline.line.problem import Problem


def bind_groups(
    problem: Problem, rules: Balancing, station: Sequence[int], done_here: Collection[str]
) -> Problem:
    """Bind what the present plan keeps. `station` is each task's, with 0 for the product's own."""
    number = {task: i for i, task in enumerate(problem.tasks)}
    together: list[tuple[int, ...]] = []
    apart: list[tuple[int, int]] = []
    for inside, groups in (True, rules.together), (False, rules.apart):
        for group in groups:
            tasks = sorted({number[task] for task in group if task in number})
            if inside:
                places = sorted({station[task] for task in tasks})
                together += (tuple(t for t in tasks if station[t] == place) for place in places)
            else:
                apart += ((a, b) for a, b in combinations(tasks, 2) if station[a] != station[b])
            if any(task in done_here and task not in number for task in group):
                for task in tasks:
                    if (station[task] == 0) == inside and problem.stations:
                        problem = _unless_stranding(problem, task, inside=inside)
    together = [group for group in together if len(group) > 1]
    return replace(problem, together=tuple(together), apart=tuple(apart)).without_lapsed_rules()


def _unless_stranding(problem: Problem, task: int, *, inside: bool) -> Problem:
    narrower = problem.confined([task], 0, inside=inside)
    stranded = narrower.stranded()
    return problem if stranded and stranded != problem.stranded() else narrower
