"""Work outside the calendar, and supervisors' extensions of it."""

from datetime import timedelta

import pytest

from tests.support.floor import Floor
from tests.support.plant import START, small_line


def shift(start, end, **settings):
    hours = [{"name": "Early", "start": start, "end": end}]
    return Floor(small_line(timezone="UTC", shifts=hours, **settings))


def work(floor, *times):
    floor.send(floor.arrived(0, "P1", "S1"))
    floor.send(*(floor.done(at, "P1", "S1", task) for at, task in zip(times, "ABC", strict=False)))
    floor.send(floor.arrived(times[-1], "P1", "S2"))
    [stay] = floor.passages
    return [task.observed for task in stay.tasks], stay.used, stay.overtime


def until(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


@pytest.mark.parametrize(
    ("start", "end", "overtime"),
    [("08:00", "14:00", 100), ("05:00", "06:00:20", 80), ("06:00:30", "14:00", 30)],
    ids=["outside the shift", "past its end", "before its start"],
)
def test_work_outside_the_calendar_is_timed_and_flagged_once(start, end, overtime):
    floor = shift(start, end)
    assert work(floor, 40, 70, 90, 100) == ([40, 30, 20], 100, overtime)
    assert [(output.type, output.station) for output in floor.outputs] == [("overtime", "S1")]


def test_a_night_between_two_reports_is_not_work():
    floor, night = shift("05:00", "06:00:20"), 23 * 3_600 - 20
    assert work(floor, *(night + at for at in (40, 70, 90, 100))) == ([40, 30, 20], 100, 0)
    assert floor.outputs == []


def test_products_that_are_read_outside_the_calendar_still_move():
    floor = shift("08:00", "14:00", reports="arrivals")
    floor.send(*(floor.read(100 * n, "P1", f"S{n + 1}") for n in range(3)))
    floor.wait(10)
    assert [(stay.used, stay.overtime) for stay in floor.passages] == [(100, 100)] * 2


def test_an_extended_shift_is_working_time_until_it_is_cut_short():
    floor = shift("05:00", "06:00:20")
    floor.send(floor.arrived(0, "P1", "S1"))
    floor.act("shift_extended", until=until(3_600))
    assert floor.status.shift.end == START + timedelta(hours=1)
    floor.wait(60)
    assert (floor.status.halt, floor.of("disturbance", "kind")) == (None, [("overdue",)])
    floor.act("shift_extended", until=until(0))
    assert (floor.status.halt, floor.views["S1"].used) == ("break", 60)
    assert floor.of("action", "action") == [("shift_extended",)] * 2


@pytest.mark.parametrize(("end", "rule"), [(-1, "passed"), (86_401, "not_allowed")])
def test_an_extension_must_end_within_the_next_day(end, rule):
    floor = shift("05:00", "14:00")
    floor.send(floor.arrived(0, "P1", "S1"))
    floor.act("shift_extended", until=until(end))
    assert floor.of("rejected", "rule") == [(rule,)]


def test_what_a_report_implies_is_not_put_into_the_night():
    floor, night = shift("05:00", "06:00:50", reports="release"), 23 * 3_600 - 50
    floor.send(floor.arrived(0, "P1", "S1"), floor.done(night + 70, "P1", "S1", "B"))
    assert (floor.views["S1"].load, floor.outputs) == (90, [])
