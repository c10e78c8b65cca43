"""Crews, models and groups: every method against every possible plan, on small seeded lines."""

import json
from collections import Counter
from functools import cache
from random import Random

import pytest
from click.testing import CliRunner

from taktline import InputError
from taktline.cli.offline import rebalance
from taktline.line.index import LineIndex
from taktline.line.messages import ReturnToBaseline
from taktline.line.model import Line
from taktline.line.plan import Situation
from taktline.line.risk import RiskWeights
from taktline.rebalancer.beam import Beam
from taktline.rebalancer.budget import Budget
from taktline.rebalancer.cascade import Cascade
from taktline.rebalancer.goal import Goal
from taktline.rebalancer.graph import Graph
from taktline.rebalancer.solve import solve
from taktline.rebalancer.stretches import improve_stretches
from taktline.rebalancer.windows import open_stations, within_room
from tests.rebalancer.crew_validator import CrewCase
from tests.rebalancer.lines import answer, crewed
from tests.rebalancer.test_brute_force import assert_best, by_cpsat, by_search

SEEDS = range(400)
pytestmark = pytest.mark.usefixtures("compiled")


@cache
def enumerated(seed):
    line, situation = crewed(seed)
    if "balancing" in line:  # Groups give way to work left behind, which has a test of its own.
        line, situation = crewed(seed, left_behind=False)
    case = CrewCase(line, situation)
    return case, situation, list(case.every_plan())


class Posed:
    """A validator's case as the live loop would pose it."""

    def __init__(self, case, situation):
        index = LineIndex(Line.model_validate(case.line))
        options = [situation["model"], *situation["options"]]
        free = [time for (station, _), time in case.free.items() if station == case.here]
        self.workplaces = index.workplaces[index.crews[case.here].start :]
        self.problem = index.problem(
            index.work(options),
            {task: index.workplace(*case.present[task]) for task in case.open},
            place=case.here,
            room=case.deadline[case.here] - min(free),
            durations=index.durations(options),
            free=[time - min(free) for time in free],
            begun={task: end - min(free) for task, end in case.running.items()},
            done_here=case.done_here,
        )
        self.home = [index.home[t] - index.crews[case.here].start for t in self.problem.tasks]

    def plan(self, workplaces):
        return {t: self.workplaces[w] for t, w in zip(self.problem.tasks, workplaces, strict=True)}


@pytest.mark.usefixtures("either_kernel")
def test_the_answer_is_the_best_of_all_plans():
    seen = Counter()
    for seed in SEEDS:
        case, situation, plans = enumerated(seed)
        reply = answer(case.line, situation, time_limit=10, trace=seed % 2)
        assert_best(case, plans, reply)
        seen.update([reply["status"], *(field for field in ("rework", "relief") if reply[field])])
        seen.update("colleague" if m["from"] == m["to"] else "station" for m in reply["moves"])
        plan = case.plan_of(reply)
        loads = Counter(case.free)
        for task, workplace in plan.items():
            loads[workplace] += case.duration[task]
        seen["wait"] += any(end > loads[workplace] for workplace, end in case.ends(plan).items())
        seen.update({kind for kind, *_ in case.groups if reply["moves"]})
    kinds = "absorbed rebalanced overrun rework relief colleague station wait together apart"
    assert {kind for kind in kinds.split() if seen[kind] < 3} == set()


@pytest.mark.parametrize(("method", "seeds"), [(by_search, SEEDS), (by_cpsat, SEEDS[:100])])
def test_each_exact_method_finds_the_best_plan_alone(method, seeds):
    for seed in seeds:
        case, situation, plans = enumerated(seed)
        posed = Posed(case, situation)
        problem, graph = posed.problem, Graph(posed.problem)
        holding, mitigating = Goal.holding(problem), Goal.mitigating(problem)
        method(holding, graph, within_room(graph, open_stations(problem, holding=True)))
        method(mitigating, graph, open_stations(problem, holding=False))
        assert (holding.settled, mitigating.settled) == (True, True), seed
        held = [plan for plan in plans if not case.overrun(plan)]
        assert (holding.plan is not None) == bool(held), seed
        if held:
            assert posed.plan(holding.plan) in held, seed
            assert case.move_cost(posed.plan(holding.plan)) == min(map(case.move_cost, held)), seed
        assert posed.plan(mitigating.plan) in plans, seed
        assert case.harm(posed.plan(mitigating.plan)) == min(map(case.harm, plans)), seed


def test_the_heuristics_offer_valid_plans_and_mostly_the_best():
    best = 0
    for seed in SEEDS[:200]:
        case, situation, plans = enumerated(seed)
        posed = Posed(case, situation)
        goal, graph = Goal.mitigating(posed.problem), Graph(posed.problem)
        goal.offer(posed.problem.carried_on())
        Budget(1).run(Cascade(goal, graph, foresight=seed % 5).steps())
        assert posed.plan(goal.plan) in plans, seed
        Budget(0.003, repeatable=True).run(Beam(goal, graph).steps())
        assert posed.plan(goal.plan) in plans, seed
        best += case.harm(posed.plan(goal.plan)) == min(map(case.harm, plans))
    assert best >= 160


def test_stretches_offer_valid_plans_and_mostly_the_best():
    seen = Counter()
    for seed in SEEDS:
        case, situation, plans = enumerated(seed)
        if len(case.stations) - case.here > 2:
            posed = Posed(case, situation)
            goal = Goal.mitigating(posed.problem)
            goal.offer(posed.problem.carried_on())
            first, least = case.harm(posed.plan(goal.plan)), min(map(case.harm, plans))
            Budget(10).run(improve_stretches(goal, repeatable=True))
            assert posed.plan(goal.plan) in plans, seed
            if first > least:
                seen[case.harm(posed.plan(goal.plan)) == least] += 1
    assert seen[True] > max(10, seen[False])


def test_groups_strand_no_work_that_was_left_behind_and_one_is_kept_if_it_can_be():
    seen = Counter()
    for seed in range(900):
        line, situation = crewed(seed)
        random, plain = Random(seed), CrewCase(line | {"balancing": {}}, situation)
        behind = [task for task in plain.open if plain.present[task][0] < plain.here]
        if not behind:
            continue
        one, kind = random.choice(behind), random.choice(["together", "apart"])
        other = random.choice([task for task in plain.tasks if task != one])
        case = CrewCase(line | {"balancing": {kind: [[one, other]]}}, situation)
        if case.groups:
            reply, possible = answer(case.line, situation), next(case.every_plan(), None)
            (case if possible else plain).check(reply)
            seen[kind, bool(possible)] += 1
    assert seen["together", True] >= 3
    assert min(seen["apart", True], seen["apart", False]) >= 3


def test_returning_and_weighing_risk_give_valid_plans_that_stop_no_longer():
    seen = Counter()
    for seed in SEEDS[:250]:
        case, situation, plans = enumerated(seed)
        if any(station < case.here for station, _ in case.present.values()) or case.rework:
            continue
        situation = situation | {"present": Random(seed).choice(plans)}
        case = CrewCase({k: v for k, v in case.line.items() if k != "stop_cost"}, situation)
        posed, before = Posed(case, situation), case.overrun(case.present)
        home, deviation = posed.home, [seed % 2 * 500] * len(posed.home)
        risk = RiskWeights(home=home, deviation=deviation, running=0, worth=1, handling=0)
        ways = {"returning": ReturnToBaseline(home=home, margin=0), "risk_weights": risk}
        for way, settings in ways.items():
            reply = solve(posed.problem, time_limit=1, **{way: settings}).model_dump(mode="json")
            plan = case.check(reply)
            if way == "returning" or not seed % 2:
                assert case.overrun(plan) <= before, seed
            seen[way] += bool(reply["moves"])
    assert min(seen.values()) >= 40


PAIR = {
    "id": "pair",
    "takt": 10,
    "models": [{"id": "big"}, {"id": "small"}],
    "stations": [{"id": s, "operators": ["left", "right"]} for s in ("S1", "S2")],
    "tasks": [{"id": "T", "duration": 5, "station": "S1", "operator": "right"}],
}


def test_of_equal_moves_that_to_a_colleague_is_preferred():
    [move] = answer(PAIR, {"station": "S1", "elapsed": 0, "operators": {"right": 8}})["moves"]
    assert (move["to"], move["from_operator"], move["to_operator"]) == ("S1", "right", "left")


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"model": "bug"}, "model: unknown model 'bug'"),
        ({"model": "big", "options": ["small"]}, "options: small is a model, but"),
        ({"operators": {"lefty": 3}}, "operators: unknown operator 'lefty'"),
    ],
)
def test_a_situation_that_does_not_fit_the_line_is_refused(fields, error):
    with pytest.raises(InputError, match=error):
        answer(PAIR, {"station": "S1", "elapsed": 0} | fields)


def test_the_command_names_the_operators(tmp_path):
    line = tmp_path / "pair.json"
    line.write_text(json.dumps(PAIR))
    situations = tmp_path / "late.jsonl"
    situations.write_text('{"station": "S1", "elapsed": 0, "operators": {"right": 8}}')
    said = CliRunner().invoke(rebalance, [str(line), str(situations), "--trace"]).output
    assert "rebalanced: T from S1 right to S1 left" in said
    assert "T asks S1 right: refused (takt)" in said


def test_a_situation_can_be_a_key():
    assert len({Situation(station="S1", elapsed=0, operators={"left": 1}) for _ in range(2)}) == 1
