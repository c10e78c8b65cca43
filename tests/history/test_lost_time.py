"""Hours and shifts against their plan, lost time, calls for help, and a past day's takt."""

from datetime import date

import pytest

from taktline.history.lost_time import today
from taktline.history.page import as_page
from taktline.history.report import compile_report
from taktline.line.outputs import Action, StopEnded
from taktline.line.views import DeclaredStop
from tests.history.test_recorder import DAY, at, kept, output, stay
from tests.support.floor import Floor
from tests.support.plant import as_line, small_line

HOUR = 3_600
# Times are counted from Monday, 06:00 UTC. The takt is 100 s, so a full hour plans 36.
SHIFTS = {
    "timezone": "UTC",
    "shifts": [
        {"name": "Early", "start": "06:00", "end": "07:30"},
        {"name": "Late", "start": "07:30", "end": "09:00"},
    ],
    "breaks": [{"start": "08:00", "end": "08:10"}],
}


def built(arrived, used=100):
    return stay(arrived, used, f"P{arrived}", "S3")


def stop(start, seconds, reason, station=None):
    facts = {"start": at(start), "seconds": seconds, "reason": reason, "station": station}
    return StopEnded(id="1", line="small", time=at(start + seconds), **facts)


def call(start, wait, station):
    steps = ("help_called", start), ("help_cleared", start + wait)
    return [output(Action, time, action=act, event="e", station=station) for act, time in steps]


MORNING = [
    built(0),
    built(100, 130),
    *call(300, 40, "S1"),
    stop(400, 1740, "No parts", "S2"),
    *call(2200, 80, "S1"),
    stop(5500, 60, "No parts"),
    stop(5600, 200, "Jam", "S3"),
    built(2 * HOUR + 600),
]


def test_each_hour_and_shift_has_its_count_and_the_takts_of_its_working_time():
    figures, _ = kept([*MORNING, built(3 * DAY)], **SHIFTS)
    hours = [(hour.start.hour, hour.products, hour.plan) for hour in figures.hours]
    assert hours == [(6, 2, 36), (7, 0, 36), (8, 1, 30), (6, 1, 1)]
    assert [day.day.day for day in figures.days] == [2, 5]
    shifts = [
        (s.name, s.products, s.plan, s.stop_seconds, s.declared_seconds, s.answer_seconds)
        for s in figures.shifts
    ]
    assert shifts[:2] == [("Early", 2, 54, 30, 1740, 60), ("Late", 1, 48, 0, 260, None)]
    assert [(each.station, each.calls, each.answer_seconds) for each in figures.help] == [
        ("S1", 2, 60)
    ]


def test_lost_time_is_ranked_by_reason_and_by_station():
    figures, _ = kept(MORNING, **SHIFTS)
    assert [(loss.id, loss.name, loss.seconds) for loss in figures.lost_by_reason] == [
        ("declared", "No parts", 1800),
        ("declared", "Jam", 200),
        ("late", "", 30),
    ]
    by_station = [(loss.id, loss.seconds) for loss in figures.lost_by_station]
    assert by_station == [("S2", 1740), ("S3", 230), ("", 60)]


def test_hours_begin_on_the_hour_of_the_lines_zone():
    figures, _ = kept([built(0), built(1800)], timezone="Asia/Kolkata")
    assert [(hour.start, hour.plan) for hour in figures.hours] == [(at(-1800), 18), (at(1800), 1)]


def test_the_board_counts_the_plan_and_a_stop_up_to_now():
    _, records = kept([built(0)], **SHIFTS)
    standing = DeclaredStop(since=at(HOUR), reason="Jam")
    now = today(as_line(small_line(**SHIFTS)), records, at(2 * HOUR + 900), standing)
    assert [hour.plan for hour in now.hours] == [36, 36, 3]
    assert [(loss.name, loss.seconds) for loss in now.lost_by_reason] == [("Jam", HOUR + 300)]


@pytest.mark.parametrize(("last", "heading"), [(2, "Takt 100&nbsp;s"), (3, "Takt 100 → 90&nbsp;s")])
def test_a_past_day_keeps_its_takt_and_its_plan(last, heading):
    _, records = kept([built(0), built(DAY).model_copy(update={"takt": 90})], **SHIFTS)
    figures = compile_report(as_line(small_line(takt=120)), records, until=date(2026, 3, last))
    assert heading in as_page(figures)
    assert (figures.takt, figures.hours[0].plan) == (100 if last == 2 else 90, 36)


def test_a_supervisor_explains_a_controllers_stop_and_ends_it():
    floor = Floor(small_line())
    floor.act("stop_declared", reason="Too soon")
    assert floor.status.refusal.rule == "unknown"
    floor.send(floor.arrived(0, "P1", "S1"), floor.make("line_stopped", 10, reason="E-stop"))
    floor.wait(30, step=30)
    floor.act("stop_declared", reason="Jam", station="S2")
    assert floor.status.stop == DeclaredStop(since=at(10), reason="Jam", station="S2")
    floor.act("restart_declared")
    assert floor.of("stop_ended", "station", "reason", "seconds") == [("S2", "Jam", 30)]
    floor.act("restart_declared")
    assert (floor.status.stop, floor.status.refusal.rule) == (None, "stale")
