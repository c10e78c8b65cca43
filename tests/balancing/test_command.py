import json
import signal
import subprocess
import sys
from pathlib import Path
from random import Random
from statistics import NormalDist
from threading import Event

import pytest
from click.testing import CliRunner

import taktline
from taktline.cli import main
from taktline.planning.balancing import gu
from taktline.planning.balancing.solve import balance
from tests.balancing import cases, referee

ODD = "<b>roof</b> & co"
CARS = f"""\
id: cars  # the second hall
takt: 60
stations: [{{id: A}}, {{id: B}}, {{id: C}}]
tasks:
  - {{id: T1, name: "{ODD}", duration: 30, station: A}}
  - {{id: T2, duration: 20.5, station: A, after: [T1]}}
  - {{id: T3, duration: 9.5, station: A, after: [T2]}}
  - {{id: T4, duration: 10, station: B, after: [T3]}}
  - {{id: T5, duration: 20, station: C, after: [T4], allowed: [C]}}
spacing: [{{option: roof, max: 1, window: 2, station: B}}]
readers: [{{reader: gate-a, station: A}}, {{reader: gate-b, station: B}}]
"""


def run(*arguments):
    return CliRunner().invoke(main, ["balance", *map(str, arguments)], catch_exceptions=False)


def answer(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def written(name, text):
    Path(name).write_text(text if isinstance(text, str) else json.dumps(text))
    return name


@pytest.fixture(autouse=True)
def cars(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written("cars.yaml", CARS)


def test_a_graph_is_answered_as_the_contract_says():
    file = written("five.IN2", "5\n8\n9\n3\n4\n2\n1,2\n2,3\n3,4\n-1,-1\n")
    result = answer(file, "--stations", 2, "--time-limit", 5)
    assert result["stations"] == [["1", "5"], ["2", "3", "4"]]
    assert (repr(result["cycle_time"]), result["optimal"]) == ("16", True)
    assert len(answer(file, "--takt", 15.9, "--out", "five.json")["stations"]) == 3
    line = taktline.read_line("five.json")
    assert (line.id, line.takt, len(line.stations)) == ("five", 15.9, 3)


def test_people_read_the_loads_and_the_moves_and_their_file_keeps_its_comments():
    assert run("cars.yaml", "--out", "new.yaml").stdout.splitlines() == [
        "A cycle of 30 s on 3 stations: proven to be the shortest. Efficiency 100.0%. "
        "Today: 60 s on 3 stations. Moves: 3.",
        "station  load  idle  tasks",
        "A          30     0  T1",
        "B          30     0  T2, T3",
        "C          30     0  T4, T5",
        "Move T2 from A to B.",
        "Move T3 from A to B.",
        "Move T4 from B to C.",
    ]
    moved = CARS.replace("10, station: B", "10, station: C").replace(
        "5, station: A", "5, station: B"
    )
    assert Path("new.yaml").read_text() == moved


def test_a_baseline_that_cannot_be_bettered_stays():
    case = cases.listed([5] * 12, stations=4)
    for n, task in enumerate(case["tasks"]):
        task["station"] = f"S{4 - n % 4}"
    assert answer(written("line.json", case))["moves"] == []


def test_a_station_in_the_middle_closes_if_that_takes_the_fewest_moves():
    result = run("cars.yaml", "--takt", 60, "--max-moves", 5, "--out", "new.yaml")
    assert result.stderr.endswith("new.yaml: B is closed, and no longer has gate-b\n")
    line = taktline.read_line("new.yaml")
    assert "".join(task.station for task in line.tasks) == "AAACC"
    assert ([r.reader for r in line.readers], line.spacing[0].station) == (["gate-a"], "C")


def test_a_takt_that_the_stations_cannot_hold_is_raised_in_the_written_line():
    result = run("cars.yaml", "--stations", 1, "--out", "new.json", "--html", "new.html")
    assert "takt, 90; today 60" in Path("new.html").read_text(encoding="utf-8")
    assert "the takt is 90 s, as the file's 60 s is too short" in result.stderr
    assert taktline.read_line("new.json").takt == 90


def test_a_spreadsheet_needs_no_stations_and_no_takt():
    file = written("study.csv", "Task;Time (min);Predecessors\nb;0,5;a\na;1;\nc;0,25;b\nd;0,25;\n")
    assert answer(file, "--stations", 2, "--out", "new.yaml")["loads"] == [60, 60]
    line = taktline.read_line("new.yaml")
    assert (line.takt, [task.station for task in line.tasks]) == (60, ["S2", "S1", "S2", "S2"])


def test_a_line_with_no_baseline_keeps_its_allowed_stations():
    case = cases.listed([4, 4, 4, 4], [(1, 2)], stations=2)
    for task in case["tasks"]:
        del task["station"]
    case["tasks"][0]["allowed"] = ["S2"]
    result = answer(written("new.json", case))
    assert (result["stations"], result["moves"]) == ([["3", "4"], ["1", "2"]], [])
    case["tasks"][1]["allowed"] = ["S1"]
    assert (
        "tasks[2].allowed: 2 names no station from S2 on" in run(written("new.json", case)).stderr
    )


@pytest.mark.parametrize(
    ("times", "goal", "loads"),
    [
        ([0.1, 0.2], ("--takt", 0.3), [0.3]),
        ([1, 1], ("--takt", 1.9999), [1, 1]),
        ([0, 0], ("--takt", 0.001), [0]),
        ([0, 0], ("--stations", 2), [0, 0]),
        ([3, 2], ("--takt", 1e7), [5]),
        ([3, 2], ("--stations", 4), [0, 0, 2, 3]),
        ([9_999_999.999, 0.001, 5], ("--stations", 2), [5.001, 9_999_999.999]),
        ([12, *[1] * 12], ("--stations", 4), [4, 4, 4, 12]),
        ([1] * 12, ("--takt", 5), [4, 4, 4]),
    ],
)
def test_awkward_times_are_exact_and_loads_are_level(times, goal, loads):
    result = answer(written("line.json", cases.listed(times)), *goal, "--out", "new.yaml")
    assert (sorted(result["loads"]), result["optimal"]) == (loads, True)
    assert len(taktline.read_line("new.yaml").stations) == len(loads)


@pytest.mark.parametrize(
    ("more", "arguments", "said"),
    [
        ("", "--takt 29", "cars.yaml: task T1 takes 30, more than the takt of 29"),
        ("", "--takt 60 --stations 2", "not both"),
        ("", "--stations 1 --max-moves 2", "can keep precedence and `allowed` and a limit of 2"),
        ("", "--stations 9999", "stations: should be 1 to 2,000"),
        ("", "--aggregation partial", "needs the line's `models`"),
        ("", "--aggregation partial --out new.yaml", "Give --aggregation partial or --out, not"),
        ("", "--front --takt 60", "Give --front or --takt, not both"),
        ("", "--reliability 0.9 --max-moves 0", "Give --reliability or --max-moves, not both"),
        ("", "--cv 0", "--cv needs --reliability or --front"),
        ("", "--reliability 0.9", "cars.yaml: nothing says how task times vary"),
        ("", "--reliability 0 --cv 0.1", "should be above 0 and below 1"),
        ("", "--front --method eda", "only em takes"),
        ("", "--method eda", "cannot honour allowed stations"),
        ("", "--out cars.yaml", "would replace a file that is read"),
        ("", "--out new.csv", "should end in .yaml"),
        ("", "--html nowhere/new.html", "no such folder"),
        ("together: [[T1, T3]]", "--takt 59", "T1, T2, T3 must share a station, and take 60"),
        ("together: [[T1, T3]], apart: [[T2, T3]]", "", "T2 and T3 must be apart, but T1, T2"),
        ("apart: [[T1, T2, T3, T4]]", "", "no balance on 3 stations can keep"),
        ("apart: [[T1, T22]]", "", "cars.yaml:12: balancing.apart[0]: unknown task 'T22'"),
        ("apart: [[T1, T1]]", "", "T1 is listed more than once"),
        ("times: [{task: T1, station: D, duration: 1}]", "", "unknown station 'D'"),
        ("models: [{id: van, quantity: 1, options: [rof]}]", "", "did you mean 'roof'?"),
    ],
)
def test_bad_input_is_refused_with_its_cause(more, arguments, said):
    result = run(written("cars.yaml", f"{CARS}balancing: {{{more}}}\n"), *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [("", "give --stations or --takt"), ("--stations 2 --max-moves 1", "has no baseline")],
)
def test_a_graph_has_no_line_of_its_own(arguments, said):
    result = run(written("two.IN2", "2\n8\n9\n"), *arguments.split())
    assert result.exit_code == 2
    assert said in result.stderr


def test_a_reliability_sets_the_cycle_and_the_written_takt():
    file, asked = written("two.IN2", "2\n10\n10\n"), ("--stations", 2, "--cv", 0.1)
    cycle = NormalDist(10, 1).inv_cdf(0.9**0.5)
    result = answer(file, *asked, "--reliability", 0.9, "--out", "new.yaml", "--html", "new.html")
    assert (result["cycle_time"], result["optimal"]) == (pytest.approx(cycle, abs=1e-5), True)
    assert taktline.read_line("new.yaml").takt == 11.633
    assert run(file, *asked, "--reliability", 0.9).stdout.splitlines()[1:3] == [
        "station  load   idle  deviation   risk  tasks",
        f"S1         10  1.632          1  5.13%  {result['stations'][0][0]}",
    ]
    front = run(file, *asked, "--front", "--html", "front.html").stdout.splitlines()
    assert ["90%", "11.632", "proven"] in [row.split() for row in front]
    assert "<svg" in Path("front.html").read_text()


@pytest.mark.parametrize("method", gu.METHODS)
def test_each_of_gus_methods_is_offered(method):
    file = written("four.IN2", "4\n4\n4\n3\n3\n1,2\n")
    result = answer(file, "--stations", 2, "--method", method)
    assert (result["loads"], result["optimal"]) == ([7, 7], True)


def hard():
    """Tasks of about half the takt leave a gap to the bound that no search closes."""
    dice = Random(1)
    arcs = [(dice.randint(max(1, n - 20), n - 1), n) for n in range(2, 401)]
    return cases.listed([round(dice.gauss(30, 6), 2) for _ in range(400)], arcs)


@pytest.mark.parametrize("goal", [{"takt": 60}, {"stations": 200}, {"max_moves": 3}])
def test_a_search_that_is_stopped_at_once_still_answers(goal):
    (stop := Event()).set()
    result = balance(cases.line(case := hard()), **goal, stop=stop, time_limit=1000)
    assert float(referee.cycle_of(case, referee.judge(case, result.stations))) == result.cycle_time
    figure = len(result.stations) if "takt" in goal else result.cycle_time
    assert result.optimal == (result.bound == figure) == ("max_moves" in goal)


def test_ctrl_c_gives_the_best_so_far():
    flags = "--takt", "60", "--time-limit", "1000", "--json"
    command = [sys.executable, "-m", "taktline", "balance", written("hard.json", hard()), *flags]
    with subprocess.Popen(command, stdout=-1, stderr=-1, text=True) as process:
        progress = next(row for row in process.stderr if "bound" in row)
        process.send_signal(signal.SIGINT)
        result = json.load(process.stdout)
        assert (process.wait(), "Interrupted" in process.stderr.read()) == (0, True)
    assert referee.cycle_of(hard(), referee.judge(hard(), result["stations"])) <= 60
    assert result["bound"] < len(result["stations"]) <= int(progress.split()[2])


def test_a_tall_bar_of_a_yamazumi_shows_the_whole_name(browser, tmp_path):
    rows = (f"T{n},Lay the floor harness,50" for n in range(10))
    (tmp_path / "study.csv").write_text("\n".join(["Task,Description,Time", *rows]))
    answer("study.csv", "--takt", 60, "--html", "study.html")
    page = browser.new_page(viewport={"width": 1100, "height": 600})
    page.goto((tmp_path / "study.html").as_uri())
    hidden = "b => [b.scrollWidth - b.clientWidth, b.scrollHeight - b.clientHeight]"
    assert max(page.locator(".task b").first.evaluate(hidden)) <= 1
    page.close()


def test_the_yamazumi_is_to_scale_and_keeps_names_as_text(browser, tmp_path):
    answer("cars.yaml", "--html", "cars.html")
    page, fetched = browser.new_page(), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(address := (tmp_path / "cars.html").as_uri())
    assert fetched == [address]
    assert page.locator("#proposed .task b").first.inner_text() == f"T1 {ODD}"
    assert page.locator("#proposed .moved b").all_inner_texts() == ["T2", "T3", "T4"]
    bar = page.locator("#today .bar").first
    heights = [task.bounding_box()["height"] for task in bar.locator(".task").all()]
    assert [60 * h / sum(heights) for h in heights] == pytest.approx([30, 20.5, 9.5], abs=0.1)
    top, takt = (bar.locator(part).last.bounding_box()["y"] for part in (".task", ".takt"))
    assert top == pytest.approx(takt, abs=3)
    page.close()
