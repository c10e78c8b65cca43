from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from taktline import Line, simulate
from taktline.line.halts import Halts, Stops
from taktline.line.shifts import WEEK
from taktline.line.units import to_instant
from tests.support.plant import START, small_line

MINUTE, HOUR = 60_000, 3_600_000
LUNCH = [{"start": "12:00", "end": "12:30"}]
EARLY = {"name": "early", "days": "mon-fri", "start": "6:00", "end": "14:00", "breaks": LUNCH}
NIGHT = {"name": "night", "days": ["Saturday"], "start": "22:00", "end": "06:00"}
SATURDAY = {"date": "2026-03-07", "start": "06:00", "end": "12:00"}


def line(**calendar):
    return Line.model_validate(small_line(**{"timezone": "Europe/Paris"} | calendar))


def halts(stops=(), **calendar):
    return Halts(line(**calendar), Stops(list(stops)))


def paris(text):
    return to_instant(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Paris")))


def test_a_shift_has_its_name_bounds_and_working_time():
    start, lunch = paris("2026-03-02 06:00"), paris("2026-03-02 12:10")
    week = halts([(start, start + HOUR)], shifts=[EARLY])
    assert week.shift_at(lunch) == ("early", start, start + 8 * HOUR, 450 * MINUTE)
    assert (week.at(lunch), week.shift_at(start + 8 * HOUR)) == ("break", None)
    assert week.worked(start - HOUR, start + 9 * HOUR) == 390 * MINUTE
    assert halts().shift_at(lunch) is None


def test_work_resumes_after_a_weekend_and_a_holiday():
    week = halts(shifts=[EARLY], holidays=["2026-04-06"])
    assert week.next_working(paris("2026-04-03 14:00")) == paris("2026-04-07 06:00")


def test_a_holiday_cancels_the_shifts_that_start_on_it():
    sunday = paris("2026-06-07 03:00")
    assert halts(shifts=[NIGHT], holidays=["2026-06-06"]).at(sunday) == "break"
    assert halts(shifts=[NIGHT], holidays=["2026-06-07"]).at(sunday) is None
    assert halts(holidays=["2026-06-07"]).next_working(sunday) == paris("2026-06-08 00:00")


@pytest.mark.parametrize(
    ("day", "hours"), [("2026-03-29", 7), ("2026-06-07", 8), ("2026-10-25", 9)]
)
def test_a_night_shift_follows_the_wall_clock(day, hours):
    assert halts(shifts=[NIGHT]).shift_at(paris(f"{day} 01:00")).working == hours * HOUR


def test_an_extra_shift_is_worked_even_on_a_holiday():
    week = halts(shifts=[EARLY], holidays=["2026-03-07"], extra_shifts=[SATURDAY])
    start = paris("2026-03-07 06:00")
    assert week.shift_at(start + HOUR) == ("extra", start, start + 6 * HOUR, 6 * HOUR)
    assert week.next_working(paris("2026-03-06 14:00")) == start


@pytest.mark.parametrize(
    ("extra", "hours"),
    [
        (("14", "16"), (6, 16)),
        (("11", "16"), (6, 16)),
        (("04", "06"), (4, 14)),
        (("05", "15"), (5, 15)),
    ],
)
def test_time_added_at_a_shift_extends_it_and_counts_once(extra, hours):
    start, end = (paris(f"2026-03-02 {hour:02}:00") for hour in hours)
    added = {"date": "2026-03-02", "start": f"{extra[0]}:00", "end": f"{extra[1]}:00"}
    span = tuple(paris(f"2026-03-02 {hour}:00") for hour in extra)
    for calendar in (
        line(shifts=[EARLY], extra_shifts=[added]).calendar(),
        line(shifts=[EARLY]).calendar([span]),
    ):
        whole = ("early", start, end, end - start - 30 * MINUTE)
        assert calendar.shift_at(start) == calendar.shift_at(end - 1) == whole
        assert calendar.shift_at(end) is None


def test_an_extension_stops_at_the_next_shift_and_keeps_the_daily_breaks():
    late = {"name": "late", "start": "16:00", "end": "23:00"}
    plant = line(shifts=[EARLY, late], breaks=[{"start": "15:00", "end": "15:10"}])
    two = paris("2026-03-02 14:00")
    week = Halts(plant, Stops(), [(two, two + 3 * HOUR)])
    assert week.shift_at(two) == ("early", two - 8 * HOUR, two + 2 * HOUR, 560 * MINUTE)
    assert week.shift_at(two + 2 * HOUR).name == "late"
    assert (week.at(two), week.at(two + HOUR)) == (None, "break")


def test_added_shifts_that_touch_no_regular_one_stand_alone():
    noon, sunday = paris("2026-03-07 12:00"), paris("2026-03-08 09:00")
    second = SATURDAY | {"name": "second", "start": "12:00", "end": "18:00"}
    plant = line(shifts=[EARLY], extra_shifts=[second, SATURDAY])
    calendar = plant.calendar([(sunday, sunday + HOUR), (noon + 6 * HOUR, noon + 7 * HOUR)])
    assert calendar.shift_at(noon - 1) == ("extra", noon - 6 * HOUR, noon, 6 * HOUR)
    assert calendar.shift_at(noon) == ("second", noon, noon + 7 * HOUR, 7 * HOUR)
    assert calendar.shift_at(sunday) == ("extra", sunday, sunday + HOUR, HOUR)


def test_new_settings_leave_the_edition_of_a_line_that_does_not_use_them():
    dumped = line(shifts=[EARLY]).model_dump_json(exclude_defaults=True)
    assert "clock" not in dumped
    assert "extra_shifts" not in dumped


def clock(quarter):
    return f"{quarter // 4 % 24:02}:{quarter % 4 * 15:02}"


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(
    change=st.sampled_from(
        [
            ("Europe/Paris", "2026-03-29"),
            ("Europe/Paris", "2026-10-25"),
            ("America/Santiago", "2026-09-06"),
            ("America/Santiago", "2026-04-05"),
            ("Australia/Lord_Howe", "2026-10-04"),
            ("Pacific/Kiritimati", "2026-01-04"),
            ("Pacific/Pago_Pago", "2026-01-04"),
        ]
    ),
    start=st.integers(-16, 12).map(lambda quarter: quarter % 96) | st.integers(0, 95),
    marks=st.lists(st.integers(0, 96), min_size=3, max_size=3, unique=True).map(sorted),
    days=st.sets(st.sampled_from(WEEK[4:]), min_size=1),
)
def test_the_calendar_agrees_with_a_walk_by_the_quarter_hour(change, start, marks, days):
    pause, resume, end = marks
    breaks = [{"start": clock(start + pause), "end": clock(start + resume)}]
    shift = {"name": "a", "days": sorted(days), "start": clock(start), "end": clock(start + end)}
    calendar = halts(timezone=change[0], shifts=[shift | {"breaks": breaks}])
    now = since = datetime.fromisoformat(change[1]).replace(tzinfo=UTC) - timedelta(days=2)
    latest, worked = None, 0
    for _ in range(4 * 96):
        wall = now.astimezone(ZoneInfo(change[0])).replace(tzinfo=None)
        latest = max(latest or wall, wall)  # an hour that comes twice starts nothing again
        shifted = latest - timedelta(minutes=15 * start)
        into = shifted.hour * 4 + shifted.minute // 15
        working = WEEK[shifted.weekday()] in days and into < end and not pause <= into < resume
        assert (calendar.at(to_instant(now)) is None) == working
        worked += working * 15 * MINUTE
        now += timedelta(minutes=15)
    assert calendar.worked(to_instant(since), to_instant(now)) == worked


def test_the_simulated_plant_works_only_in_its_shifts():
    short = {"name": "short", "start": f"{START:%H}:00", "end": f"{START:%H}:03"}
    plant = line(timezone="UTC", shifts=[short])
    shift = simulate(plant, products=4, variation=0, incidents=0)
    done = [event.time for event in shift.events if event.type == "task_done"]
    assert done[-1].date() > START.date()
    assert all((time - START) % timedelta(days=1) <= timedelta(minutes=3) for time in done)
    assert [output for output in shift.outputs if output.type == "disturbance"] == []


def test_a_dumped_line_is_valid_again():
    whole = line(
        shifts=[EARLY, NIGHT], holidays=["2026-12-25"], breaks=LUNCH, extra_shifts=[SATURDAY]
    )
    assert Line.model_validate(whole.model_dump()) == whole
    assert Line.model_validate_json(whole.model_dump_json()) == whole


@pytest.mark.parametrize(
    ("calendar", "said"),
    [
        ({"shifts": [EARLY], "timezone": None}, "shifts need the line's `timezone`"),
        ({"shifts": [EARLY | {"days": "mon-fry"}]}, "'mon-fry' is not a day"),
        ({"shifts": [EARLY | {"end": "12:15"}]}, "the break at 12:00 is not inside early"),
        ({"shifts": [EARLY | {"start": "600"}]}, "should be a time of day"),
        ({"shifts": [EARLY | {"start": "06:00Z"}]}, "give the zone as the line's `timezone`"),
        (
            {"shifts": [EARLY, NIGHT | {"days": "sun", "end": "06:30"}]},
            "early starts on mon before night has ended",
        ),
        ({"shifts": [EARLY], "breaks": [{"start": "5:00", "end": "15:00"}]}, "no time to work"),
        ({"extra_shifts": [SATURDAY], "timezone": None}, "extra_shifts need the line's `timezone`"),
        (
            {"extra_shifts": [SATURDAY | {"breaks": LUNCH}]},
            "the break at 12:00 is not inside extra",
        ),
        ({"holidays": ["86400"]}, "should be a date such as"),
    ],
)
def test_a_faulty_calendar_is_refused(calendar, said):
    with pytest.raises(ValidationError, match=said):
        line(**calendar)
