"""Checks what the caller asks for, and gives every task a variance."""

from collections.abc import Collection, Iterable
from dataclasses import MISSING, fields, replace
from math import inf

from taktline.formats.draft import Draft, as_draft
from taktline.formats.text import File
from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.line.risk import Risk
from taktline.planning.balancing.problem import Problem
from taktline.planning.balancing.solve import MOST_ASKED, problem_of

Source = Line | Draft | Problem | File
MOST_CV = 10
_NO_RULES = {"tasks", "times", "arcs", "tick", "variances", "stations", "baseline", "models"}
_RULES = {
    "allowed": "allowed stations",
    "together": "tasks that must be together",
    "apart": "tasks that must be apart",
    "station_times": "times that depend on the station",
}


def as_problem(line: Source) -> Problem:
    return line if isinstance(line, Problem) else problem_of(as_draft(line))


def with_variances(line: Source, cv: float | None) -> Problem:
    """`cv` is deviation over mean, for the tasks that state no deviation of their own.

    On a line it replaces `risk.variation`. A `Problem` cannot tell a stated zero from none.
    """
    if cv is not None and not 0 <= cv <= MOST_CV:
        raise InputError(f"cv: should be from 0 to {MOST_CV}, got {cv:g}")
    if not isinstance(line, Problem):
        draft = as_draft(line)
        own = draft.line
        if len(own.mix) > 1:
            raise InputError(
                "models: a reliability cannot be promised for a mix of models, "
                "as its average hides the slow ones"
            )
        if cv is not None:
            own = own.model_copy(update={"risk": Risk(variation=cv)})
        if own.risk is not None or any(task.deviation is not None for task in own.tasks):
            cv = 0
        line = draft._replace(line=own)
    problem = as_problem(line)
    if cv is None and problem.variances is None:
        raise InputError(
            "nothing says how task times vary: give --cv, "
            "or a `deviation` or `risk.variation` in the line file"
        )
    stated = problem.variances or [0] * len(problem.times)
    pairs = zip(stated, problem.times, strict=True)
    return replace(problem, variances=tuple(v or float((cv or 0) * t) ** 2 for v, t in pairs))


def refuse_rules(problem: Problem, method: str, honoured: Collection[str] = ()) -> None:
    """Goes through the problem's fields, so that a new kind of rule is refused until honoured."""
    if not problem.tasks:
        raise InputError("tasks: there are none to balance")
    for field in reversed(fields(problem)):
        unset = field.default if field.default_factory is MISSING else field.default_factory()
        if field.name not in {*_NO_RULES, *honoured} and getattr(problem, field.name) != unset:
            rule = _RULES.get(field.name, field.name.replace("_", " "))
            raise InputError(f"{method} cannot honour {rule}")


def station_count(problem: Problem, stations: int | None) -> int:
    if stations is None and not problem.stations:
        raise InputError("give a number of stations: the file has none of its own")
    count = len(problem.stations) if stations is None else stations
    if not 1 <= count <= MOST_ASKED:
        raise InputError(f"stations: should be from 1 to {MOST_ASKED:,}, got {count}")
    return count


def check_reliability(reliability: float) -> None:
    if not 0 < reliability < 1:
        raise InputError(
            f"reliability: should be above 0 and below 1, such as 0.95, got {reliability:g}"
        )


def in_order(reliabilities: Iterable[float]) -> list[float]:
    if not (levels := sorted(set(reliabilities))):
        raise InputError("reliabilities: give at least one")
    for reliability in levels:
        check_reliability(reliability)
    return levels


def check_seconds(name: str, seconds: float) -> None:
    if not 0 < seconds < inf:
        raise InputError(f"{name}: should be a number of seconds above 0, got {seconds:g}")
