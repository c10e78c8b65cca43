from collections import Counter
from itertools import combinations
from random import Random

from taktline.line.messages import ReturnToBaseline
from tests.rebalancer.lines import large, pose, small, solved
from tests.rebalancer.validator import Case


def return_to_baseline(case, situation, margin):
    problem = pose(case, situation)
    home = [case.home[task] - case.here for task in problem.tasks]
    returning = ReturnToBaseline(home=home, margin=margin)
    return case.check(solved(case, problem, returning=returning, trace=True))


def shuffled(seed):
    """A small line whose product has had tasks moved, and has now gained time."""
    line, situation = small(seed, left_behind=False)
    random, baseline = Random(seed), Case(line, situation)
    free = {key: value for key, value in line.items() if key != "max_moves"}
    present = random.choice(list(Case(free, situation).every_plan()))
    situation["present"] = {task: baseline.stations[s] for task, s in present.items()}
    situation["elapsed"] = round(situation["elapsed"] * random.random(), 3)
    return Case(line, situation), situation, random.choice([0, 500, 3000])


def possible_returns(case, margin):
    """Every valid way to bring some tasks home, and move no others."""
    present = {task: case.present[task] for task in case.open}
    away = [task for task in case.open if present[task] != case.home[task]]
    for size in range(min(len(away), case.move_limit()) + 1):
        for group in combinations(away, size):
            plan = present | {task: case.home[task] for task in group}
            gainers = [s for s in case.room if case.load(plan, s) > case.load(present, s)]
            if case.valid(plan) and all(
                case.load(plan, s) + margin <= case.room[s] for s in gainers
            ):
                yield plan


def test_as_many_come_home_as_can_and_overloads_are_still_relieved():
    seen = Counter()
    for seed in range(700):
        case, situation, margin = shuffled(seed)
        plan = return_to_baseline(case, situation, margin)
        ways = list(possible_returns(case, margin))
        most = len(case.moved(ways[-1]))
        largest = [way for way in ways if len(case.moved(way)) == most]
        if not any(map(case.overrun, largest)):
            assert plan in largest, seed
            seen[
                "all" if plan == {t: case.home[t] for t in plan} else "some" if most else "none"
            ] += 1
            continue
        assert case.overrun(plan) <= case.overrun(ways[0]), seed
        holding = [other for other in case.every_plan() if not case.overrun(other)]
        if holding and "stop_cost" not in case.line:
            assert not case.overrun(plan), seed

            def keeps(other, way, case=case):
                return all(other[task] == way[task] for task in case.moved(way))

            if all(any(keeps(other, way) for other in holding) for way in largest):
                assert any(keeps(plan, way) for way in largest), seed
                seen["kept and relieved"] += bool(most)
            else:
                seen["undone"] += 1
    for kind in ("all", "some", "none", "kept and relieved", "undone"):
        assert seen[kind] >= 3, f"the seeds hardly cover {kind}"


def test_of_many_tasks_those_come_home_that_leave_the_margin():
    line, situation = large(1, tasks=60, stations=2, fill=0.5, late=0.6)
    first = [task["id"] for task in line["tasks"] if task["station"] == "S0"]
    situation["present"] = dict.fromkeys(first[-15:], "S1")
    case = Case(line, situation)
    plan = return_to_baseline(case, situation, margin=10_000)
    assert 0 < len(case.moved(plan)) < 15
    assert case.load(plan, 0) + 10_000 <= case.room[0]
    for task in first:
        if plan[task] and case.valid(more := plan | {task: 0}):
            assert case.load(more, 0) + 10_000 > case.room[0]
