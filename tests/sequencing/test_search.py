from dataclasses import replace
from itertools import permutations, product
from random import Random

import pytest

from taktline import InputError, Ratio, Vehicle, VehicleList, sequence
from taktline.planning.sequencing.annealer import Annealer
from taktline.planning.sequencing.day import objectives, read_day
from taktline.planning.sequencing.paint import fewest_changes, in_batches
from tests.sequencing import referee
from tests.sequencing.days import draw_day, flagged

COUNTS = ("vehicle", "window", "excess")


def ordered(day, result):
    assert sorted(result.sequence) == sorted(vehicle.id for vehicle in day.vehicles)
    by_id = {vehicle.id: vehicle for vehicle in day.vehicles}
    return [by_id[name] for name in result.sequence]


@pytest.mark.parametrize("count", COUNTS)
def test_the_running_cost_stays_true_through_every_kind_of_move(count):
    checked = 0
    for seed in range(60):
        dice = Random(seed)
        day = draw_day(dice, dice.choice((2, 9, 40)), longest=dice.choice((4, 12)))
        try:
            start = in_batches(day)
        except InputError:
            continue
        day = read_day(day)
        annealer = Annealer(day, list(objectives(day).values()), count, start, seed)
        for temperature in (50, 1, 0):
            annealer.run(1500, temperature, -1)
            assert sorted(annealer.best) == sorted(start)
            order = [day.vehicles[number] for number in annealer.best]
            assert annealer.best_cost == referee.objectives(day, order, count), seed
        checked += 1
    assert checked > 45


@pytest.mark.parametrize("count", COUNTS)
def test_small_days_get_the_best_of_all_orders(count):
    for seed in range(15):
        day = draw_day(Random(f"{count}{seed}"), 6)
        costs = [referee.objectives(day, order, count) for order in permutations(day.vehicles)]
        if not any(costs):
            with pytest.raises(InputError, match=r"^vehicles: .* paint batch limit"):
                sequence(day, count=count, iterations=1)
            continue
        result = sequence(day, count=count, iterations=40_000, seed=seed)
        found = referee.objectives(day, ordered(day, result), count)
        assert found == list(result.objectives.values()) == min(filter(None, costs)), seed


def test_batches_are_refused_only_when_no_order_fits_and_the_bound_holds():
    for volumes, limit, tail in product(
        product(range(5), range(3), range(2)), (1, 2, 3), ("", "R", "RRRR", "G", "GG", "Y")
    ):
        colours = "".join(colour * n for colour, n in zip("RGB", volumes, strict=True))
        if not 0 < len(colours) < 7:
            continue
        paint = {colour: Vehicle(colour, colour=colour) for colour in "RGBY"}
        today, before = (tuple(map(paint.get, names)) for names in (colours, tail))
        day = VehicleList(today, (), before, limit, ("colour",))
        orders = ([paint[c] for c in order] for order in set(permutations(colours)))
        if costs := [c for order in orders if (c := referee.objectives(day, order, "excess"))]:
            numbers = in_batches(day)
            assert sorted(numbers) == list(range(len(today)))
            assert referee.objectives(day, [today[i] for i in numbers], "excess")
            assert [fewest_changes(day)] <= min(costs)
        else:
            with pytest.raises(InputError):
                in_batches(day)


def test_a_seed_and_a_number_of_iterations_fix_the_result():
    day = replace(draw_day(Random(4), 80), batch_limit=None)
    one, again, other = (sequence(day, iterations=30_000, seed=seed) for seed in (7, 7, 8))
    assert one.sequence == again.sequence != other.sequence
    assert one.iterations == again.iterations <= 30_000


def test_it_stops_at_what_cannot_be_avoided():
    day = VehicleList(flagged("XXXX..."), (Ratio("a", 1, 3),))
    result = sequence(day, iterations=10**12)
    assert (result.violations, result.count, result.optimal) == (2, "vehicle", True)


def test_an_order_that_is_already_clean_is_kept():
    day = VehicleList(flagged("X..X..X"), (Ratio("a", 1, 3),))
    assert sequence(day).sequence == tuple("0123456")


def test_the_heavier_rule_wins():
    vehicles = (Vehicle("1", ("a", "b")), Vehicle("2", ("a",)), Vehicle("3", ("b",)))
    for weights, broken in ((5, 1), [0, 1]), ((1, 5), [1, 0]), ((0, 1), [1, 0]):
        rules = tuple(Ratio(o, 1, 2, weight=w) for o, w in zip("ab", weights, strict=True))
        result = sequence(VehicleList(vehicles, rules), iterations=2000)
        assert [rule.violations for rule in result.rules] == broken
        assert result.optimal == (0 in weights)


@pytest.mark.parametrize(
    ("change", "limits", "message"),
    [
        ({"vehicles": ()}, {}, "no vehicles"),
        ({"vehicles": flagged("X") * 2}, {}, "'0' is listed more than once"),
        ({"rules": ()}, {}, "no spacing rules"),
        ({"rules": (Ratio("a", 1, 0),)}, {}, "1/0 is not a ratio"),
        ({"rules": (Ratio("a", 1, 2, weight=-1),)}, {}, "weight"),
        ({"batch_limit": 0}, {}, "batch limit"),
        ({}, {"time_limit": float("nan")}, "time_limit"),
        ({}, {"iterations": 0}, "iterations"),
        ({}, {"count": "windows"}, "did you mean 'window'"),
    ],
)
def test_bad_arguments_are_refused(change, limits, message):
    day = replace(VehicleList(flagged("XX."), (Ratio("a", 1, 2),)), **change)
    with pytest.raises(InputError, match=message):
        sequence(day, **limits)


def test_a_hard_csplib_instance_is_solved(shared):
    result = sequence(shared / "data/carseq-csplib/set100/16-81.txt", iterations=20_000_000)
    assert (result.violations, result.count, result.optimal) == (0, "window", True)
