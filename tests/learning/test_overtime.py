"""Logs of Saturday work, on a line whose shifts run from Monday to Friday."""

from datetime import UTC, datetime, timedelta

import pytest

from taktline import learn, report
from tests.support.plant import Events, as_line

SATURDAY = datetime(2026, 3, 7, 6, tzinfo=UTC)
LINE = {
    "id": "weekdays",
    "takt": 1_000,
    "timezone": "UTC",
    "shifts": [{"name": "Day", "days": "mon-fri", "start": "06:00", "end": "14:00"}],
    "stations": [{"id": "S1"}],
    "tasks": [{"id": task, "duration": 450, "station": "S1"} for task in "AB"],
}
SAY = Events("weekdays", SATURDAY)


def built(number, late=0):
    start, product = 1_000 * number, f"P{number}"
    return [
        SAY.arrived(start, product, "S1"),
        SAY.done(start + 450, product, "S1", "A"),
        SAY.done(start + 900 + late, product, "S1", "B"),
        SAY.left(start + 900 + late, product, "S1"),
    ]


def test_saturday_work_shows_no_drift():
    found = learn(as_line(LINE), [event for number in range(25) for event in built(number)])
    assert [(task.mean, task.drift) for task in found.tasks] == [(450, None)] * 2
    assert found.overtime_stays == 25


@pytest.mark.parametrize(("added", "overtime"), [("nothing", 2_000), ("extra", 0), ("extended", 0)])
def test_a_long_stay_is_late_and_is_overtime_unless_time_was_added(added, overtime):
    extra = [{"date": "2026-03-07", "start": "06:00", "end": "12:00"}] * (added == "extra")
    until = (SATURDAY + timedelta(hours=6)).isoformat()
    orders = [SAY.make("shift_extended", 0, id="1", until=until)] * (added == "extended")
    arrival, *rest = built(0, late=1_100)
    totals = report(as_line(LINE | {"extra_shifts": extra}), [arrival, *orders, *rest]).totals
    assert (totals.within_takt, totals.stop_seconds, totals.halted_seconds) == (0, 1_000, 0)
    assert totals.overtime_seconds == overtime
