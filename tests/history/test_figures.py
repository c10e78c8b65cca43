"""A report's figures, against a count made from the plant's own events."""

from collections import Counter, defaultdict
from datetime import date
from statistics import mean, stdev
from zoneinfo import ZoneInfo

import pytest

from taktline import read_line, report, simulate
from taktline.history.daily_totals import read_days
from taktline.wiring.reporting import history_of_log
from tests.support.plant import CARS, Events, as_line, small_line

ZONE = "America/Denver"  # where the simulated shift starts an hour before midnight


@pytest.fixture(scope="module")
def line():
    return read_line(CARS).model_copy(update={"timezone": ZONE, "reports": "start_done"})


@pytest.fixture(scope="module")
def shift(line):
    return simulate(line, products=45, incidents=0.3, seed=4)


@pytest.fixture(scope="module")
def figures(line, shift):
    return report(line, shift.events)


def of_type(records, kind):
    return [record for record in records if record.type == kind]


def test_attainment_by_station_and_day(shift, figures):
    arrived, done, left, last = {}, {}, {}, {}
    for event in shift.events:
        if event.type in ("product_arrived", "product_left") and event.product in last:
            left[event.product, last[event.product]] = event.time
        if event.type == "product_arrived":
            arrived[event.product, event.station] = event.time
            last[event.product] = event.station
        elif event.type == "task_done":
            done[event.product, event.station] = event.time
    overruns = defaultdict(list)
    for stay, time in left.items():
        took = (done[stay] - arrived[stay]).total_seconds()
        overruns[time.astimezone(ZoneInfo(ZONE)).date(), stay[1]].append(max(0, took - 120))

    assert [day.day for day in figures.days] == [date(2026, 3, 1), date(2026, 3, 2)]
    assert {
        (row.day, row.station): (row.stays, row.within_takt, row.stop_seconds)
        for row in figures.station_days
    } == {
        place: (len(past), sum(over <= 0.6 for over in past), round(sum(past), 3))
        for place, past in overruns.items()
    }
    assert 0 < figures.totals.within_takt < figures.totals.stays == 45 * 5
    assert figures.totals.products == 45


def test_the_stop_time_is_what_the_conveyor_waited(shift, figures):
    assert figures.totals.stop_seconds == shift.stop_seconds
    assert shift.stop_seconds > 0


def test_task_times(shift, figures):
    began = {(e.product, e.task): e.time for e in of_type(shift.events, "task_started")}
    took = defaultdict(list)
    for event in of_type(shift.events, "task_done"):
        took[event.task].append((event.time - began[event.product, event.task]).total_seconds())
    assert {row.task: (row.timings, row.mean, row.deviation) for row in figures.task_times} == {
        task: pytest.approx((len(times), mean(times), stdev(times)), abs=0.001)
        for task, times in took.items()
    }


def test_the_order_of_work(line, shift):
    stays = defaultdict(list)
    for product, station, task in shift.work:
        stays[product, station].append(task)
    kept = Counter()
    for tally in read_days(history_of_log(line, shift.events)).values():
        kept.update({order: count for order, (count,) in tally.rows("order")})
    assert kept == Counter((station, *tasks) for (_, station), tasks in stays.items())


@pytest.mark.parametrize("by", ["task", "station"])
def test_the_pareto_charts(shift, figures, by):
    lost = defaultdict(list)
    for incident in of_type(shift.outputs, "incident"):
        lost[getattr(incident, by)].append(incident.seconds)
    bars = getattr(figures, f"incidents_by_{by}")
    assert [(bar.id, bar.incidents, bar.seconds) for bar in bars] == sorted(
        ((name, len(each), round(sum(each), 3)) for name, each in lost.items()),
        key=lambda bar: -bar[2],
    )
    assert bars[1].cumulative_share == pytest.approx(bars[0].share + bars[1].share, abs=1e-5)
    assert bars[-1].cumulative_share == 1


def test_moves_and_their_record(shift, figures):
    plans = [plan for plan in of_type(shift.outputs, "reassignment") if plan.moves]
    assert plans
    assert {(m.task, m.from_, m.to, m.cause): m.made for m in figures.moves} == Counter(
        (m.task, m.from_, m.to, plan.cause) for plan in plans for m in plan.moves
    )
    assert [(c.time, c.product, c.moves, c.cause) for c in figures.changes if c.product] == [
        (p.time, p.product, p.moves, p.cause) for p in plans if p.cause != "standing"
    ]


def test_spacing_violations(line, shift, figures):
    entered = [e.options for e in of_type(shift.events, "product_arrived") if e.station == "S1"]
    crowded = Counter(
        rule.option
        for rule in line.spacing
        for end in range(1, len(entered) + 1)
        if rule.option in entered[end - 1]
        and sum(rule.option in car for car in entered[max(0, end - rule.window) : end]) > rule.max
    )
    assert crowded
    assert {row.option: row.violations for row in figures.spacing} == crowded


def test_a_range_holds_only_its_days(line, shift, figures):
    second = report(line, shift.events, since="2026-03-02", until=date(2026, 3, 9))
    assert second.days == figures.days[1:]
    assert second.totals.model_dump() == figures.days[1].model_dump(exclude={"day"})
    assert len(second.changes) == second.totals.changes < len(figures.changes)


def test_rework_that_a_late_report_overturns_is_not_counted():
    line, say = as_line(small_line()), Events("small")
    events = [say.arrived(0, "P", "S3"), say.left(100, "P", "S3")]
    assert report(line, events).totals.rework == 1
    assert report(line, [*events, say.done(60, "P", "S3", "E")]).totals.rework == 0


def test_breaks_and_declared_stops_are_not_lateness():
    line = as_line(small_line(timezone="UTC", breaks=[{"start": "06:01", "end": "06:11"}]))
    say = Events("small")
    events = [
        say.arrived(0, "P", "S3"),
        say.make("line_stopped", 10),
        say.make("line_resumed", 40),
        say.done(735, "P", "S3", "E"),
        say.left(750, "P", "S3"),
    ]
    totals = report(line, events).totals
    assert (totals.stop_seconds, totals.halted_seconds, totals.within_takt) == (5, 30, 0)


def test_rejected_events_are_not_passed_over_in_silence(caplog):
    report(as_line(small_line()), [{"type": "nonsense"}, Events("small").left(0, "P", "S9")])
    assert "events rejected: 2" in caplog.text
    assert "event 1" in caplog.text


def test_a_supervisor_is_on_record_with_what_followed():
    say = Events("small")
    events = [
        say.make("mode_set", 0, id="m", mode="shadow", by="Lead", reason="first week"),
        say.arrived(1, "P", "S1"),
        say.make("delay_reported", 10, product="P", station="S1", task="A", seconds=20),
    ]
    action, proposal = report(as_line(small_line()), events).changes
    assert (action.who, action.setting, action.reason) == ("Lead", "shadow", "first week")
    assert (proposal.what, [move.task for move in proposal.moves]) == ("shadow", ["C"])
