"""Relief operators on the simulated floor, judged by a referee who knows only the line file."""

import random
from itertools import combinations, pairwise, product

import pytest

from taktline import simulate
from taktline.simulation.orders import Conditions, Job, Order, draw_order
from taktline.simulation.whatif.cord import answer_cord
from taktline.simulation.whatif.trial import Friction, carry_out, react
from taktline.wiring.direct import rebalancer
from tests.simulation.referee import faults
from tests.support.floor import Floor
from tests.support.plant import as_line, relief_line
from tests.tracker.test_any_crew import REPORTS, random_crews

RELIEF = [
    {"id": "lead", "walk": 3, "skills": ["brazing"], "covers": ["left"]},
    {"id": "spare", "walk": 1, "stations": ["S1", "S2"]},
]
FRICTION = Friction(handling=2_000, notice=3_000)


def tight_line(seed):
    description = random_crews(random.Random(seed), REPORTS[seed % 4])
    return as_line(description | {"takt": 30, "relief": RELIEF, "time_limit": 0.002})


def by_relief(line, steps):
    return [step for step in steps if step.operator in {relief.id for relief in line.relief}]


@pytest.mark.parametrize("seed", range(4, 8))
def test_every_task_is_done_once_and_relief_is_in_one_place_at_a_time(seed):
    line, conditions = tight_line(seed), {"seed": seed, "variation": 0.15, "incidents": 0.5}
    orders = [draw_order(line, Conditions(**conditions), n) for n in range(1, 9)]
    shift = simulate(line, products=len(orders), **conditions)
    runs = (
        shift.steps,
        react(line, orders, FRICTION, rebalancer).steps,
        answer_cord(line, orders, FRICTION, rebalancer if seed % 2 else None).steps,
    )
    for steps in runs:
        assert faults(line, {order.product: () for order in orders}, steps) == []
        assert by_relief(line, steps)
    for relief in line.relief:
        own = [out.type for out in shift.outputs if getattr(out, "relief", None) == relief.id]
        assert all(one != other for one, other in pairwise(own))
    assert not {"rejected", "rework"} & {output.type for output in shift.outputs}


def delayed(incidents):
    """Three products, with incidents on their first tasks, known 5 s into them."""
    jobs = {task["id"]: Job(task["duration"] * 1000) for task in relief_line()["tasks"]}
    return [
        Order(
            name, (), jobs | {t: Job(40_000 + ms, ms, 5_000) for t, ms in incidents.get(name, [])}
        )
        for name in ("P1", "P2", "P3")
    ]


def test_relief_notices_walks_and_pays_for_handling_whoever_calls():
    line, orders = as_line(relief_line(adapt=False)), delayed({"P1": [("A1", 25_000)]})
    assert sum(carry_out(line, orders, FRICTION, {}).stops) == 15_000
    for trial in react(line, orders, FRICTION, rebalancer), answer_cord(line, orders, FRICTION):
        [step], began = by_relief(line, trial.steps), min(step.start for step in trial.steps)
        assert (step.task, step.start - began, step.end - step.start) == ("C1", 13_000, 22_000)
        assert sum(trial.stops) == 0


def test_the_cord_is_answered_in_the_order_of_pulling_and_a_call_by_what_it_saves():
    line = as_line(relief_line(adapt=False, relief=[{"id": "lead", "walk": 26}]))
    orders = delayed({"P1": [("A3", 30_000)], "P3": [("A1", 13_000)]})
    orders[0].jobs["A3"] = Job(70_000, 30_000, 6_000)
    cord, called = answer_cord(line, orders, FRICTION), react(line, orders, FRICTION, rebalancer)
    assert [step.station for step in by_relief(line, cord.steps)] == ["S1"]
    assert sum(cord.stops) == 20_000
    assert sum(called.stops) <= 20_000


def finish_with(share, tasks, busy_until, arrives):
    free, ends = [busy_until, arrives], {"A": busy_until}
    for task in tasks:
        start = max([free[task["id"] in share], *(ends[before] for before in task["after"])])
        ends[task["id"]] = free[task["id"] in share] = start + task["duration"]
    return max(ends.values())


def test_the_share_of_a_call_is_true_to_its_schedule_and_near_the_best_of_all_shares():
    reached = possible = 0
    for seed, walk in product(range(20), (0, 15)):
        dice = random.Random(seed)
        names = ["A", *(f"T{n}" for n in range(6))]
        tasks = [
            {"id": name, "duration": dice.randint(4, 20), "station": "S1", "allowed": ["S1"]}
            | {"after": [other for other in names[:n] if dice.random() < 0.3]}
            for n, name in enumerate(names)
        ]
        takt, stations = sum(task["duration"] for task in tasks), ["S1", "S2", "S3"]
        line = {"id": "l", "takt": takt, "stations": [{"id": s} for s in stations], "tasks": tasks}
        floor = Floor(line | {"relief": [{"id": "lead", "walk": walk}]})
        floor.send(floor.arrived(0, "P", "S1"), floor.delay(0, "P", "S1", "A", 20))
        case = tasks[1:], tasks[0]["duration"] + 20, walk
        share = [task for (called,) in floor.of("relief_called", "tasks") for task in called]
        assert floor.views["S1"].load == finish_with(share, *case)
        best = min(finish_with(s, *case) for n in range(7) for s in combinations(names[1:], n))
        reached += takt + 20 - max(takt, floor.views["S1"].load)
        possible += takt + 20 - max(takt, best)
    assert 0.95 * possible < reached <= possible
