"""Calls for relief: who is sent where, and what becomes of the tasks."""

import json

import pytest

from tests.support.floor import Floor
from tests.support.plant import relief_line
from tests.tracker.live import Live

CALL = "relief_called", "relief", "product", "station", "tasks"
END = "relief_ended", "reason", "tasks"


def line_with(changes=(), **settings):
    line = relief_line(**settings)
    for task in line["tasks"]:
        task |= dict(changes).get(task["id"], {})
    return line


def late_floor(seconds=25, changes=(), **settings):
    """P1 is at S1, and a delay is reported on its first task after 5 s."""
    floor = Floor(line_with(changes, **settings))
    floor.send(floor.arrived(0, "P1", "S1"), floor.delay(5, "P1", "S1", "A1", seconds))
    return floor


def full_floor(delays, **settings):
    """Every station has a product, and the delays come in one post."""
    floor = Floor(line_with(**settings))
    floor.act("mode_set", mode="shadow")
    floor.post(*(floor.arrived(0, f"P{n}", f"S{n}") for n in (3, 2, 1)))
    floor.post(*(floor.delay(5, f"P{n}", f"S{n}", f"A{n}", time) for n, time in delays.items()))
    floor.act("mode_set", mode="automatic")
    return floor


def holders(floor, station="S1"):
    return {task.id: task.operator for task in floor.views[station].tasks if task.operator}


def test_a_late_station_gets_the_task_that_can_be_done_beside_its_operator():
    floor = late_floor()
    assert floor.of(*CALL, "saves") == [("lead", "P1", "S1", ("C1",), 15)]
    view = floor.views["S1"]
    assert (holders(floor), view.load, view.late, view.relief) == ({"C1": "lead"}, 95, False, ())
    assert [(r.state, r.call.station) for r in floor.status.relief_operators] == [("called", "S1")]

    floor.send(floor.done(31, "P1", "S1", "C1", operator="lead"))
    assert floor.of(*END) == [("finished", ())]
    assert floor.tasks("S1") == ["C1 done", "A1 running", "B1 todo"]
    floor.send(floor.done(65, "P1", "S1", "A1"), floor.done(95, "P1", "S1", "B1"))
    floor.send(floor.arrived(100, "P1", "S2"))
    timed = [(task.task, task.operator, task.observed) for task in floor.passages[0].tasks]
    assert timed == [("C1", "lead", None), ("A1", None, 65), ("B1", None, 30)]
    assert floor.passages[0].finished == 95


@pytest.mark.parametrize(
    ("seconds", "changes", "settings"),
    [
        (10.4, {}, {}),
        (25, {"C1": {"after": ["B1"]}}, {}),
        (25, {"C1": {"skill": "weld"}, "B1": {"skill": "weld"}}, {}),
        (25, {}, {"relief": [{"id": "lead", "stations": ["S2", "S3"]}]}),
        (25, {}, {"relief": [{"id": "lead", "walk": 95}]}),
        (25, {}, {"mode": "shadow"}),
        (25, {}, {"relief": []}),
    ],
    ids=["tolerance", "chain", "skill", "stations", "far", "shadow", "nobody"],
)
def test_nobody_is_called_who_cannot_or_need_not_help(seconds, changes, settings):
    floor = late_floor(seconds, changes, **settings)
    assert (floor.of(*CALL), holders(floor)) == ([], {})
    assert floor.views["S1"].load == 90 + seconds


def test_a_skill_or_a_covered_place_opens_a_task_to_relief():
    stations = [{"id": "S1", "operators": ["left"]}, {"id": "S2"}, {"id": "S3"}]
    kept = {task: {"skill": "weld", "operators": ["left"]} for task in ("B1", "C1")}
    relief = [
        {"id": "welder", "skills": ["weld"]},
        {"id": "stand-in", "covers": ["left"]},
        {"id": "both", "skills": ["weld"], "covers": ["left"], "walk": 10},
    ]
    floor = late_floor(changes=kept, stations=stations, relief=relief)
    assert floor.of("relief_called", "relief") == [("both",)]


def test_a_move_that_holds_the_takt_leaves_the_relief_operator_free():
    floor = late_floor(changes={"C1": {"allowed": None}, "A2": {"duration": 10}})
    assert (floor.moves, floor.of(*CALL)) == (["C1 S1>S2"], [])


def test_one_person_goes_to_the_longest_stop_first_and_then_to_the_next():
    floor = full_floor({1: 15, 3: 28})
    assert floor.of(*CALL) == [("lead", "P3", "S3", ("C3",))]
    floor.send(floor.done(30, "P3", "S3", "C3", operator="lead"))
    assert floor.of(*CALL)[1:] == [("lead", "P1", "S1", ("C1",))]


def test_two_people_go_to_two_stations_though_only_one_can_go_to_both():
    relief = [{"id": "lead"}, {"id": "other", "skills": ["weld"]}]
    welded = {task: {"skill": "weld"} for task in ("B3", "C3")}
    floor = full_floor({1: 25, 3: 25}, relief=relief[::-1], changes=welded)
    assert floor.of("relief_called", "relief", "station") == [("lead", "S1"), ("other", "S3")]


def test_no_call_is_made_for_seconds_that_another_station_has_lost():
    floor = full_floor({2: 70, 1: 20}, changes={"C2": {"after": ["B2"]}})
    assert floor.of(*CALL) == []


def test_someone_who_is_still_walking_is_sent_to_a_much_longer_stop():
    floor = full_floor({1: 13})
    floor.send(floor.delay(6, "P3", "S3", "A3", 30))
    assert floor.of(*END) == [("needed_elsewhere", ("C1",))]
    assert (holders(floor), holders(floor, "S3")) == ({}, {"C3": "lead"})


def test_a_heavy_product_is_met_at_a_far_station_as_it_arrives():
    floor = Floor(line_with({"C3": {"duration": 90}}, relief=[{"id": "lead", "walk": 33}]))
    floor.send(floor.arrived(0, "P1", "S2"))
    floor.send(floor.done(40, "P1", "S2", "A2"), floor.done(60, "P1", "S2", "C2"))
    assert floor.of(*CALL) == []
    floor.send(floor.done(65, "P1", "S2", "B2"))
    floor.wait(10)
    [(time, station)] = floor.of("relief_called", "time", "station")
    assert (station, 63 < (time - floor.start).total_seconds() <= 67) == ("S3", True)
    assert [call.coming for call in floor.views["S3"].calls] == [True]
    floor.send(floor.arrived(100, "P1", "S3"))
    assert (floor.views["S3"].load, set(holders(floor, "S3").values())) == (90, {"lead"})


def test_the_operator_waits_for_a_predecessor_that_the_relief_operator_has():
    changes = {"B1": {"after": []}, "C1": {"after": ["B1"], "skill": "weld"}}
    floor = late_floor(changes=changes, relief=[{"id": "lead", "walk": 45}])
    assert (holders(floor), floor.views["S1"].load) == ({"B1": "lead"}, 100)
    floor.send(floor.done(65, "P1", "S1", "A1"))
    floor.wait(5)
    assert (floor.views["S1"].waits_for, floor.tasks("S1")[-1]) == ("B1", "C1 todo")


def test_the_rebalancer_leaves_the_relief_operators_task_alone_and_counts_it_as_parallel():
    changes = {"C1": {"allowed": None}, "A2": {"duration": 10}}
    floor = Floor(line_with(changes))
    floor.act("station_short_handed", station="S2", factor=1)
    floor.act("station_short_handed", station="S3", factor=1)
    floor.send(floor.arrived(0, "P1", "S1"), floor.delay(1, "P1", "S1", "A1", 25))
    floor.act("station_staffed", station="S2")
    floor.send(floor.delay(2, "P1", "S1", "A1", 34))
    assert (floor.moves, holders(floor)) == ([], {"C1": "lead"})
    assert floor.of("reassignment", "overrun")[-1] == (4,)


@pytest.mark.parametrize(
    ("act", "reason"), [("relief_declined", "declined"), ("relief_away", "away")]
)
def test_a_refused_call_gives_its_tasks_back_and_is_not_made_again(act, reason):
    floor = late_floor()
    floor.act(act, relief="lead")
    floor.wait(20)
    assert (floor.of(*END), len(floor.of(*CALL))) == ([(reason, ("C1",))], 1)
    view = floor.views["S1"]
    assert (holders(floor), view.load, view.returned, view.calls) == ({}, 115, ("C1",), ())


def test_a_declined_call_goes_to_someone_else():
    floor = late_floor(relief=[{"id": "lead"}, {"id": "other", "walk": 5}])
    floor.act("relief_declined", relief="lead")
    assert (holders(floor), floor.views["S1"].returned) == ({"C1": "other"}, ())


def test_a_call_is_withdrawn_when_the_delay_proves_short_or_the_line_goes_to_shadow():
    floor = late_floor()
    floor.send(floor.delay(6, "P1", "S1", "A1", 3))
    assert floor.of(*END) == [("not_needed", ("C1",))]
    floor.send(floor.delay(7, "P1", "S1", "A1", 25))
    floor.act("mode_set", mode="shadow")
    assert (floor.of(*END)[1:], holders(floor)) == ([("shadow", ("C1",))], {})


def test_silence_ends_a_call_only_for_someone_who_has_answered_before():
    floor = full_floor({1: 15, 3: 28})
    floor.wait(15)
    assert floor.of(*END) == []
    floor.act("relief_accepted", relief="lead", product="P3", station="S3")
    floor.act("relief_finished", relief="lead", product="P3", station="S3")
    assert "C3 done" in floor.tasks("S3")
    floor.wait(9)
    assert holders(floor) == {"C1": "lead"}
    floor.wait(20)
    assert floor.of(*END) == [("finished", ()), ("unanswered", ("C1",))]
    assert (holders(floor), len(floor.of(*CALL))) == ({}, 2)


def test_an_answer_to_an_older_call_is_refused_on_the_phone():
    floor = late_floor()
    floor.act("relief_finished", relief="lead", product="P0", station="S1")
    assert floor.status.relief_operators[0].refusal.rule == "stale"
    assert (floor.status.refusal, floor.tasks("S1")[-1]) == (None, "C1 todo")


def test_work_that_the_relief_operator_leaves_behind_goes_to_rework():
    floor = late_floor()
    floor.send(floor.done(65, "P1", "S1", "A1"), floor.done(95, "P1", "S1", "B1"))
    floor.send(floor.arrived(100, "P1", "S2"))
    assert floor.of("rework", "tasks") == [(("C1",),)]
    assert floor.of("relief_ended", "reason") == [("left",)]


def test_the_relief_operator_may_follow_the_product_into_the_drift():
    floor = late_floor(30, stations=[{"id": "S1", "drift": 8}, {"id": "S2"}, {"id": "S3"}])
    floor.send(floor.done(70, "P1", "S1", "A1"), floor.done(99, "P1", "S1", "B1"))
    floor.send(floor.arrived(100, "P1", "S2"), floor.arrived(100, "P2", "S1"))
    assert [task.operator for task in floor.views["S1"].previous.tasks] == ["lead"]
    floor.send(floor.done(104, "P1", "S1", "C1", operator="lead"))
    assert (floor.of(*END), floor.of("rework"), floor.views["S1"].load) == (
        [("finished", ())],
        [],
        90,
    )


@pytest.mark.parametrize("reports", ["release", "arrivals"])
def test_where_nobody_reports_tasks_the_relief_operator_is_free_after_their_time(reports):
    floor = late_floor(reports=reports)
    floor.wait(24)
    assert (floor.of(*END), holders(floor)) == ([], {"C1": "lead"})
    floor.wait(2)
    assert (floor.of(*END), holders(floor)) == ([("finished", ())], {"C1": "lead"})
    floor.send(floor.arrived(100, "P1", "S2"))
    assert [t.operator for t in floor.passages[0].tasks if t.task == "C1"] == ["lead"]


def test_a_release_from_a_screen_that_lacked_a_returned_task_does_not_end_it():
    floor = late_floor(reports="release")
    floor.act("relief_declined", relief="lead")
    [(returned_in,)] = floor.of("relief_ended", "version")
    floor.send(floor.make("station_done", 95, product="P1", station="S1", version=returned_in - 1))
    assert [task for task in floor.tasks("S1") if "done" not in task] == ["C1 running"]


def test_a_relief_operator_who_helps_uncalled_is_counted_there():
    floor = Floor(relief_line())
    floor.send(
        floor.arrived(0, "P1", "S1"), floor.started(9, "P1", "S1", "C1") | {"operator": "lead"}
    )
    assert (floor.views["S1"].load, floor.of(*CALL)) == (70, [])
    assert floor.tasks("S1") == ["A1 running", "C1 running", "B1 todo"]
    assert floor.status.relief_operators[0].call.station == "S1"


def test_an_undone_report_of_the_relief_operators_goes_back_to_the_crew():
    floor = late_floor()
    floor.send(floor.done(30, "P1", "S1", "C1", operator="lead", by="lead"))
    floor.act("relief_away", relief="lead")
    floor.act("tap_undone", station="S1", product="P1", task="C1", of="task_done")
    assert (floor.tasks("S1"), holders(floor)) == (["A1 running", "B1 todo", "C1 todo"], {})


def test_a_line_file_that_drops_the_relief_operator_ends_their_call():
    floor = late_floor()
    floor.change_line(relief_line(relief=[]))
    floor.send(floor.heartbeat(6))
    assert (floor.of(*END), holders(floor)) == ([("away", ("C1",))], {})


def test_a_call_follows_its_station_to_a_new_name():
    floor = late_floor()
    floor.change_line(json.loads(json.dumps(relief_line()).replace("S1", "Doors")))
    floor.send(floor.heartbeat(6))
    assert [call.station for call in floor.views["Doors"].calls] == ["Doors"]
    for _ in range(2):
        floor.act("relief_finished", relief="lead", product="P1", station="Doors")
    assert (floor.of(*END), floor.outcomes[-2:]) == ([("finished", ())], ["applied", "ignored"])


def test_a_likely_stop_brings_a_call_only_on_a_line_that_weighs_risk():
    calm, wary = (Floor(relief_line(risk=risk)) for risk in (None, {"variation": 0.2}))
    for floor in calm, wary:
        floor.send(floor.arrived(0, "P1", "S1"))
    assert (calm.of(*CALL), wary.of(*CALL)) == ([], [("lead", "P1", "S1", ("C1",))])


def test_an_unknown_relief_operator_is_refused_by_name():
    floor = late_floor()
    floor.act("relief_away", relief="leed")
    floor.send(floor.done(9, "P1", "S1", "C1", operator="leed"))
    reasons = [reason for (reason,) in floor.of("rejected", "reason")]
    assert [reason.partition(":")[0] for reason in reasons] == ["relief", "operator"]


@pytest.mark.parametrize("late", [10, 40])
def test_two_stations_past_the_takt_do_not_take_a_relief_operator_from_each_other(late):
    at = 151
    floor = Live(relief_line(reports="start_done", clock="events"), tick=1000)
    floor.send(10, floor.arrived(10, "P0", "S3"))
    floor.send(
        11, floor.arrived(11, "P1", "S2"), floor.make("relief_away", 11, id="a", relief="lead")
    )
    for time in range(20, at, 10):
        floor.send(time, floor.heartbeat(time))
    floor.send(at, floor.delay(at, "P0", "S3", "B3", late), floor.delay(at, "P1", "S2", "B2", late))
    floor.send(at, floor.make("relief_back", at, id="b", relief="lead"))
    floor.send(at + 5, floor.heartbeat(at + 5))
    assert len(floor.of("relief_called", "station")) == 1
    assert not floor.of("relief_ended")
