import csv
import json
from functools import cache

import pytest
import yaml
from click.testing import CliRunner

from taktline import read_line, simulate, whatif
from taktline.cli import main
from taktline.line.risk import Risk
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.whatif import report
from taktline.simulation.whatif.choice import choose
from taktline.simulation.whatif.policies import Run
from taktline.simulation.whatif.recorded import as_orders, read_log
from taktline.simulation.whatif.trial import Trial
from tests.support.drift import drawn, events_of
from tests.support.plant import CARS, as_line, small_line

ROUGH = {"variation": 0.2, "incidents": 0.5}
ONLY_MOVES = {"slow_by": 0, "relief": False}
ONLY_MOVES_FLAGS = "--slow-by", 0, "--no-relief"


def run(*arguments):
    return CliRunner().invoke(main, ["whatif", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def line_file(tmp_path):
    file = tmp_path / "line.yaml"
    file.write_text(yaml.safe_dump(small_line(takt=88)))
    return file


@cache
def small_shift():
    return simulate(as_line(small_line(takt=88, max_moves=0)), products=12, seed=4, **ROUGH)


def test_a_log_gives_back_the_options_times_and_delays_that_made_it():
    breaks = {"timezone": "UTC", "breaks": [{"start": "06:03", "end": "06:10"}], "max_moves": 0}
    line = as_line(read_line(CARS).model_dump() | breaks)
    shift = simulate(line, products=5, seed=3, **ROUGH)
    recording = as_orders(line, read_log(line, shift.events).products, Conditions(seed=99), 0)
    for number, order in enumerate(recording.orders, start=1):
        made = draw_order(line, Conditions(seed=3, **ROUGH), number)
        assert set(order.options) == set(made.options)
        assert {t: j.takes for t, j in order.jobs.items()} == {
            t: j.takes for t, j in made.jobs.items()
        }
        told = {t: j.incident for t, j in made.jobs.items() if j.reported_after is not None}
        assert {t: j.incident for t, j in order.jobs.items() if j.incident} == told
    assert (len(recording.orders), recording.timed) == (5, len(shift.work))


@pytest.mark.parametrize(("handling", "takes"), [(4, 20), (30, 0)])
def test_a_task_that_the_log_shows_moved_is_not_charged_its_handling_again(handling, takes):
    tasks = [
        {"id": "A", "duration": 70, "station": "S1"},
        {"id": "B", "duration": 20, "station": "S1"},
        {"id": "C", "duration": 10, "station": "S2"},
    ]
    stations = [{"id": "S1"}, {"id": "S2"}]
    planned = as_line({"id": "two", "takt": 60, "stations": stations, "tasks": tasks})
    tasks[1] |= {"duration": 24, "station": "S2"}
    as_built = as_line(planned.model_dump() | {"tasks": tasks, "max_moves": 0})
    log = simulate(as_built, products=10, variation=0, incidents=0).events
    answer = whatif(planned, log, handling=handling, **ONLY_MOVES)
    assert (answer.recorded_times, answer.drawn_times) == (30, 0)
    assert answer.outcomes[0].stop.value == pytest.approx(70 + takes - 60)


def test_a_carrier_that_comes_round_again_is_a_new_product():
    line = as_line(small_line(takt=88))
    events = [event.model_dump() for event in small_shift().events]
    for event in events:
        if "product" in event:
            event["product"] = f"C{int(event['product'][1:]) % 5}"
    recording = as_orders(line, read_log(line, events).products, Conditions(), 0)
    assert (len(recording.orders), recording.timed) == (12, 60)


def test_no_reaction_on_a_spreadsheet_log_is_the_stop_that_the_plant_had(line_file, tmp_path):
    log = tmp_path / "log.csv"
    with log.open("w", newline="") as file:
        columns = ["type", "time", "product", "station", "task", "seconds"]
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(
            e.model_dump(mode="json") for e in small_shift().events if e.type != "heartbeat"
        )
    answer = json.loads(run(line_file, log, "--json", *ONLY_MOVES_FLAGS).stdout)
    assert (answer["products"], answer["recorded_times"], answer["drawn_times"]) == (12, 60, 0)
    stop = answer["outcomes"][0]["stop"]["value"]
    assert 12 * stop == pytest.approx(small_shift().stop_seconds, abs=0.01)
    assert stop > 0


@pytest.mark.parametrize("mode", ["shadow", "automatic"])
def test_a_log_of_releases_gives_the_stop_that_its_products_have_without_moves(mode):
    line = as_line(small_line(reports="release", mode=mode))
    orders = list(drawn(line, 20, dict.fromkeys("ABC", 1.25), variation=0.02, incidents=0))
    # A slow task that was moved shares its slowness with the list that took it on.
    error = 0.01 if mode == "shadow" else 0.3
    stop = sum(max(0, sum(o.jobs[task].takes for task in "ABC") - 100_000) for o in orders) / 20_000
    answer = whatif(line, events_of(line, orders, 1000), handling=1, **ONLY_MOVES)
    assert answer.outcomes[0].stop.value == pytest.approx(stop, rel=error)
    assert answer.fitted_times + answer.recorded_times == 100


def test_handling_is_learned_from_a_log_with_moves_and_not_from_one_made_in_shadow_mode():
    line, shadow = (as_line(small_line(takt=85, mode=mode)) for mode in ("automatic", "shadow"))
    moved, unmoved = (
        whatif(line, events_of(ran, drawn(line, 25), 4000), products=10, **ONLY_MOVES)
        for ran in (line, shadow)
    )
    assert (moved.handling, moved.handling_from) == (pytest.approx(4, abs=1), "history")
    assert (unmoved.handling, unmoved.handling_from) == (0.85, "assumed")
    assert moved.notice_from == unmoved.notice_from == "assumed"


def test_the_advised_setting_gives_the_promised_figures_from_the_line_file(line_file):
    # The line learns nothing from times that never vary, and its own `worth` is too dear to pay.
    line_file.write_text(yaml.safe_dump(small_line(takt=88, risk={"worth": 50})))
    flags = ["--products", 20, "--variation", 0, "--incidents", 0, "--handling", 2, "--notice", 3]
    before = json.loads(run(line_file, *flags, *ONLY_MOVES_FLAGS, "--json").stdout)
    assert before["best"]["policy"] == "no_settings"
    assert "Take `risk` and `adapt` out" in run(line_file, *flags, *ONLY_MOVES_FLAGS).stdout
    plain = whatif(
        as_line(small_line(takt=88)),
        products=20,
        variation=0,
        incidents=0,
        handling=2,
        notice=3,
        **ONLY_MOVES,
    )
    assert plain.best.policy == "taktline"
    assert plain.best.stop.value == before["best"]["stop"]["value"]

    tried = plain.outcomes[3]
    what_to_do, row = report.advice(plain.model_copy(update={"best": tried}))
    assert what_to_do == "Put this in the line file:"
    line_file.write_text(yaml.safe_dump(small_line(takt=88)) + row)
    again = whatif(read_line(line_file), products=20, variation=0, incidents=0, **ONLY_MOVES)
    assert (again.handling, again.notice, again.notice_from) == (2, 3, "line_file")
    assert again.outcomes[2] == tried.model_copy(update={"policy": "taktline", "risk": None})


STOPS = [0, 9000, 0, 4000, 0, 0, 7000, 0, 2000, 0]
BY_CHANCE = [0, 2000, 3000, 4000, 0, 0, 7000, 2000, 2000, 0]


@pytest.mark.parametrize(
    ("tried", "chosen"),
    [
        ([(STOPS, 10), (BY_CHANCE, 20)], 0),
        ([(STOPS, 10), (BY_CHANCE, 9)], 0),
        ([(BY_CHANCE, 10), (STOPS, 5)], 1),
        ([([s + 5000 for s in STOPS], 1), (BY_CHANCE, 10), (STOPS, 9)], 2),
        ([(STOPS, 10), ([s + 500 for s in STOPS], 1)], 0),
    ],
    ids=["keener", "hardly calmer", "clearly calmer", "two better rows", "calmer but worse"],
)
def test_of_settings_that_differ_by_chance_the_calmer_is_advised(tried, chosen):
    runs = [
        Run("risk", Trial(stops, [0] * 10, [], [], [changes] * 10), Risk() if place else None)
        for place, (stops, changes) in enumerate(tried)
    ]
    assert choose(runs) is runs[chosen]


def test_a_line_in_shadow_mode_saves_nothing_as_it_is_set():
    answer = whatif(as_line(small_line(takt=85, mode="shadow")), products=20, relief=False)
    as_set = answer.outcomes[2]
    assert (as_set.policy, as_set.saving.value, as_set.moves.value) == ("taktline", 0, 0)
    assert answer.best.policy != "taktline"
    assert report.advice(answer)[0].startswith("Set the line to automatic mode")
    assert "taktline" not in [outcome.policy for outcome in answer.slow_station.outcomes]


@pytest.mark.parametrize(("station", "slow_by", "stop"), [(None, 0.25, 12.5), ("S2", 1, 20)])
def test_a_slow_station_stops_the_line_by_its_overrun_in_each_slow_takt(station, slow_by, stop):
    steady, steps = {"variation": 0, "incidents": 0, "relief": False}, []
    line, slow = as_line(small_line()), {"slow_station": station, "slow_by": slow_by}
    answer = whatif(line, products=10, slow_takts=20, on_progress=steps.append, **slow | steady)
    unaided, aided = answer.slow_station.outcomes
    assert answer.outcomes[0].stop.value == 0
    assert (answer.slow_station.station, unaided.stop.value) == (station or "S1", stop)
    assert (aided.saving.low > 0) == (station is None)  # the task of S2 cannot move
    assert steps[-1] == "a slow station, 100%"


def test_a_long_line_builds_fewer_products_unless_it_is_told(monkeypatch):
    monkeypatch.setattr("taktline.simulation.whatif.comparison._SHORT_LINE", 2.5)
    line, steps = as_line(small_line(reports="arrivals")), []
    assert whatif(line, on_progress=steps.append, **ONLY_MOVES).products == 25
    assert "Taktline as the line is set, 52%" in steps


@pytest.mark.parametrize("own", [(), ({"id": "lead", "walk": 2},)])
def test_relief_saves_what_moves_cannot_and_is_kept_out_of_the_other_figures(own):
    tasks = [task | {"allowed": [task["station"]]} for task in small_line()["tasks"]]
    line = as_line(small_line(takt=80, tasks=tasks, relief=own))
    answer = whatif(line, products=10, variation=0, incidents=0, slow_by=0)
    assert {outcome.stop.value for outcome in answer.outcomes} == {10}
    stops = {outcome.policy: outcome.stop.value for outcome in answer.relief.outcomes}
    assert max(stops["cord"], stops["relief"]) < 3
    assert answer.relief.added.value == pytest.approx(10 - stops["relief"])
    assert (answer.relief.operators, answer.relief.walk) == ((("lead",), None) if own else ((), 5))
    assert 0.2 < answer.relief.busy < 0.5


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [({"takt": 500}, "The line never stops"), ({"takt": 88, "max_moves": 0}, "not shown to help")],
)
def test_it_says_so_when_rebalancing_does_not_help(line_file, settings, verdict):
    line_file.write_text(yaml.safe_dump(small_line(**settings)))
    said = run(line_file, "--products", 10, "--html", line_file.with_suffix(".html")).stdout
    assert verdict in said
    assert verdict in line_file.with_suffix(".html").read_text()
    assert "risk: {" not in said


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["--products", 3], "products: should be at least 10"),
        (["--handling", "nan"], "handling: should be from 0"),
        (["--notice", -1], "notice: should be from 0"),
        (["--slow-by", 15], "slow_by: should be from 0 to 2, as in 0.15"),
        (["--slow-takts", 3], "slow_takts: should be from 10"),
        (["--slow-station", "S9"], "slow_station: unknown station 'S9'"),
        (["--slow-by", 0, "--slow-station", "S1"], "slow_by: 0 leaves out"),
        (["--no-relief", "--walk", 3], "walk: no relief operator is tried"),
        (["--data", "nowhere"], "--data nowhere: Taktline has kept nothing there"),
        (["bad.jsonl", "--data", "here"], "give just one of"),
        (["bad.jsonl", "--since", "2026-03-02"], "since and until choose from a system's history"),
        (["missing.jsonl"], "missing.jsonl"),
        (["bad.jsonl"], "bad.jsonl: a comparison needs 10 products"),
    ],
)
def test_bad_input_is_named(line_file, monkeypatch, arguments, fault):
    monkeypatch.chdir(line_file.parent)
    line_file.with_name("bad.jsonl").write_text('{"type": "nonsense", "line": "small"}\n')
    result = run(line_file, *arguments)
    assert (result.exit_code, fault in result.stderr) == (2, True), result.stderr
