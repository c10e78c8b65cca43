import json
import re
from pathlib import Path
from random import Random

import pytest
from click.testing import CliRunner

from taktline import InputError, balance, balance_reliably, brigade, read_line, with_baseline
from taktline.cli.balance import balance as command
from taktline.planning.balancing.gu import balance_gu
from tests.balancing import crew_referee as referee
from tests.balancing.cases import drawn, line, listed

PLANTS = Path(__file__).parents[1] / "plants"
SEEDS = range(25)


def crewed(dice):
    """The stations' crews differ, so that none can be added."""
    case = drawn(dice, 6, stations := dice.choice([2, 3]), times=[0, 0.5, 1, 2, 3, 5, 8])
    crews = [["L", "R"], dice.choice([["L"], [], ["L", "R", "M"]]), dice.choice([["R"], []])]
    for station, crew in zip(
        case["stations"], dice.sample(crews[:stations], stations), strict=True
    ):
        station["operators"] = [{"id": o, "skills": ["weld"] * (dice.random() < 0.3)} for o in crew]
    for task in case["tasks"]:
        if crew := next(s["operators"] for s in case["stations"] if s["id"] == task["station"]):
            task["operator"] = dice.choice(crew)["id"]
            if dice.random() < 0.3:
                task["operators"] = [task["operator"]]
        if dice.random() < 0.2:
            task["skill"] = "weld"
        if dice.random() < 0.2:
            task["allowed"] = [task["station"]]
    at = {task["id"]: task["station"] for task in case["tasks"]}
    one, other = dice.sample(sorted(at), 2)
    if dice.random() < 0.5:
        case["balancing"] = {"together" if at[one] == at[other] else "apart": [[one, other]]}
    return case


@pytest.mark.parametrize("seed", SEEDS)
def test_crews_get_the_best_of_all_plans(seed):
    case = crewed(dice := Random(seed))
    today, order = referee.today(case), referee.working_order(case)
    limit = dice.choice([None, None, 1, 2])
    plans = [
        (referee.cycle_of(case, plan, order), len(set(plan.values())), moves, plan)
        for plan in referee.every_plan(case)
        if (moves := sum(plan[task] != today[task] for task in plan)) <= (limit or 99)
    ]
    result = balance(line(case), max_moves=limit)
    referee.judge(case, result)
    assert result.optimal
    assert (result.cycle_time, len(result.moves)) == min((p[0], p[2]) for p in plans)
    written = with_baseline(line(case), result)
    assert balance(written, max_moves=0).cycle_time == result.cycle_time

    count = len(case["stations"]) - 1
    if fewer := [p[0] for p in plans if len({at for at, _ in p[3].values()}) <= count]:
        result = balance(line(case), stations=count, max_moves=limit)
        referee.judge(case, result)
        assert (result.cycle_time, len(result.stations), result.optimal) == (
            min(fewer),
            count,
            True,
        )
    else:
        with pytest.raises(InputError, match="cannot all be placed"):
            balance(line(case), stations=count, max_moves=limit)

    takt = max(0.5, float(min(p[0] for p in plans)) + dice.choice([-0.5, 0, 1, 5]))
    if staffs := [p[1] for p in plans if p[0] <= takt]:
        result = balance(line(case), takt=takt, max_moves=limit)
        referee.judge(case, result)
        assert result.cycle_time <= takt
        assert (result.goal, len(result.operators), result.optimal) == ("people", min(staffs), True)
        written = with_baseline(line(case), result)
        assert sum(len(station.operators) or 1 for station in written.stations) == min(staffs)
        assert balance(written, max_moves=0).cycle_time == result.cycle_time
    else:
        with pytest.raises(InputError, match=r"cannot all be placed: T\d|T\d takes"):
            balance(line(case), takt=takt, max_moves=limit)


def two_sided(times, arcs=(), stations=1):
    case = listed(times, arcs, stations)
    for station in case["stations"]:
        station["operators"] = ["L", "R"]
    return case


def test_a_wait_for_a_colleague_counts_and_is_drawn(tmp_path):
    case = two_sided([30, 20, 5], [(1, 2)])
    for task, side in zip(case["tasks"], "LRR", strict=True):
        task["operators"] = [side]
    (file := tmp_path / "line.json").write_text(json.dumps(case))
    said = CliRunner().invoke(command, [str(file), "--html", str(page := tmp_path / "y.html")])
    assert "A cycle of 55 s with 2 operators at 1 station: proven" in said.output
    assert re.search(r"S1 R +25 +30 +0 +2, 3", said.output)
    assert page.read_text().count("<figure>") == 4
    assert 'title="waits 30 s to begin 2"' in page.read_text()


def test_stations_that_are_staffed_alike_can_be_added_to():
    case = two_sided([30, 30, 30, 30], [(1, 2), (3, 4)])
    assert balance(line(case), stations=2).cycle_time == 30
    written = with_baseline(line(case), balance(line(case), takt=30))
    assert [[o.id for o in s.operators] for s in written.stations] == [["L", "R"]] * 2
    case["stations"].append({"id": "S2"})
    with pytest.raises(InputError, match="list it in the file, with its operators"):
        balance(line(case), stations=3)


@pytest.mark.parametrize(("side", "stations"), [("R", 2), ("L", 3)])
def test_a_study_with_sides_and_no_stations_gets_those_sides(side, stations, tmp_path):
    file, out = tmp_path / "study.csv", tmp_path / "line.yaml"
    file.write_text(f"Task,Time,Side,Skill\nA,40,L,\nB,40,L,weld\nC,40,{side},\nD,20,,\n")
    said = CliRunner().invoke(command, [str(file), "--takt", "60", "--out", str(out)])
    assert f"3 operators at {stations} stations for a takt of 60 s" in said.stdout
    assert sum(len(station.operators) for station in read_line(out).stations) == 3


def test_a_skill_binds_lone_operators_and_outlives_the_work_that_showed_it():
    case = listed([10, 30, 10], stations=3)
    case["stations"][0]["operators"] = ["a"]
    case["stations"][2]["operators"] = [{"id": "c", "skills": ["weld"]}]
    case["tasks"][0] |= {"skill": "weld", "operator": "a"}
    case["tasks"][1]["allowed"] = ["S1"]
    case["tasks"][2] |= {"station": "S3", "allowed": ["S3"]}
    written = with_baseline(line(case), balance(line(case)))
    assert (written.tasks[0].station, written.tasks[0].operator) == ("S3", "c")
    assert written.stations[0].operators[0].skills == ("weld",)


def test_a_conflict_names_only_the_tasks_that_make_it():
    case = listed([40, 5, 30, 5, 50], [(1, 2), (2, 3)], stations=2)
    case["tasks"][2]["allowed"] = ["S1"]
    with pytest.raises(InputError, match=r"placed: 1 \(40 s\); 3 \(30 s\), only at S1$"):
        balance(line(case), takt=60)
    case = two_sided([40, 5, 30, 5], [(1, 3)])
    case["tasks"][2] |= {"allowed": ["S1"], "operators": ["R"]}
    with pytest.raises(InputError, match=r"placed: 1 \(40 s\); 3 \(30 s\), only at S1 \(R\)$"):
        balance(line(case), takt=60)


def test_models_mean_the_same_wherever_they_are_written():
    case = listed(
        [20, 10, 8, 4], models=[{"id": "small", "share": 0.3}, {"id": "big", "share": 0.1}]
    )
    case["tasks"][0]["times"] = {"big": 40}
    case["tasks"][1]["when"] = "not small"
    case["tasks"][2]["when"] = "sunroof and not big"
    result = balance(line(case))
    assert result.durations == ((25, 2.5, 6, 4),)
    assert result.model_cycles == {"small": 32, "big": 54}
    assert balance_gu(line(case), method="annealing", time_limit=0.2).cycle_time == 37.5
    assert balance(line(case), aggregation="partial").cycle_time == 37.5
    with pytest.raises(InputError, match="cannot be promised for a mix of models"):
        balance_reliably(line(case), reliability=0.9, cv=0.1)
    del case["models"], case["tasks"][0]["times"]
    big = {"id": "big", "quantity": 1, "times": [{"task": "1", "duration": 40}]}
    case["balancing"] = {"models": [{"id": "small", "quantity": 3}, big]}
    assert balance(line(case)).durations == result.durations


@pytest.mark.parametrize(
    "tool",
    [
        lambda crews: balance_gu(crews, method="annealing"),
        lambda crews: balance_reliably(crews, reliability=0.9, cv=0.1),
        lambda crews: balance(crews, aggregation="partial"),
        lambda crews: brigade([1, 2], crews),
    ],
)
def test_what_cannot_handle_crews_says_so(tool):
    with pytest.raises(InputError, match="crew"):
        tool(line(two_sided([1, 2]) | {"models": [{"id": "only"}]}))


@pytest.mark.parametrize("plant", ["chiller", "trim"])
def test_a_plant_reads_back_with_the_cycle_that_it_was_given(plant, tmp_path):
    out = tmp_path / "balanced.yaml"
    asked = [str(PLANTS / f"{plant}.csv"), "--json", "--time-limit", "1", "--out", str(out)]
    result = json.loads(CliRunner().invoke(command, asked).stdout)
    written = read_line(out)
    given = {t: (o["station"], o["operator"]) for o in result["operators"] for t in o["tasks"]}
    assert {task.id: (task.station, task.operator) for task in written.tasks} == given
    assert balance(written, max_moves=0, time_limit=0.2).cycle_time == result["cycle_time"]
