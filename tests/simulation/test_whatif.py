import csv
import json
from functools import cache

import pytest
import yaml
from click.testing import CliRunner

from taktline import read_line, simulate, whatif
from taktline.cli import main
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.whatif.recorded import read_recording
from tests.support.plant import CARS, as_line, small_line

ROUGH = {"variation": 0.2, "incidents": 0.5}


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
    recording = read_recording(
        line, shift.events, Conditions(seed=99), handling=0, reader=None, most=None
    )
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
    answer = whatif(planned, log, handling=handling)
    assert (answer.recorded_times, answer.drawn_times) == (30, 0)
    assert answer.outcomes[0].stop.value == pytest.approx(70 + takes - 60)


def test_a_carrier_that_comes_round_again_is_a_new_product():
    line = as_line(small_line(takt=88))
    events = [event.model_dump() for event in small_shift().events]
    for event in events:
        if "product" in event:
            event["product"] = f"C{int(event['product'][1:]) % 5}"
    recording = read_recording(line, events, Conditions(), handling=0, reader=None, most=None)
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
    answer = json.loads(run(line_file, log, "--json").stdout)
    assert (answer["products"], answer["recorded_times"], answer["drawn_times"]) == (12, 60, 0)
    stop = answer["outcomes"][0]["stop"]["value"]
    assert 12 * stop == pytest.approx(small_shift().stop_seconds, abs=0.01)
    assert stop > 0


def test_the_advised_setting_gives_the_promised_figures_from_the_line_file(line_file):
    line_file.write_text(yaml.safe_dump(small_line(takt=88, adapt=False)))
    flags = ["--products", 30, "--variation", 0.2, "--handling", 2, "--notice", 3]
    said = run(line_file, *flags).stdout
    advice = said.splitlines()[-1]
    assert advice.startswith("risk: {")
    line_file.write_text(line_file.read_text() + advice)
    again = whatif(read_line(line_file), products=30, variation=0.2)
    assert (again.handling, again.notice) == (2, 3)
    assert again.outcomes[2].policy == "taktline"
    assert f"It saves {again.outcomes[2].saving.value:.2f} s" in said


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
        (["missing.jsonl"], "missing.jsonl"),
        (["bad.jsonl"], "bad.jsonl: a comparison needs 10 products"),
    ],
)
def test_bad_input_is_named(line_file, monkeypatch, arguments, fault):
    monkeypatch.chdir(line_file.parent)
    line_file.with_name("bad.jsonl").write_text('{"type": "nonsense", "line": "small"}\n')
    result = run(line_file, *arguments)
    assert (result.exit_code, fault in result.stderr) == (2, True), result.stderr
