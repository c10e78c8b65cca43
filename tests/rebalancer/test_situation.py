import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest
import yaml

from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.line.plan import Situation
from taktline.rebalancer import situation as module
from taktline.rebalancer.situation import rebalance
from tests.rebalancer.lines import answer, large
from tests.rebalancer.validator import Case

TRANE = yaml.safe_load((files("taktline") / "simulation/lines/trane.yaml").read_text())
FIRST_STATION = [task["id"] for task in TRANE["tasks"] if task["station"] == "S1"]


def late_on_t3(delay):
    return {"station": "S1", "elapsed": 198 + 384 + 264 + delay, "done": ["T1", "T2", "T3"]}


def late_on_t15(delay):
    return {
        "station": "S2",
        "elapsed": 166.8 + 1353 + delay,
        "done": [*FIRST_STATION, "T10", "T15"],
    }


def line_of(takt, stations, *tasks, **settings):
    rows = [
        {"id": t, "duration": d, "station": s, **(more[0] if more else {})}
        for t, d, s, *more in tasks
    ]
    names = [{"id": f"S{i + 1}"} for i in range(stations)]
    return {"id": "line", "takt": takt, "stations": names, "tasks": rows, **settings}


def moves(plan):
    return [(move["task"], move["from"], move["to"]) for move in plan["moves"]]


@pytest.mark.parametrize(
    ("situation", "status"),
    [
        (late_on_t3(60), "absorbed"),
        (late_on_t3(232.8), "absorbed"),
        (late_on_t3(233), "rebalanced"),
        (late_on_t3(399), "rebalanced"),
        (late_on_t3(400), "overrun"),
        (late_on_t15(120), "absorbed"),
        (late_on_t15(175), "absorbed"),
        (late_on_t15(176), "overrun"),
    ],
)
def test_trane(situation, status):
    plan = answer(TRANE, situation, time_limit=10, trace=True)
    Case(TRANE, situation).check(plan)
    assert (plan["status"], plan["optimal"]) == (status, True)
    if status == "rebalanced":
        assert moves(plan) == [("T9", "S1", "S2")]


@pytest.mark.parametrize(("saving", "moved"), [(0.5, False), (0.501, True)])
def test_a_mitigation_must_save_over_half_a_percent_of_takt(saving, moved):
    line = line_of(100, 2, ("A", 50, "S1", {"allowed": ["S1"]}), ("B", saving, "S1"))
    plan = answer(line, {"station": "S1", "elapsed": 60, "done": []})
    assert plan["status"] == "overrun"
    assert moves(plan) == [("B", "S1", "S2")] * moved


@pytest.mark.parametrize(
    ("stop_cost", "status", "optimal"), [(0.4, "overrun", False), (0.5, "rebalanced", True)]
)
def test_a_stop_is_preferred_only_when_it_is_cheaper(stop_cost, status, optimal):
    line = line_of(10, 2, ("A", 5, "S1"), stop_cost=stop_cost)
    plan = answer(line, {"station": "S1", "elapsed": 7, "done": []})
    assert (plan["status"], plan["optimal"]) == (status, optimal)


def test_of_equal_plans_the_short_move_is_chosen():
    line = line_of(10, 3, ("long", 6, "S1"), ("short", 3, "S1"), ("C", 7, "S2"))
    plan = answer(line, {"station": "S1", "elapsed": 3, "done": []})
    assert moves(plan) == [("short", "S1", "S2")]


def test_of_equal_plans_the_downstream_move_is_chosen():
    line = line_of(10, 3, ("A", 7, "S2", {"allowed": ["S1", "S2"]}), ("B", 6, "S2"))
    plan = answer(line, {"station": "S1", "elapsed": 0, "done": []})
    assert moves(plan) == [("B", "S2", "S3")]


def test_earlier_stations_are_finished_unless_one_of_their_tasks_is_named():
    line = line_of(10, 3, ("A", 6, "S1"), ("B", 2, "S2"), ("C", 6, "S2"))
    plan = answer(line, {"station": "S2", "elapsed": 4, "done": ["B"]})
    assert (plan["status"], moves(plan)) == ("absorbed", [])


def test_left_behind_work_moves_despite_max_moves_or_becomes_rework():
    tasks = ("Z", 1, "S1"), ("A", 2, "S1"), ("B", 2, "S1", {"allowed": ["S1"]})
    line = line_of(10, 3, *tasks, max_moves=0)
    plan = answer(line, {"station": "S2", "elapsed": 0, "done": ["Z"]})
    assert (plan["status"], moves(plan), plan["rework"]) == (
        "rebalanced",
        [("A", "S1", "S2")],
        ["B"],
    )


def test_a_done_task_that_the_product_lacks_is_simply_done():
    line = line_of(10, 1, ("A", 2, "S1", {"option": "roof"}))
    assert answer(line, {"station": "S1", "elapsed": 0, "done": ["A"]})["status"] == "absorbed"


def test_a_finished_product_can_still_be_late():
    plan = answer(line_of(10, 2), {"station": "S1", "elapsed": 12, "done": []})
    assert (plan["status"], plan["overrun"], plan["optimal"]) == ("overrun", 2, True)
    assert (plan["relief"], plan["overrun_with_relief"]) == ([], 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"station": "S11"}, r"station: unknown station 'S11' \(did you mean 'S1'\?\)"),
        ({"done": ["T1", "X"]}, r"done\[1\]: unknown task 'X'"),
    ],
)
def test_unknown_names_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        answer(TRANE, {**late_on_t3(0), **change})


@pytest.mark.parametrize("limit", [0, -1, float("nan"), float("inf"), "1", None, True])
def test_a_bad_time_limit_is_refused(limit):
    with pytest.raises(InputError, match="time_limit: should be"):
        answer(TRANE, late_on_t3(0), time_limit=limit)


def test_a_line_is_indexed_once(monkeypatch):
    built, index = [], module.LineIndex
    monkeypatch.setattr(module, "LineIndex", lambda line: built.append(line) or index(line))
    line = Line.model_validate(TRANE)
    for delay in (0, 300):
        rebalance(line, Situation(**late_on_t3(delay)))
    assert len(built) == 1


@pytest.mark.usefixtures("either_kernel")
def test_a_line_serves_many_situations_and_threads_as_if_each_were_the_first():
    data, _ = large(3, tasks=40, stations=5, fill=0.8, late=0)
    line, situations = Line.model_validate(data), []
    for station in "S2", "S0", "S3", "S1":
        done = [task["id"] for task in data["tasks"] if task["station"] < station]
        for late in 0.4, 0, 0.3:
            situations.append({"station": station, "elapsed": late * line.takt, "done": done})
    situations.append({**situations[0], "done": situations[0]["done"] * 9})

    def ask(situation):
        return moves(rebalance(line, Situation(**situation), time_limit=10).model_dump())

    alone = [moves(answer(data, situation, time_limit=10)) for situation in situations]
    assert any(alone)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(ask, situations * 5)) == alone * 5


def test_ortools_is_imported_only_on_demand_and_the_heavy_libraries_never():
    script = (
        "import sys, taktline.rebalancer.situation, taktline.rebalancer.solve as solve\n"
        "assert 'ortools' not in sys.modules\n"
        "solve.warm_up()\n"
        "assert 'ortools' in sys.modules\n"
        "assert not {'numba', 'numpy', 'pandas'} & sys.modules.keys()"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
