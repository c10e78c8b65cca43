"""Logs with no zone, from the night on which Paris shows 02:00 to 03:00 twice."""

import json
from datetime import UTC, datetime

import pytest

from taktline import report
from taktline.formats.json_rows import Row
from taktline.formats.work_file import read_work
from taktline.gateway.intake import Intake
from taktline.line.units import to_instant
from tests.support.plant import as_line

LINE = as_line(
    {
        "id": "night",
        "takt": 9_000,
        "timezone": "Europe/Paris",
        "stations": [{"id": "S1"}],
        "tasks": [{"id": task, "duration": 1_800, "station": "S1"} for task in "ABCDE"],
    }
)
ENDS = dict(zip("ABCDE", ["02:10", "02:40", "02:10", "02:40", "03:10"], strict=True))
ROWS = [
    {"type": kind, "line": "night", "time": f"2026-10-25 {time}:00", "product": "P"}
    | {"station": "S1", "task": task}
    for kind, task, time in [
        ("product_arrived", "", "01:40"),
        *(("task_done", task, end) for task, end in ENDS.items()),
        ("product_left", "", "03:10"),
    ]
]
LOGS = {
    "log.jsonl": "\n".join(map(json.dumps, ROWS)).replace(', "task": ""', ""),
    "log.csv": "\n".join(map(",".join, [ROWS[0], *(row.values() for row in ROWS)])),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_report_times_every_task(write, name):
    figures = report(LINE, write(LOGS[name], name))
    assert {row.task: row.mean for row in figures.task_times} == dict.fromkeys(ENDS, 1_800)


@pytest.mark.parametrize("name", LOGS)
def test_a_work_log_keeps_its_order(write, name):
    [unit] = read_work(write(LOGS[name], name), LINE).units
    assert "".join(unit.tasks) == "ABCDE"
    assert [end - unit.ends[0] for end in unit.ends] == [0, 1_800, 3_600, 5_400, 7_200]


def test_a_task_may_end_at_an_earlier_time_than_it_started(write):
    rows = "P,A,2026-10-25,02:30,02:20\nP,B,2026-10-24,23:00,04:00\nP,C,2026-03-29,02:30,04:00"
    log = read_work(write(f"case,activity,date,start,end\n{rows}", "log.csv"), LINE)
    [unit] = log.units
    assert [end - start for start, end in zip(unit.starts, unit.ends, strict=True)] == [3e3, 21_600]
    [reason] = log.rejected
    assert "2026-03-29 02:30:00 does not exist in Europe/Paris" in reason


def test_a_date_alone_is_read_where_the_clocks_skip_midnight(write):
    line = LINE.model_copy(update={"timezone": "America/Santiago"})
    log = read_work(write("case,activity,end\nP,A,2026-09-05\nP,B,2026-09-06", "log.csv"), line)
    assert (log.units[0].tasks, log.rejected) == (("A", "B"), [])


@pytest.mark.parametrize(("now", "hour"), [((0, 10), 0), ((0, 40), 1), ((1, 10), 1)])
def test_a_shift_is_extended_until_the_next_such_time(now, hour):
    now = datetime(2026, 10, 25, *now, tzinfo=UTC)
    event = {"type": "shift_extended", "line": "night", "id": "1", "until": "2026-10-25 02:30"}
    for time, received in (now.isoformat(), None), ("2020-01-01 00:00", to_instant(now)):
        post = Intake([LINE]).sort([Row("", event | {"time": time})], received=received)
        assert post.entries["night"][0].until == now.replace(hour=hour, minute=30)
