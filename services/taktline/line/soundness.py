"""The contradictions that a line's crews, relief and models may hold, each with its place."""

from collections import Counter
from collections.abc import Iterator
from math import isclose, isnan
from typing import TYPE_CHECKING

from taktline.line.errors import Place, unknown

if TYPE_CHECKING:
    from taktline.line.model import Line

Fault = tuple[Place, str]


def crew_faults(line: "Line") -> Iterator[Fault]:
    crews = {s.id: Counter(operator.id for operator in s.operators) for s in line.stations}
    everyone = {relief.id for relief in line.relief}.union(*crews.values())
    for i, station in enumerate(line.stations):
        for name, count in crews[station.id].items():
            place = "stations", i, "operators"
            if count > 1:
                yield place, f"operator {name} is listed more than once at {station.id}"
            if name in (".", ".."):
                yield place, f"{name!r} cannot be part of a web address"
    for i, task in enumerate(line.tasks):
        crew, may = crews.get(task.station), task.operators
        strangers = [name for name in may or () if name not in everyone]
        for name in strangers:
            yield (
                ("tasks", i, "operators"),
                f"{task.id} names {unknown('operator', name, everyone)}",
            )
        if crew is None or strangers:
            continue
        if task.operator and task.operator not in crew:
            has = ", ".join(crew) or "no `operators`"
            cause = f"{task.id} names {unknown('operator', task.operator, crew)}"
            yield ("tasks", i, "operator"), f"{cause}; {task.station} has {has}"
        elif may is not None and task.operator and task.operator not in may:
            cause = f"{task.id} is with {task.operator}, who is not among its `operators`"
            yield ("tasks", i, "operator"), cause
        elif may is not None and crew.keys().isdisjoint(may):
            cause = f"{task.id} is at {task.station}, which has none of its `operators`"
            yield ("tasks", i, "operators"), cause


def relief_faults(line: "Line") -> Iterator[Fault]:
    names, stations = Counter(r.id for r in line.relief), [s.id for s in line.stations]
    posts = {operator.id: s.id for s in line.stations for operator in s.operators}
    for i, relief in enumerate(line.relief):
        name, place = relief.id, ("relief", i)
        if names[name] > 1:
            yield (*place, "id"), f"relief operator {name} is listed more than once"
        if name in posts:
            yield (*place, "id"), f"{name} is also an operator at {posts[name]}; give another id"
        if name in (".", ".."):
            yield (*place, "id"), f"{name!r} cannot be part of a web address"
        if relief.stations == ():
            yield (*place, "stations"), f"{name} has no station; leave this out for every station"
        for field, given, kind, known in (
            ("stations", relief.stations or (), "station", stations),
            ("covers", relief.covers, "operator", [*posts]),
        ):
            for other in given:
                if other not in known:
                    yield (*place, field), f"{name} names {unknown(kind, other, known)}"


def model_faults(line: "Line") -> Iterator[Fault]:
    mix, options = line.mix, line.options
    models = Counter(model.id for model in mix)
    for i, model in enumerate(line.models):
        if models[model.id] > 1:
            yield ("models", i, "id"), f"model {model.id} is listed more than once"
        for name in model.options:
            if name not in options:
                yield ("models", i, "options"), unknown("option", name, options)
            elif name in models and name != model.id:
                yield ("models", i, "options"), f"{name} is a model, and a product has only one"
    if mix and not any(model.share for model in mix):
        yield ("models",), "every share is 0"
    by_station = {time.task for time in line.balancing.times}
    listed = {(m.id, time.task): time.duration for m in line.balancing.models for time in m.times}
    for i, task in enumerate(line.tasks):
        for name, seconds in task.times.items():
            place = "tasks", i, "times", name
            if name not in models:
                advice = "" if models else "; list the line's `models`"
                yield place, f"{task.id} names {unknown('model', name, models)}{advice}"
            elif (other := listed.get((name, task.id), seconds)) != seconds:
                yield place, f"{task.id} takes {other:g} s on {name} in `balancing.models`"
        if task.times and task.id in by_station:
            yield ("tasks", i, "times"), f"{task.id} has times both by station and by model"
        if isnan(task.duration):
            lacking = ", ".join(task.untimed(mix))
            more = f", and {task.id} has no time for {lacking}" if task.times else ""
            yield ("tasks", i, "duration"), f"missing{more}"
    if line.models and line.balancing.models:
        yield from _disagreements(line)


def _disagreements(line: "Line") -> Iterator[Fault]:
    """`models` and `balancing.models` describe the same models."""
    own, others = {model.id: model for model in line.models}, line.balancing.models
    if lacking := own.keys() - {other.id for other in others}:
        cause = f"lacks {', '.join(sorted(lacking))} of `models`; one list is enough"
        yield ("balancing", "models"), cause
    shares, quantities = sum(m.share for m in own.values()), sum(m.quantity for m in others)
    comparable = shares and own.keys() == {other.id for other in others}
    for i, other in enumerate(others):
        place = "balancing", "models", i
        if (model := own.get(other.id)) is None:
            yield (*place, "id"), f"{unknown('model', other.id, own)}; it is not in `models`"
            continue
        if set(model.options) - {model.id} != set(other.options) - {model.id}:
            yield (*place, "options"), f"{model.id} has other options in `models`"
        part = other.quantity / quantities
        if comparable and not isclose(part, model.share / shares, abs_tol=0.005):
            cause = (
                f"{model.id} is {part:.0%} of the mix, but {model.share / shares:.0%} in `models`"
            )
            yield (*place, "quantity"), cause
