"""`taktline.Loop`, as a plant's own simulator would use it."""

from datetime import timedelta

import pytest

import taktline
from tests.support.plant import START, Events, as_line, small_line
from tests.support.system import eventually, up

MAKE = Events("small")
LATE = MAKE.arrived(0, "P1", "S1"), MAKE.delay(5, "P1", "S1", "A", 25)


def at(seconds):
    return START + timedelta(seconds=seconds)


@pytest.fixture
def loop():
    return taktline.Loop(as_line(small_line()))


def test_a_delay_moves_a_task(loop):
    assert loop.send(LATE[0]) == []
    [plan] = [output for output in loop.send(LATE[1]) if output.type == "reassignment"]
    assert [(move.task, move.from_) for move in plan.moves] == [("C", "S1")]
    assert [task.id for task in loop.view("S1").tasks] == ["A", "B"]


def test_models_give_what_their_shift_gave(loop):
    shift = taktline.simulate(as_line(small_line()), products=10, incidents=0.5)
    assert shift.outputs
    assert [output for event in shift.events for output in loop.send(event)] == shift.outputs


def test_one_long_wait_gives_each_output_at_its_own_moment(loop):
    stepped = taktline.Loop(as_line(small_line()))
    for each in loop, stepped:
        each.send(LATE[0])
    outputs = loop.wait_until(at(300))
    assert outputs == [o for second in range(1, 301) for o in stepped.wait_until(at(second))]
    # A takes 40 s and S1 has 10 s to spare, so S1 must be warned before the 50 s are out.
    assert outputs[0].kind == "overdue"
    assert at(40) < outputs[0].time < at(50)
    assert len({output.time for output in outputs}) > 3


def test_the_clock_neither_starts_by_waiting_nor_goes_back(loop):
    assert loop.wait_until(at(1000)) == []
    assert loop.view("S1").product is None
    loop.send(LATE[0])
    assert loop.wait_until(at(20)) == loop.wait_until(at(10)) == []
    assert (loop.view("S1").time, loop.view("S1").used) == (at(20), 20)


def test_a_bad_event_is_rejected_and_spoils_no_other(loop):
    outputs = loop.send({"type": "nonsense"}, "text", LATE[0] | {"station": "S9"}, LATE[0])
    assert [output.type for output in outputs] == ["rejected"] * 3
    assert "unknown station 'S9'" in outputs[2].reason
    assert loop.view("S1").product == "P1"


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda loop: loop.view("S11"), "unknown station 'S11'"),
        (lambda loop: loop.wait_until(60), "time: should be a datetime"),
        (lambda loop: loop.wait_until(START.replace(tzinfo=None)), "has no zone"),
        (lambda _: taktline.Loop("cars.yaml"), "line: should be a Line"),
    ],
)
def test_a_bad_argument_is_named(loop, call, said):
    with pytest.raises(taktline.InputError, match=said):
        call(loop)


def test_a_view_is_that_of_the_route(loop, tmp_path):
    def steady(view):
        return view | dict.fromkeys(["time", "used", "as_of", "caused_at"])

    loop.send(*LATE)
    with up(tmp_path, small_line()) as system:
        system.send(*LATE)
        eventually(lambda: system.view("small", "S1")["version"])
        for station in "S1", "S2", "S3":
            expected = steady(system.view("small", station))
            assert steady(loop.view(station).model_dump(mode="json")) == expected
