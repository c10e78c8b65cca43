"""`taktline learn`, from a simulated plant to a line file, and the board's flag."""

import json
import re

import pytest
from click.testing import CliRunner

from taktline import learn, read_line
from taktline.cli import main
from taktline.formats.line_edit import edited
from taktline.simulation.whatif.trial import Friction, carry_out, react
from taktline.wiring.direct import rebalancer
from tests.support.drift import drawn, events_of
from tests.support.plant import TRANE, as_line, small_line
from tests.support.system import eventually, up

FILE = """\
# Checked by Zoë.
id: small
takt: 100
stations: [{id: S1}, {id: "2, left"}, {id: S3}]
tasks:
  - {id: A, duration: 45, deviation: 2, station: S1, allowed: [S1]}  # the jig
  - {id: B, duration: 30, station: S1, after: [A], allowed: [S1]}
  - id: C
    duration: 20
    station: S1   # for now
    allowed: [S1, "2, left"]
  - {id: D, duration: 60, station: "2, left", after: [B]}
  - {id: E, duration: 80, station: S3, after: [C, D]}
spacing: [{option: x, max: 1, window: 1}]
"""


def plain(events):
    return [event.model_dump(mode="json", exclude_none=True) for event in events]


def run(*arguments):
    return CliRunner().invoke(main, ["learn", *map(str, arguments)])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.yaml").write_text(FILE, encoding="utf-8")
    line = read_line("line.yaml")
    for name, factors in ("slow", {"A": 1.2}), ("steady", {}):
        events = plain(events_of(line, drawn(line, 30, factors)))
        (tmp_path / f"{name}.json").write_text(json.dumps(events))
    return tmp_path


@pytest.mark.long
def test_a_slower_task_is_named_and_the_proposal_cuts_stop_time_on_fresh_draws():
    line, slower = read_line(TRANE), {"T15": 1.2}
    lesson = learn(line, events_of(line, drawn(line, 40, slower), handling=40_000))
    assert [(pace.task, pace.drift) for pace in lesson.tasks if pace.drift] == [("T15", "slower")]
    proposal = lesson.proposal
    assert proposal.line.tasks[14].duration == pytest.approx(1.2 * 1353, rel=0.03)
    fresh, friction = list(drawn(line, 60, slower, seed=2)), Friction(40_000)
    was, now = (sum(carry_out(b, fresh, friction, {}).stops) for b in (line, proposal.line))
    assert now < 0.8 * was
    was, now = (sum(react(b, fresh, friction, rebalancer).stops) for b in (line, proposal.line))
    assert now < was


def test_incidents_and_the_handling_of_moved_tasks_bring_no_proposal():
    line = as_line(small_line(takt=88))  # so C is mostly moved
    orders = drawn(line, 120, incidents=0.5)
    lesson = learn(line, events_of(line, orders, handling=10_000))
    assert lesson.tasks[2].timings < 70
    assert lesson.incidents
    assert (lesson.out_of_date, lesson.proposal) == (False, None)


def test_the_new_file_differs_only_in_the_changed_values(folder):
    result = run("line.yaml", "slow.json", "--out", "new.yaml")
    assert "SLOWER since 2026-03-02" in result.stdout
    assert "move C from S1 to 2, left" in result.stdout
    task = read_line("new.yaml").tasks[0]
    assert (task.duration, task.deviation) == pytest.approx((54, 2.4), abs=1)
    times = f"duration: {task.duration:g}, deviation: {task.deviation:g}"
    expected = FILE.replace("duration: 45, deviation: 2", times).replace("S1   #", '"2, left"   #')
    assert (folder / "new.yaml").read_text(encoding="utf-8") == expected
    assert (folder / "line.yaml").read_text(encoding="utf-8") == FILE


def test_no_moves_may_be_asked_for(folder):
    proposal = json.loads(run("line.yaml", "slow.json", "--max-moves", 0, "--json").stdout)[
        "proposal"
    ]
    assert (proposal["moves"], proposal["stop_after"]) == ([], proposal["stop_before"])
    assert as_line(proposal["line"]).tasks[0].duration > 50


def test_tasks_with_too_few_timings_are_named(folder):
    events = json.loads((folder / "steady.json").read_text())
    (folder / "few.json").write_text(json.dumps([e for e in events if e.get("task") != "E"]))
    assert re.search(r"Not judged yet: (C, )?E\. ", run("line.yaml", "few.json").stdout)


def test_with_no_drift_nothing_is_written(folder):
    result = run("line.yaml", "steady.json", "--out", "new.yaml")
    assert (result.exit_code, (folder / "new.yaml").exists()) == (0, False)
    assert "No task has drifted" in result.stdout


@pytest.mark.parametrize(
    ("out", "said"),
    [
        ("line.yaml", "would replace a file that is read"),
        ("link.yaml", "would replace a file that is read"),
        ("slow.json", "would replace a file that is read"),
        ("new.xlsx", "should end in .yaml"),
    ],
)
def test_a_bad_place_to_write_is_refused(folder, out, said):
    (folder / "link.yaml").hardlink_to("line.yaml")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    result = run("line.yaml", "slow.json", "--out", out)
    assert (result.exit_code, said in result.stderr) == (2, True)
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "data", "suffix", "kept"),
    [
        ("a.yaml", b"\xef\xbb\xbf" + FILE.replace("\n", "\r\n").encode(), ".yml", b"the jig\r\n"),
        ("a.json", json.dumps(small_line(), indent="\t").encode(), ".json", b'\t\t\t"id": "A"'),
        ("a.yaml", FILE.encode("utf-16"), ".yaml", b"window: 1"),
        ("a.yaml", FILE.encode(), ".json", b'"window": 1'),
        ("a.csv", b"task,duration,station\nA,4,S1\nB,5,S1\nC,6,S2\n", ".yaml", b"takt: 100"),
    ],
)
def test_any_line_file_is_written_back_with_its_change(tmp_path, name, data, suffix, kept):
    (tmp_path / name).write_bytes(data)
    old = read_line(tmp_path / name, takt=100)
    changed = old.tasks[2].model_copy(update={"duration": 7.5, "station": old.stations[1].id})
    new = old.model_copy(update={"tasks": (*old.tasks[:2], changed, *old.tasks[3:])})
    (out := tmp_path / f"new{suffix}").write_bytes(edited(tmp_path / name, old, new, suffix))
    assert read_line(out) == new
    assert kept in out.read_bytes()


def test_the_flag_is_raised_live_and_clears_when_the_proposal_is_applied(folder):
    route = "/api/lines/small/baseline"
    with up(folder, read_line("line.yaml").model_dump(mode="json")) as system:
        system.send(*json.loads((folder / "slow.json").read_text()))
        eventually(lambda: system.get("/api/lines/small/findings")["products"] == 30)
        flag = system.get(route)
        assert (flag["out_of_date"], [pace["task"] for pace in flag["drifted"]]) == (True, ["A"])

        assert run("line0.json", "--url", system.address, "--out", "new.json").exit_code == 0
        assert "task A is 45 s there" in run("new.json", "--url", system.address).stderr
        (folder / "new.json").replace(folder / "line0.json")
        eventually(lambda: not system.get(route)["out_of_date"])
    assert "is out of date" in run("line.yaml", "--data", "data").stdout
    assert "nothing to propose" in run("line0.json", "--data", "data").stdout
