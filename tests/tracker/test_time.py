from datetime import UTC, datetime

import pytest

from taktline.line.events import EVENT_TYPES
from taktline.line.halts import Halts, Stops
from taktline.line.messages import Batch, Tick
from taktline.line.units import to_instant
from taktline.tracker.tracker import Tracker
from tests.support.floor import Floor
from tests.support.plant import START, as_line, small_line

WALL = to_instant(START)
GATE = [{"reader": "gate", "station": "S1"}]


def started(**settings):
    floor = Floor(small_line(**settings))
    floor.send(floor.arrived(0, "P1", "S1"))
    return floor


def test_a_line_stop_freezes_the_takt():
    floor = started()
    floor.send(floor.make("line_stopped", 10))
    floor.wait(600, step=10)
    assert (floor.views["S1"].halt, floor.views["S1"].used) == ("stopped", 10)
    floor.send(floor.make("line_resumed", 610), floor.done(640, "P1", "S1", "A"))
    assert (floor.views["S1"].used, floor.views["S1"].load) == (40, 90)
    assert [output.type for output in floor.outputs] == ["stop_ended"]


def test_a_resumption_that_overtakes_its_stop_still_ends_it():
    floor = started()
    floor.send(floor.make("line_resumed", 30), floor.make("line_stopped", 10))
    floor.send(floor.done(60, "P1", "S1", "A"))
    assert (floor.views["S1"].halt, floor.views["S1"].used) == (None, 40)


def test_a_break_freezes_the_takt_and_silence_counts_again_after_it():
    floor = started(timezone="Europe/Paris", breaks=[{"start": "07:00:20", "end": "07:15:20"}])
    floor.wait(900, step=10)
    assert (floor.views["S1"].halt, floor.views["S1"].used, floor.outputs) == ("break", 20, [])
    floor.wait(60)
    assert floor.views["S1"].halt is None
    assert floor.of("disturbance", "kind") == [("overdue",)]


@pytest.mark.parametrize(
    ("day", "hours"), [("2026-03-29", 1), ("2026-06-01", 2), ("2026-10-25", 3)]
)
def test_a_break_follows_the_wall_clock_through_daylight_saving(day, hours):
    line = as_line(small_line(timezone="Europe/Paris", breaks=[{"start": "01:30", "end": "03:30"}]))
    noon = to_instant(datetime.fromisoformat(f"{day}T12:00Z"))
    worked = Halts(line, Stops()).worked(noon - 24 * 3_600_000, noon)
    assert worked == (24 - hours) * 3_600_000


def test_a_stop_inside_a_break_over_midnight_is_not_counted_twice():
    line = as_line(small_line(timezone="UTC", breaks=[{"start": "23:00", "end": "01:00"}]))
    midnight, hour = to_instant(datetime(2026, 3, 2, tzinfo=UTC)), 3_600_000
    halts = Halts(line, Stops([(midnight, midnight + 2 * hour)]))
    assert halts.worked(midnight - 3 * hour, midnight + 3 * hour) == 3 * hour


def test_an_event_corrects_the_ticks_before_it():
    floor = started()
    floor.wait(30)
    floor.send(floor.done(20, "P1", "S1", "A"))
    assert (floor.views["S1"].used, floor.views["S1"].load) == (20, 70)


def test_a_reader_that_stops_is_an_alarm_and_not_a_late_operator():
    floor = started(readers=GATE)
    floor.send(floor.heartbeat(0), floor.heartbeat(5))
    floor.wait(300)
    assert [(o.type, o.kind, o.active) for o in floor.outputs] == [("reader_alarm", "silent", True)]
    assert floor.views["S1"].reader_silent
    floor.send(floor.done(40, "P1", "S1", "A"), floor.heartbeat(41))
    assert floor.of("reader_alarm", "active") == [(True,), (False,)]
    assert floor.status.alarms == ()


def test_a_living_reader_leaves_silence_to_the_operator():
    floor = started(readers=GATE)
    floor.send(*(floor.heartbeat(at) for at in range(0, 55, 5)))
    assert [output.type for output in floor.outputs] == ["disturbance", "reassignment"]


@pytest.mark.parametrize("skew", [-WALL / 1000, -3600, 20, 3600, 40_000_000])
def test_a_reader_that_disagrees_with_a_live_line_is_corrected_and_reported(skew):
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S1"), received=WALL)
    floor.send(floor.heartbeat(12, "good"), received=WALL + 12_000)
    floor.send(floor.heartbeat(20 + skew, "bad"), received=WALL + 20_000)
    floor.send(floor.done(40 + skew, "P1", "S1", "A", reader="bad"), received=WALL + 40_000)
    assert (floor.views["S1"].used, floor.views["S1"].load) == (40, 90)
    floor.send(floor.heartbeat(41, "bad"), received=WALL + 41_000)
    assert [(o.type, o.reader, o.kind, o.skew) for o in floor.outputs] == [
        ("reader_alarm", "bad", "clock", skew),
        ("reader_alarm", "bad", "clock", 0),
    ]


def test_a_mistyped_year_does_not_carry_a_live_line_away():
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S1"), received=WALL)
    floor.send(floor.heartbeat(12), received=WALL + 12_000)
    floor.send(floor.done(40 + 36 * 365 * 86_400, "P1", "S1", "A"), received=WALL + 40_000)
    assert (floor.views["S1"].used, floor.outputs) == (40, [])


def test_a_backlog_after_an_outage_keeps_its_own_times():
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S1"), received=WALL)
    floor.send(floor.heartbeat(12), received=WALL + 12_000)
    backlog = [floor.done(40, "P1", "S1", "A", reader="gate"), floor.done(70, "P1", "S1", "B")]
    floor.post(*backlog, received=WALL + 600_000)
    assert (floor.views["S1"].load, floor.outputs) == (90, [])


def test_an_older_log_after_a_newer_one_is_played_from_the_present():
    floor = Floor(small_line())
    floor.send(floor.arrived(5000, "P0", "S3"), floor.left(5000, "P0", "S3"))
    floor.send(floor.arrived(0, "P1", "S1"), floor.done(55, "P1", "S1", "A"))
    assert floor.of("reader_alarm", "kind", "skew") == [("clock", -5000)]
    assert floor.of("disturbance", "excess") == [(5,)]


def test_a_task_reported_in_the_wrong_year_moves_nothing():
    floor = Floor(small_line())
    floor.send(floor.make("product_arrived", 0, product="P1", station="S1"))
    floor.send(floor.make("task_done", 3650 * 86_400, product="P1", station="S1", task="A"))
    assert (floor.outputs, floor.outcomes[-1]) == ([], "applied")


def test_a_replay_dates_a_rejection_before_its_first_event_by_that_event():
    floor = Floor(small_line())
    floor.send(floor.make("product_left", 0, product="P1", station="S1"))
    assert [(output.type, output.time.year) for output in floor.outputs] == [("rejected", 2026)]


def test_news_that_a_task_is_taken_as_begun_waits_at_most_for_a_tick():
    floor = Floor(small_line())
    tracker = Tracker(floor.description, {})

    def states_after(message):
        tracker.handle(message)
        views = [m for m in tracker.flush().messages if m.type == "station_view"]
        return [view.tasks[0].state for view in views if view.station == "S1"]

    def post(event, received):
        entries = [EVENT_TYPES[event["type"]].model_validate(event)]
        return states_after(Batch(line="small", received=received, entries=entries))

    assert post(floor.arrived(0, "P1", "S1"), WALL) == ["todo"]
    assert post(floor.make("line_resumed", 3), WALL + 100) == []
    assert states_after(Tick(line="small", elapsed=250)) == ["running"]
