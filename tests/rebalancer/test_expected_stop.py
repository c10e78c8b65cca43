from itertools import product
from random import Random

import pytest

from taktline.line.risk import RiskWeights, expected_stop
from tests.rebalancer.lines import pose, small, solved
from tests.rebalancer.validator import Case


def test_the_expected_stop_is_near_that_of_drawn_finishes():
    dice = Random(1)
    finishes = [dice.gauss(0, 1000) for _ in range(20_000)]
    for excess in -1500, 0, 700, 9000:
        drawn = sum(max(0, excess + finish) for finish in finishes) / len(finishes)
        assert expected_stop(excess, 1000**2) == pytest.approx(drawn, abs=25)
    assert (expected_stop(-5, 0), expected_stop(5, 0)) == (0, 5)


def value(case, risk_weights, plan):
    deviation = dict(zip(plan, risk_weights.deviation, strict=True))
    moving = sum(risk_weights.worth * case.cost[t] / 1000 for t in plan if plan[t] != case.home[t])
    for station, room in case.room.items():
        tasks = [task for task in plan if plan[task] == station]
        away = sum(case.home[task] != station for task in tasks)
        load = sum(case.duration[task] for task in tasks) + risk_weights.handling * away
        stop = expected_stop(load - room, sum(deviation[task] ** 2 for task in tasks))
        moving += stop * (1.3 if station == max(case.room) else 1)
    return moving


def valid(case, plan):
    moves = sum(plan[task] != case.home[task] for task in plan)
    return (
        all(plan[task] in case.allowed[task] for task in plan)
        and all(plan[before] <= plan[after] for before, after in case.arcs)
        and moves <= case.line.get("max_moves", moves)
    )


def test_plans_are_valid_never_worse_than_waiting_and_near_the_best_of_all():
    gained = possible = 0
    for seed in range(150):
        line, situation = small(seed, left_behind=False)
        case = Case(line, situation)
        problem = pose(case, situation)
        risk_weights = RiskWeights(
            home=problem.station,
            deviation=[duration // 8 for duration in problem.duration],
            running=0,
            worth=case.takt // 200,
            handling=case.takt // 50,
        )
        moves = solved(case, problem, risk_weights=risk_weights, repeatable=True)["moves"]
        waiting = {task: case.home[task] for task in problem.tasks}
        plan = waiting | {move["task"]: case.stations.index(move["to"]) for move in moves}
        assert valid(case, plan), seed
        choices = product(*(case.allowed[task] for task in waiting))
        plans = (dict(zip(waiting, stations, strict=True)) for stations in choices)
        best = min(value(case, risk_weights, other) for other in plans if valid(case, other))
        before, after = value(case, risk_weights, waiting), value(case, risk_weights, plan)
        assert after <= before, seed
        gained += (before - after) / case.takt
        possible += (before - best) / case.takt
    assert gained > 0.9 * possible > 1


def test_a_long_delay_is_met_by_more_moves_than_a_chain_has():
    """Every station is full but the last, and no single move shortens the stop."""
    stations = [f"S{n}" for n in range(8)]
    tasks = [
        {"id": f"T{n}", "duration": 30, "station": stations[n // 2], "after": [f"T{n - 1}"][:n]}
        for n in range(15)
    ]
    line = {"id": "l", "takt": 60, "stations": [{"id": s} for s in stations], "tasks": tasks}
    situation = {"station": "S0", "elapsed": 60, "done": ["T0"]}
    case = Case(line, situation)
    problem = pose(case, situation)
    weights = RiskWeights(
        home=problem.station, deviation=[0] * 14, running=0, worth=100, handling=0
    )
    plan = solved(case, problem, risk_weights=weights, repeatable=True)
    assert (plan["status"], len(plan["moves"])) == ("rebalanced", 7)


def test_a_standing_plan_is_near_the_best_of_all_and_stays_once_it_is_made():
    gained = possible = 0
    for seed in range(40):
        line, situation = small(seed, left_behind=False)
        case = Case(line, situation)
        problem = pose(case, situation)
        deviation = [duration // 8 for duration in problem.duration]
        weights = RiskWeights(
            home=problem.station, deviation=deviation, running=0, worth=0, handling=case.takt // 50
        )
        asked = weights.model_copy(update={"standing": problem.station})
        moves = solved(case, problem, risk_weights=asked, repeatable=True)["moves"]
        waiting = {task: case.home[task] for task in problem.tasks}
        plan = waiting | {move["task"]: case.stations.index(move["to"]) for move in moves}
        assert valid(case, plan), seed
        choices = product(*(case.allowed[task] for task in waiting))
        plans = (dict(zip(waiting, stations, strict=True)) for stations in choices)
        best = min(value(case, weights, other) for other in plans if valid(case, other))
        before = value(case, weights, waiting)
        gained += (before - value(case, weights, plan)) / case.takt
        possible += (before - best) / case.takt

        first = min(case.room)
        again = weights.model_copy(update={"standing": [at - first for at in plan.values()]})
        assert solved(case, problem, risk_weights=again, repeatable=True)["moves"] == moves, seed
    assert gained > 0.99 * possible > 0.2
