"""The comparison's accounting, checked by sums that share no code with it."""

from collections import Counter, defaultdict
from itertools import product
from random import Random

import pytest

from taktline import read_line
from taktline.line.index import LineIndex
from taktline.simulation.orders import Conditions, Job, Order, draw_order
from taktline.simulation.whatif.first_feasible import depth_first
from taktline.simulation.whatif.foresight import foresee
from taktline.simulation.whatif.intervals import batched, ratio, total
from taktline.simulation.whatif.policies import run_policies
from taktline.simulation.whatif.trial import Friction, TrialPlant, carry_out, react
from taktline.wiring.direct import DirectLine, rebalancer
from tests.support.plant import CARS, as_line, small_line


def draws(line, products, **conditions):
    return [draw_order(line, Conditions(**conditions), n) for n in range(1, products + 1)]


def stops_of(line, orders, work, handling):
    """Each takt's stop if no operator ever waits: the fullest station's work, less the takt."""
    number = {order.product: n for n, order in enumerate(orders)}
    place = {station.id: s for s, station in enumerate(line.stations)}
    home = {task.id: task.station for task in line.tasks}
    loads = defaultdict(Counter)
    for name, station, task in work:
        takes = orders[number[name]].jobs[task].takes + handling * (station != home[task])
        loads[number[name] + place[station]][station] += takes
    takts = range(len(orders) + len(place) - 1)
    return [max(0, max(loads[t].values(), default=0) - round(line.takt * 1000)) for t in takts]


def obeys_the_line(line, work):
    tasks = {task.id: task for task in line.tasks}
    turn = {(name, task): i for i, (name, _, task) in enumerate(work)}
    return all(
        station in (tasks[task].allowed or [station])
        and all(turn.get((name, before), -1) < i for before in tasks[task].after)
        for i, (name, station, task) in enumerate(work)
    )


@pytest.mark.parametrize("reports", ["done", "start_done", "arrivals"])
def test_every_policy_does_the_same_work_and_its_stop_follows_from_the_work_log(reports):
    line = read_line(CARS).model_copy(update={"reports": reports, "time_limit": 0.005})
    orders = draws(line, 6, seed=2, variation=0.12, incidents=0.4)
    runs = list(run_policies(line, orders, Friction(handling=1500, notice=4000), worths=[0.001]))
    assert len(runs) == 5
    for run in runs:
        trial = run.trial
        done = sorted((name, task) for name, _, task in trial.work)
        assert done == sorted((order.product, task) for order in orders for task in order.jobs)
        assert obeys_the_line(line, trial.work)
        assert (sum(trial.moves) > 0) == (run.policy != "no_reaction")
        assert sum(trial.stops) >= runs[-1].floor
        least = stops_of(line, orders, trial.work, 1500)
        if run.policy in ("no_reaction", "foresight"):
            assert trial.stops == least
        else:  # an operator who is handed work late has waited for it
            assert all(stop >= due for stop, due in zip(trial.stops, least, strict=True))


def late_on_a(extra, reported_after):
    jobs = {task["id"]: Job(task["duration"] * 1000) for task in small_line()["tasks"]}
    return [Order("P1", (), jobs | {"A": Job(40_000 + extra, extra, reported_after)})]


@pytest.mark.parametrize(
    ("friction", "station", "stops"),
    [
        (Friction(), "S2", [0, 0, 0]),
        (Friction(handling=27_000), "S2", [0, 7_000, 0]),
        (Friction(notice=90_000), "S2", [0, 0, 0]),
        (Friction(notice=90_001, handling=27_000), "S1", [15_000, 0, 0]),
    ],
)
def test_a_move_costs_its_handling_and_is_in_vain_if_noticed_too_late(friction, station, stops):
    # The delay is told at 5 s, so C is moved then; it would have been begun at 95 s.
    trial = react(as_line(small_line()), late_on_a(25_000, 5_000), friction, rebalancer)
    assert (trial.stops, trial.moves) == (stops, [1])
    assert ("P1", station, "C") in trial.work


def test_silence_alone_brings_a_reaction():
    trial = react(as_line(small_line()), late_on_a(32_000, None), Friction(), rebalancer)
    assert trial.stops[0] < 22_000
    assert ("P1", "S1", "C") not in trial.work


def test_an_operator_who_notices_at_once_does_what_the_terminal_says():
    line = read_line(CARS).model_copy(update={"time_limit": 0.005, "spacing": ()})
    direct = DirectLine(line)
    plant = TrialPlant(line, draws(line, 4, incidents=0.5), Friction(), direct.working_order)
    compared = 0
    while not plant.finished:
        events = plant.advance()
        plant.follow(direct.send(*events) if events else direct.wait_until(plant.now))
        plant.wake_at(direct.next_look())
        for post in plant._posts:
            if post.order and any(getattr(e, "station", None) == post.station for e in events):
                listed = [t.id for t in direct.terminals()[post.station].tasks if t.state != "done"]
                assert post.doing == next(iter(listed), None)
                compared += 1
    assert compared > 80
    assert sum(plant.trial().moves)


def tiny_line(dice):
    homes = sorted(["S1", "S2", "S3", dice.choice(["S1", "S2", "S3"])])
    tasks = [
        {
            "id": f"T{i}",
            "station": home,
            "duration": dice.randint(3, 9),
            "after": [f"T{j}" for j in range(i) if dice.random() < 0.25],
            "allowed": [s for s in ("S1", "S2", "S3") if s == home or dice.random() < 0.8],
        }
        for i, home in enumerate(homes)
    ]
    return as_line(small_line(takt=dice.randint(8, 11), tasks=tasks))


def every_plan(line):
    names = [task.id for task in line.tasks]
    for stations in product(*(task.allowed for task in line.tasks)):
        plan = dict(zip(names, stations, strict=True))
        if all(plan[before] <= plan[task.id] for task in line.tasks for before in task.after):
            yield plan


@pytest.mark.parametrize("seed", range(12))
def test_foresight_is_the_best_of_all_plans_and_no_policy_beats_it(seed):
    line = tiny_line(Random(seed))
    orders, friction = draws(line, 2, seed=seed, variation=0.3), Friction(handling=400)
    works = [
        [[(order.product, at, task) for task, at in plan.items()] for plan in every_plan(line)]
        for order in orders
    ]
    best = min(sum(stops_of(line, orders, [*a, *b], 400)) for a, b in product(*works))
    foresight = foresee(line, orders, friction.handling)
    assert sum(carry_out(line, orders, friction, foresight.plans).stops) == foresight.floor == best
    assert all(sum(run.trial.stops) >= best for run in run_policies(line, orders, friction))


def test_the_first_feasible_plan_is_the_first_of_all_that_hold():
    found = Counter()
    for seed in range(60):
        line = tiny_line(Random(seed))
        index = LineIndex(line)
        problem = index.problem(index.work(()), index.home, place=0, room=index.takt - 1000)
        plans = ([int(plan[task][1]) - 1 for task in problem.tasks] for plan in every_plan(line))
        first = min((plan for plan in plans if not problem.overrun(plan)), default=None)
        assert depth_first(problem) == first
        found[first is None] += 1
    assert min(found[True], found[False]) > 5


def test_intervals_cover_the_truth_95_times_in_100():
    dice, means, ratios = Random(1), 0, 0
    for _ in range(400):
        wholes = [dice.gauss(5, 1) for _ in range(53)]
        parts = [0.6 * whole + dice.gauss(0, 1) for whole in wholes]
        mean, share = total(batched(wholes), 53), ratio(batched(parts), batched(wholes))
        means += mean.low <= 5 <= mean.high
        ratios += share.low <= 0.6 <= share.high
    assert 368 <= means <= 396
    assert 368 <= ratios <= 392
