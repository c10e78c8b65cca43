"""Learning on a line with a crew, models and few reports."""

import json

import pytest
from click.testing import CliRunner

from taktline import learn, read_line
from taktline.cli import main
from tests.support.crews import crew_line, shift


def drifted(lesson):
    tasks = [(pace.task, *pace.models) for pace in lesson.tasks if pace.drift]
    return tasks + [(pace.station, pace.operator) for pace in lesson.lists if pace.drift]


def run(folder, line, events):
    (folder / "line.json").write_text(line.model_dump_json(exclude_defaults=True))
    (folder / "events.json").write_text(json.dumps(events))
    line_file, log, out = (str(folder / name) for name in ("line.json", "events.json", "new.yaml"))
    return CliRunner().invoke(main, ["learn", line_file, log, "--out", out]).stdout


@pytest.mark.parametrize("drift", [0, 6])
@pytest.mark.parametrize(
    ("slow", "found"),
    [
        ({}, []),
        ({"bracket": 1.4, "trim": 1.4}, [("S2", "left")]),  # and not `right`, who waits
        ({"door": 1.25, "seal": 1.25}, [("S2", "right")]),
    ],
)
def test_a_slow_list_is_found_from_release_buttons(drift, slow, found):
    line = crew_line(drift=drift)
    lesson = learn(line, shift(line, 30, slow)[0], max_moves=0)
    assert drifted(lesson) == found
    for pace in (pace for pace in lesson.lists if pace.drift):
        assert pace.mean / pace.standard == pytest.approx(max(slow.values()), abs=0.03)


def test_a_tool_in_the_middle_of_a_list_makes_no_drift(tmp_path):
    line = crew_line("arrivals")
    said = run(tmp_path, line, shift(line, 30, tools={"rail"})[0])
    assert "Not judged: the work of S1, S2 left, S2 right, S3." in said
    assert not (tmp_path / "new.yaml").exists()


def test_only_the_model_that_drifted_gets_a_new_time(tmp_path):
    line = crew_line("done", drift=6)
    said = run(tmp_path, line, shift(line, 66, {("frame", "large"): 1.2})[0])
    assert "s on large, not 36 s" in said
    new = read_line(tmp_path / "new.yaml")
    assert new.tasks[0].times == {"large": pytest.approx(43.2, abs=0.5)}
    frame = new.tasks[0].model_copy(update={"times": {"large": 36}})
    assert new.model_copy(update={"tasks": (frame, *new.tasks[1:])}) == line


def test_an_overloaded_operator_hands_a_task_to_a_colleague(tmp_path):
    line = crew_line()
    events, stopped = shift(line, 30, slow := {"door": 1.25, "seal": 1.25})
    said = run(tmp_path, line, events)
    assert "move seal from S2 right to S2 left" in said
    assert "do not show which tasks changed at S2 right" in said
    tasks = [
        old.model_copy(update={"station": new.station, "operator": new.operator})
        for old, new in zip(line.tasks, read_line(tmp_path / "new.yaml").tasks, strict=True)
    ]
    assert shift(line.model_copy(update={"tasks": tasks}), 30, slow)[1] == 0 < stopped
