"""The line of `docs/first-line.md`, taken through the steps that the page gives."""

from taktline import Loop, read_line
from tests.cli.test_manual import example
from tests.support.plant import Events


def test_a_delay_pressed_in_time_saves_the_stop(tmp_path):
    (file := tmp_path / "cars.csv").write_text(example("first-line.md", "csv"), encoding="utf-8")
    loop, make = Loop(read_line(file)), Events("cars")
    loop.send(make.make("tag_read", 0, product="car", station="S1", reader="gate"))
    late, plan = loop.send(make.delay(55, "car", "S1", "T1", 30, operator="left"))
    assert (late.excess, plan.overrun) == (20, 0)
    assert [(move.task, move.to, move.to_operator) for move in plan.moves] == [("T2", "S2", "left")]
    for side in "left", "right":
        loop.send(make.make("station_done", 105, product="car", station="S1", operator=side))
    loop.send(make.make("tag_read", 120, product="car", station="S2", reader="gate"))
    view = loop.view("S2")
    assert [task.id for task in view.tasks if task.operator == "left"] == ["T2", "T4"]
    assert not view.late
