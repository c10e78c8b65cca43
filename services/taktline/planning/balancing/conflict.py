"""Says why there is no balance, by naming a few tasks that cannot all be placed."""

from collections.abc import Iterator

import numpy as np

from taktline.line.errors import InputError
from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.crews.cpsat import Question, impossible
from taktline.planning.balancing.crews.layout import Layout
from taktline.planning.balancing.problem import Problem

_LEAST_SECONDS = 5
_MOST_NAMED = 12


def no_balance(
    problem: Problem,
    asked: str,
    cycle: int,
    stations: int | None,
    max_moves: int | None,
    clock: Clock,
    *,
    proven: bool,
) -> InputError:
    """For a search that found none within the `cycle` and, if given, so many `stations`."""
    rules = {
        "the crews": problem.crews,
        "`allowed`": problem.allowed,
        "`together`": problem.together,
        "`apart`": problem.apart,
        "the stations' own times": problem.station_times,
        f"a limit of {max_moves} on moves": max_moves is not None,
    }
    kept = " and ".join(["precedence", *(rule for rule, used in rules.items() if used)])
    if named := conflict(problem, cycle, stations, max_moves, clock, proven=proven):
        return InputError(f"no balance {asked} can keep {kept}{named}")
    return InputError(f"found no balance {asked} that keeps {kept}; more time may find one")


def conflict(
    problem: Problem,
    cycle: int,
    stations: int | None,
    max_moves: int | None,
    clock: Clock,
    *,
    proven: bool = False,
) -> str:
    """A sentence to append, or nothing if no conflict is proven."""
    question = Question(None, cycle, stations=stations, moves=max_moves)
    time = Clock(max(_LEAST_SECONDS, clock.left()), clock.stop)
    tasks = _fewest(problem, question, time, proven=proven)
    return f". These cannot all be placed: {'; '.join(_described(problem, tasks))}" if tasks else ""


def _fewest(problem: Problem, question: Question, clock: Clock, *, proven: bool) -> list[int]:
    """Leaves out ever smaller runs of tasks, for as long as the rest are proven to conflict."""

    def conflicts(tasks: list[int]) -> bool:
        places = question.stations or len(problem.stations) + len(tasks)
        return impossible(Layout(problem, places), question, tasks, clock.share(0.2))

    tasks = list(problem.order)
    bound = set(problem.allowed).union(*problem.together, *problem.apart)
    if bound and conflicts(ruled := [task for task in tasks if task in bound]):
        tasks = ruled
    elif not (proven or conflicts(tasks)):
        return []
    size = len(tasks)
    while size > 1 and clock.left():
        size = -(-size // 2)
        for start in reversed(range(0, len(tasks), size)):
            if clock.left() and (rest := tasks[:start] + tasks[start + size :]) and conflicts(rest):
                tasks = rest
    return tasks


def _described(problem: Problem, tasks: list[int]) -> Iterator[str]:
    """The tasks, grouped by who may do them."""
    layout, groups = Layout(problem, len(problem.stations) + 1), dict[str, list[str]]()
    for task in tasks[:_MOST_NAMED]:
        name = f"{problem.tasks[task]} ({problem.seconds(problem.times[task]):g} s)"
        groups.setdefault(_who_may(layout, task), []).append(name)
    yield from (", ".join(names) + who for who, names in groups.items())
    if len(tasks) > _MOST_NAMED:
        yield f"and {len(tasks) - _MOST_NAMED} more"


def _who_may(layout: Layout, task: int) -> str:
    allowed = layout.allowed[task, layout.column]
    if allowed.all():
        return ""
    places, today = [], layout.problem.stations
    for station in np.unique(layout.station[allowed]).tolist():
        crew = allowed[layout.workplaces(station)]
        some = [str(name) for name, may in zip(layout.crews[station], crew, strict=True) if may]
        name = today[station] if station < len(today) else "a new station"
        places.append(name if crew.all() else f"{name} ({', '.join(some)})")
    more = f" or {len(places) - _MOST_NAMED} more" * (len(places) > _MOST_NAMED)
    return f", only at {' or '.join(places[:_MOST_NAMED])}{more}"
