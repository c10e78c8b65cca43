import json
from dataclasses import replace
from datetime import date, datetime
from itertools import permutations
from pathlib import Path
from random import Random

import pytest
from click.testing import CliRunner

from taktline import InputError, Line, Ratio, Vehicle, VehicleList, read_line, score, sequence
from taktline.cli import sequencing as commands
from taktline.planning.sequencing.annealer import Annealer
from taktline.planning.sequencing.day import objectives, read_day
from tests.sequencing import referee
from tests.sequencing.days import flagged

PLANTS = Path(__file__).parents[1] / "plants"
HOUR = 3600
START = datetime.fromisoformat("2026-03-02T20:00")
"""With two stations and a takt of an hour, the first three vehicles leave on that date."""


def draw_line(dice):
    stations = [
        {"id": name, "drift": dice.choice([0, 900, 1800, 5000]), "operators": crew}
        for name, crew in (("S1", ["L", "R", "M"][: dice.randint(1, 3)]), ("S2", ["L", "R"]))
    ]
    tasks = [
        {
            "id": f"T{n}",
            "station": stations[n // 5]["id"],
            "operator": dice.choice(stations[n // 5]["operators"]),
            "duration": dice.randint(400, 1700),
            "after": [f"T{before}" for before in range(n) if dice.random() < 0.25],
            "option": dice.choice([None, None, "a", "b"]),
            "times": {"big": dice.randint(900, 2200)} if dice.random() < 0.4 else {},
        }
        for n in range(10)
    ]
    models = [{"id": "big"}, {"id": "small"}]
    return {"id": "l", "takt": HOUR, "stations": stations, "tasks": tasks, "models": models}


def draw_day(dice, size):
    vehicles = [
        Vehicle(
            str(n),
            tuple(option for option in "ab" if dice.random() < 0.5),
            model=dice.choice(["big", "small"]),
            due=date(2026, 3, dice.choice([1, 2, 2, 3, 3, 3])),
        )
        for n in range(size + 2)
    ]
    return VehicleList(tuple(vehicles[2:]), (Ratio("a", 1, 2),), tuple(vehicles[:2]))


def costs(case, day, order, overload, start):
    hours = (n + 2 - (4 + 24 * (vehicle.due.day - 2)) for n, vehicle in enumerate(order))
    late = [sum(max(0, over) for over in hours)] if start else []
    work = referee.overload(case, [*day.previous, *order]) - referee.overload(case, day.previous)
    rules = referee.objectives(day, order, "vehicle")
    return [*late, work, *rules] if overload == "first" else [*late, *rules, work]


def within(day, order, frozen, max_shift):
    shifts = [abs(n - day.vehicles.index(vehicle)) for n, vehicle in enumerate(order)]
    return not any(shifts[:frozen]) and (max_shift is None or max(shifts) <= max_shift)


@pytest.mark.parametrize("seed", range(25))
def test_small_days_get_the_best_of_all_orders_within_the_limits(seed):
    dice = Random(seed)
    case, day = draw_line(dice), draw_day(dice, 6)
    aims = {"overload": dice.choice(["first", "last"]), "start": dice.choice([None, START])}
    limits = {"frozen": dice.choice([0, 0, 1, 2]), "max_shift": dice.choice([None, None, 1, 2, 3])}
    line = Line.model_validate(case)
    result = sequence(day, line=line, count="vehicle", iterations=30_000, **aims, **limits)
    order = [day.vehicles[int(name) - 2] for name in result.sequence]
    assert within(day, order, **limits)
    orders = (order for order in permutations(day.vehicles) if within(day, order, **limits))
    best = min(costs(case, day, order, **aims) for order in orders)
    assert list(result.objectives.values()) == costs(case, day, order, **aims) == best


@pytest.mark.parametrize("seed", range(15))
def test_the_running_cost_stays_true_and_the_bound_holds(seed):
    dice = Random(seed)
    case, listed = draw_line(dice), draw_day(dice, 40)
    start, max_shift = dice.choice([None, START]), dice.choice([None, 6])
    day = read_day(listed, Line.model_validate(case), "first", start)
    day = replace(day, frozen=3, max_shift=max_shift)
    levels = list(objectives(day).values())[:-1]
    annealer = Annealer(day, levels, "vehicle", range(40), seed)
    for temperature in (5000, 100, 0):
        annealer.run(1500, temperature, -1)
        order = [listed.vehicles[number] for number in annealer.best]
        assert within(listed, order, 3, max_shift)
        true = costs(case, listed, order, "first", start)[:-1]
        assert annealer.best_cost == pytest.approx(true)
    assert day.workload.least(day.vehicles) <= 1000 * true[-1]


def one_station(drift):
    tasks = [
        {"id": "T1", "duration": 50, "station": "S1"},
        {"id": "T2", "duration": 20, "station": "S1", "option": "a"},
    ]
    return Line(id="l", takt=60, stations=[{"id": "S1", "drift": drift}], tasks=tasks)


def test_a_line_with_no_rules_is_sequenced_by_its_loads():
    day = VehicleList(flagged("XXX..."))
    assert score(day, line=one_station(10)).objectives == {"overload": 20}
    result = sequence(day, line=one_station(10), iterations=2000)
    assert (result.objectives, result.listed) == ({"overload": 0}, {"overload": 20})
    assert result.optimal
    fixed = sequence(day, line=one_station(0))
    assert (fixed.objectives, fixed.optimal, fixed.iterations) == ({"overload": 30}, True, 0)


@pytest.mark.parametrize("limit", [{"frozen": 5}, {"frozen": 99}, {"max_shift": 0}])
def test_limits_that_leave_no_choice_keep_the_list(limit):
    result = sequence(VehicleList(flagged("XXX...")), line=one_station(10), **limit)
    assert (result.longest_shift, result.iterations) == (0, 0)


def test_a_frozen_head_counts_towards_its_paint_batch():
    vehicles = tuple(Vehicle(str(n), (), colour) for n, colour in enumerate("RRRB"))
    day = VehicleList(vehicles, (), (), 2, ("colour",))
    assert sequence(day, frozen=2, iterations=100).sequence == ("0", "1", "3", "2")
    with pytest.raises(InputError, match="breaks the paint batch limit of 2"):
        sequence(day, frozen=3)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"overload": "first"}, "overload: needs a line file"),
        ({"overload": "soon"}, "should be first or last"),
        ({"start": START}, "start: due dates need"),
        ({"start": START, "line": one_station(0)}, "no vehicle has a due date"),
        ({"max_shift": -1}, "max_shift: should be zero or more"),
    ],
)
def test_what_cannot_count_is_refused(asked, message):
    with pytest.raises(InputError, match=message):
        sequence(VehicleList(flagged("X."), (Ratio("a", 1, 2),)), **asked)


def test_due_dates_follow_the_shifts():
    shifts = [{"name": "short", "start": "06:00", "end": "06:03", "days": ["mon"]}]
    line = Line.model_validate(
        one_station(0).model_dump() | {"timezone": "Asia/Tokyo", "shifts": shifts}
    )
    dues = [date(2026, 3, 9), *[date(2026, 3, 8)] * 4]
    day = VehicleList(tuple(Vehicle(str(n), due=due) for n, due in enumerate(dues)))
    result = sequence(day, line=line, start=datetime.fromisoformat("2026-03-02T06:00"))
    assert (result.sequence[-1], result.late, result.optimal) == ("0", {"4": 1}, True)


@pytest.mark.parametrize(("plant", "orders"), [("chiller", "chiller-orders"), ("trim", "trim-day")])
def test_the_event_keeps_each_model_and_carrier(plant, orders):
    line, file = PLANTS / f"{plant}.csv", PLANTS / f"{orders}.csv"
    asked = [str(file), "--line", str(line), "--event", "--iterations", "2000", "--max-shift", "9"]
    said = CliRunner().invoke(commands.sequence, asked)
    listed = read_day(file, read_line(line)).listed
    products = json.loads(said.stdout)["products"]
    kept = {p["product"]: (p.get("model"), p["carrier"]) for p in products}
    assert kept == {vehicle.id: (vehicle.model, vehicle.carrier) for vehicle in listed}
    assert ("The due dates do not count" in said.stderr) == (plant == "chiller")
