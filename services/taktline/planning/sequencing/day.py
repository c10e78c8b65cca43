"""A day to sequence: its vehicles, its rules, and what matters most."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import isfinite
from typing import Literal, get_args

from taktline.formats.text import File
from taktline.formats.vehicle_file import read_vehicles
from taktline.formats.vehicles import Objective, Ratio, Vehicle, VehicleList
from taktline.line.errors import InputError, brief, unknown
from taktline.line.model import Line
from taktline.line.units import to_seconds
from taktline.planning.sequencing.counting import Count, plain, unavoidable
from taktline.planning.sequencing.due import by_due_date, last_places, lateness
from taktline.planning.sequencing.overload import Workload
from taktline.planning.sequencing.paint import fewest_changes

# These stand among the rules for changes of colour, milliseconds of overload and takts late.
COLOUR, OVERLOAD, LATE = Ratio("", 0, 0), Ratio("", 0, -1, weight=0.001), Ratio("", 0, -2)

Aim = Literal[Objective, "overload", "late"]
Rank = Literal["first", "last"]
"""Where overload stands among the rules and the changes of colour."""

Level = tuple[Ratio, ...]
"""Rules whose weighted violations add up to one objective."""


@dataclass(frozen=True, slots=True)
class Day(VehicleList):
    """Each vehicle has its model, and that model's standard options, among its options."""

    listed: tuple[Vehicle, ...] = ()
    """The vehicles as they were given."""
    workload: Workload | None = None
    overload: Rank | None = None
    last_places: Mapping[str, int] = field(default_factory=dict)
    """For the vehicles whose due dates count."""
    frozen: int = 0
    """How many vehicles at the head of the list keep their places."""
    max_shift: int | None = None


def read_day(
    vehicles: VehicleList | File,
    line: Line | None = None,
    overload: Rank | None = None,
    start: datetime | None = None,
) -> Day:
    """The line's spacing rules, if it has any, replace the list's own."""
    standard = {model.id: model.options for model in line.mix} if line else {}
    if isinstance(vehicles, VehicleList):
        listed = vehicles
    else:
        models = [model.id for model in line.models] if line else []
        listed = read_vehicles(vehicles, line.options if line else (), models)
    day = Day(
        tuple(_with_model(vehicle, standard) for vehicle in listed.vehicles),
        listed.rules,
        tuple(_with_model(vehicle, standard) for vehicle in listed.previous),
        listed.batch_limit,
        listed.objectives,
        listed.warnings,
        listed=listed.vehicles,
    )
    if line and line.spacing:
        rules = tuple(Ratio(r.option, r.max, r.window, weight=r.weight) for r in line.spacing)
        day = replace(day, rules=rules)
    if overload not in (None, *get_args(Rank)):
        raise InputError(f"overload: should be first or last, got {brief(overload)}")
    if overload and not (line and line.tasks):
        raise InputError("overload: needs a line file that has tasks (--line)")
    if start and not line:
        raise InputError("start: due dates need the takt and the shifts of a line file (--line)")
    if line and line.tasks and not objectives(day):
        overload = overload or "last"
    day = replace(day, overload=overload)
    if line and start:
        day = replace(day, last_places=last_places(line, day.vehicles, start))
    if fault := _fault(day, standard, start):
        raise InputError(f"{place_of(vehicles)}: {fault}")
    if line and overload:
        day = replace(day, workload=Workload(line, (*day.previous, *day.vehicles)))
    return day


def _with_model(vehicle: Vehicle, standard: Mapping[str, tuple[str, ...]]) -> Vehicle:
    model = vehicle.model or next((name for name in vehicle.options if name in standard), None)
    if model is None:
        return vehicle
    options = dict.fromkeys((model, *vehicle.options, *standard.get(model, ())))
    return replace(vehicle, options=tuple(options))


def place_of(vehicles: VehicleList | File) -> str:
    return "vehicles" if isinstance(vehicles, VehicleList) else str(vehicles)


def count_for(day: VehicleList, count: Count | None) -> Count:
    """By default, the count that figures for this kind of file are published in."""
    if count is None:
        if day.previous or day.batch_limit or "colour" in day.objectives:
            return "excess"
        return "vehicle" if day.vehicles[0].class_number is None else "window"
    if count not in get_args(Count):
        raise InputError(f"count: {unknown('count', str(count), get_args(Count))}")
    return count


def objectives(day: Day) -> dict[Aim, Level]:
    """The most important first. Rules of a priority that the day does not rank come last."""
    levels: dict[Aim, Level] = {"late": (LATE,)} if day.last_places else {}
    if day.overload == "first":
        levels["overload"] = (OVERLOAD,)
    for name in (*day.objectives, *(rule.priority for rule in day.rules)):
        rules = tuple(rule for rule in day.rules if rule.priority == name)
        levels[name] = (COLOUR,) if name == "colour" else rules
    if day.overload == "last":
        levels["overload"] = (OVERLOAD,)
    return {name: level for name, level in levels.items() if level}


def least_cost(day: Day, level: Level, count: Count) -> float:
    """A lower bound: what each rule would cost if it were the only one."""
    if level == (COLOUR,):
        return fewest_changes(day)
    if level == (OVERLOAD,) and day.workload:
        return plain(to_seconds(day.workload.least(day.vehicles)))
    if level == (LATE,):
        soonest = by_due_date(day.last_places, day.vehicles, day.frozen)
        return sum(lateness(day.last_places, (day.vehicles[n] for n in soonest)).values())
    least = 0.0
    for rule in level:
        volume = sum(rule.option in vehicle.options for vehicle in day.vehicles)
        least += rule.weight * unavoidable(rule, volume, len(day.vehicles), count)
    return plain(least)


def _fault(day: Day, models: Collection[str], start: datetime | None) -> str | None:
    if not day.vehicles:
        return "no vehicles"
    if start and not day.last_places:
        return "no vehicle has a due date, so the start would change nothing"
    for vehicle in day.vehicles if models and day.overload else ():
        if vehicle.model and vehicle.model not in models:
            return f"vehicle {brief(vehicle.id)} names {unknown('model', vehicle.model, models)}"
    if not objectives(day):
        return "no spacing rules; give a line file that has some, or that has tasks (--line)"
    name, times = Counter(vehicle.id for vehicle in day.vehicles).most_common(1)[0]
    if times > 1:
        return f"vehicle {brief(name)} is listed more than once"
    if day.batch_limit is not None and day.batch_limit < 1:
        return f"the paint batch limit should be at least 1, got {day.batch_limit}"
    for rule in day.rules:
        if rule.max < 0 or not 1 <= rule.window <= 100_000:
            return f"rule {brief(rule.option)}: {rule.max}/{rule.window} is not a ratio such as 1/3"
        if not (isfinite(rule.weight) and rule.weight >= 0):
            return f"rule {brief(rule.option)}: the weight should be 0 or more, got {rule.weight}"
    return None
