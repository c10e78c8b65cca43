"""What the history keeps, corrects and lets go."""

from datetime import date, timedelta

import pytest

from taktline import InputError
from taktline.history.changes import CHANGES_KEPT
from taktline.history.recorder import HistoryRecorder
from taktline.history.report import compile_report
from taktline.line import outputs
from taktline.line.messages import Passage
from tests.support.plant import START, as_line, small_line

DAY = 86_400
MOVES = [{"task": "C", "from": "S1", "to": "S2"}]
RULE = {"option": "x", "max": 0, "window": 1}


def at(seconds):
    return START + timedelta(seconds=seconds)


def stay(arrived, used, product="P", station="S1", **more):
    tasks = [{"task": "A", "standard": 40, "observed": used}]
    fields = {"finished": used, "tasks": tasks, "options": (), "inferred": False, "takt": 100}
    times = {"arrived": at(arrived), "left": at(arrived + used), "used": used}
    return Passage(line="small", product=product, station=station, **times, **fields | more)


def output(kind, time, id="1", **fields):
    return kind(id=id, line="small", time=at(time), **{"product": "P"} | fields)


def plan(kind, time, **fields):
    return output(kind, time, status="rebalanced", moves=MOVES, overrun=0, cause="late", **fields)


def kept(messages, *, restarting=True, **settings):
    """By default, with a restart after every message."""
    line, records = as_line(small_line(**settings)), {}
    recorder = HistoryRecorder(line, records)
    for message in messages:
        recorder.handle(message)
        records |= recorder.flush().records
        records = {name: value for name, value in records.items() if value is not None}
        if restarting:
            recorder = HistoryRecorder(line, records)
    return compile_report(line, records), records


def test_a_retold_stay_replaces_the_first_account_even_on_another_day():
    midnight = 18 * 3600
    first, second = stay(midnight - 110, 105), stay(midnight - 110, 130)
    figures, _ = kept([first, stay(midnight, 5, "Q"), second])
    assert [(day.day, day.stays) for day in figures.days][-1] == (date(2026, 3, 3), 2)
    assert (figures.totals.stays, figures.totals.stop_seconds) == (2, 30)
    assert figures.stations[0].stop_seconds == 30
    assert [(time.timings, time.mean) for time in figures.task_times] == [(2, 67.5)]


def test_the_line_waits_once_for_stations_that_are_late_together():
    figures, _ = kept([stay(0, 110, "P", "S2"), stay(0, 115, "Q", "S1"), stay(0, 105, "R", "S3")])
    assert [station.stop_seconds for station in figures.stations] == [15, 10, 5]
    assert figures.totals.stop_seconds == 15


def test_a_carrier_that_comes_round_again_is_counted_again():
    assert kept([stay(0, 100), stay(100, 100)])[0].totals.stays == 2


def test_a_station_with_nothing_to_do_is_not_late():
    stations = [{"id": name} for name in ("S1", "S2", "S3", "S4")]
    waits = [stay(0, 120, s, s, finished=None, tasks=[]) for s in ("S3", "S4")]
    figures, _ = kept(waits, stations=stations)
    assert [(s.within_takt, s.unjudged_stays) for s in figures.stations[2:]] == [(0, 1), (1, 0)]
    assert figures.totals.unreported_stays == 1


@pytest.mark.parametrize(
    ("kind", "fields", "total"),
    [
        (outputs.SpacingViolation, RULE | {"count": 1, "station": "S1"}, "spacing_violations"),
        (outputs.Rework, {"tasks": ["A"]}, "rework"),
        (outputs.Incident, {"task": "A", "station": "S1", "seconds": 9}, "incidents"),
    ],
)
def test_a_withdrawal_is_taken_once_from_the_day_of_its_output(kind, fields, total):
    told = [output(kind, day * DAY, id=str(n), **fields) for n, day in enumerate([0, 0, 1])]
    withdrawal = output(outputs.Withdrawal, DAY, output="0", of=told[0].type)
    figures, _ = kept([*told, withdrawal, withdrawal], spacing=[RULE])
    assert [getattr(day, total) for day in figures.days] == [1, 1]


def test_a_night_shift_belongs_to_the_day_that_it_starts():
    night = {"name": "night", "start": "22:00", "end": "06:00"}
    stays = [stay(16 * 3600, 90), stay(21 * 3600, 90)]  # 23:00 and 04:00 in Paris
    figures, _ = kept(stays, timezone="Europe/Paris", shifts=[night])
    assert [(day.day, day.stays) for day in figures.days] == [(date(2026, 3, 2), 2)]


@pytest.mark.parametrize("restarting", [True, False])
def test_retention_drops_the_oldest_days_and_all_their_records(restarting):
    stays = [stay(day * DAY, 90) for day in range(30)]
    figures, records = kept(stays, history_days=3, restarting=restarting)
    assert [day.day for day in figures.days] == [date(2026, 3, day) for day in (29, 30, 31)]
    assert len(records) == len(kept(stays[:3])[1])


def test_a_wrong_clock_costs_one_day_of_history():
    days = [0, 1, 2, 20_000, 2, 3]
    figures, _ = kept([stay(d * DAY, 90, f"P{n}") for n, d in enumerate(days)], history_days=4)
    assert [day.stays for day in figures.days] == [1, 2, 1, 1]


def test_plans_are_let_go_but_never_crowd_out_what_people_did():
    pinned = {"action": "task_pinned", "event": "e", "by": "Lead", "reason": "jig", "task": "C"}
    plans = [plan(outputs.Reassignment, n, version=n) for n in range(1, CHANGES_KEPT + 121)]
    figures, _ = kept([output(outputs.Action, 0, **pinned), *plans], restarting=False)
    first, *rest = figures.changes
    assert (first.who, first.what, first.task, first.reason) == ("Lead", "task_pinned", "C", "jig")
    assert [change.time for change in rest] == [p.time for p in plans[-(CHANGES_KEPT + 20) :]]
    assert (figures.totals.moves, figures.totals.changes) == (len(plans), len(plans) + 1)


def test_a_proposal_is_recorded_but_is_no_move():
    figures, _ = kept([plan(outputs.ProposedChange, 0, mode="shadow", station="S1")])
    assert [(move.task, move.made, move.proposed) for move in figures.moves] == [("C", 0, 1)]
    assert [(change.kind, change.what) for change in figures.changes] == [("proposal", "shadow")]


def test_a_later_format_is_refused():
    _, records = kept([stay(0, 90)])
    assert records["format"] == b"2"
    for read in HistoryRecorder, compile_report:
        with pytest.raises(InputError, match="line small has format 3"):
            read(as_line(small_line()), records | {"format": b"3"})
