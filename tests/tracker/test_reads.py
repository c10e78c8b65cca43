"""Repeated, stray and missed reads."""

import pytest

from taktline.line.logic import Measure
from taktline.line.messages import Batch
from taktline.tracker.tracker import Tracker
from tests.support.floor import Floor
from tests.support.plant import small_line

WORK = {"S1": {"A": 40, "B": 70, "C": 90}, "S2": {"D": 60}, "S3": {"E": 50}}


def finish(floor, start, **products):
    """Report each station's work, all in standard time."""
    reports = [
        (start + end, product, station, task)
        for station, product in products.items()
        for task, end in WORK[station].items()
    ]
    floor.send(*(floor.done(*report) for report in sorted(reports)))


def full(reports="arrivals", **settings):
    """P3, P2 and P1 have just been read at S1, S2 and S3."""
    floor = Floor(small_line(reports=reports, **settings))
    floor.send(*(floor.read(0, f"P{4 - i}", f"S{i}", rssi=-50) for i in (3, 2, 1)))
    return floor


def keep_reading(floor, times, **products):
    floor.send(
        *(floor.read(at, name, station) for at in times for station, name in products.items())
    )


@pytest.mark.parametrize("reports", ["arrivals", "done"])
def test_a_clean_read_is_on_the_terminal_at_once(reports):
    floor = Floor(small_line(reports=reports))
    floor.send(floor.read(0, "P1", "S1"))
    assert floor.tasks("S1") == ["A todo", "B todo", "C todo"]
    if reports == "done":
        finish(floor, 0, S1="P1")
    floor.send(floor.read(100, "P1", "S2"))
    assert (floor.places, floor.tasks("S2"), floor.outputs) == ("- P1 -", ["D todo"], [])


def test_hundreds_of_repeats_change_no_screen_and_are_seldom_saved():
    floor = full()
    floor.wait(3)
    tracker = Tracker(floor.description, floor.records)
    tracker.flush()
    effects = []
    for i in range(300):
        read = floor.read(3 + i / 20, "P3", "S1", id=f"r{i}")
        tracker.handle(Batch(line=floor.line, entries=[read]))
        effects.append(tracker.flush())
    assert sum(bool(made.records) for made in effects) == 3
    assert sum(bool(made.messages) for made in effects) == 1  # the work is taken as begun
    assert all(Measure("dirty_reads", ("repeat",)) in made.measures for made in effects)


@pytest.mark.parametrize("reports", ["arrivals", "done"])
@pytest.mark.parametrize(
    ("product", "station"), [("P2", "S3"), ("P2", "S1"), ("P3", "S3"), ("P4", "S1"), ("P1", "S2")]
)
def test_a_neighbour_that_keeps_catching_a_tag_moves_nothing(reports, product, station):
    floor = full(reports)
    floor.send(*(floor.read(at, product, station) for at in range(10, 39, 2)))
    assert (floor.places, floor.outputs, floor.dirt) == ("P3 P2 P1", [], {"stray": 15})


@pytest.mark.parametrize("at", [70, 92])
def test_two_strays_at_once_before_the_takt_is_over_move_nothing(at):
    line = small_line(reports="arrivals", stations=[{"id": f"S{i}"} for i in range(1, 6)])
    floor = Floor(line)
    floor.send(*(floor.read(0, f"P{6 - i}", f"S{i}") for i in range(1, 6)))
    floor.send(floor.read(at, "P2", "S5"), floor.read(at + 1, "P4", "S3"))
    floor.wait(5)
    assert floor.places == "P5 P4 P3 P2 P1"


def test_a_line_that_moves_early_as_one_is_followed():
    floor = full()
    floor.send(floor.read(70, "P2", "S3"), floor.read(70, "P3", "S2"), floor.heartbeat(74))
    assert (floor.places, floor.views["S2"].used) == ("- P3 P2", 4)


def test_open_work_anywhere_shows_that_the_conveyor_is_still_waiting():
    floor = full("done")
    floor.send(floor.delay(5, "P1", "S3", "E", 70))
    finish(floor, 0, S1="P3", S2="P2")
    floor.send(floor.read(105, "P3", "S2"), floor.heartbeat(115))
    assert (floor.places, floor.moves, floor.of("rework")) == ("P3 P2 P1", [], [])


@pytest.mark.parametrize(("rssi", "places"), [(-65, "P3 P2 P1"), (-52, "- P3 P2?")])
def test_a_faint_read_is_not_believed_even_when_a_move_is_due(rssi, places):
    floor = full()
    floor.send(floor.read(101, "P3", "S2", rssi=rssi), floor.heartbeat(110))
    assert floor.places == places


def test_a_neighbour_that_always_overhears_waits_until_the_own_station_falls_silent():
    floor = Floor(small_line(reports="arrivals"))
    floor.send(floor.read(0, "P1", "S1"))
    for at in range(5, 131, 5):
        floor.send(floor.read(at, "P1", "S1"), floor.read(at, "P1", "S2"))
    assert floor.places == "P1 - -"
    keep_reading(floor, range(135, 150, 5), S2="P1")
    assert floor.places == "- P1 -"


@pytest.mark.parametrize(("product", "station"), [("P3", "S2"), ("P4", "S1")])
def test_a_wrong_guess_is_undone_when_the_old_stations_go_on_reading(product, station):
    floor = full()
    keep_reading(floor, range(10, 101, 10), S1="P3", S2="P2", S3="P1")
    floor.send(floor.read(102, product, station), floor.heartbeat(106))
    assert floor.places != "P3 P2 P1"
    keep_reading(floor, [110], S1="P3", S2="P2", S3="P1")
    assert (floor.places, floor.tasks("S2"), floor.status.finished) == (
        "P3 P2 P1",
        ["D running"],
        0,
    )
    assert (floor.views["S1"].used, floor.dirt["corrected"]) == (110, 1)
    keep_reading(floor, [120], S1="P4", S2="P3", S3="P2")
    assert (floor.places, floor.tasks("S2"), floor.moves) == ("P4 P3 P2", ["D todo"], [])


def test_a_takt_begun_on_a_stray_starts_again_with_the_true_move():
    floor = full()
    floor.send(floor.read(101, "P3", "S2"), floor.heartbeat(106), floor.read(120, "P2", "S3"))
    assert (floor.places, floor.views["S2"].used, floor.views["S3"].used) == ("- P3 P2", 0, 0)


def test_the_product_after_next_does_not_enter_in_place_of_the_next():
    floor = Floor(small_line(reports="arrivals"))
    floor.send(floor.plan(0, "P1", "P2", "P3"), floor.read(0, "P1", "S1"))
    floor.send(floor.read(100, "P3", "S1"), floor.read(100.5, "P2", "S1"), floor.heartbeat(110))
    assert floor.places == "P2 P1? -"


@pytest.mark.parametrize(
    ("missed", "places"), [("S1", "P4? P3 P2"), ("S2", "P4 P3? P2"), ("S3", "P4 P3 P2?")]
)
def test_a_missed_station_gets_its_list_from_the_others_moving(missed, places):
    floor = full("done")
    floor.send(floor.plan(1, "P3", "P4"))
    finish(floor, 0, S1="P3", S2="P2", S3="P1")
    moved = {"S1": "P4", "S2": "P3", "S3": "P2"}
    floor.send(*(floor.read(100, moved[s], s) for s in moved if s != missed))
    floor.wait(4)
    assert (floor.places, floor.status.finished) == (places, 1)
    assert [task.id for task in floor.views[missed].tasks] == list(WORK[missed])
    finish(floor, 100, **moved)
    keep_reading(floor, [200], S1="P5", S2="P4", S3="P3")
    assert (floor.places, floor.outputs, floor.dirt["missed"]) == ("P5 P4 P3", [], 1)
    assert [passage.station for passage in floor.passages if passage.inferred] == [missed]


def test_a_gap_in_the_line_is_not_mistaken_for_the_next_planned_product_for_long():
    floor = Floor(small_line(reports="arrivals"))
    floor.send(floor.plan(0, "P1", "P2"), floor.read(0, "P1", "S1"), floor.read(100, "P1", "S2"))
    floor.wait(4)
    assert floor.places == "P2? P1 -"
    floor.send(floor.read(200, "P1", "S3"))
    floor.wait(4)
    floor.send(floor.read(205, "P2", "S1"))
    assert (floor.places, floor.outputs) == ("P2 - P1", [])


def test_a_line_with_one_reader_at_its_start_is_followed_to_its_end():
    floor = Floor(small_line(reports="arrivals"))
    for number in range(5):
        floor.send(floor.read(95 * number, f"P{number}", "S1"), floor.heartbeat(95 * number + 4))
    assert (floor.places, floor.status.finished) == ("P4 P3? P2?", 2)


def test_a_product_that_was_doubted_is_found_again_by_the_next_station():
    floor = Floor(small_line(reports="arrivals"))
    floor.send(floor.read(0, "P1", "S1"), floor.read(30, "P1", "S2"))
    assert floor.places == "P1 - -"
    floor.send(floor.read(130, "P1", "S3"))
    assert floor.places == "- - P1"


def test_work_really_left_behind_is_carried_once_its_report_has_had_time():
    floor = full("done")
    floor.send(floor.done(40, "P3", "S1", "A"))
    finish(floor, 0, S2="P2", S3="P1")
    floor.send(floor.done(70, "P3", "S1", "B"))
    keep_reading(floor, [100], S1="P4", S2="P3", S3="P2")
    assert floor.places == "P3 - P2"
    floor.wait(4)
    assert (floor.places, floor.moves) == ("P4 P3 P2", ["C S1>S2"])


def test_tags_left_by_an_antenna_do_not_grow_the_state():
    floor, sizes = full(), []
    for number in range(100, 160):
        floor.send(floor.read(10, f"X{number}", "S1"))
        sizes.append(sum(map(len, floor.records.values())))
    assert (floor.places, sizes[-1]) == ("P3 P2 P1", sizes[29])


@pytest.mark.parametrize("station", ["S1", "S3"])
def test_one_read_of_an_unknown_id_in_mid_takt_makes_no_product(station):
    floor = Floor(small_line(reports="arrivals"))
    floor.send(*(floor.read(at, "A1B2", "S2") for at in range(0, 50, 10)))
    floor.send(floor.read(41, "00A1", station))
    floor.send(*(floor.read(at, "A1B2", "S2") for at in range(50, 100, 10)))
    floor.send(floor.read(100, "A1B2", "S3"), floor.read(110, "A1B2", "S3"))
    assert (floor.places, len(floor.passages), floor.outputs) == ("- - A1B2", 1, [])
    floor.send(floor.read(140, "NEW", "S1"), floor.read(150, "NEW", "S1"))
    assert floor.places == "NEW - A1B2"
