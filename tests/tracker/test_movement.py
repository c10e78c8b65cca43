import pytest

from tests.support.floor import Floor
from tests.support.plant import small_line


@pytest.fixture
def floor():
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S1"), floor.done(40, "P1", "S1", "A"))
    floor.send(floor.done(70, "P1", "S1", "B"))
    return floor


@pytest.mark.parametrize(
    "leaving",
    [
        lambda floor: floor.left(85, "P1", "S1"),
        lambda floor: floor.arrived(85, "P1", "S2"),
        lambda floor: floor.arrived(85, "P2", "S1"),
    ],
    ids=["product_left", "arrives downstream", "the next one arrives"],
)
def test_work_left_behind_is_carried_on(floor, leaving):
    floor.send(leaving(floor))
    assert floor.views["S1"].product != "P1"
    assert floor.of("reassignment", "cause", "version") == [("carried", 1)]
    floor.send(floor.arrived(86, "P1", "S2"))
    assert floor.tasks("S2") == ["C todo", "D todo"]


def test_work_that_no_station_ahead_may_do_is_rework():
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S1"), floor.left(10, "P1", "S1"))
    assert floor.of("rework", "product", "tasks") == [("P1", ("A",))]
    assert floor.moves == ["B S1>S2", "C S1>S2"]


def test_carried_work_takes_its_successors_along():
    line = small_line()
    line["tasks"][2]["allowed"] = ["S1", "S3"]
    line["tasks"].append({"id": "F", "duration": 5, "station": "S2", "after": ["C"]})
    floor = Floor(line)
    floor.send(floor.arrived(0, "P1", "S1"), floor.done(40, "P1", "S1", "A"))
    floor.send(floor.done(70, "P1", "S1", "B"), floor.left(80, "P1", "S1"))
    assert floor.moves == ["C S1>S3", "F S2>S3"]


def test_work_open_at_the_end_of_the_line_is_rework(floor):
    floor.send(floor.done(90, "P1", "S1", "C"), floor.arrived(200, "P1", "S3"))
    floor.send(floor.left(240, "P1", "S3"))
    assert floor.of("rework", "tasks") == [(("D",),), (("E",),)]
    assert floor.status.finished == 1


def test_a_product_first_seen_down_the_line_had_its_earlier_work_done():
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S2"))
    assert (floor.tasks("S2"), floor.outputs) == (["D todo"], [])


def test_a_repeated_read_does_not_restart_the_takt(floor):
    floor.send(floor.arrived(75, "P1", "S1"), floor.delay(76, "P1", "S1", "C", 1))
    assert (floor.views["S1"].used, floor.views["S1"].load) == (76, 91)


def test_a_stray_read_upstream_moves_nothing(floor):
    floor.send(floor.arrived(100, "P1", "S2"), floor.arrived(100, "P2", "S1"))
    floor.send(floor.arrived(101, "P1", "S1"))
    assert (floor.views["S1"].product, floor.views["S2"].product) == ("P2", "P1")
    assert floor.outcomes[-1] == "ignored"


def test_a_task_done_out_of_order_is_done():
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S1"), floor.done(20, "P1", "S1", "C"))
    assert floor.tasks("S1") == ["C done", "A todo", "B todo"]
    assert floor.views["S1"].load == 90


def test_a_task_done_at_another_station_leaves_its_own_list(floor):
    floor.send(floor.done(80, "P1", "S1", "C"), floor.done(95, "P1", "S1", "D"))
    assert floor.tasks("S1")[-1] == "D done"
    floor.send(floor.arrived(100, "P1", "S2"))
    assert floor.tasks("S2") == []


def test_a_late_report_takes_carried_work_off_the_list(floor):
    floor.send(floor.arrived(100, "P1", "S2"), floor.done(99, "P1", "S1", "C"))
    assert (floor.tasks("S2"), floor.views["S2"].changes) == (["D todo"], ())


def test_work_further_down_shows_that_an_arrival_was_missed(floor):
    floor.send(floor.done(90, "P1", "S1", "C"), floor.done(160, "P1", "S2", "D"))
    assert (floor.tasks("S2"), floor.views["S2"].used) == (["D done"], 60)


def test_an_event_with_an_id_counts_once(floor):
    first = floor.delay(75, "P1", "S1", "C", 2, id="e1")
    floor.send(first, floor.delay(76, "P1", "S1", "C", 4), first)
    assert (floor.outcomes[-1], floor.views["S1"].load) == ("duplicate", 94)


def test_a_whole_log_sent_again_without_ids_changes_nothing():
    floor = Floor(small_line())
    log = [
        floor.heartbeat(0),
        floor.arrived(0, "P1", "S1"),
        floor.delay(5, "P1", "S1", "A", 25),
        floor.make("line_stopped", 10),
        floor.make("line_resumed", 20),
        floor.done(75, "P1", "S1", "A"),
        floor.heartbeat(80),
    ]
    floor.send(*log)
    before = list(floor.outputs), dict(floor.views)
    floor.send(*log)
    assert (floor.outputs, floor.views) == before


def test_work_on_a_product_that_never_arrived_is_rejected(floor):
    floor.send(floor.done(75, "P9", "S1", "A"))
    assert floor.of("rejected", "reason") == [("product: 'P9' has not arrived on the line",)]
    assert floor.outputs[-1].input["product"] == "P9"


def test_a_carrier_that_comes_round_again_is_a_new_product(floor):
    floor.send(floor.left(300, "P1", "S3"), floor.arrived(301, "P1", "S3"))
    assert floor.views["S3"].product is None
    floor.send(floor.arrived(500, "P1", "S1"))
    assert floor.tasks("S1") == ["A todo", "B todo", "C todo"]


def test_products_finish_under_the_line_they_entered_with(floor):
    changed = small_line(takt=120)
    changed["tasks"][3:] = [{"id": "N", "duration": 10, "station": "S2"}]
    floor.change_line(changed)
    floor.send(floor.done(90, "P1", "S1", "C"), floor.arrived(100, "P1", "S2"))
    assert (floor.tasks("S2"), floor.views["S2"].takt) == (["D todo"], 100)
    floor.send(
        floor.arrived(100, "P2", "S1"), floor.arrived(220, "P2", "S2"), floor.left(300, "P1", "S3")
    )
    assert "N todo" in floor.tasks("S2")
    assert sum(name.startswith("edition/") for name in floor.records) == 1


def test_saved_state_stays_flat_even_if_products_are_never_read_again(monkeypatch):
    monkeypatch.setattr("taktline.tracker.model.state.REMEMBERED_EVENTS", 20)
    monkeypatch.setattr("taktline.tracker.model.state.REMEMBERED_PRODUCTS", 10)
    floor = Floor(small_line(reports="arrivals"))
    sizes = []
    for number in range(120):
        floor.send(floor.arrived(100 * number, f"P{number}", "S1", id=f"e{number}"))
        sizes.append(len(floor.records))
    assert sizes[-1] == sizes[59]


def test_each_stay_at_a_station_is_told_as_the_product_leaves(floor):
    floor.send(floor.done(93, "P1", "S1", "C"), floor.done(160, "P1", "S2", "D"))
    floor.send(floor.left(200, "P1", "S2"))
    assert [(p.station, p.used, p.finished, p.inferred) for p in floor.passages] == [
        ("S1", 100, 93, False),
        ("S2", 100, 60, True),
    ]
    assert [(t.task, t.standard, t.observed) for t in floor.passages[0].tasks] == [
        ("A", 40, 40),
        ("B", 30, 30),
        ("C", 20, 23),
    ]
