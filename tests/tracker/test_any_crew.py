"""Random reports and orders on random crews: every task stays with one person who may do it."""

import random

import pytest

from taktline.tracker.stored.records import load
from tests.support.floor import Floor

STATIONS, SIDES = ["S0", "S1", "S2"], ["left", "right"]
REPORTS = "done", "start_done", "release", "arrivals"


def random_crews(dice, reports):
    tasks = []
    for number in range(12):
        side = dice.choice(SIDES)
        tasks.append(
            {
                "id": f"T{number}",
                "duration": dice.randint(8, 20),
                "station": STATIONS[number // 4],
                "operator": side,
                "operators": dice.choice([None, None, [side]]),
                "skill": dice.choice([None, None, None, "brazing"]),
                "after": [f"T{other}" for other in range(number) if dice.random() < 0.15],
                "reported": dice.random() < 0.2,
            }
        )
    stations = [{"id": name, "operators": SIDES, "drift": dice.choice([0, 8])} for name in STATIONS]
    return {"id": "l", "takt": 60, "reports": reports, "stations": stations, "tasks": tasks}


def happen(floor, dice, at):
    view = floor.views[dice.choice(STATIONS)]
    where = {"product": view.product or "P0", "station": view.station}
    open_tasks = [task for task in view.tasks if task.state != "done"]
    operator, roll = dice.choice([None, *SIDES]), dice.random()
    if roll < 0.45 and open_tasks:
        kind = dice.choice(["task_done", "task_done", "task_started", "delay_reported"])
        task = dice.choice(open_tasks[:3]).id
        fields = {"task": task, "seconds": dice.randint(1, 30), "by": dice.choice([None, "x"])}
        floor.send(floor.make(kind, at, **where, **fields, operator=operator))
    elif roll < 0.55:
        where["product"] = dice.choice([where["product"], f"P{max(0, at // 60 - 1)}"])
        floor.send(floor.make("station_done", at, **where, operator=operator, by="x"))
    elif roll < 0.7 and view.undo:
        floor.act("tap_undone", **where, of=view.undo.of, task=view.undo.task or None)
    elif roll < 0.8 and view.changes:
        change = dice.choice(view.changes)
        where |= {"product": change.product, "task": change.task, "operator": operator}
        floor.act(dice.choice(["change_declined", "change_acknowledged"]), **where, reason="no")
    else:
        task, to = f"T{dice.randrange(12)}", dice.choice(STATIONS)
        floor.act("task_moved", product=where["product"], task=task, to=to, to_operator=operator)


def check(floor):
    tasks = {task.id: task for task in floor.description.tasks}
    brazers = {(task.station, task.operator) for task in tasks.values() if task.skill}
    for product in load(floor.description, floor.records).products.values():
        under_way = [task for activity in product.work.activities for task in activity.under_way()]
        todo = [task for listed in product.todo for task in listed]
        everything = [*product.work.done, *product.work.drifting, *under_way, *todo]
        assert sorted(everything) == sorted(tasks)
        assert not any(product.todo[: product.place])
        for name in todo:
            place, operator = product.index.workplaces[product.assigned(name)]
            assert operator in (tasks[name].operators or SIDES)
            assert not tasks[name].skill or (STATIONS[place], operator) in brazers
            before = set(todo).intersection(tasks[name].after)
            assert all(todo.index(other) < todo.index(name) for other in before)


@pytest.mark.parametrize("seed", [*range(8), 35])
def test_whatever_is_reported_each_task_stays_with_one_person_who_may_do_it(seed):
    dice = random.Random(seed)
    floor = Floor(random_crews(dice, REPORTS[seed % 4]))
    for takt in range(4):
        for place in reversed(range(min(takt + 1, 3))):
            floor.send(floor.arrived(60 * takt, f"P{takt - place}", STATIONS[place]))
        for at in range(60 * takt + 3, 60 * takt + 60, 3):
            floor.wait(3, step=3)
            happen(floor, dice, at)
            check(floor)
    assert floor.status.finished == 1
