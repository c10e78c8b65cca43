"""A line with the times that its history shows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import sqrt
from statistics import fmean
from typing import NamedTuple

from taktline.history.drift import FEWEST_TIMINGS, Pace
from taktline.history.findings import Findings
from taktline.history.work import standards_of
from taktline.line.index import LineIndex
from taktline.line.model import Line, Task
from taktline.line.units import to_seconds


class _Time(NamedTuple):
    """What replaces one of a task's standards."""

    standard: float
    models: tuple[str, ...]
    mean: float
    deviation: float


def retimed(line: Line, findings: Findings) -> Line:
    """With new standards where they have drifted."""

    def deviation(task: Task, observed: float | None) -> float | None:
        return task.deviation if None in (task.deviation, observed) else _plain(observed or 0)

    return _with_times(line, findings, lambda pace: bool(pace.drift), _plain, deviation)


def as_observed(line: Line, findings: Findings) -> Line:
    """With every mean and deviation as they were timed, where that was often enough."""
    variation = (line.risk and line.risk.variation) or 0

    def deviation(task: Task, observed: float | None) -> float:
        spread = task.deviation if observed is None else observed
        return task.duration * variation if spread is None else spread

    return _with_times(line, findings, lambda p: p.timings >= FEWEST_TIMINGS, float, deviation)


def with_tasks(line: Line, tasks: Sequence[Task]) -> Line:
    given = {field: getattr(line, field) for field in line.model_fields_set}
    return Line.model_validate(given | {"tasks": tasks})


def _with_times(
    line: Line,
    findings: Findings,
    counts: Callable[[Pace], bool],
    rounded: Callable[[float], float],
    deviation: Callable[[Task, float | None], float | None],
) -> Line:
    times = defaultdict[str, dict[float, _Time]](dict)
    for task, time in _times(line, findings, counts):
        times[task][time.standard] = time._replace(mean=rounded(time.mean))

    def changed(task: Task) -> Task:
        new = times[task.id]
        means = {model: time.mean for time in new.values() for model in time.models}
        own = task.times | {model: means[model] for model in task.times.keys() & means}
        duration = task.duration
        if duration in new:
            duration = new[duration].mean
        elif own != task.times and duration == _mean(task.times, line):
            duration = _mean(own, line)
        return task.model_copy(update={"duration": duration, "times": own})

    def with_deviation(task: Task) -> Task:
        # One deviation serves every model, in proportion to its time.
        ratios = [time.deviation / time.mean for time in times[task.id].values() if time.mean]
        observed = task.duration * sum(ratios) / len(ratios) if ratios else None
        return task.model_copy(update={"deviation": deviation(task, observed)})

    if any(model.times for model in line.balancing.models):
        rules = line.balancing.model_dump(exclude_unset=True)
        for model in rules["models"]:
            for given in model.get("times", ()):
                new = (t.mean for t in times[given["task"]].values() if model["id"] in t.models)
                given["duration"] = next(new, given["duration"])
        line = line.model_copy(update={"balancing": line.balancing.model_validate(rules)})
    line = with_tasks(line, [changed(task) for task in line.tasks])
    return with_tasks(line, [with_deviation(task) for task in line.tasks])


def _times(
    line: Line, findings: Findings, counts: Callable[[Pace], bool]
) -> Iterator[tuple[str, _Time]]:
    """The surest come last: a station's list, then an operator's, then the task's own timings."""
    standards = standards_of(LineIndex(line))
    for whole in sorted(filter(counts, findings.lists), key=lambda pace: bool(pace.operator)):
        factor = (whole.mean or 0) / whole.standard
        for task in whole.tasks:
            for standard, models in standards.get(task, {}).items():
                seconds = to_seconds(standard)
                # The tasks' variances add up to the list's.
                spread = (whole.deviation or 0) * sqrt(seconds / whole.standard)
                yield task, _Time(seconds, models, factor * seconds, spread)
    for pace in filter(counts, findings.tasks):
        yield pace.task, _Time(pace.standard, pace.models, pace.mean or 0, pace.deviation or 0)


def _mean(times: Mapping[str, float], line: Line) -> float:
    """Over the mix, as for a task that gives no `duration`."""
    shares = {model.id: model.share for model in line.mix}
    weights = [shares.get(model, 0) for model in times]
    return round(fmean(times.values(), weights if any(weights) else None), 3)


def _plain(seconds: float) -> float:
    """No more digits than the timings can vouch for."""
    return round(float(f"{seconds:.3g}"), 3) if seconds < 100 else float(round(seconds))
