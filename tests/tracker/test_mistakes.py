"""A scan, a missed tap and a supervisor's move can each be put right."""

import pytest

from tests.support.floor import Floor
from tests.support.plant import small_line


def scan(floor, at, product, station, **fields):
    floor.send(floor.arrived(at, product, station, by="terminal", **fields))


def undo_scan(floor, product, station, **fields):
    floor.act("tap_undone", product=product, station=station, of="product_arrived", **fields)


def lists(floor):
    return [(name, view.product, floor.tasks(name)) for name, view in floor.views.items()]


def full_line(**settings):
    floor = Floor(small_line(**settings))
    floor.send(floor.arrived(0, "P1", "S3"), floor.arrived(0, "P2", "S2"))
    floor.send(floor.arrived(0, "P3", "S1"), floor.heartbeat(10))
    return floor


@pytest.mark.parametrize("reports", ["done", "start_done", "release", "arrivals"])
@pytest.mark.parametrize(
    ("product", "station"), [("P3", "S2"), ("P2", "S3"), ("P3", "S3"), ("New", "S1"), ("New", "S3")]
)
def test_after_a_scan_is_undone_the_line_is_as_it_was(reports, product, station):
    floor = full_line(reports=reports)
    before = lists(floor)
    scan(floor, 10, product, station)
    assert floor.views[station].product == product
    undo_scan(floor, product, station)
    assert lists(floor) == before
    assert (floor.standing("rework"), floor.status.finished) == ([], 0)
    assert not any(view.left_behind for view in floor.views.values())
    assert all(change.acknowledged for change in floor.views[station].changes)
    assert {change.cause for view in floor.views.values() for change in view.changes} <= {"undone"}


def test_undoing_the_scan_of_a_product_on_its_way_does_not_send_it_back_upstream():
    floor = full_line()
    floor.send(*(floor.done(20, "P3", "S1", task) for task in "ABC"), floor.arrived(30, "P4", "S1"))
    scan(floor, 30, "P3", "S2")
    undo_scan(floor, "P3", "S2")
    assert (floor.places, floor.views["S2"].next.product) == ("P4 P2 P1", "P3")
    scan(floor, 40, "P3", "S2")
    assert floor.places == "P4 P3 P1"


def test_a_scan_stands_once_the_station_before_has_another_product():
    floor = full_line()
    scan(floor, 10, "P3", "S2")
    floor.send(floor.arrived(12, "P4", "S1"))
    undo_scan(floor, "P3", "S2")
    assert (floor.places, floor.views["S2"].refusal.rule) == ("P4 P3 P1", "stale")
    floor.send(floor.left(20, "P3", "S2"))
    assert floor.views["S2"].refusal is None


def test_a_scan_stands_while_a_colleagues_tap_does_and_a_readers_arrival_always():
    stations = [{"id": "S1", "operators": ["left", "right"]}]
    tasks = [{"id": "A", "duration": 40, "station": "S1", "operator": "right"}]
    floor = Floor(small_line(stations=stations, tasks=tasks))
    scan(floor, 0, "P1", "S1")
    floor.send(floor.done(9, "P1", "S1", "A", by="right"))
    undo_scan(floor, "P1", "S1", operator="left")
    assert (floor.places, floor.views["S1"].operators[0].undo) == ("P1", None)
    floor.act("tap_undone", product="P1", station="S1", operator="right", task="A", of="task_done")
    undo_scan(floor, "P1", "S1", operator="left")
    assert floor.places == "-"
    floor.send(floor.arrived(20, "P1", "S1", by={"gate": 4}))  # a field of the sender's own
    assert (floor.places, floor.views["S1"].undo) == ("P1", None)


def test_the_next_product_names_the_station_that_has_not_finished_it():
    floor = Floor(small_line())

    def unfinished():
        return [floor.views[station].next.unfinished_at for station in ("S2", "S3")]

    floor.send(floor.plan(0, "P1"))
    assert (floor.views["S1"].next.unfinished_at, unfinished()) == (None, ["S1", "S1"])
    floor.send(floor.arrived(0, "P1", "S1"), *(floor.done(9, "P1", "S1", task) for task in "AB"))
    assert unfinished() == ["S1", "S1"]
    floor.send(floor.done(20, "P1", "S1", "C"))
    assert unfinished() == [None, "S2"]


def test_work_left_behind_is_asked_about_until_it_is_reported_or_a_takt_has_passed():
    floor = Floor(small_line())

    def asked():
        return [(left.product, left.task, left.to) for left in floor.views["S1"].left_behind]

    floor.send(floor.arrived(0, "P1", "S1"), floor.arrived(90, "P2", "S1"))
    assert asked() == [("P1", "A", None), ("P1", "B", "S2"), ("P1", "C", "S2")]
    floor.send(*(floor.done(92, "P1", "S1", task) for task in "AB"))
    assert (asked(), floor.standing("rework")) == ([("P1", "C", "S2")], [])
    floor.wait(90, step=30)
    assert asked()
    floor.wait(10, step=10)
    assert asked() == []


def crowded(**settings):
    """C does not fit in S2 unless F leaves for S3."""
    line = small_line(**settings)
    line["tasks"].append({"id": "F", "duration": 30, "station": "S2", "allowed": ["S2", "S3"]})
    floor = Floor(line)
    floor.send(floor.arrived(0, "P1", "S1"))
    return floor


@pytest.mark.parametrize(
    ("way_back", "cause"), [("move_undone", "move_undone"), ("task_unpinned", "unpinned")]
)
def test_a_moved_task_comes_back_every_time_with_what_made_room_for_it(way_back, cause):
    floor = crowded()
    for _ in range(3):
        floor.act("task_moved", product="P1", task="C", to="S2")
        floor.act(way_back, product="P1", task="C")
    assert floor.moves == ["C S1>S2", "F S2>S3", "F S3>S2", "C S2>S1"] * 3
    causes = [("moved", None), ("after_move", "C"), (cause, "C")]
    assert floor.of("reassignment", "cause", "culprit") == causes * 3
    assert (set(floor.of("disturbance", "task")), floor.status.pins) == ({(None,)}, ())


def test_unpin_leaves_away_a_task_that_would_stop_the_line_at_home():
    floor = crowded()
    floor.act("task_moved", product="P1", task="C", to="S3")
    floor.send(floor.delay(10, "P1", "S1", "A", 25))
    floor.act("task_unpinned", product="P1", task="C")
    assert floor.moves == ["C S1>S3"]


def test_what_an_unpinning_lets_the_rebalancer_bring_home_is_not_time_regained():
    floor = crowded()
    floor.send(floor.delay(10, "P1", "S1", "A", 25))
    floor.act("task_pinned", task="C")
    floor.send(floor.delay(11, "P1", "S1", "A", 0))
    floor.act("task_unpinned", task="C")
    assert floor.moves == ["C S1>S3", "C S3>S1"]
    assert floor.of("reassignment", "cause", "culprit")[-1] == ("unpinned", "C")


def test_undoing_a_move_restores_the_earlier_pin_and_is_refused_when_too_late():
    floor = crowded()
    floor.act("task_pinned", product="P1", task="C", reason="parts")
    floor.act("task_moved", product="P1", task="C", to="S3")
    floor.act("move_undone", product="P1", task="C")
    assert [(pin.reason, pin.moved) for pin in floor.status.pins] == [("parts", False)]
    floor.act("move_undone", product="P1", task="C")
    floor.act("task_moved", product="P1", task="C", to="S3")
    floor.send(floor.left(50, "P1", "S1"))
    floor.act("move_undone", product="P1", task="C")
    assert floor.of("rejected", "rule") == [("stale",), ("passed",)]


def test_only_the_other_station_acknowledges_what_an_undone_tap_brings_back():
    floor = crowded()
    floor.send(floor.delay(10, "P1", "S1", "A", 25, by="terminal"))
    floor.act("tap_undone", product="P1", station="S1", task="A", of="delay_reported")
    told = [(c.cause, c.acknowledged) for s in ("S1", "S3") for c in floor.views[s].changes]
    assert told == [("undone", True), ("undone", False)]
