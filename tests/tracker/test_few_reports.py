"""Lines with a release button, a few tools that report, or arrivals alone; and drift."""

import pytest

from tests.support.floor import Floor
from tests.support.plant import small_line
from tests.tracker.test_crews import crew, crew_line, moves

SPARSE = pytest.mark.parametrize("reports", ["release", "arrivals"])


def started(line):
    floor = Floor(line)
    floor.send(floor.arrived(0, "P1", "S1"))
    return floor


def with_tool(**settings):
    line = small_line(**settings)
    line["tasks"][1]["reported"] = True
    return line


def finished(floor, at, station="S1", product="P1", **fields):
    return floor.make("station_done", at, product=product, station=station, **fields)


@SPARSE
def test_a_tools_report_implies_what_came_before_and_times_nothing(reports):
    floor = started(with_tool(reports=reports))
    floor.send(floor.done(70, "P1", "S1", "B"))
    assert (floor.tasks("S1")[:2], floor.views["S1"].load) == (["A done", "B done"], 90)
    floor.send(floor.arrived(100, "P1", "S2"))
    [stay] = floor.passages
    assert [(task.task, task.observed) for task in stay.tasks] == [
        ("A", None),
        ("B", None),
        ("C", None),
    ]
    assert (stay.finished, floor.outputs) == (None, [])


@SPARSE
def test_a_tool_that_stays_silent_saves_the_task_behind_it_and_is_not_blamed(reports):
    floor = started(with_tool(reports=reports))
    floor.wait(79)
    assert (floor.outputs, floor.tasks("S1")[-1]) == ([], "C todo")
    floor.wait(3)
    assert (floor.of("disturbance", "kind", "task"), floor.moves) == (
        [("overdue", None)],
        ["C S1>S2"],
    )
    floor.send(floor.done(95, "P1", "S1", "B"))
    assert floor.of("incident") == []


@SPARSE
@pytest.mark.parametrize(("at", "task", "made"), [(5, "A", ["C S1>S2"]), (80, "C", [])])
def test_a_delay_moves_only_what_has_surely_not_begun(reports, at, task, made):
    floor = started(small_line(reports=reports))
    floor.send(floor.delay(at, "P1", "S1", task, 25))
    assert (floor.of("disturbance", "excess", "task"), floor.moves) == ([(15, task)], made)
    floor.send(floor.arrived(115, "P1", "S2"))
    assert floor.of("incident", "task", "seconds") == [(task, 25)]


@pytest.mark.parametrize(("at", "refusals"), [(53, []), (55, [("begun",)])])
def test_a_supervisor_can_move_a_task_until_a_fast_operator_could_have_begun_it(at, refusals):
    floor = started(small_line(reports="arrivals"))
    floor.wait(at)
    floor.act("task_moved", product="P1", task="C", to="S2")
    assert floor.of("rejected", "rule") == refusals


def test_the_button_ends_the_list_and_gives_the_stations_finish():
    floor = started(small_line(reports="release"))
    floor.send(finished(floor, 85))
    floor.wait(60)
    assert (floor.views["S1"].finished, floor.views["S1"].load, floor.outputs) == (True, 85, [])
    floor.send(floor.arrived(145, "P1", "S2"))
    assert (floor.passages[0].finished, len(floor.passages[0].tasks)) == (85, 3)


def test_without_the_button_the_station_is_overdue_at_the_takt():
    floor = started(small_line(reports="release"))
    floor.wait(100)
    assert floor.outputs == []
    floor.wait(2)
    assert floor.of("disturbance", "kind", "task") == [("overdue", None)]


def test_the_button_does_not_end_work_that_was_not_on_the_screen_and_can_be_undone():
    floor = started(crew_line(reports="release"))
    floor.send(floor.delay(5, "P1", "S1", "B", 25))
    assert moves(floor) == ["C S1/left>S1/right"]
    floor.send(finished(floor, 60, operator="right", version=0, by="y"))
    assert crew(floor, "finished", "current") == [(False, "B"), (False, "C")]
    assert floor.tasks("S1")[:3] == ["A done", "R done", "W done"]
    floor.act("tap_undone", product="P1", station="S1", operator="right", of="station_done")
    assert not [task for task in floor.tasks("S1") if "done" in task]


def test_work_given_to_a_colleague_goes_behind_what_they_may_have_begun():
    line = crew_line(reports="release")
    line["tasks"][1] |= {"operators": None}
    floor = started(line)
    floor.wait(5)
    floor.act("task_moved", product="P1", task="B", to="S1", to_operator="right")
    assert [task.id for task in floor.views["S1"].tasks if task.operator == "right"] == [
        "R",
        "B",
        "W",
    ]


@pytest.mark.parametrize("reports", ["done", "release"])
def test_a_stay_is_told_again_when_its_work_ends_after_the_product_has_left(reports):
    floor = started(small_line(reports=reports))
    floor.send(floor.done(40, "P1", "S1", "A"), floor.done(70, "P1", "S1", "B"))
    floor.send(floor.arrived(100, "P1", "S2"))
    floor.send(floor.done(115, "P1", "S1", "C") if reports == "done" else finished(floor, 115))
    assert [(stay.used, stay.finished) for stay in floor.passages] == [(100, None), (100, 115)]


def drifting(**settings):
    line = small_line(**settings)
    line["stations"][0]["drift"] = 15
    line["tasks"][2] |= {"duration": 40, "allowed": ["S1"]}  # S1 needs 110 s
    line["tasks"][1]["allowed"] = ["S1"]
    line["tasks"][4]["after"] = ["D"]
    floor = started(line)
    floor.send(floor.done(40, "P1", "S1", "A"), floor.done(70, "P1", "S1", "B"))
    floor.send(floor.arrived(100, "P1", "S2"), floor.arrived(100, "P2", "S1"))
    return floor


@pytest.mark.parametrize("reports", ["done", "release"])
def test_work_within_the_drift_stops_nothing_and_the_next_product_starts_late(reports):
    floor = drifting(reports=reports)
    previous = floor.views["S1"].previous
    assert (floor.views["S1"].load, previous.product, previous.tasks[0].id) == (120, "P1", "C")
    floor.send(floor.done(104, "P1", "S1", "C") if reports == "done" else finished(floor, 104))
    assert floor.views["S1"].previous is None
    floor.wait(20)
    assert (floor.views["S1"].load, floor.views["S1"].late, floor.passages[-1].finished) == (
        114,
        False,
        104,
    )
    assert [output for output in floor.outputs if output.product == "P1"] == []


def test_work_that_is_not_done_by_the_end_of_the_drift_is_left_behind():
    floor = drifting()
    floor.wait(15)
    assert floor.of("rework") == []
    floor.wait(1)
    assert floor.of("rework", "product", "tasks") == [("P1", ("C",))]


def test_the_button_stands_in_for_a_missed_arrival():
    floor = started(small_line(reports="release"))
    floor.send(finished(floor, 90), finished(floor, 160, "S2"))
    assert (floor.places, floor.views["S2"].finished, floor.passages[0].used) == (
        "- P1 -",
        True,
        100,
    )


def test_a_button_on_a_panel_with_a_wrong_clock_has_no_say_in_the_lines():
    floor = Floor(small_line(reports="release"))
    floor.send(floor.arrived(0, "P1", "S1"), received=1_000)
    floor.wait(80, step=10)
    floor.send(finished(floor, 3_600, by="left"), received=81_000)
    assert (floor.views["S1"].load, floor.outputs) == (80, [])


@pytest.mark.parametrize("last", ["A", None])
def test_a_colleague_has_waited_for_a_task_that_is_now_done(last):
    line = crew_line(reports="release")
    line["tasks"][3]["duration"] = 55
    floor = started(line)
    floor.send(floor.done(40, "P1", "S1", last) if last else finished(floor, 85, operator="left"))
    assert crew(floor, "load")[1] == (95,)
    floor.send(floor.done(95, "P1", "S1", "W"), floor.arrived(100, "P1", "S2"))
    assert {task.task: task.observed for task in floor.passages[0].tasks}["W"] is None


def test_drift_goes_on_after_a_break():
    floor = drifting(timezone="UTC", breaks=[{"start": "06:01:44", "end": "06:11:44"}])
    assert floor.views["S1"].load == 120
    floor.send(floor.done(705, "P1", "S1", "C"))
    assert (floor.views["S1"].load, floor.passages[-1].finished) == (115, 105)
    assert floor.of("rework") == floor.of("overtime") == []
