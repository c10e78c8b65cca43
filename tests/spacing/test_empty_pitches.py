"""A pitch with no product takes a place in a window."""

import random

import pytest

from tests.support.carriers import RULE, Carriers, bare_line


def floor_with(window, **settings):
    return Carriers(bare_line(spacing=[RULE | {"window": window}], **settings))


@pytest.mark.parametrize(("window", "expected"), [(3, []), (4, [("V2",)])])
def test_each_step_that_brings_nothing_counts_and_time_alone_does_not(window, expected):
    floor = floor_with(window, stations=[{"id": "S1"}, {"id": "S2"}])
    floor.send(floor.arrived(0, "V1", "S1", options=["x"]), floor.arrived(100, "V1", "S2"))
    floor.send(floor.left(200, "V1", "S2"), floor.arrived(500, "V2", "S1", options=["x"]))
    assert floor.of("spacing_violation", "product") == expected


def test_a_product_that_moves_on_early_leaves_no_pitch():
    floor = floor_with(2)
    floor.send(floor.arrived(0, "V1", "S1", options=["x"]), floor.arrived(10, "V1", "S2"))
    floor.send(floor.arrived(100, "V2", "S1", options=["x"]))
    assert floor.of("spacing_violation", "product") == [("V2",)]


@pytest.mark.parametrize(("window", "expected"), [(3, []), (4, [("V2", False)])])
def test_each_emptied_carrier_counts_once_and_uses_no_later_entry(window, expected):
    floor = floor_with(window, stations=[{"id": "S1"}])
    plan = floor.trips(0, "V1 C1 x", "V2 C4 x", "V3 C5", "V4 C1", "V5 C2", "V6 C3")
    floor.send(plan, floor.empty(0, "C2"), floor.empty(0, "C3"))
    for n, tag in enumerate(["C1", "C2", "C3", "C4"]):
        floor.send(*(floor.read(100 * n + later, tag, "S1") for later in (0, 30, 60, 90)))
    assert floor.standing("spacing_violation", "product", "provisional") == expected
    assert (floor.places, floor.status.finished, floor.forecast.waiting) == ("V2", 1, 4)


def test_the_forecast_counts_the_empty_pitches_that_have_passed():
    floor = floor_with(3)
    floor.send(floor.plan(0, "V1 x", "V2", "V3 x"), floor.arrived(0, "V1", "S1"))
    assert floor.standing("spacing_warning", "product") == [("V3",)]
    floor.send(floor.arrived(100, "V1", "S2"), floor.arrived(200, "V2", "S1"))
    assert floor.standing("spacing_warning", "product") == []


@pytest.mark.parametrize("station", ["S1", "S2", "S3"])
@pytest.mark.parametrize("seed", range(2))
def test_violations_are_those_of_the_true_pitches(seed, station):
    dice, pitches = random.Random(seed), ["x"]
    while len(pitches) < 20:
        pitches += [None] * dice.choice([0, 0, 1, 2]) + [dice.choice("xxy")]
    floor = Carriers(bare_line(spacing=[RULE | {"window": 3, "station": station}]))
    for takt in range(len(pitches) + 3):
        moves = [
            floor.arrived(100 * takt, f"V{n}", f"S{takt - n + 1}", options=[option])
            for n, option in enumerate(pitches)
            if option and 0 <= takt - n < 3
        ]
        dice.shuffle(moves)
        floor.send(*moves)
    broken = [n for n, one in enumerate(pitches) if one == "x" and "x" in pitches[:n][-2:]]
    assert broken
    assert floor.standing("spacing_violation", "product") == [(f"V{n}",) for n in broken]
