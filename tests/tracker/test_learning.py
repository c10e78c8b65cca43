"""A line with no settings, worked by operators who follow their terminals."""

import random
from itertools import pairwise

import pytest
import yaml

from taktline import read_line
from taktline.formats.line_text import to_yaml
from taktline.line.index import LineIndex
from taktline.line.outputs import StandingChange
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.whatif.trial import Friction, Slowdown, TrialPlant, carry_out, react, run
from taktline.wiring.direct import DirectLine, rebalancer
from tests.support.floor import Floor
from tests.support.plant import as_line
from tests.tracker.test_meddling import random_line

TIMES = {"S1": (8, 40, 12, 28), "S2": (9, 45, 11, 29), "S3": (7, 42, 13, 24)}
"""Of a 100 s takt, the stations leave 12, 6 and 14 s."""


def three_stations(**settings):
    tasks = [
        {"id": f"{station}{letter}", "duration": duration, "station": station}
        for station, times in TIMES.items()
        for letter, duration in zip("abcd", times, strict=True)
    ]
    stations = [{"id": station} for station in TIMES]
    return {"id": "l", "takt": 100, "stations": stations, "tasks": tasks, **settings}


class Shift:
    """Whole takts, told to a tracker that is rebuilt from its records after every message."""

    def __init__(self, description=None, **settings):
        self.floor = Floor(description or three_stations(**settings))
        self.times = {task.id: task.duration for task in self.floor.description.tasks}
        self.dice, self.now, self.takts, self.lists = random.Random(1), 0, 0, {}

    def work(self, takts, *, variation=0.03, slow=None, in_file_order=False):
        floor = self.floor
        for _ in range(takts):
            self.takts += 1
            at = {s: f"P{self.takts - n}" for n, s in enumerate(TIMES) if self.takts > n}
            if self.takts > len(TIMES):
                floor.send(
                    floor.make("product_left", self.now, product=f"P{self.takts - 3}", station="S3")
                )
            floor.send(*(floor.arrived(self.now, at[s], s) for s in reversed(at)))
            self.lists = {s: [task.id for task in floor.views[s].tasks] for s in at}
            self.arrival_views = dict(floor.views)
            free = dict.fromkeys(at, (self.now, None))
            end = self.now + 100
            while free:
                station = min(free, key=lambda s: free[s][0])
                time, task = free.pop(station)
                end = max(end, time)
                if task:
                    floor.send(floor.done(time, at[station], station, task))
                listed = [t.id for t in floor.views[station].tasks if t.state != "done"]
                if listed:
                    task = min(listed) if in_file_order else listed[0]
                    pace = self.dice.gauss(1.2 if station == slow else 1, variation)
                    free[station] = round(time + self.times[task] * pace, 3), task
            self.now = end
        return self


def trial(line, products, friction, **conditions):
    """Gives the trial, its outputs, and the line's view at the end."""
    orders = [draw_order(line, Conditions(**conditions), n) for n in range(1, products + 1)]
    heard = []
    direct = DirectLine(line, heard.append)
    result = run(TrialPlant(line, orders, friction, direct.working_order), direct)
    [view] = [m for m in direct._tracker.flush().messages if m.type == "line_view"]
    return result, carry_out(line, orders, friction, {}), heard, view


def test_exact_times_are_no_evidence():
    shift = Shift().work(7, variation=0)
    assert (shift.floor.status.learned, shift.floor.outputs) == (None, [])
    assert shift.lists["S1"] == ["S1a", "S1b", "S1c", "S1d"]


def test_lists_end_with_short_tasks_once_times_vary_but_the_last_station_keeps_its_order():
    shift = Shift().work(7)
    assert shift.floor.status.learned.reordered
    assert shift.lists["S1"] == ["S1b", "S1d", "S1c", "S1a"]
    assert shift.lists["S3"] == ["S3a", "S3b", "S3c", "S3d"]


@pytest.mark.parametrize(
    "settings", [{"order": "fixed"}, {"adapt": False}, {"mode": "shadow"}, {"mode": "advisory"}]
)
def test_a_line_can_keep_its_order(settings):
    shift = Shift(**settings).work(7)
    assert shift.lists["S1"] == ["S1a", "S1b", "S1c", "S1d"]
    assert (shift.floor.status.learned is None) == ("adapt" in settings)


def test_lists_go_back_to_the_files_order_if_the_floor_keeps_to_that():
    shift = Shift().work(9, in_file_order=True)
    assert shift.lists["S1"][:4] == ["S1a", "S1b", "S1c", "S1d"]
    assert not shift.floor.status.learned.reordered


def test_a_new_order_keeps_precedence_and_adds_no_wait():
    changed = 0
    for seed in range(60):
        dice = random.Random(seed)
        data = random_line(dice).model_dump(exclude_defaults=True)
        for station in data["stations"][: seed % 3]:
            station["operators"] = ["left", "right"]
            for task in (t for t in data["tasks"] if t["station"] == station["id"]):
                task["operator"] = dice.choice(station["operators"])
        index = LineIndex(as_line(data))
        old, new = (list(index.work(["roof"], reordered=way)) for way in (False, True))
        assert sorted(old) == sorted(new)
        assert all(new.index(p) < new.index(t) for t in new for p in index.tasks[t].after)
        problems = (
            index.problem(index.work(["roof"], reordered=way), index.home, place=0, room=0)
            for way in (False, True)
        )
        before, after = (problem.overrun(problem.station) for problem in problems)
        assert after <= before
        changed += old != new
    assert changed > 30


@pytest.fixture(scope="module")
def slowed():
    """What the line showed in each takt, as S2 was slow from the 7th to the 14th."""
    shift, takts = Shift().work(6), []
    for takt in range(14):
        shift.work(1, slow="S2" if takt < 8 else None)
        takts.append((shift.floor.status, shift.arrival_views, shift.lists))
    return shift.floor, takts


def test_a_slow_station_gets_a_standing_change_that_ends_with_its_cause(slowed):
    floor, takts = slowed
    first, *_, last = [output for output in floor.outputs if isinstance(output, StandingChange)]
    [pace] = first.slow
    assert (pace.station, pace.factor) == ("S2", pytest.approx(1.2, abs=0.04))
    assert (last.active, last.moves) == (False, ())
    status, views, lists = takts[6]
    assert any(move.from_ == "S2" for move in status.standing)
    for move in status.standing:
        assert move.task in lists[move.to]
        assert move.task not in lists[move.from_]
        assert (move.task, "added") in [(task.task, task.kind) for task in views[move.to].standing]
    status, _, lists = takts[-1]
    assert (status.standing, status.learned.paces) == ((), ())
    assert sorted(lists["S2"]) == ["S2a", "S2b", "S2c", "S2d"]
    assert status.saved > 30


def test_a_standing_change_is_announced_once_and_given_to_every_product(slowed):
    floor, takts = slowed
    task = takts[6][0].standing[0].task
    made = floor.of("reassignment", "product", "cause", "moves")
    given = [
        int(p[1:])
        for p, why, moves in made
        if why == "standing" and task in [m.task for m in moves]
    ]
    assert len(set(given)) >= 6
    assert {later - earlier for earlier, later in pairwise(sorted(set(given)))} == {1}
    shown = [
        change
        for _, views, _ in takts[:8]
        for view in views.values()
        for change in view.changes
        if (change.task, change.cause) == (task, "standing")
    ]
    assert len({change.product for change in shown if not change.acknowledged}) == 1
    assert len({change.product for change in shown}) >= 5


@pytest.mark.parametrize("act", ["change_declined", "task_pinned", "mode_set"])
def test_people_can_end_a_standing_change(act):
    shift = Shift().work(5).work(4, slow="S2")
    floor = shift.floor
    move = next(move for move in floor.status.standing if move.to == "S3")
    where = {"station": "S3", "product": f"P{shift.takts}", "task": move.task}
    floor.act(
        act,
        **where | {"product": None} if act == "task_pinned" else where,
        reason="no tool",
        mode="shadow",
    )
    assert not floor.of("rejected")
    assert move.task not in [other.task for other in floor.status.standing]
    before = len(floor.outputs)
    shift.work(2, slow="S2")
    standing = [o for o in floor.outputs[before:] if getattr(o, "cause", "") == "standing"]
    assert not [m for o in standing for m in o.moves if m.task == move.task and m.to != "S2"]


def test_a_new_line_file_ends_a_standing_change_that_it_forbids():
    shift = Shift().work(5).work(4, slow="S2")
    moved, changed = shift.floor.status.standing[0].task, three_stations()
    for task in (task for task in changed["tasks"] if task["id"] == moved):
        task["allowed"] = [task["station"]]
    shift.floor.change_line(changed)
    shift.work(1, slow="S2")
    assert moved not in [move.task for move in shift.floor.status.standing]


@pytest.mark.parametrize(("handling", "notice"), [(1, 2), (4, 20)])
def test_it_learns_variation_handling_and_notice_and_what_it_has_saved(handling, notice):
    friction = Friction(handling * 1000, notice * 1000)
    ours, unhelped, _, view = trial(as_line(three_stations()), 120, friction, variation=0.12)
    assert view.learned.variation == pytest.approx(0.12, abs=0.015)
    assert view.learned.handling == pytest.approx(handling, abs=0.7)
    assert notice / 2 <= view.learned.notice <= max(5, 2 * notice)
    saved = (sum(unhelped.stops) - sum(ours.stops)) / 1000
    assert 0 < 0.6 * saved < view.saved < 1.2 * saved


def test_a_release_button_is_enough_to_relieve_a_slow_station():
    line = as_line(three_stations(reports="release"))
    friction = Friction(1_000, 2_000, Slowdown("S2", 1.15, range(15, 45)))
    ours, unhelped, heard, _ = trial(line, 55, friction, incidents=0)
    assert sum(ours.stops) < 0.45 * sum(unhelped.stops)
    assert sum(ours.changes) < sum(ours.moves) / 2
    assert {p.station for m in heard if m.type == "standing_change" for p in m.slow} == {"S2"}


def test_noise_and_incidents_are_not_taken_for_a_change_of_pace():
    line, alarms = as_line(three_stations(reports="release", takt=130)), 0
    for seed in range(3):
        direct, heard = DirectLine(line), set()
        orders = [draw_order(line, Conditions(seed=seed, variation=0.1), n) for n in range(1, 101)]
        plant = TrialPlant(line, orders, Friction(), direct.working_order)
        while not plant.finished:
            plant.follow(direct.send(*plant.advance()))
            heard |= direct._tracker._state.estimates.paces.keys()
        alarms += len(heard)
    assert alarms <= 1  # in 900 stays


def test_a_breakdown_and_a_burst_of_taps_do_not_pass_for_variation():
    shift = Shift().work(7)
    before = shift.floor.status.learned
    standard = dict(shift.times)
    shift.times["S3b"] = 120
    shift.work(1)
    shift.times = dict.fromkeys(standard, 0.2)
    shift.work(1)
    shift.times = standard
    after = shift.work(1).floor.status.learned
    assert after.variation == pytest.approx(before.variation, abs=0.01)
    assert after.paces == ()


def test_acknowledgements_teach_how_long_a_change_takes_to_be_noticed():
    shift = Shift().work(6)
    floor, now = shift.floor, shift.now
    assert "notice" in floor.status.learned.assumed
    for n, station in enumerate(reversed(TIMES)):
        floor.send(floor.arrived(now, f"P{5 + n}", station))
    floor.send(floor.delay(now + 5, "P7", "S1", "S1b", 25))
    assert floor.of("reassignment", "product", "cause")[-1] == ("P7", "late")
    floor.wait(12)
    floor.act("change_acknowledged", station="S1", product="P7")
    assert 5 < floor.status.learned.notice < 12
    assert "notice" not in floor.status.learned.assumed


def test_the_line_file_overrides_what_is_learned_even_with_a_zero(tmp_path):
    stated = as_line(three_stations(risk={"handling": 0}))
    (file := tmp_path / "line.yaml").write_text(to_yaml(stated))
    assert yaml.safe_load(file.read_text())["risk"] == {"handling": 0}
    learned = Shift(read_line(file).model_dump()).work(6).floor.status.learned
    assert (learned.handling, learned.stated) == (0, ("handling",))
    assert learned.notice > 0 < learned.variation


def test_a_low_stop_cost_still_keeps_tasks_where_they_are():
    conditions = Conditions(variation=0.15)
    moves = {}
    for cost in 0.01, 10:
        line = as_line(three_stations(stop_cost=cost))
        orders = [draw_order(line, conditions, n) for n in range(1, 21)]
        moves[cost] = sum(react(line, orders, Friction(), rebalancer).moves)
    assert moves[0.01] == 0 < moves[10]


@pytest.mark.parametrize(
    ("reports", "released", "given_at", "carried"),
    [
        ("arrivals", False, 98, True),
        ("arrivals", False, 60, False),
        ("release", False, 60, False),
        ("release", True, 85, True),
    ],
)
def test_a_task_that_was_added_too_late_is_not_taken_as_done(reports, released, given_at, carried):
    floor = Floor(three_stations(reports=reports))
    floor.send(floor.arrived(0, "P1", "S1"))
    if released:
        floor.send(floor.make("station_done", given_at, product="P1", station="S1"))
    else:
        floor.wait(given_at)
    floor.act("task_moved", product="P1", task="S2a", to="S1")
    floor.send(floor.arrived(100, "P1", "S2"))
    assert ("S2a" in [task.id for task in floor.views["S2"].tasks]) == carried
    assert ("S2a" in [task.task for task in floor.passages[-1].tasks]) != carried


def test_a_supervisor_is_asked_only_after_a_disturbance():
    causes = {
        mode: {
            cause
            for (cause,) in Shift(mode=mode)
            .work(9, variation=0.15)
            .floor.of("proposed_change", "cause")
        }
        for mode in ("shadow", "advisory")
    }
    assert "risk" in causes["shadow"] - causes["advisory"]
