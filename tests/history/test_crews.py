"""Reports on a line with a crew, from its events."""

import pytest

from taktline import report
from tests.support.crews import crew_line, shift


@pytest.mark.parametrize("reports", ["done", "release"])
@pytest.mark.parametrize("drift", [0, 6])
@pytest.mark.parametrize(
    ("slow", "named"),
    [
        ({"bracket": 1.4, "trim": 1.4}, ("S2", "left")),  # though `right` finishes last
        ({"door": 1.25, "seal": 1.25}, ("S2", "right")),
        ({"test": 1.25}, ("S3", None)),
    ],
)
def test_a_planted_bottleneck_is_named(reports, drift, slow, named):
    line = crew_line(reports, drift)
    events, stopped = shift(line, 12, slow)
    figures = report(line, events)
    assert (figures.bottleneck.station, figures.bottleneck.operator) == named
    assert figures.totals.stop_seconds == pytest.approx(stopped, abs=0.1)


def test_a_tool_on_the_last_task_is_enough_to_name_its_station():
    line = crew_line("arrivals")
    figures = report(line, shift(line, 12, {"test": 1.4}, tools={"test"})[0])
    assert figures.bottleneck.station == "S3"
    assert [station.attainment for station in figures.stations] == [None, None, 0]
    assert report(line, shift(line, 12, {"door": 1.4}, tools={"test"})[0]).bottleneck is None


def test_each_model_has_its_own_figures_and_standards():
    line = crew_line("done")
    figures = report(line, shift(line, 12, {("frame", "large"): 1.6})[0])
    assert [(m.model, m.products, m.within_takt, m.latest_station) for m in figures.models] == [
        ("small", 8, 24, None),
        ("large", 4, 8, "S1"),
    ]
    assert [(t.standard, t.models, t.timings) for t in figures.task_times[:2]] == [
        (30, ("small",), 8),
        (36, ("large",), 4),
    ]
