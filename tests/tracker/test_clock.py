"""One clock: no single message captures it, and outages and steps of the host change nothing."""

import pytest

from taktline.line.units import to_instant
from tests.support.floor import Floor
from tests.support.plant import START, as_line, small_line
from tests.tracker.live import Live

HOUR, YEAR = 3_600, 365 * 86_400
IN_1970 = -to_instant(START) / 1000
SHIFT = {"timezone": "UTC", "shifts": [{"name": "Early", "start": "05:00", "end": "14:00"}]}


def alarms(line):
    return [
        alarm
        for alarm in line.of("reader_alarm", "reader", "kind", "active")
        if alarm[1] == "clock"
    ]


def plan(live):
    return [live.make("sequence_planned", 16 * HOUR, products=[{"product": "P2"}])]


def stop(live):
    return [live.make("line_stopped", HOUR), live.make("line_resumed", live.at)]


def far_future(live):
    late = live.make("line_resumed", live.at - 20)
    return [late, live.make("line_resumed", 73 * YEAR)]


@pytest.mark.parametrize("at", [1, 30], ids=["at once", "later"])
@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("odd", [plan, stop, far_future])
def test_no_single_stamp_hides_a_late_operator(odd, at, restart):
    live = Live(small_line(**SHIFT))
    live.send(0, live.arrived(0, "P1", "S1", reader="gate"))
    live.wait_until(at)
    for event in odd(live):
        live.send(at, event)
    if restart:
        live.outage(at, at + 1)
    live.wait_until(60)
    assert (live.status.halt, live.status.clock, live.used("S1")) == (None, "host", 60)
    assert live.of("disturbance", "kind")[0] == ("overdue",)
    assert alarms(live) == []


def test_a_first_heartbeat_from_1970_is_overruled_and_named():
    live = Live(small_line(**SHIFT))
    live.send(0, live.heartbeat(IN_1970, "unset"))
    live.send(2, live.arrived(2, "P1", "S1", reader="gate"))
    live.send(10, live.heartbeat(IN_1970 + 10, "unset"))
    live.wait_until(30)
    assert (live.status.halt, live.used("S1"), live.tracker.now) == (None, 28, live.wall)
    assert alarms(live) == [("unset", "clock", True)]
    assert live.status.shift.start.year == 2026


def test_an_example_from_the_manual_gives_way_to_a_real_reader():
    live = Live(small_line(**SHIFT))
    live.send(0, live.arrived(-200 * 86_400, "P1", "S1"))
    live.send(20, live.arrived(20, "P2", "S2", reader="gate"))
    live.wait_until(35)
    assert (live.used("S1"), live.used("S2"), live.outputs) == (35, 15, [])
    assert (live.status.clock, live.tracker.now) == ("host", live.wall)


def test_a_lone_source_that_corrects_itself_is_believed_and_no_time_passes():
    live = Live(small_line())
    live.send(0, live.arrived(-HOUR, "P1", "S1", reader="gate"))
    live.send(15, live.heartbeat(15 - HOUR))
    live.send(25, live.heartbeat(25))
    assert (live.used("S1"), live.tracker.now, live.outputs) == (25, live.wall, [])


def test_a_fast_simulation_that_starts_from_the_present_is_followed():
    live = Live(small_line())
    live.send(0, live.arrived(0, "P1", "S1"))
    for at, task in (40, "A"), (70, "B"), (90, "C"):
        live.send(at / 20, live.done(at, "P1", "S1", task))
    live.send(5, live.arrived(100, "P1", "S2"))
    live.wait_until(20)
    assert (live.passages[0].used, live.status.clock, live.outputs) == (100, "events", [])


def test_the_events_setting_follows_the_stamps_even_after_they_agreed_with_the_host():
    live = Live(small_line(clock="events"))
    live.send(0, live.arrived(0, "P1", "S1", reader="gate"))
    live.send(20, live.heartbeat(20))
    live.send(21, live.done(40, "P1", "S1", "A", reader="gate"))
    assert (live.used("S1"), live.status.clock, live.outputs) == (40, "events", [])


def test_the_host_setting_corrects_even_the_first_stamp():
    live = Live(small_line(clock="host"))
    live.send(0, live.arrived(-HOUR, "P1", "S1", reader="gate"))
    live.send(40, live.done(40 - HOUR, "P1", "S1", "A", reader="gate"))
    assert (live.tracker.now, live.used("S1"), live.views["S1"].load) == (live.wall, 40, 90)
    assert live.of("reader_alarm", "reader", "skew") == [("gate", -HOUR)]


def test_a_post_from_a_wrong_clock_keeps_the_times_between_its_events():
    live = Live(small_line(clock="host", tolerance=50))
    live.send(0, live.arrived(0, "P1", "S1"))
    done = [
        live.done(at + HOUR, "P1", "S1", task, reader="plc") for at, task in ((40, "A"), (70, "B"))
    ]
    live.send(70, *done)
    live.send(100, live.left(100, "P1", "S1"))
    assert [task.observed for task in live.passages[0].tasks] == [40, 30]


@pytest.mark.parametrize("step", [-600, 600])
def test_after_a_step_the_line_stays_with_its_readers_until_they_follow_the_host(step):
    live = Live(small_line())
    live.send(0, live.arrived(0, "P1", "S1", reader="gate"))
    live.step(15, step)
    live.send(20, live.heartbeat(20))
    assert (live.used("S1"), live.tracker.now) == (20, to_instant(START) + 20_000)
    live.send(30, live.heartbeat(30 + step))
    assert (live.used("S1"), live.tracker.now, live.outputs) == (30, live.wall, [])


def test_a_host_that_is_set_back_while_the_server_is_down_leaves_the_line_to_its_stamps():
    live = Live(small_line())
    live.send(0, live.arrived(0, "P1", "S1", reader="gate"))
    live.send(15, live.heartbeat(15))
    live.outage(16, 30, host_step=-HOUR)
    live.send(35, live.heartbeat(35))
    assert (live.used("S1"), live.status.clock, live.outputs) == (35, "events", [])


def test_the_conveyor_runs_on_through_an_outage_and_held_taps_keep_their_times():
    breaks = [{"start": "06:01:50", "end": "06:10"}]
    live = Live(small_line(timezone="UTC", breaks=breaks))
    live.send(0, live.arrived(0, "P1", "S1"), live.arrived(0, "P0", "S2"))
    live.outage(3, 80)
    assert live.used("S1") == 80
    live.send(81, live.done(60, "P0", "S2", "D", by="right"))
    live.send(83, *(live.done(at, "P1", "S1", t, by="left") for at, t in ((40, "A"), (70, "B"))))
    live.send(90, live.done(90, "P1", "S1", "C", by="left"))
    live.wait_until(110)
    assert (live.views["S1"].load, live.status.halt, live.outputs) == (90, "break", [])


def test_an_operator_who_is_really_late_is_seen_soon_after_an_outage():
    live = Live(small_line())
    live.send(0, live.arrived(0, "P1", "S1"))
    live.outage(3, 60)
    live.wait_until(69)
    assert live.outputs == []
    live.wait_until(71)
    assert live.of("disturbance", "kind") == [("overdue",)]


def test_queues_are_taken_in_the_order_of_time_even_across_a_second_crash():
    live = Live(small_line())
    live.send(0, live.arrived(0, "P1", "S1", reader="gate"))
    live.outage(20, 150)
    live.send(151, live.arrived(100, "P1", "S2", reader="gate"))
    live.outage(152, 153)
    times = (40, "A"), (70, "B"), (90, "C")
    live.send(154, *(live.done(at, "P1", "S1", task, reader="tool") for at, task in times))
    live.wait_until(160)
    assert [task.observed for task in live.passages[0].tasks] == [40, 30, 20]
    assert (live.used("S2"), live.outputs) == (60, [])
    assert not [name for name in live.records if name.startswith("held_up/")]


def test_in_a_log_the_majority_is_right_even_against_the_first_speaker():
    floor = Floor(small_line())
    for at in range(0, 100, 10):
        floor.send(
            floor.heartbeat(at + 14, "r1"), floor.heartbeat(at, "r2"), floor.heartbeat(at, "r3")
        )
    assert floor.of("reader_alarm", "reader", "skew") == [("r1", 14)]


def test_in_a_log_of_one_read_a_stay_a_reader_that_is_ahead_costs_no_stay():
    floor = Floor(small_line(reports="arrivals"))
    for takt in range(5):
        for place in 3, 2, 1:
            if 0 <= (number := takt - place + 1) < 3:
                at = 100 * takt + 24 * (place == 2)
                floor.send(floor.read(at, f"P{number}", f"S{place}", reader=f"r{place}"))
    floor.send(floor.left(500, "P2", "S3"))
    assert [stay.used for stay in floor.passages] == [100] * 9
    assert [(o.type, o.reader, o.skew) for o in floor.outputs] == [("reader_alarm", "r2", 24)]


@pytest.mark.parametrize("error", [HOUR, 16 * HOUR, 73 * YEAR])
@pytest.mark.parametrize("reader", [None, "plc"])
def test_in_a_log_one_stamp_from_the_future_is_taken_back(error, reader):
    floor = Floor(small_line(**SHIFT))
    floor.send(floor.arrived(0, "P1", "S1"), floor.make("line_resumed", 10 + error, reader=reader))
    floor.send(floor.done(40, "P1", "S1", "A"))
    assert (floor.views["S1"].used, floor.views["S1"].load, floor.status.halt) == (40, 90, None)
    assert {reader for reader, *_ in alarms(floor)} <= {reader}


def test_a_stop_from_the_future_is_ended_even_if_it_is_the_first_event():
    live = Live(small_line(**SHIFT))
    live.send(0, live.make("line_stopped", HOUR))
    live.send(1, live.make("line_resumed", 1))
    live.send(2, live.arrived(2, "P1", "S1", reader="gate"))
    live.wait_until(60)
    assert (live.status.halt, live.status.clock, live.used("S1")) == (None, "host", 58)
    assert live.of("disturbance", "kind")[0] == ("overdue",)


def test_a_reader_can_be_taken_out_of_the_file_just_after_it_moved_the_clock():
    live = Live(small_line(clock="events", readers=[{"reader": "old", "station": "S1"}]))
    live.send(0, live.arrived(0, "P1", "S1", reader="old"))
    live.send(1, live.done(40, "P1", "S1", "A", reader="old"))
    live.description = as_line(small_line(clock="events"))
    live.outage(1, 2)
    live.send(2, live.heartbeat(41, "new"))
    assert ([health.reader for health in live.status.readers], live.outputs) == (["new"], [])
