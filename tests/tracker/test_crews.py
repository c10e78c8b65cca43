"""Several operators at a station, who may wait for each other."""

import pytest

from tests.support.floor import Floor


def crew_line(**settings):
    """At S1, left ends at 90 s. Right has to wait for A, and ends at 70 s."""
    crew = ["left", {"id": "right", "skills": ["brazing"]}]
    here = {"station": "S1", "allowed": ["S1"]}
    return {
        "id": "crew",
        "takt": 100,
        "stations": [{"id": "S1", "operators": crew}, {"id": "S2", "operators": ["left", "right"]}],
        "tasks": [
            {"id": "A", "duration": 40, "operator": "left", "operators": ["left"]} | here,
            {"id": "B", "duration": 30, "after": ["A"], "operators": ["left"]} | here,
            {"id": "R", "duration": 20, "operator": "right", "operators": ["right"]} | here,
            {"id": "W", "duration": 30, "operator": "right", "after": ["A"], "skill": "wiring"}
            | here,
            {"id": "C", "duration": 20, "operator": "left", "skill": "brazing", "station": "S1"},
            {"id": "D", "duration": 60, "operator": "left", "station": "S2"},
        ],
    } | settings


def started(**settings):
    floor = Floor(crew_line(**settings))
    floor.send(floor.arrived(0, "P1", "S1"))
    return floor


def crew(floor, *fields):
    return [tuple(getattr(one, name) for name in fields) for one in floor.views["S1"].operators]


def moves(floor):
    made = (move for (moves,) in floor.of("reassignment", "moves") for move in moves)
    return [f"{m.task} {m.from_}/{m.from_operator}>{m.to}/{m.to_operator}" for m in made]


def test_a_station_ends_when_its_last_operator_does_and_waits_count():
    floor = started()
    assert crew(floor, "id", "load", "current") == [("left", 90, "A"), ("right", 70, "R")]
    floor.send(floor.done(20, "P1", "S1", "R"))
    floor.wait(10)
    assert crew(floor, "current", "waits_for") == [("A", None), ("W", "A")]
    assert (floor.views["S1"].load, floor.outputs) == (90, [])
    listed = {task.id: (task.operator, task.state) for task in floor.views["S1"].tasks}
    assert (listed["A"], listed["W"]) == (("left", "running"), ("right", "todo"))


def test_a_wait_is_not_part_of_a_tasks_time():
    floor = started()
    for at, task in (20, "R"), (42, "A"), (72, "B"), (73, "W"), (92, "C"):
        floor.send(floor.done(at, "P1", "S1", task))
    floor.send(floor.arrived(100, "P1", "S2"))
    [stay] = floor.passages
    assert {task.task: (task.operator, task.observed) for task in stay.tasks}["W"] == ("right", 31)
    assert [(one.operator, one.finished) for one in stay.operators] == [("left", 92), ("right", 73)]
    assert (stay.finished, floor.outputs) == (92, [])


def test_a_task_moves_to_the_colleague_who_has_the_skill():
    floor = started()
    floor.send(floor.delay(5, "P1", "S1", "B", 25))
    assert moves(floor) == ["C S1/left>S1/right"]
    changes = [(c.kind, c.operator, c.other_operator) for c in floor.views["S1"].changes]
    assert changes == [("removed", "left", "right"), ("added", "right", "left")]
    assert (crew(floor, "load"), floor.views["S1"].late) == ([(95,), (90,)], False)


def test_each_operator_acknowledges_for_themselves():
    floor = started()
    floor.send(floor.delay(5, "P1", "S1", "B", 25))
    floor.act("change_acknowledged", product="P1", station="S1", operator="left")
    floor.send(floor.done(20, "P1", "S1", "R"))
    floor.wait(16)
    assert [change.acknowledged for change in floor.views["S1"].changes] == [True, False]
    assert floor.of("escalation", "station", "operator") == [("S1", "right")]


def test_a_colleague_who_declines_is_not_asked_again():
    floor = started()
    floor.send(floor.delay(5, "P1", "S1", "B", 25))
    floor.act(
        "change_declined", product="P1", station="S1", operator="right", task="C", reason="no torch"
    )
    assert moves(floor) == ["C S1/left>S1/right", "C S1/right>S1/left"]
    assert floor.views["S1"].late


@pytest.mark.parametrize(
    ("order", "made", "rule"),
    [
        ({"task": "C", "to": "S1", "to_operator": "right"}, ["C S1/left>S1/right"], None),
        ({"task": "C", "to": "S2"}, [], "not_allowed"),
        ({"task": "W", "to": "S1", "to_operator": "left"}, [], "not_allowed"),
        ({"task": "D", "to": "S2", "to_operator": "right"}, ["D S2/left>S2/right"], None),
    ],
)
def test_a_supervisor_moves_a_task_only_to_someone_who_may_do_it(order, made, rule):
    floor = started()
    floor.act("task_moved", product="P1", **order)
    assert (moves(floor), floor.of("rejected", "rule")) == (made, [(rule,)] * bool(rule))


def test_an_operator_undoes_their_own_tap_though_a_colleague_has_tapped_since():
    floor = started()
    floor.send(floor.done(10, "P1", "S1", "A", by="x", operator="left"))
    floor.send(floor.done(20, "P1", "S1", "R", by="y", operator="right"))
    floor.act("tap_undone", product="P1", station="S1", operator="left", task="A", of="task_done")
    done = [task.id for task in floor.views["S1"].tasks if task.state == "done"]
    assert (done, crew(floor, "load", "waits_for")) == (["R"], [(90, None), (70, "A")])


def test_work_that_a_colleague_takes_over_unasked_is_theirs():
    floor = started()
    floor.send(floor.done(20, "P1", "S1", "R"), floor.done(39, "P1", "S1", "C", operator="right"))
    assert crew(floor, "load") == [(70,), (70,)]
    floor.send(floor.left(39, "P1", "S1"))
    assert [(t.task, t.operator, t.observed) for t in floor.passages[0].tasks][1] == (
        "C",
        "right",
        19,
    )


def test_a_model_has_its_own_times_and_tasks():
    line = crew_line(models=[{"id": "small"}, {"id": "large"}])
    line["tasks"][1] |= {"times": {"large": 35}}
    line["tasks"][4] |= {"when": "not small or (sunroof and not large)"}
    floor = Floor(line)
    floor.send(floor.arrived(0, "P1", "S1", options=["large"]))
    assert (floor.views["S1"].model, floor.views["S1"].load) == ("large", 95)
    floor.send(floor.left(0, "P1", "S2"), floor.arrived(1, "P2", "S1", options=["small"]))
    assert (floor.views["S1"].model, floor.views["S1"].load) == ("small", 70)
