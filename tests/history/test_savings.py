"""The stop that moves saved, standing changes, and logs of plants that followed no plan."""

import json
from datetime import datetime
from functools import cache

import pytest
from click.testing import CliRunner

from taktline import report
from taktline.cli import main
from taktline.cli.wording.learning import lesson
from taktline.history import wording
from taktline.history.crew import CrewWork
from taktline.history.findings import find
from taktline.history.report import compile_report
from taktline.history.tables import as_csv
from taktline.line import outputs
from taktline.line.index import LineIndex
from taktline.planning.learning import Lesson
from taktline.wiring.reporting import history_of_log
from tests.history.test_recorder import MOVES, at, kept, plan, stay
from tests.support.drift import drawn, events_of, history_of
from tests.support.plant import as_line, small_line

HOUR = 3600
SHIFTS = [
    {"name": "early", "start": "06:00", "end": "14:00"},
    {"name": "night", "start": "22:00", "end": "06:00"},
]


def slow_orders(line):
    return drawn(line, 30, dict.fromkeys("ABC", 1.25), variation=0.02, incidents=0)


@cache
def slow_shift(reports, mode):
    """S1 is a quarter slow. Gives the events, and what the tracker said of them."""
    line, heard = as_line(small_line(reports=reports, mode=mode)), []
    events = events_of(line, slow_orders(line), 1000, heard.append)
    return [event.model_dump(mode="json", exclude_none=True) for event in events], heard


def test_savings_add_up_by_shift_retold_or_not_and_can_be_negative():
    told = [
        plan(outputs.Reassignment, 0, version=1),
        stay(0, 105, saved=7),
        stay(0, 110, saved=-2),
        stay(9 * HOUR, 90, "Q"),
        stay(19 * HOUR, 100, "R", saved=-8.5),
    ]
    figures, _ = kept(told, timezone="UTC", shifts=SHIFTS)
    rows = as_csv(figures, "shifts").decode("utf-8-sig").splitlines()
    assert [",".join(row.split(",")[:6]) for row in rows] == [
        "day,name,start,stays,stop_seconds,saved_seconds",
        "2026-03-02,early,2026-03-02 06:00:00,1,10,5",
        "2026-03-02,night,2026-03-02 22:00:00,1,0,-8.5",
        "2026-03-02,,,1,0,0",
    ]
    assert figures.totals.saved_seconds == figures.days[0].saved_seconds == -3.5
    assert list(wording.saving(figures)) == ["Moves added an estimated 3.5\xa0s of stop."]


def test_with_no_reported_end_there_is_no_estimate():
    figures, _ = kept([stay(0, 105, finished=None)])
    assert figures.totals.saved_seconds is figures.shifts[0].saved_seconds is None
    assert (figures.saved_method, list(wording.saving(figures))) == (None, [])


def test_a_history_of_format_1_keeps_its_figures_and_gains_estimates_from_then_on():
    line, row = as_line(small_line()), 'row/2026-03-01/["stays","S1"]'
    old = {"format": b"1", row: b"[4,3,0,9000]", 'row/2026-03-01/["waited"]': b"[9000]"}
    records = history_of(line, [stay(0, 110, saved=30)], old)
    figures = compile_report(line, records)
    assert records["format"] == b"2"
    days = [(day.stays, day.stop_seconds, day.saved_seconds) for day in figures.days]
    assert days == [(4, 9, None), (1, 10, 30)]
    assert list(wording.saving(figures)) == [
        "Moves saved an estimated 30\xa0s of stop, 75% of what the line would have had.",
        "There is no estimate for 1 day.",
    ]


@pytest.mark.parametrize("reports", ["done", "release"])
def test_the_estimate_is_near_the_stop_that_the_same_products_had_without_moves(reports):
    line = as_line(small_line(reports=reports))
    moved, unmoved = (report(line, slow_shift(reports, m)[0]) for m in ("automatic", "shadow"))
    saved = unmoved.totals.stop_seconds - moved.totals.stop_seconds
    assert saved > 100
    assert moved.totals.saved_seconds == pytest.approx(saved, rel=0.2)


@pytest.mark.parametrize("reports", ["done", "release"])
def test_a_plant_that_followed_no_plan_is_credited_with_no_move(reports, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = "\n".join(map(json.dumps, slow_shift(reports, "shadow")[0]))
    (tmp_path / "line.json").write_text(json.dumps(small_line(reports=reports)))
    (tmp_path / "log.jsonl").write_text(log)
    from_file, piped = (
        json.loads(CliRunner().invoke(main, ["report", "line.json", name, "--json"], log).stdout)
        for name in ("log.jsonl", "-")
    )
    assert from_file == piped
    totals = piped["totals"]
    assert (totals["products"], totals["moves"], totals["saved_seconds"]) == (30, 0, 0)
    assert totals["proposed_moves"] > 0


def test_moves_that_a_log_contradicts_are_told_and_save_nothing(caplog):
    line, events = as_line(small_line()), slow_shift("done", "automatic")[0]
    whole = report(line, events).totals
    assert not caplog.text
    # The last product's own reports come from a run in which nothing moved.
    unmoved = slow_shift("done", "shadow")[0]
    last = [e for e in unmoved if e.get("product") == "P0030"]
    shift = datetime.fromisoformat(events[-1]["time"]) - datetime.fromisoformat(last[0]["time"])
    later = [
        e | {"product": "P0031", "id": None, "time": datetime.fromisoformat(e["time"]) + shift}
        for e in last
    ]
    longer = report(line, events + later).totals
    assert "moved tasks were not done where they were sent" in caplog.text
    assert (longer.products, longer.saved_seconds) == (31, whole.saved_seconds)


def test_a_list_is_not_judged_without_tasks_that_it_never_gave_away():
    line = as_line(small_line(reports="release"))
    found = find(line, history_of_log(line, slow_shift("release", "shadow")[0]))
    [first] = found.lists
    assert (first.standard, first.timings, first.mean) == (90, 30, pytest.approx(112.5, abs=1))


def test_a_standing_change_is_recorded_once_and_counted_on_every_product():
    line, heard = as_line(small_line()), slow_shift("done", "automatic")[1]
    figures = compile_report(line, history_of(line, heard))
    announced = [message for message in heard if message.type == "standing_change"]
    recorded = [change for change in figures.changes if change.cause == "standing"]
    assert [change.moves for change in recorded] == [message.moves for message in announced]
    assert recorded[0].setting.startswith("S1 takes 2")
    assert sum(m.made for m in figures.moves if m.cause == "standing") > 3 * len(recorded)


@pytest.mark.parametrize(
    ("moved", "station", "named"), [(25, "S1", 1), (19, "S1", 0), (25, "S2", 0)]
)
def test_learn_names_a_standing_change_that_lasts_until_the_baseline_has_it(moved, station, named):
    line = small_line()
    line["tasks"][2]["station"] = station
    work = [{"task": "C", "standard": 20, "observed": 20}]
    told = [stay(200 * n, 90, f"P{n}", "S2", tasks=work) for n in range(30)]
    change = plan(outputs.Reassignment, 0, version=1).model_copy(update={"cause": "standing"})
    found = find(as_line(line), history_of(as_line(line), told + [change] * moved))
    said = lesson(as_line(line), Lesson(**dict(found), proposal=None))
    assert said.count("C from S1 to S2, on 25 of 30 products") == len(found.standing) == named


@pytest.mark.parametrize(("lost", "recurring"), [(6, []), (30, ["A", "C"])])
def test_drift_and_a_standing_changes_handling_are_no_recurring_incidents(lost, recurring):
    line, told = as_line(small_line()), []
    for number in range(30):
        time, noise = 200 * number, number % 3 - 1
        for task, station, standard in ("A", "S1", 40), ("C", "S2", 20):
            work = [{"task": task, "standard": standard, "observed": standard + 6 + noise}]
            told.append(stay(time, 90, f"P{number}", station, tasks=work))
            stamp = {"id": f"{task}{number}", "line": "small", "time": at(time), "product": "P"}
            told.append(outputs.Incident(**stamp, station=station, task=task, seconds=lost))
    moved = {"status": "rebalanced", "moves": MOVES, "overrun": 0, "version": 1}
    told.append(outputs.Reassignment(**stamp, **moved, cause="standing"))
    found = find(line, history_of(line, told))
    assert sorted(each.task for each in found.incidents) == recurring


def test_waits_for_a_colleague_follow_the_order_in_which_the_lists_were_worked():
    tasks = [
        {"id": "a", "duration": 10, "station": "S1", "operator": "left"},
        {"id": "b", "duration": 50, "station": "S1", "operator": "left"},
        {"id": "c", "duration": 20, "station": "S1", "operator": "right", "after": ["a"]},
    ]
    stations = [{"id": "S1", "operators": ["left", "right"]}]
    index = LineIndex(as_line(small_line(stations=stations, tasks=tasks, reports="release")))
    worked = [
        {"task": t["id"], "standard": t["duration"], "observed": None, "operator": t["operator"]}
        for t in reversed(tasks)
    ]
    ends = [{"operator": "left", "finished": 60}, {"operator": "right", "finished": 80}]
    crew = CrewWork(index, stay(0, 80, tasks=worked, operators=ends), {})
    assert crew.list_times() == {"left": (60_000, 0), "right": (20_000, 0)}
