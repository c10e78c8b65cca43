import json
from dataclasses import replace
from math import exp, inf, log, nan
from random import Random
from threading import Event

import numpy as np
import pytest

from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.planning.balancing.clock import Clock
from taktline.planning.balancing.uncertain import balance_reliably, front_page, risk_front
from taktline.planning.balancing.uncertain.bounds import hazard_floor, least_cycle
from taktline.planning.balancing.uncertain.chance import Loads
from taktline.planning.balancing.uncertain.sweep import Sweep
from taktline.planning.balancing.uncertain.work import Work
from tests.balancing.chance_referee import (
    checked,
    every_balance,
    loads,
    numbered,
    reliability,
    scholl,
    small_problem,
)

LEVELS = 0.02, 0.3, 0.5, 0.9, 0.999
AMPLE = 600


def with_cv(problem, cv):
    return replace(problem, variances=tuple((cv * time) ** 2 for time in problem.times))


def line(**changes):
    tasks = [
        {"id": "a", "duration": 10.5, "station": "S1", "deviation": 3},
        {"id": "b", "duration": 10.5, "station": "S1", "deviation": 0, "after": ["a"]},
        {"id": "c", "duration": 20, "station": "S1", "after": ["b"]},
    ]
    stations = [{"id": "S1"}, {"id": "S2"}]
    return Line.model_validate(
        {"id": "L", "takt": 45, "stations": stations, "tasks": tasks} | changes
    )


@pytest.fixture(scope="module")
def cases(shared):
    return json.loads((shared / "specs/balancing_cases.json").read_text())


def test_the_worked_example_of_reliability():
    times = np.array([6, 6, 5, 5, 4, 5, 4, 2, 9, 2])
    stations = Loads.of([0, 1, 0, 1, 2, 2, 3, 3, 4, 4], times, (times / 10) ** 2, 5)
    assert 1 - stations.risk(12) == pytest.approx(0.697056, abs=1e-6)
    assert stations.cycle(0.9) == pytest.approx(12.512186, abs=1e-6)


@pytest.mark.parametrize("row", range(28))
def test_the_known_optima_are_found_and_proven(shared, cases, row):
    case = cases["result_tables"]["table_3_1_stochastic"]["rows"][row]
    problem, level, cv = scholl(shared, case["inferred_instance"]), case["alpha"], case["cv"]
    found = balance_reliably(
        problem, reliability=level, stations=case["stations"], cv=cv, time_limit=AMPLE
    )
    assert found.optimal
    assert found.cycle_time == found.bound == pytest.approx(case["exact_optimum"], abs=1e-4)
    stations = loads(with_cv(problem, cv), checked(problem, found))
    assert reliability(stations, found.cycle_time) >= level


def test_the_front_passes_through_the_known_points(shared, cases):
    known = cases["verified_examples"]["gunther_pareto_fig_3_1"]["exact_front_samples"]
    problem = replace(scholl(shared, "GUNTHER"), variances=(1,) * 35)
    levels = [1 - point["min_IP"] for point in known]
    front = risk_front(problem, stations=5, reliabilities=levels[::-1], time_limit=AMPLE)
    assert front.optimal
    cycles = [point.cycle_time for point in front.points]
    assert cycles == pytest.approx([point["cycle"] for point in known], abs=1e-3)


@pytest.mark.parametrize("seed", range(60))
def test_the_shortest_cycle_is_that_of_brute_force(seed):
    problem, random = small_problem(seed, rules=seed % 2), Random(-seed)
    stations, level = random.randint(1, 4 if seed % 2 else 3), random.choice(LEVELS)
    every = every_balance(problem, 4 if problem.allowed else stations)
    rivals = {loads(problem, at) for at in every if len(set(at)) <= stations}
    if not rivals:
        with pytest.raises(InputError, match=r"allowed station|all be placed|apart and together"):
            balance_reliably(problem, reliability=level, stations=stations)
        return
    found = balance_reliably(problem, reliability=level, stations=stations, time_limit=AMPLE)
    assert found.optimal
    assert len(found.stations) == stations
    assert reliability(loads(problem, checked(problem, found)), found.cycle_time) >= level - 1e-12
    shorter = found.cycle_time - 2e-5
    assert shorter < 0 or max(reliability(rival, shorter) for rival in rivals) < level


@pytest.mark.parametrize("seed", range(60))
def test_a_sweep_alone_finds_the_safest_balance_under_the_tightest_budget(seed):
    """The annealer solves small problems by itself, and would hide a bound that cuts too much."""
    problem, random = small_problem(seed, rules=seed % 2), Random(-seed)
    stations = random.randint(2, 3)
    places = 4 if problem.allowed else stations
    every = [at for at in every_balance(problem, places) if len(set(at)) <= stations]
    rivals = {loads(problem, at) for at in every}
    for cycle in np.array([0.8, 1, 1.2, 1.5, 2]) * (sum(problem.times) + 1) / stations:
        safest = max((reliability(rival, cycle) for rival in rivals), default=0)
        if not 1e-6 < safest < 1 - 1e-6:
            continue
        work, budget = Work(problem), -log(safest) * (1 + 1e-6)
        assert hazard_floor(work, stations, cycle, budget).least <= budget
        assert least_cycle(work, stations, budget, 2 * cycle) <= cycle
        backward = not problem.allowed and random.random() < 0.5
        sweep = Sweep(work, work.allowed(places), stations, np.random.default_rng(seed), backward)
        at, complete, _ = sweep.run(cycle, budget, 1000, Clock(inf))
        assert complete
        assert tuple(at[work.job_of]) in every
        assert exp(-work.loads(at).hazards(cycle).sum()) == pytest.approx(safest)
        assert sweep.run(cycle, budget * 0.999, 1000, Clock(inf))[:2] == (None, True)


def test_a_sweep_that_drops_states_does_not_claim_to_be_complete(shared):
    work = Work(with_cv(scholl(shared, "BUXEY"), 0.1))
    sweep = Sweep(work, work.allowed(12), 12, np.random.default_rng(1), False)
    assert not sweep.run(33, -log(0.9), 2, Clock(inf)).complete
    assert sweep.run(33, -log(0.9), 10_000, Clock(inf)).complete


@pytest.mark.parametrize("seed", range(30))
def test_the_fewest_stations_are_those_of_brute_force(seed):
    problem, random = small_problem(seed, rules=seed % 2), Random(-seed)
    takt, level = round(sum(problem.times) * random.uniform(0.4, 1.2)) + 1, random.choice(LEVELS)
    rivals = {loads(problem, at) for at in every_balance(problem, 4 if seed % 2 else 3)}
    enough = [len(rival) for rival in rivals if reliability(rival, takt) >= level]
    try:
        found = balance_reliably(problem, reliability=level, takt=takt, time_limit=AMPLE)
    except InputError:
        assert not enough
        return
    at = checked(problem, found)
    assert reliability(loads(problem, at), takt) >= level
    assert (found.optimal, found.bound) == (True, len(found.stations))
    assert len(found.stations) <= min(enough, default=inf)
    assert found.cycle_time <= takt


@pytest.mark.parametrize("goal", [{"stations": 30}, {"takt": 200}])
def test_with_no_time_the_answer_is_valid_and_not_called_optimal(shared, goal):
    problem = with_cv(scholl(shared, "BARTHOL2"), 0.2)
    found = balance_reliably(problem, reliability=0.9, time_limit=1e-9, **goal)
    stations = loads(problem, checked(problem, found))
    assert reliability(stations, goal.get("takt", found.cycle_time)) >= 0.9
    assert not found.optimal
    assert 0 < found.bound < (len(found.stations) if "takt" in goal else found.cycle_time)


def test_a_tasks_own_deviation_wins_over_cv_which_wins_over_the_lines_variation():
    varied = line(risk={"variation": 0.05})
    assert balance_reliably(varied, reliability=0.9).deviations == (3, 1)
    found = balance_reliably(varied, reliability=0.9, cv=0.2)
    assert (found.stations, found.loads) == ((("a", "b"), ("c",)), (21, 20))
    assert found.deviations == (3, 4)
    assert reliability([(21, 9), (20, 16)], found.cycle_time) == pytest.approx(0.9)
    assert (1 - found.risks[0]) * (1 - found.risks[1]) == pytest.approx(0.9, abs=1e-4)
    assert [(move.task, move.to) for move in found.moves] == [("c", "S2")]


def test_a_spreadsheet_of_tasks_is_taken_as_balance_takes_it(tmp_path):
    file = tmp_path / "study.csv"
    file.write_text("Takt,60\n\nTask,Time\nA,30\nB,30\n")
    assert len(balance_reliably(file, reliability=0.9, cv=0.1).stations) == 2
    assert len(balance_reliably(str(file), reliability=0.9, cv=0.1, takt=70).stations) == 1
    assert risk_front(file, stations=1, cv=0.1).points[0].cycle_time == pytest.approx(60)


def test_a_takt_equal_to_the_mean_is_held_half_the_time():
    found = balance_reliably(line(), reliability=0.5, takt=41, cv=0.1)
    assert (found.cycle_time, len(found.stations), found.optimal) == (41, 1, True)


def test_times_that_never_vary_fill_a_takt_exactly():
    steady = line(tasks=[{"id": t, "duration": 0.1, "station": "S1"} for t in "abcdef"])
    found = balance_reliably(steady, reliability=0.99, takt=0.3, cv=0)
    assert (found.cycle_time, len(found.stations), found.optimal) == (0.3, 2, True)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"reliability": 1}, "reliability: should be above 0 and below 1"),
        ({"reliability": 95}, "such as 0.95, got 95"),
        ({"reliability": nan}, "reliability: should be"),
        ({"cv": -1}, "cv: should be from 0 to 10"),
        ({"stations": 0}, "stations: should be from 1 to 2,000"),
        ({"stations": 2, "takt": 30}, "not both"),
        ({"takt": inf}, "takt: should be a number of seconds"),
        ({"time_limit": nan}, "time limit: should be"),
        ({"takt": 21, "cv": 0.1}, "task 'c' cannot hold a takt of 21 .* a chance of 0.6915"),
    ],
)
def test_bad_requests_name_their_cause(asked, message):
    with pytest.raises(InputError, match=message):
        balance_reliably(line(), **{"reliability": 0.9} | asked)


def test_what_cannot_be_honoured_is_refused():
    problem = numbered([3, 4], [])
    with pytest.raises(InputError, match="nothing says how task times vary"):
        balance_reliably(problem, reliability=0.9, stations=2)
    with pytest.raises(InputError, match="cannot honour times that depend on the station"):
        risk_front(replace(problem, station_times={(0, 1): 5}), stations=2, cv=0.1)
    models = [{"id": "small", "quantity": 3}, {"id": "large", "quantity": 1}]
    with pytest.raises(InputError, match="cannot be promised for a mix of models"):
        risk_front(line(balancing={"models": models}))


def test_the_drawing_stands_alone_and_keeps_names_as_text(tmp_path, browser):
    name = "<img src=x>"
    tasks = [{"id": t, "duration": 10, "station": "S1"} for t in (name, "b")]
    front = risk_front(line(tasks=tasks), cv=0.1, reliabilities=[0.5, 0.99])
    assert front.today[0] == pytest.approx(20)
    (file := tmp_path / "front.html").write_text(front_page(front, name), encoding="utf-8")
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    assert requests == [file.as_uri()]
    assert (page.inner_text("h1"), page.locator("img").count()) == (name, 0)
    assert page.locator("td", has_text=name).count() >= 1
    assert page.locator("#points b").all_inner_texts() == ["10.55", "12.58"]
    risky, safe = (dot.bounding_box() for dot in page.locator("circle.proven").all())
    assert risky["x"] < safe["x"]
    assert risky["y"] < safe["y"]


@pytest.mark.parametrize("goal", [{"stations": 2}, {"takt": 25}])
def test_a_baseline_that_cannot_be_bettered_stays_as_it_is(goal):
    homes = zip("abcd", ["S2", "S1", "S2", "S1"], strict=True)
    even = line(tasks=[{"id": task, "duration": 10, "station": home} for task, home in homes])
    found = balance_reliably(even, reliability=0.9, cv=0.1, **goal)
    assert (found.optimal, found.moves) == (True, ())


def test_a_baseline_that_breaks_a_rule_is_not_kept():
    problem = numbered([5, 5, 10], [], stations=("A", "B"), baseline=(0, 0, 1))
    for rule in {"apart": ((0, 1),)}, {"together": ((1, 2),)}:
        bound = replace(problem, **rule)
        found = balance_reliably(bound, reliability=0.9, cv=0)
        assert checked(bound, found) != [0, 0, 1]
        assert found.cycle_time == 15


def test_a_long_search_reports_and_can_be_stopped(shared):
    problem, stop, heard = with_cv(scholl(shared, "BARTHOL2"), 0.2), Event(), []

    def hear(news):
        if "bound" in news:
            heard.append(news)
            stop.set()

    found = balance_reliably(
        problem, reliability=0.9, stations=30, time_limit=AMPLE, on_progress=hear, stop=stop
    )
    assert "s: cycle " in heard[0]
    assert reliability(loads(problem, checked(problem, found)), found.cycle_time) >= 0.9
