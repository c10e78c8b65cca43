from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from taktline.formats.json_rows import Row
from taktline.gateway.intake import Intake
from taktline.line.units import to_instant
from tests.support.plant import Events, as_line
from tests.support.readers import impinj, observed, read_line, said, sgtin, sort, zebra

HEX, URN = sgtin(1)
PARIS = read_line(timezone="Europe/Paris")
pytestmark = pytest.mark.parametrize(
    "at",
    [
        lambda time: Events("small").arrived(0, "P1", "S1") | {"time": time},
        lambda time: zebra(0, HEX) | {"timestamp": time, "reader": "fx"},
        lambda time: impinj(0, HEX) | {"timestamp": time},
        lambda time: {"type": "heartbeat", "timestamp": time, "reader": "fx"},
        lambda time: observed(0, URN, eventTime=time),
    ],
    ids=["own", "zebra", "impinj", "keep-alive", "epcis"],
)


@pytest.mark.parametrize(("day", "hour"), [("2026-03-02", 5), ("2026-07-01", 4)])
def test_a_time_with_no_zone_is_the_lines(at, day, hour):
    [(time,)] = said(sort(at(f"{day} 06:00:00"), PARIS), "time")
    assert time.isoformat() == f"{day}T0{hour}:00:00+00:00"


@pytest.mark.parametrize(
    ("time", "line", "cause"),
    [
        ("2026-03-29T02:30:00", PARIS, "does not exist in Europe/Paris"),
        ("2026-03-02T06:00:00", read_line(), "or give the line a `timezone`"),
        ("0001-01-01T00:00:00", PARIS, "the year 1 is outside"),
    ],
)
def test_a_time_that_cannot_be_placed_is_refused(at, time, line, cause):
    [(_, reason)] = sort(at(time), line).rejected
    assert cause in reason


CHANGE = datetime(2026, 10, 25, 1, tzinfo=UTC)


def night(minutes, change=CHANGE):
    return [change + timedelta(minutes=minute) for minute in minutes]


def placed(at, posts, zone="Europe/Paris"):
    """Each post is the true times of its rows, and when it is received."""
    intake, found = Intake([as_line(read_line(timezone=zone))]), []
    for times, received in posts:
        rows = [Row("", at(f"{time.astimezone(ZoneInfo(zone)):%F %T}")) for time in times]
        post = intake.sort(rows, received=received and to_instant(received))
        found += (time for (time,) in said(post, "time"))
    return found


@pytest.mark.parametrize("minutes_on_the_way", [-14, 0, 0.01, 14, 40])
@pytest.mark.parametrize("step", [7, 25])
def test_live_a_repeated_time_follows_its_receipt(at, minutes_on_the_way, step):
    times = night(range(-91, 91, step))
    posts = [([time], time + timedelta(minutes=minutes_on_the_way)) for time in times]
    assert placed(at, posts) == times
    assert [placed(at, [post])[0] for post in posts] == times  # each as the first after a restart


def test_live_a_long_silence_hides_no_change(at):
    times = night([-50, 20])
    assert placed(at, [([time], time) for time in times]) == times


@pytest.mark.parametrize("received", [*night([31, 70, 5_000]), None])
def test_a_backlog_or_a_file_follows_its_order_even_when_sent_again(at, received):
    times = night(range(-90, 31, 5))
    again = received and received + timedelta(seconds=1)
    assert placed(at, [(times, received), (times, again)]) == times * 2


def test_rows_a_little_out_of_order_keep_their_hour(at):
    times = night([-61, -59, -30, -40, -1, 1, -2, 2, 30, 20, 61, 59])
    assert placed(at, [([time], None) for time in times]) == times


def test_each_years_change_is_its_own(at):
    times = night([-20, 10]) + night([-20, 10], datetime(2027, 10, 31, 1, tzinfo=UTC))
    assert placed(at, [(times, None)]) == times


def test_clocks_may_go_back_by_half_an_hour(at):
    times = night(range(-40, 40, 5), datetime(2026, 4, 4, 15, tzinfo=UTC))
    for posts in [(times, None)], [([time], time) for time in times]:
        assert placed(at, posts, "Australia/Lord_Howe") == times
