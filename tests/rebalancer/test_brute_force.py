"""Every method against every possible plan, on small seeded lines."""

from collections import Counter
from functools import cache
from random import Random

import pytest

from taktline.rebalancer.beam import Beam
from taktline.rebalancer.budget import Budget
from taktline.rebalancer.cascade import Cascade
from taktline.rebalancer.cpsat import run_cpsat
from taktline.rebalancer.goal import Goal
from taktline.rebalancer.graph import Graph
from taktline.rebalancer.search import Search
from taktline.rebalancer.windows import open_stations, within_room
from tests.rebalancer.lines import answer, pose, small, solved
from tests.rebalancer.validator import Case

SEEDS = range(800)
pytestmark = pytest.mark.usefixtures("compiled")


@cache
def enumerated(seed):
    line, situation = small(seed)
    case = Case(line, situation)
    return case, situation, list(case.every_plan())


def assert_best(case, plans, reply):
    plan = case.check(reply)
    holding = [other for other in plans if not case.overrun(other)]
    if holding and "stop_cost" not in case.line:
        assert not case.overrun(plan)
    else:
        assert case.harm(plan) == min(map(case.harm, plans))
    if case.overrun(plan):
        assert reply["optimal"] == (not holding)
    else:
        assert reply["optimal"]
        assert case.move_cost(plan) == min(map(case.move_cost, holding))


@pytest.mark.usefixtures("either_kernel")
def test_the_answer_is_the_best_of_all_plans():
    seen = Counter()
    for seed in SEEDS:
        case, situation, plans = enumerated(seed)
        reply = answer(case.line, situation, time_limit=10, trace=True)
        assert_best(case, plans, reply)
        seen[reply["status"], bool(reply["moves"]), reply["optimal"]] += 1
        seen.update(request["reason"] for request in reply["trace"])
        seen.update(field for field in ("rework", "relief") if reply[field])
        seen["upstream"] += any(move["to"] < move["from"] for move in reply["moves"])
    statuses = [("absorbed", False, True), ("rebalanced", True, True)]
    statuses += [("overrun", moved, proven) for moved in (False, True) for proven in (False, True)]
    for kind in (*statuses, "takt", "precedence", "passed", "rework", "relief", "upstream"):
        assert seen[kind] >= 3, f"the seeds hardly cover {kind}"


@pytest.mark.usefixtures("either_kernel")
def test_a_present_plan_that_breaks_the_rules_is_mended():
    for seed in range(500):
        line, situation = small(seed)
        line.pop("max_moves", None)
        random, stations = Random(seed), [station["id"] for station in line["stations"]]
        situation["present"] = {task["id"]: random.choice(stations) for task in line["tasks"][:3]}
        case = Case(line, situation)
        assert_best(case, list(case.every_plan()), solved(case, pose(case, situation), trace=True))


def by_search(goal, graph, stations):
    Budget(10).run(Search(goal).steps())
    assert goal.plan is None or goal.ceiling == goal.value(goal.plan)


def by_cpsat(goal, graph, stations):
    run_cpsat(goal, graph, stations, Budget(10))


def as_plan(case, problem, stations):
    return {task: case.here + s for task, s in zip(problem.tasks, stations, strict=True)}


@pytest.mark.parametrize(("method", "seeds"), [(by_search, SEEDS), (by_cpsat, SEEDS[:300])])
def test_each_exact_method_holds_the_takt_at_least_cost(method, seeds):
    for seed in seeds:
        case, situation, plans = enumerated(seed)
        costs = [case.move_cost(plan) for plan in plans if not case.overrun(plan)]
        problem = pose(case, situation)
        goal, graph = Goal.holding(problem), Graph(problem)
        method(goal, graph, open_stations(problem, holding=False))
        assert goal.settled, seed
        assert (goal.plan is not None) == bool(costs), seed
        if costs:
            plan = as_plan(case, problem, goal.plan)
            assert plan in plans, seed
            assert (case.overrun(plan), case.move_cost(plan)) == (0, min(costs)), seed


@pytest.mark.parametrize(("method", "seeds"), [(by_search, SEEDS), (by_cpsat, SEEDS[:300])])
def test_each_exact_method_finds_the_best_mitigation(method, seeds):
    for seed in seeds:
        case, situation, plans = enumerated(seed)
        problem = pose(case, situation)
        goal = Goal.mitigating(problem)
        method(goal, Graph(problem), open_stations(problem, holding=False))
        plan = as_plan(case, problem, goal.plan)
        assert plan in plans, seed
        # CP-SAT rounds a price of sixteen digits, and must then claim no proof.
        if method is by_cpsat and case.line.get("stop_cost") == 1 / 3 and not goal.settled:
            assert float(case.harm(plan)) == pytest.approx(min(map(case.harm, plans)), abs=1), seed
        else:
            assert goal.settled, seed
            assert case.harm(plan) == min(map(case.harm, plans)), seed


def test_windows_keep_every_plan_that_holds():
    for seed in SEEDS:
        case, situation, plans = enumerated(seed)
        if holding := [plan for plan in plans if not case.overrun(plan)]:
            problem = pose(case, situation)
            windows = within_room(Graph(problem), open_stations(problem, holding=True))
            for task, window in zip(problem.tasks, windows, strict=True):
                assert all(window >> plan[task] - case.here & 1 for plan in holding), seed


def test_the_heuristics_offer_valid_plans_and_mostly_the_best():
    best = 0
    for seed in SEEDS[:300]:
        case, situation, plans = enumerated(seed)
        problem = pose(case, situation)
        goal, graph = Goal.mitigating(problem), Graph(problem)
        goal.offer(problem.carried_on())
        Budget(1).run(Cascade(goal, graph, foresight=seed % 5).steps())
        assert as_plan(case, problem, goal.plan) in plans, seed
        Budget(0.005, repeatable=True).run(Beam(goal, graph).steps())
        plan = as_plan(case, problem, goal.plan)
        assert plan in plans, seed
        best += case.harm(plan) == min(map(case.harm, plans))
    assert best >= 270
