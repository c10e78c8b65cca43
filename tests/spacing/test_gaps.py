"""Alerts where a product may have passed unread."""

import pytest

from taktline.terminals.display import Display
from tests.support.floor import Floor
from tests.support.plant import small_line

FIELDS = "spacing_violation", "product", "count", "provisional"


def floor_with(window):
    rule = {"option": "x", "max": 1, "window": window}
    return Floor(small_line(reports="arrivals", tasks=[], spacing=[rule]))


@pytest.fixture
def floor():
    """V1 and V3 both have the option, and a takt between them went by with nothing read."""
    floor = floor_with(window=2)
    floor.send(floor.plan(0, "V3 x", "V1 x"), floor.read(0, "V1", "S1"))
    floor.send(floor.plan(101, "V3 x"))
    floor.send(floor.read(200, "V3", "S1"))
    assert floor.standing(*FIELDS) == [("V3", 2, True)]
    return floor


@pytest.mark.parametrize(
    "filling",
    [
        lambda floor: [floor.read(200, "V1", "S3"), floor.read(200, "V2", "S2")],
        lambda floor: [floor.read(100, "V2", "S1")],
        lambda floor: [floor.plan(201, "V1 x", "V2", "V3 x")],
    ],
    ids=["read downstream", "its read comes late", "the plan"],
)
def test_an_alert_is_withdrawn_when_its_gap_is_filled(floor, filling):
    floor.send(*filling(floor))
    assert floor.standing(*FIELDS) == []
    display = Display({})
    for output in floor.outputs:
        display.handle(output)
    assert display.flush().records["violations"] == b"[]"


def test_an_alert_becomes_firm_when_the_plan_has_nothing_in_its_gap(floor):
    floor.send(floor.plan(201, "V1 x", "V3 x"))
    assert floor.standing(*FIELDS) == [("V3", 2, False)]


def test_a_missed_product_takes_its_true_place_with_its_own_options(floor):
    floor.send(floor.plan(200, "V2 x"), floor.read(200, "V1", "S3"), floor.read(200, "V2", "S2"))
    assert floor.standing(*FIELDS) == [("V2", 2, False), ("V3", 2, False)]


def test_an_alert_that_no_unread_product_could_lift_is_firm():
    floor = floor_with(window=3)
    floor.send(
        floor.plan(0, "V3 x", "V1 x"), floor.read(0, "V1", "S1"), floor.read(200, "V3", "S1")
    )
    assert floor.standing(*FIELDS) == [("V3", 2, False)]


def test_a_long_stay_that_was_read_throughout_is_no_gap():
    floor = floor_with(window=2)
    floor.send(floor.plan(0, "V3 x", "V1 x"))
    floor.send(*(floor.read(at, "V1", "S1") for at in range(0, 300, 20)))
    floor.send(floor.read(300, "V3", "S1"))
    assert floor.standing(*FIELDS) == [("V3", 2, False)]


def test_a_planned_product_that_comes_out_of_turn_leaves_the_place_it_was_given():
    floor = floor_with(window=2)
    floor.send(floor.plan(0, "V1 x", "V2", "V3 x"))
    floor.send(floor.read(0, "V1", "S1"), floor.read(200, "V3", "S1"))
    assert floor.standing(*FIELDS) == []
    floor.send(floor.read(300, "V2", "S1"))
    assert floor.standing(*FIELDS) == [("V3", 2, True)]


def test_a_retracted_product_takes_its_alert_with_it():
    floor = floor_with(window=2)
    floor.send(
        floor.plan(0, "V1 x", "V2 x"), floor.read(0, "V1", "S1"), floor.read(100, "V2", "S1")
    )
    floor.send(floor.make("read_retracted", 100, product="V2", station="S1"))
    assert (floor.of(*FIELDS), floor.standing(*FIELDS)) == ([("V2", 2, False)], [])


def test_a_gap_between_stated_arrivals_is_not_doubted():
    floor = floor_with(window=2)
    floor.send(*(floor.arrived(at, f"V{at}", "S1", options=["x"]) for at in (0, 500)))
    assert floor.standing(*FIELDS) == [("V500", 2, False)]
