"""Crews, models and drift in the simulated plant, and in the comparison of policies."""

from collections import Counter
from itertools import product
from random import Random

import pytest
from click.testing import CliRunner

from taktline import InputError, Reads, Vehicle, VehicleList, simulate, whatif
from taktline.cli import main
from taktline.line.index import LineIndex
from taktline.line.units import to_instant
from taktline.simulation.orders import Conditions, Job, Order, OrderBook
from taktline.simulation.shift import START
from taktline.simulation.whatif.first_feasible import depth_first
from taktline.simulation.whatif.foresight import foresee
from taktline.simulation.whatif.trial import Friction, TrialPlant, carry_out
from tests.simulation import referee
from tests.support.plant import as_line, small_line

STEADY = Conditions(variation=0, incidents=0)


def pair_line(drift=0, **settings):
    """At S1, right needs left's A before C, and so ends at 40 + 50 = 90 s of the takt's 100."""
    stations = [{"id": "S1", "operators": ["left", "right"], "drift": drift}, {"id": "S2"}]
    tasks = [
        {"id": "A", "duration": 40, "station": "S1", "operator": "left", "reported": True},
        {"id": "B", "duration": 10, "station": "S1", "operator": "right"},
        {"id": "C", "duration": 50, "station": "S1", "operator": "right", "after": ["A"]},
        {"id": "D", "duration": 30, "station": "S2", "after": ["C"]},
    ]
    return as_line(small_line(stations=stations, tasks=tasks) | settings)


def late_on_a(line, *extras):
    orders = [OrderBook(line, STEADY).draw(n + 1) for n in range(len(extras))]
    for order, extra in zip(orders, extras, strict=True):
        order.jobs["A"] = Job(40_000 + 1000 * extra, 1000 * extra, 5_000 if extra else None)
    return orders


def spans(trial):
    zero = to_instant(START)
    return {
        (s.product[-1], s.task): ((s.start - zero) / 1000, (s.end - zero) / 1000)
        for s in trial.steps
    }


def test_an_operator_waits_for_a_colleague_and_the_station_ends_with_its_last():
    line = pair_line()
    trial = carry_out(line, late_on_a(line, 0, 16), Friction(), {})
    assert (spans(trial)["1", "B"], spans(trial)["1", "C"]) == ((0, 10), (40, 90))
    assert trial.stops == [0, 6_000, 0]


@pytest.mark.parametrize(("extra", "stop", "moved_at"), [(16, 0, 100), (18, 0, 100), (23, 5, 105)])
def test_only_time_past_the_drift_is_stop_and_what_follows_starts_late(extra, stop, moved_at):
    line = pair_line(drift=8)
    trial = carry_out(line, late_on_a(line, extra, 0), Friction(), {})
    starts = {step: start for step, (start, _) in spans(trial).items()}
    assert trial.stops == [1000 * stop, 0, 0]
    assert starts["2", "A"] == moved_at
    assert starts["2", "B"] == starts["1", "D"] == 90 + extra


def test_drift_is_used_up_by_a_run_of_heavy_products():
    tasks = [{"id": "A", "duration": 103, "station": "S1"}]
    line = as_line(small_line(stations=[{"id": "S1", "drift": 8}], tasks=tasks))
    orders = [OrderBook(line, STEADY).draw(number) for number in range(5)]
    trial = carry_out(line, orders, Friction(), {})
    assert (trial.stops, len(trial.work)) == ([0, 0, 1_000, 3_000, 3_000], 5)


def test_a_release_line_sends_its_tool_its_buttons_and_its_delays_and_no_other_task():
    line = pair_line(reports="release")
    plant, sent = TrialPlant(line, late_on_a(line, 3), Friction()), []
    while not plant.finished:
        sent += plant.advance()
        plant.follow([])
    told = [
        ((e.time - START).seconds, e.type, getattr(e, "task", None), e.operator)
        for e in sent
        if not e.type.startswith("product_")
    ]
    assert told == [
        (5, "delay_reported", "A", "left"),
        (43, "task_done", "A", "left"),
        (43, "station_done", None, "left"),
        (93, "station_done", None, "right"),
        (130, "station_done", None, None),
    ]


def test_delay_is_pressed_on_a_line_of_arrivals_only_if_asked():
    def pressed(**conditions):
        book = OrderBook(pair_line(reports="arrivals"), Conditions(incidents=1, **conditions))
        jobs = [job for n in range(40) for job in book.draw(n).jobs.values() if job.incident]
        return {job.reported_after is not None for job in jobs}

    assert (pressed(), pressed(delays=0.5), pressed(delays=1)) == ({False}, {False, True}, {True})


def mixed_line():
    models = [{"id": "small", "share": 3}, {"id": "large", "options": ["rails"]}]
    tasks = [
        {"id": "A", "duration": 20, "times": {"large": 31}, "station": "S1"},
        {"id": "B", "duration": 10, "station": "S2", "when": "sunroof and not large"},
        {"id": "C", "duration": 10, "station": "S3", "option": "rails"},
    ]
    return as_line(small_line(models=models, tasks=tasks))


def test_models_come_by_their_shares_with_their_own_times_and_tasks():
    book = OrderBook(mixed_line(), STEADY)
    orders = [book.draw(number) for number in range(400)]
    assert 75 <= sum(order.model == "large" for order in orders) <= 125
    kinds = {(o.model, "sunroof" in o.options, o.jobs["A"].takes, *o.jobs) for o in orders}
    assert kinds == {
        ("small", False, 20_000, "A"),
        ("small", True, 20_000, "A", "B"),
        ("large", False, 31_000, "A", "C"),
        ("large", True, 31_000, "A", "C"),
    }


def test_whatif_stops_the_line_for_a_model_that_is_too_long_for_the_takt():
    times = [{"task": "a", "duration": 4800}]
    models = [{"id": "CGAM", "quantity": 1}, {"id": "RTHD", "quantity": 1, "times": times}]
    tasks = [{"id": "a", "duration": 3000, "station": "S1"}]
    line = as_line(small_line(takt=4020, tasks=tasks, balancing={"models": models}))
    book = OrderBook(line, STEADY)
    heavy = sum(book.draw(number).model == "RTHD" for number in range(1, 21))
    found = whatif(line, products=20, variation=0, incidents=0, slow_by=0, relief=False)
    assert 5 <= heavy <= 15
    assert found.outcomes[0].stop.value == 780 * heavy / 20
    assert "random order" in found.limits[0]


@pytest.mark.parametrize(
    ("vehicles", "products", "message"),
    [
        ([], None, "orders: lists no products"),
        ([Vehicle("a")], 2, "products: orders has only 1, got 2"),
        ([Vehicle("a"), Vehicle("a")], None, "orders: a is listed more than once"),
        ([Vehicle("a", model="lrge")], None, "orders: a has unknown model 'lrge'"),
        (
            [Vehicle(name, carrier="C1") for name in "ab"],
            None,
            "orders: b needs carrier C1, which is still under a on a line of 3 stations",
        ),
    ],
)
def test_an_order_list_that_cannot_be_built_is_refused(vehicles, products, message):
    with pytest.raises(InputError, match=message):
        simulate(mixed_line(), orders=VehicleList(tuple(vehicles)), products=products)


def test_the_commands_build_an_order_list_in_its_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.json").write_text(mixed_line().model_dump_json(exclude_defaults=True))
    rows = [f"V{n},{'large' if n % 2 else 'small'},towbar" for n in range(12, 0, -1)]
    (tmp_path / "day.csv").write_text("\n".join(["VIN,Model,Options", *rows]))
    log = CliRunner().invoke(main, ["simulate", "line.json", "--orders", "day.csv"]).stdout
    entries = [row for row in log.splitlines() if '"model"' in row]
    assert len(entries) == 12
    assert '"product":"V11","station":"S1","options":["towbar"],"model":"large"' in entries[1]
    said = CliRunner().invoke(main, ["whatif", "line.json", "--orders", "day.csv"]).stdout
    assert said.startswith("Line small: 12 products")
    assert "random order" not in said


def test_the_referee_finds_each_kind_of_fault():
    line = pair_line()
    a, b, c, d = sorted(
        carry_out(line, late_on_a(line, 0), Friction(), {}).steps, key=lambda step: step.task
    )

    def found(*steps):
        return referee.faults(line, {"P0001": ()}, steps)

    assert found(a, b, c, d) == []
    assert found(a, c, d) == ["B is not done on P0001"]
    assert found(a, b, b._replace(start=b.end), c, d) == ["B is done on P0001 once too often"]
    assert found(a, b, c._replace(start=b.end), d) == ["C begins on P0001 before A ends"]
    assert found(a, b._replace(operator="left"), c, d) == ["('S1', 'left') does B and A at once"]
    assert found(a, b, c, d._replace(operator="left")) == ["('S2', 'left') may not do D"]


WORKPLACES = [("S1", "left"), ("S1", "right"), ("S2", "left"), ("S2", "right")]


def tiny_crews(dice):
    tasks = [
        {
            "id": f"T{i}",
            "station": station,
            "operator": operator,
            "operators": [operator] if dice.random() < 0.3 else None,
            "skill": "brazer" if dice.random() < 0.3 else None,
            "duration": dice.randint(3, 9),
            "after": [f"T{j}" for j in range(i) if dice.random() < 0.45],
        }
        for i, (station, operator) in enumerate(sorted(dice.choices(WORKPLACES, k=5)))
    ]
    stations = [{"id": name, "operators": ["left", "right"]} for name in ("S1", "S2")]
    return as_line(small_line(takt=dice.randint(9, 13), stations=stations, tasks=tasks))


def every_plan(line):
    skills = referee.skills_of(line)
    choices = [
        [w for w in WORKPLACES if w[1] in (t.operators or [w[1]]) and t.skill in skills[w]]
        for t in line.tasks
    ]
    for places in product(*choices):
        plan = {task.id: place for task, place in zip(line.tasks, places, strict=True)}
        if all(plan[b][0] <= plan[task.id][0] for task in line.tasks for b in task.after):
            yield plan


def overruns(line, order: Order, plan, handling):
    """At S1 and at S2, with everyone working in the order of the file."""
    free, ends = Counter(), {}
    for task in line.tasks:
        who = plan[task.id]
        start = max([free[who], *(ends[b] for b in task.after if plan[b][0] == who[0])])
        away = who != (task.station, task.operator)
        free[who] = ends[task.id] = start + order.jobs[task.id].takes + handling * away
    latest = (max(free[name, "left"], free[name, "right"]) for name in ("S1", "S2"))
    return tuple(max(0, end - round(line.takt * 1000)) for end in latest)


@pytest.mark.parametrize("seed", range(15))
def test_foresight_for_crews_is_the_best_of_all_plans(seed):
    line = tiny_crews(Random(seed))
    orders = [OrderBook(line, Conditions(seed=seed, variation=0.3)).draw(n) for n in (1, 2)]
    each = [{overruns(line, order, plan, 400) for plan in every_plan(line)} for order in orders]
    best = min(a[0] + max(a[1], b[0]) + b[1] for a, b in product(*each))
    foresight = foresee(line, orders, 400)
    trial = carry_out(line, orders, Friction(handling=400), foresight.plans)
    assert sum(trial.stops) == foresight.floor == best
    assert referee.faults(line, {order.product: () for order in orders}, trial.steps) == []


def test_the_first_feasible_plan_for_crews_is_the_first_of_all_that_hold():
    found = Counter()
    for seed in range(60):
        line = tiny_crews(Random(seed))
        index, order = LineIndex(line), OrderBook(line, STEADY).draw(1)
        holding = (plan for plan in every_plan(line) if not any(overruns(line, order, plan, 0)))
        first = min(
            ([WORKPLACES.index(w) for w in plan.values()] for plan in holding), default=None
        )
        problem = index.problem(index.work(()), index.home, place=0, room=index.takt)
        assert depth_first(problem) == first
        found[first is None] += 1
    assert min(found[True], found[False]) > 5


@pytest.mark.parametrize("reads", [None, Reads()])
def test_readers_see_only_carriers_and_each_product_gets_its_own_work(reads):
    line = mixed_line()
    kinds = [("small", "sunroof"), ("large", "sunroof", "rails"), ("small",)] * 3
    listed = [Vehicle(f"V{n}", o, model=o[0], carrier=f"C{n % 5}") for n, o in enumerate(kinds)]
    shift = simulate(line, orders=VehicleList(tuple(listed)), reads=reads, incidents=0)
    seen = {e.product for e in shift.events if e.type in ("tag_read", "product_arrived")}
    assert seen == {"C0", "C1", "C2", "C3", "C4"}
    assert referee.faults(line, {v.id: v.options for v in listed}, shift.steps) == []
    assert shift.outputs == []
