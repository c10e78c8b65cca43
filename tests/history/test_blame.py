"""Who is charged with a stop, and what is left out where the events cannot tell."""

import pytest

from taktline import report
from taktline.cli.report import _summary
from taktline.history.tables import as_csv
from tests.history.test_recorder import kept, stay
from tests.support.plant import Events, as_line, small_line

say = Events("small")
ARRIVALS = as_line(small_line(reports="arrivals"))


def steps(times, products, stagger=0):
    """The conveyor's steps, with a product or None entering at each. Nothing reads a leaving."""
    events = [
        say.arrived(time + stagger * place, products[turn - place], station)
        for turn, time in enumerate(times)
        for place, station in reversed(list(enumerate(["S1", "S2", "S3"])))
        if turn >= place and products[turn - place]
    ]
    return sorted(events, key=lambda event: event["time"])


@pytest.mark.parametrize("stagger", [0, 0.2, -0.2])
def test_with_arrivals_alone_the_line_loses_the_time_and_no_station_is_charged(stagger):
    figures = report(ARRIVALS, steps([0, 100, 200, 330, 430], "ABCDE", stagger))
    totals = figures.totals
    assert totals.stop_seconds == totals.unattributed_seconds == pytest.approx(30, abs=0.5)
    assert [(s.stop_seconds, s.attainment) for s in figures.stations] == [(0, None)] * 3
    assert figures.bottleneck is None
    assert "do not show which station held the line for 30 s" in _summary(figures)


@pytest.mark.parametrize("stagger", [0, 0.2, -0.2])
@pytest.mark.parametrize("gap", [1, 2, 5])
def test_a_gap_in_the_flow_is_no_stop(gap, stagger):
    products = ["A", *[None] * gap, *"BCDE"]
    totals = report(ARRIVALS, steps(range(0, 100 * len(products), 100), products, stagger)).totals
    assert (totals.stop_seconds, totals.attainment, totals.products) == (0, 1, 2)


def test_a_wait_at_the_last_station_counts_if_the_leaving_is_read():
    events = [*steps([0, 100, 200], ["A", None, None]), say.left(325, "A", "S3")]
    assert report(ARRIVALS, events).totals.stop_seconds == 25


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("finished", "named"), [(130, "S2"), (120, "S2"), (110, None)])
def test_a_late_station_accounts_for_its_own_part_of_a_wait(finished, named, order):
    silent, late = stay(0, 130, finished=None, tasks=[]), stay(0, 130, "Q", "S2", finished=finished)
    figures, _ = kept([silent, late][::order])
    assert (figures.totals.stop_seconds, figures.totals.unattributed_seconds) == (
        30,
        130 - finished,
    )
    assert [station.stop_seconds for station in figures.stations] == [0, finished - 100, 0]
    assert (figures.bottleneck and figures.bottleneck.station) == named


def test_a_stay_that_leaves_work_unfinished_is_late_and_is_timed_once_that_is_reported():
    unfinished, following = stay(0, 100, finished=None), stay(100, 100, "Q")
    figures, _ = kept([unfinished])
    assert (figures.stations[0].attainment, figures.stations[0].stop_seconds) == (0, 0)
    figures, _ = kept([unfinished, following, stay(0, 100, finished=115)])
    assert (figures.stations[0].attainment, figures.stations[0].stop_seconds) == (0.5, 15)
    assert figures.totals.stop_seconds == 0  # the conveyor did not wait


@pytest.mark.parametrize(("finished", "stop", "drift"), [(95, 0, 0), (106, 0, 6), (111, 3, 8)])
def test_only_time_past_the_drift_is_stop(finished, stop, drift):
    totals = kept([stay(0, 100 + stop, finished=finished, drift=8)])[0].totals
    assert (totals.stop_seconds, totals.drift_seconds) == (stop, drift)
    assert totals.within_takt == (stop == 0)


def test_declared_stops_keep_their_reason_and_station():
    events = [say.arrived(0, "P", "S1")]
    for start, lasts, cause in [
        (10, 20, {}),
        (40, 300, {"reason": "=part shortage", "station": "S1"}),
        (350, 5, {"reason": "=part shortage", "station": "S1"}),
    ]:
        events += [
            say.make("line_stopped", start, **cause),
            say.make("line_resumed", start + lasts),
        ]
    figures = report(ARRIVALS, events)
    assert as_csv(figures, "stops").decode("utf-8-sig").splitlines() == [
        "station,reason,stops,seconds",
        "S1,'=part shortage,2,305",
        ",,1,20",
    ]
    assert '2 declared stops for "=part shortage" at S1: 305 s' in _summary(figures)


@pytest.mark.parametrize(
    ("table", "columns"),
    {
        "days": "day,stays,within_takt,attainment,stop_seconds,products,unreported_stays,"
        "halted_seconds,incidents,incident_seconds,moves,proposed_moves,spacing_violations,"
        "rework,changes",
        "stations": "station,name,stays,within_takt,attainment,stop_seconds",
        "station_days": "day,station,stays,within_takt,attainment,stop_seconds",
        "task_times": "task,name,standard,timings,mean,deviation",
        "moves": "task,name,from,to,cause,made,proposed",
        "changes": "time,day,kind,what,who,station,task,product,setting,moves,cause,reason",
    }.items(),
)
def test_the_released_columns_keep_their_places(table, columns):
    assert as_csv(kept([])[0], table).decode("utf-8-sig").startswith(columns)
