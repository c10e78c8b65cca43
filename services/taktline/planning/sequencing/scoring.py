"""What a sequence costs."""

from collections import deque
from collections.abc import Iterable, Sequence
from datetime import datetime

from pydantic import Field

from taktline.formats.text import File
from taktline.formats.vehicles import Priority, Vehicle, VehicleList
from taktline.line.errors import InputError, brief, unknown
from taktline.line.model import Line
from taktline.line.plan import Value
from taktline.line.units import to_seconds
from taktline.planning.sequencing.counting import Count, plain, violations
from taktline.planning.sequencing.day import Aim, Day, Rank, count_for, objectives, read_day
from taktline.planning.sequencing.due import lateness
from taktline.planning.sequencing.paint import colour_changes, longest_batch


class RuleScore(Value):
    option: str
    max: int
    window: int
    priority: Priority
    weight: int | float
    volume: int
    """How many of the day's vehicles have the option."""
    violations: int


class StationOverload(Value):
    station: str
    drift: int | float
    overload: int | float
    """Seconds of work past the takt and the drift."""
    vehicles: int
    """How many have some."""


class Score(Value):
    violations: int | float
    """The weighted sum over all rules."""
    count: Count
    objectives: dict[Aim, int | float]
    """The most important first."""
    rules: tuple[RuleScore, ...]
    valid: bool
    """No paint batch is too long."""
    longest_batch: int | None = None
    batch_limit: int | None = None
    stations: tuple[StationOverload, ...] = ()
    """If overload counts: those at which some vehicle takes more than the takt."""
    late: dict[str, int] = Field(default_factory=dict)
    """If due dates count: by how many takts each late vehicle is late."""


def score(
    vehicles: VehicleList | File,
    sequence: Iterable[str | int] | None = None,
    *,
    line: Line | None = None,
    count: Count | None = None,
    overload: Rank | None = None,
    start: datetime | None = None,
) -> Score:
    """Score an order of vehicle ids, or of class numbers for CSPLib. Default: the list's own."""
    day = read_day(vehicles, line, overload, start)
    order = day.vehicles if sequence is None else in_order(day, sequence)
    return score_order(day, order, count_for(day, count))


def score_order(day: Day, order: Sequence[Vehicle], count: Count) -> Score:
    rules, tail = [], len(day.previous)
    for rule in day.rules:
        fitted = [rule.option in vehicle.options for vehicle in (*day.previous, *order)]
        rules.append(
            RuleScore(
                option=rule.option,
                max=rule.max,
                window=rule.window,
                priority=rule.priority,
                weight=plain(rule.weight),
                volume=sum(fitted[tail:]),
                violations=violations(rule, fitted, count, tail),
            )
        )
    costs: list[tuple[Aim, float]] = [
        (r.priority, r.weight * s.violations) for r, s in zip(day.rules, rules, strict=True)
    ]
    weighted = plain(sum(cost for _, cost in costs))
    longest = longest_batch(day, order)
    stations, late = _overloads(day, order), lateness(day.last_places, order)
    costs += [("overload", station.overload) for station in stations]
    costs += [("late", takts) for takts in late.values()]
    return Score(
        violations=weighted,
        count=count,
        objectives={
            name: colour_changes(day, order)
            if name == "colour"
            else plain(sum(cost for priority, cost in costs if priority == name))
            for name in objectives(day)
        },
        rules=tuple(rules),
        valid=longest <= (day.batch_limit or longest),
        longest_batch=longest if day.batch_limit else None,
        batch_limit=day.batch_limit,
        stations=stations,
        late=late,
    )


def _overloads(day: Day, order: Sequence[Vehicle]) -> tuple[StationOverload, ...]:
    if not (work := day.workload):
        return ()
    columns = work.overloads(day.previous, order).T
    return tuple(
        StationOverload(
            station=station,
            drift=plain(to_seconds(drift)),
            overload=plain(to_seconds(column.sum())),
            vehicles=int((column > 0).sum()),
        )
        for station, drift, column in zip(work.stations, work.drift, columns, strict=True)
    )


def label(vehicle: Vehicle) -> str | int:
    return vehicle.id if vehicle.class_number is None else vehicle.class_number


def in_order(
    day: VehicleList, sequence: Iterable[str | int], place: str = "sequence"
) -> list[Vehicle]:
    """Refuses any sequence but one that holds each vehicle once."""
    kind = "vehicle" if day.vehicles[0].class_number is None else "class"
    waiting: dict[str, deque[Vehicle]] = {}
    for vehicle in day.vehicles:
        waiting.setdefault(str(label(vehicle)), deque()).append(vehicle)
    order = []
    for rank, name in enumerate(map(str, sequence), start=1):
        if name not in waiting:
            raise InputError(f"{place}: item {rank}: {unknown(kind, name, waiting)}")
        if not waiting[name]:
            raise InputError(f"{place}: item {rank}: {kind} {brief(name)} comes once too often")
        order.append(waiting[name].popleft())
    if missing := [name for name, rest in waiting.items() for _ in rest]:
        raise InputError(
            f"{place}: lacks {len(missing)} of the {len(day.vehicles)} vehicles, "
            f"such as {kind} {brief(missing[0])}"
        )
    return order
