"""Random reports, orders and answers on lines with relief: no task is lost or held twice."""

import random

import pytest

from taktline.tracker.stored.records import load
from tests.support.floor import Floor
from tests.tracker.test_any_crew import REPORTS, STATIONS, check, happen, random_crews

RELIEF = [
    {"id": "lead", "walk": 4, "skills": ["brazing"], "covers": ["left", "right"]},
    {"id": "spare", "walk": 20, "stations": ["S1", "S2"]},
]
ANSWERS = "accepted", "accepted", "declined", "finished", "finished", "away", "back", "back"


def relief_acts(floor, dice, at):
    relief, view = dice.choice(RELIEF)["id"], floor.views[dice.choice(STATIONS)]
    if dice.random() < 0.6 or not view.tasks:
        [call] = (own.call for own in floor.status.relief_operators if own.relief == relief)
        where = {"product": (call or view).product or "P0", "station": (call or view).station}
        floor.act(f"relief_{dice.choice(ANSWERS)}", relief=relief, **where)
        return
    kind = dice.choice(["task_done", "task_started", "delay_reported", "station_done"])
    where = {"product": view.product, "station": view.station, "task": dice.choice(view.tasks).id}
    floor.send(
        floor.make(kind, at, **where, seconds=9, operator=relief, by=dice.choice([None, "x"]))
    )


def check_calls(floor):
    state = load(floor.description, floor.records)
    calls = [relief.call for relief in floor.status.relief_operators if relief.call]
    called = {(call.product, task.id): call.relief for call in calls for task in call.tasks}
    for product in state.products.values():
        for task, relief in product.plan.relieved.items():
            if task in product.unfinished() and task not in product.begun:
                assert called[product.id, task] == relief
    for view in floor.views.values():
        assert set(view.calls) == {call for call in calls if call.station == view.station}
        for task in view.tasks:
            assert called.get((view.product, task.id), task.operator) == task.operator


def run(seed):
    dice = random.Random(seed)
    floor = Floor(random_crews(dice, REPORTS[seed % 4]) | {"relief": RELIEF})
    for takt in range(4):
        for place in reversed(range(min(takt + 1, 3))):
            floor.send(floor.arrived(60 * takt, f"P{takt - place}", STATIONS[place]))
        for at in range(60 * takt + 3, 60 * takt + 60, 3):
            floor.wait(3, step=3)
            (relief_acts if dice.random() < 0.25 else happen)(floor, dice, at)
            check(floor)
            check_calls(floor)
    return floor


@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_reported_each_task_of_a_relief_operator_is_in_their_one_call(seed):
    floor = run(seed)
    assert floor.status.finished == 1
    assert floor.of("relief_ended")
