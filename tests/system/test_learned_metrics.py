"""The gauges of what a line has learned, on a real system and as its views change."""

from prometheus_client.parser import text_string_to_metric_families

from taktline.line.logic import Effects
from taktline.line.views import Learned, LineView, StationView
from taktline.runtime.metrics import Metrics
from tests.support.drift import drawn, events_of
from tests.support.plant import as_line, small_line
from tests.support.system import eventually, up

OWNER = "tracker", 0


def samples(text):
    return {
        (s.name.removeprefix("taktline_"), *(v for _, v in sorted(s.labels.items()))): s.value
        for family in text_string_to_metric_families(text)
        for s in family.samples
    }


def test_the_gauges_are_the_boards_figures_and_come_back_after_a_crash(tmp_path):
    line = small_line(risk={"notice": 2})
    slow = drawn(as_line(line), 25, dict.fromkeys("ABC", 1.25))
    events = [e.model_dump(mode="json", exclude_none=True) for e in events_of(as_line(line), slow)]

    def agrees():
        status, seen = system.get("/api/lines/small")["status"], scrape()
        if not (status and status["finished"] >= 24 and (learned := status["learned"])):
            return None
        board = {
            ("variation_ratio", "small", "learned"): learned["variation"],
            ("notice_seconds", "small", "stated"): 2,
            ("incidents_per_takt", "small"): learned["incidents"],
            ("incident_length_seconds", "small"): learned["incident"],
            ("pace_ratio", "small", "", "S1"): learned["paces"][0]["factor"],
            ("pace_ratio", "small", "", "S3"): 1,
            ("standing_moves", "small"): len(status["standing"]),
            ("shift_stop_saved_seconds", "small"): status["saved"],
        }
        agreed = board.items() <= seen.items()
        del board["standing_moves", "small"]  # the rebalancer may answer at any moment
        return board if agreed else None

    def scrape():
        return samples(system.request("/metrics")[1])

    with up(tmp_path, line) as system:
        system.send(*events)
        before = eventually(agrees)
        assert before["pace_ratio", "small", "", "S1"] > 1.1
        system.kill()
        system.start()
        assert eventually(agrees) == before
        assert ("station_load_ratio", "small", "S1") in scrape()


def test_a_label_goes_with_its_fact_and_names_no_person():
    crew = [{"id": "left", "name": "Day lead"}, {"id": "right"}]
    line = as_line(small_line(stations=[{"id": "S1", "operators": crew}, {"id": "S2"}], tasks=[]))
    metrics = Metrics()

    def shown(*views):
        metrics.observe("small", Effects(messages=list(views)), OWNER)
        text = metrics.text([line]).decode()
        assert "Day lead" not in text
        return samples(text)

    def view(**more):
        figures = {"variation": 0.1, "incidents": 0.2, "incident": 9, "handling": 1, "notice": 5}
        return LineView(line="small", learned=Learned(stays=20, **figures | more))

    stations = [StationView(line="small", station=s, takt=100) for s in ("S2", "former")]
    slow = [{"station": "S1", "operator": "left", "factor": 1.2}]
    first = shown(view(assumed=["handling"], paces=slow), *stations)
    assert first["handling_seconds", "small", "assumed"] == 1
    assert [first["pace_ratio", "small", who, "S1"] for who in ("left", "right")] == [1.2, 1]
    assert [name[2] for name in first if name[0] == "station_load_ratio"] == ["S2"]
    assert ("shift_stop_saved_seconds", "small") not in first

    second = shown(view(handling=3))
    assert first.keys() - second.keys() == {("handling_seconds", "small", "assumed")}
    assert second["handling_seconds", "small", "learned"] == 3
    assert second["pace_ratio", "small", "left", "S1"] == 1

    unlearned = shown(LineView(line="small", saved=-4))
    assert unlearned["shift_stop_saved_seconds", "small"] == -4
    assert not any(name[0] in ("pace_ratio", "handling_seconds") for name in unlearned)
    metrics.release(*OWNER)
    assert ("standing_moves", "small") in unlearned.keys() - shown().keys()
