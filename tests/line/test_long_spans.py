"""Working time over months and centuries, against a walk that shares no code with the calendar."""

import random
from datetime import UTC, date, datetime, time, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

import pytest

from taktline import Line
from taktline.line.halts import NEVER, Halts, Stops
from taktline.line.shifts import WEEK
from taktline.line.timetable import Timetable
from taktline.line.units import DAY, to_instant
from tests.support.plant import small_line

QUARTER = timedelta(minutes=15)
QUARTER_MS = 900_000
DAYS = 400
ZONES = [
    ("Europe/Paris", 2026),
    ("Europe/Dublin", 2150),
    ("America/Santiago", 2026),
    ("America/Havana", 2040),
    ("Australia/Lord_Howe", 2026),
    ("Africa/Casablanca", 2026),
    ("Antarctica/Troll", 2026),
    ("Pacific/Apia", 2011),  # 30 December was left out
    ("Pacific/Kwajalein", 1969),  # 23 hours came twice
    ("Asia/Kathmandu", 2026),
]


def clock(quarter):
    return f"{quarter // 4 % 24:02}:{quarter % 4 * 15:02}"


def period(dice, start, longest):
    length = dice.randint(3, longest)
    pause, resume = sorted(dice.sample(range(length), 2))
    breaks = [{"start": clock(start + pause), "end": clock(start + resume)}]
    return {"start": clock(start), "end": clock(start + length), "breaks": breaks}


def random_line(dice, zone, first):
    def days(count):
        return [first + timedelta(days=dice.randrange(DAYS)) for _ in range(count)]

    start = dice.choice([dice.randrange(96), dice.randrange(-8, 14)])
    shifts = [
        {"name": f"s{n}", "days": dice.sample(WEEK, 6), **period(dice, start + 48 * n, 48)}
        for n in range(dice.randint(0, 2))
    ]
    extra = [{"date": day, **period(dice, dice.randrange(96), 96)} for day in days(90)]
    at = dice.randrange(-4, 12)
    breaks = [{"start": clock(at), "end": clock(at + 2)}] * dice.randint(0, 1)
    calendar = {"shifts": shifts, "extra_shifts": extra, "breaks": breaks, "holidays": days(60)}
    return Line.model_validate(small_line(timezone=zone, **calendar))


def quarters(since, part):
    """The quarters of an hour in a shift or break, from when it next starts."""
    while since.time() != part.start:
        since += QUARTER
    yield since
    while (since := since + QUARTER).time() != part.end:
        yield since


def walk(line, since, extended):
    """Whether the line works in each quarter of an hour."""
    on, off = set(), set()
    for number in range(-2, DAYS + 2):
        day = since.date() + timedelta(days=number)
        midnight = datetime.combine(day, time())
        shifts = [extra for extra in line.extra_shifts if extra.date == day]
        if day not in line.holidays:
            shifts += [shift for shift in line.shifts if WEEK[day.weekday()] in shift.days]
            if not line.shifts:
                on.update(midnight + n * QUARTER for n in range(96))
        for shift in shifts:
            on.update(quarters(midnight, shift))
            off.update(quarters(datetime.combine(day, shift.start), shift.breaks[0]))
        for pause in line.breaks:
            off.update(quarters(midnight, pause))
    latest, zone = datetime.combine(date.min, time()), ZoneInfo(line.timezone)
    for n in range(DAYS * 96):
        latest = max(latest, (since + n * QUARTER).astimezone(zone).replace(tzinfo=None))
        yield (latest in on or n in extended) and latest not in off


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("zone", "year"), ZONES)
def test_working_time_agrees_with_a_walk_by_the_quarter_hour(zone, year, seed):
    dice, since = random.Random(f"{zone}{seed}"), datetime(year, 1, 5, tzinfo=UTC)
    line = random_line(dice, zone, since.date())
    offsets = [
        (since + n * QUARTER).astimezone(ZoneInfo(zone)).utcoffset() for n in range(DAYS * 96)
    ]
    changes = [n for n in range(1, len(offsets)) if offsets[n] != offsets[n - 1]]
    near = [n + step for n in changes for step in (-1, 0, 1, 2, 4, 50)]
    starts = dice.sample(range(DAYS * 96), 20) + near[2 : 2 + seed]
    added = [(start, start + dice.randint(1, 96)) for start in starts]
    works = list(walk(line, since, {n for span in added for n in range(*span)}))
    totals = [0, *accumulate(works)]

    def instant(n):
        return to_instant(since) + n * QUARTER_MS

    calendar = line.calendar([(instant(start), instant(end)) for start, end in added])
    marks = near + dice.sample(range(DAYS * 96 - 200), 30)
    for a in marks:
        assert calendar.is_working(instant(a)) == works[a]
        for b in [*dice.sample(marks, 6), a + dice.randrange(150)]:
            expected = max(0, totals[b] - totals[a]) * QUARTER_MS + 7 * works[b] * (a <= b)
            assert calendar.working(instant(a), instant(b) + 7) == expected
        if shift := calendar.shift_at(instant(a)):
            assert calendar.shift_at(shift.start) == calendar.shift_at(shift.end - 1) == shift
        else:
            assert not (works[a] and line.shifts)


def test_two_centuries_are_not_walked_day_by_day(monkeypatch):
    night = {"name": "night", "days": "sat", "start": "22:00", "end": "06:00"}
    line = Line.model_validate(small_line(timezone="Europe/Paris", shifts=[night]))
    laid, periods = [], Timetable._periods
    monkeypatch.setattr(Timetable, "_periods", lambda *args: laid.append(1) or periods(*args))
    since = to_instant(datetime(2000, 1, 3, tzinfo=UTC))
    weeks = (date(2200, 1, 6) - date(2000, 1, 3)).days // 7
    # Each year has one night of seven hours and one of nine.
    halts = Halts(line, Stops([(since - DAY, since + 7 * DAY), (since + weeks * 7 * DAY, NEVER)]))
    assert halts.worked(since, since + (weeks + 9) * 7 * DAY) == (weeks - 1) * 8 * 3_600_000
    assert len(laid) < 50
