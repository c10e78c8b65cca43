"""Work outside the calendar, and the time that extra and extended shifts add to it."""

from datetime import date

import pytest

from taktline.history.findings import find
from taktline.history.page import as_page
from taktline.history.tables import as_csv
from taktline.line.outputs import Action
from tests.history.test_recorder import at, kept, output, stay
from tests.support.plant import as_line, small_line

HOUR = 3_600
# Times are counted from Monday, 06:00 UTC.
EARLY = {"timezone": "UTC", "shifts": [{"name": "Early", "start": "06:00", "end": "07:00"}]}
LATE = {"timezone": "UTC", "shifts": [{"name": "Late", "start": "14:00", "end": "22:00"}]}


def extended(time, until):
    return output(Action, time, action="shift_extended", event="e", product=None, until=at(until))


def stopped(arrived, seconds, **more):
    """A stay of 90 working seconds, which also lasted `seconds` that did not count."""
    return stay(arrived, 90, **more).model_copy(update={"left": at(arrived + 90 + seconds)})


def test_overtime_is_counted_by_station_and_timed_as_work():
    stays = [
        stay(0, 40),
        stay(HOUR - 30, 40, "Q", overtime=10),
        stay(HOUR, 130, "R", "S2", overtime=130),
    ]
    figures, records = kept(stays, **EARLY)
    assert [(s.overtime_stays, s.overtime_seconds) for s in figures.stations] == [
        (1, 10),
        (1, 130),
        (0, 0),
    ]
    totals = figures.totals
    assert (totals.overtime_stays, totals.overtime_seconds) == (2, 140)
    assert (totals.within_takt, totals.stop_seconds, totals.halted_seconds) == (2, 30, 0)
    assert find(as_line(small_line(**EARLY)), records).overtime_stays == 2
    assert "2 stays had overtime" in as_page(figures)
    rows = as_csv(figures, "stations").decode("utf-8-sig").splitlines()[:2]
    assert [row.split(",")[6:8] for row in rows] == [
        ["overtime_stays", "overtime_seconds"],
        ["1", "10"],
    ]


def test_a_retold_stay_replaces_its_overtime():
    figures, _ = kept([stay(HOUR, 40, overtime=40), stay(HOUR, 70, overtime=70)], **EARLY)
    assert (figures.totals.overtime_stays, figures.totals.overtime_seconds) == (1, 70)


def test_overtime_does_not_hide_a_declared_stop():
    figures, _ = kept([stopped(HOUR - 70, 30, overtime=50)], **EARLY)
    assert figures.totals.halted_seconds == 30


@pytest.mark.parametrize("restarting", [True, False])
@pytest.mark.parametrize(
    ("actions", "halted"),
    [
        ([], 0),
        ([extended(10, 2 * HOUR)], 600),
        ([extended(10, 2 * HOUR), extended(20, HOUR + 190)], 100),
        ([extended(10, HOUR + 190), extended(HOUR + 490, 2 * HOUR)], 300),
    ],
    ids=["regular", "extended", "shortened", "extended after a gap"],
)
def test_a_stop_counts_as_far_as_the_shift_was_extended(actions, halted, restarting):
    figures, _ = kept([*actions, stopped(HOUR, 600)], restarting=restarting, **EARLY)
    assert figures.totals.halted_seconds == halted


@pytest.mark.parametrize("restarting", [True, False])
@pytest.mark.parametrize(
    ("actions", "extra", "day"),
    [
        ([], [], 3),
        ([extended(15 * HOUR, 20 * HOUR)], [], 2),
        ([], [{"date": "2026-03-02", "start": "22:00", "end": "02:00"}], 2),
        ([], [{"date": "2026-03-02", "start": "23:00", "end": "02:00"}], 2),
    ],
)
def test_added_time_past_midnight_belongs_to_the_day_before(actions, extra, day, restarting):
    messages = [stay(9 * HOUR, 90), *actions, stay(19 * HOUR, 90, "Q")]
    figures, _ = kept(messages, restarting=restarting, extra_shifts=extra, **LATE)
    assert figures.days[-1].day == date(2026, 3, day)


def test_an_extension_is_on_record_in_the_lines_zone():
    figures, _ = kept([extended(10, 2 * HOUR)], **EARLY | {"timezone": "Europe/Paris"})
    [change] = figures.changes
    assert (change.what, change.setting) == ("shift_extended", "2026-03-02 09:00+01:00")
