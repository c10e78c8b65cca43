"""Judges balances for crews by playing the work through. It shares no code with the solvers.

A case is the plain data of a line file. A plan gives each task its (station, operator).
"""

from fractions import Fraction
from itertools import product

from tests.balancing.referee import keeps_rules


def working_order(case):
    order = []
    while len(order) < len(case["tasks"]):
        free = (t for t in case["tasks"] if set(t.get("after", ())) <= {o["id"] for o in order})
        order.append(next(task for task in free if task not in order))
    return order


def people(case):
    """Each (station, operator), with their skills."""
    found = {
        (station["id"], one["id"]): set(one.get("skills", ()))
        for station in case["stations"]
        for one in station.get("operators") or [{"id": None}]
    }
    for task in case["tasks"]:
        found[today(case)[task["id"]]].add(task.get("skill"))
    return found


def today(case):
    return {task["id"]: (task["station"], task.get("operator")) for task in case["tasks"]}


def may(task, who, skills):
    return (
        who[0] in task.get("allowed", who)
        and who[1] in task.get("operators", who)
        and ("skill" not in task or task["skill"] in skills)
    )


def cycle_of(case, plan, order=None):
    """Whoever can go on with their list does so, until all lists are empty."""
    lists = {}
    for task in order or working_order(case):
        lists.setdefault(plan[task["id"]], []).append(task)
    clocks, ended = dict.fromkeys(lists, 0), {}
    while any(lists.values()):
        before = len(ended)
        for who, todo in lists.items():
            here = [p for p in (todo[0].get("after", ()) if todo else ()) if plan[p][0] == who[0]]
            if todo and all(p in ended for p in here):
                task = todo.pop(0)
                start = max([clocks[who], *(ended[p] for p in here)])
                clocks[who] = ended[task["id"]] = start + Fraction(str(task["duration"]))
        assert len(ended) > before, "everyone waits"
    return max(clocks.values())


def is_valid(case, plan):
    place = {station["id"]: n for n, station in enumerate(case["stations"])}
    at = {task: place[who[0]] for task, who in plan.items()}
    ordered = all(at[p] <= at[t["id"]] for t in case["tasks"] for p in t.get("after", ()))
    return ordered and keeps_rules(case, {task: who[0] for task, who in plan.items()})


def judge(case, result):
    """Asserts that the result is a balance on the case's own stations, and gives its plan."""
    listed = [(task, (o.station, o.operator)) for o in result.operators for task in o.tasks]
    assert sorted(task for task, _ in listed) == sorted(task["id"] for task in case["tasks"])
    plan, skills = dict(listed), people(case)
    assert all(may(t, plan[t["id"]], skills[plan[t["id"]]]) for t in case["tasks"])
    assert is_valid(case, plan)
    assert abs(cycle_of(case, plan) - Fraction(result.cycle_time)) < 1e-5
    return plan


def every_plan(case):
    skills, ids = people(case), [task["id"] for task in case["tasks"]]
    choices = [[who for who in skills if may(task, who, skills[who])] for task in case["tasks"]]
    plans = (dict(zip(ids, chosen, strict=True)) for chosen in product(*choices))
    return [plan for plan in plans if is_valid(case, plan)]
