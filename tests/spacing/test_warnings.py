"""The forecast. The monitor is rebuilt from its records for every message, as after a crash."""

import json
from collections import Counter
from random import Random

import pytest

from taktline import replay
from taktline.line.messages import Batch, Tick
from taktline.spacing import forecaster
from taktline.spacing.monitor import SpacingMonitor
from taktline.tracker.tracker import Tracker
from tests.spacing.launching import ONE_IN_THREE, Launcher, line_with, marked
from tests.support.plant import small_line
from tests.support.renault import naive_violations
from tests.tracker.test_nonsense import nonsense


def test_a_violation_is_foretold_and_the_warning_ends_when_it_comes_true():
    floor = Launcher(plan="X.X..")
    assert (floor.warned, floor.of("spacing_violation")) == ([("V2", 2)], [])
    floor.launch("V0", "V1")
    assert (floor.warned, floor.forecast.queue[0].breaks) == ([("V2", 0)], ("x",))
    floor.launch("V2")
    assert (floor.warned, floor.of("withdrawal")) == ([], [])
    assert floor.of("spacing_warning", "product") == floor.of("spacing_violation", "product")
    floor.launch("V3", "V4")
    assert floor.forecast is None


def test_a_hold_raises_a_warning_and_its_release_withdraws_it():
    floor = Launcher(plan="X..X..")
    floor.launch("V0")
    floor.hold("V1", reason="<b>paint</b>")
    assert (floor.warned, floor.absent) == ([("V3", 1)], [("V1", "held")])
    assert floor.forecast.absent[0].reason == "<b>paint</b>"
    assert floor.views["S1"].next.product == "V2"
    floor.release("V1")
    assert (floor.standing("spacing_warning"), floor.absent) == ([], [])


def test_a_product_released_after_its_place_goes_next():
    floor = Launcher(plan=".X..X.")
    floor.hold("V1")
    floor.launch("V0", "V2", "V3")
    floor.release("V1")
    assert (floor.queue, floor.warned) == (["V1", "V4", "V5"], [("V4", 1)])


def test_only_a_product_that_waits_can_be_held():
    floor = Launcher(plan="X..")
    floor.launch("V0")
    floor.hold("V0")
    floor.release("V9")
    assert floor.of("rejected", "reason") == [
        (f"product: '{name}' is not waiting in the planned sequence",) for name in ("V0", "V9")
    ]


def test_a_product_that_is_overtaken_is_late_until_it_comes():
    floor = Launcher(plan="X..X....")
    floor.launch("V0", "V2")
    assert (floor.absent, floor.warned) == ([("V1", "late")], [("V3", 0)])
    floor.launch("V1")
    assert (floor.absent, floor.standing("spacing_warning")) == ([], [])


@pytest.mark.parametrize(
    ("launches", "late"),
    [
        ([0, 9], []),
        ([0, 9, 1], []),
        ([0, 3, 1], []),
        ([0, 6, 7], [1, 2, 3, 4, 5]),
        ([0, 6, 7, 1], []),
        ([0, 3, 4, 5, 1, 6], [2]),
        ([30, 31], []),
    ],
)
def test_one_pulled_forward_does_not_make_all_the_others_late(launches, late):
    floor = Launcher(plan="." * 40)
    floor.launch(*(f"V{number}" for number in launches))
    assert floor.absent == [(f"V{number}", "late") for number in late]


def test_one_that_waits_for_a_rule_is_not_late():
    floor = Launcher(plan="XX...")
    floor.launch("V0")
    assert [candidate.product for candidate in floor.forecast.may_go_next] == ["V2", "V3", "V4"]
    floor.launch("V2", "V3")
    assert (floor.absent, floor.queue, floor.warned) == ([], ["V1", "V4"], [])


def test_what_really_entered_beats_the_plan():
    floor = Launcher(plan="..X..")
    floor.launch("V0", options=["x"])
    assert floor.warned == [("V2", 1)]
    floor.launch("stranger")
    assert floor.warned == []


def test_a_retracted_launch_goes_back_to_the_queue():
    floor = Launcher(plan="XX.")
    floor.send(floor.read(0, "V0", "S1"), floor.read(60, "V1", "S1"))
    floor.send(floor.make("read_retracted", 60, product="V1", station="S1"))
    assert (floor.queue, floor.warned) == (["V1", "V2"], [("V1", 0)])


def test_a_missed_read_is_a_launch_unless_the_product_is_held():
    for held, absent in ([], []), (["V1"], [("V1", "held")]):
        floor = Launcher(plan="....")
        for product in held:
            floor.hold(product)
        floor.send(floor.read(0, "V0", "S1"), floor.read(120, "V2", "S1"))
        assert (floor.queue, floor.absent) == (["V3"], absent)


def test_a_product_first_seen_down_the_line_is_no_longer_awaited():
    floor = Launcher(plan="...")
    floor.send(floor.arrived(0, "V0", "S2"))
    assert floor.queue == ["V1", "V2"]


def test_a_rule_at_a_later_station_counts_those_that_reach_it():
    floor = Launcher(ONE_IN_THREE | {"station": "S3", "weight": 2.5}, plan="X..X.X..")
    floor.launch("V0", "V1")
    floor.send(floor.make("product_taken_off", floor.now, product="V1", station="S1"))
    floor.on_line = []
    floor.launch("V2", "V3")
    floor.send(floor.arrived(floor.now + 60, "V0", "S3"), floor.arrived(floor.now + 60, "V2", "S3"))
    assert (floor.warned, floor.forecast.violations) == ([("V3", None), ("V5", 1)], 5)


def test_a_plan_sent_again_keeps_its_progress_its_holds_and_its_warnings():
    day = marked("." * 30 + "X.X...")
    floor = Launcher()
    floor.replan(*day)
    floor.hold("V34")
    floor.launch(*(f"V{number}" for number in range(29) if number != 26))
    for plan in day, day[1:], [*day[26:], "V99"]:
        floor.replan(*plan)
        assert (floor.warned, floor.absent) == ([("V32", 3)], [("V34", "held"), ("V26", "late")])
    assert (len(floor.of("spacing_warning")), floor.of("withdrawal")) == (1, [])


def test_a_whole_day_first_planned_at_noon_goes_on_from_the_last_launch():
    floor = Launcher()
    floor.launch("V7", options=["x"])
    floor.replan(*marked("XXXXXXXXX."))
    assert (floor.queue, floor.absent, floor.warned) == (["V8", "V9"], [], [("V8", 0)])


def test_the_next_day_may_use_the_same_names():
    floor = Launcher(plan="X....")
    floor.launch("V0", "V1", "V2", "V3", "V4")
    floor.replan(*marked(".X.X."))
    floor.launch("V0")
    assert floor.warned == [("V3", 2)]


def test_a_carrier_is_warned_of_on_the_right_trip():
    floor = Launcher()
    floor.replan("A x", "B", "C", "D", "E", "A x", "B x", "C")
    floor.launch("A", "B")
    floor.replan("C", "D", "E", "A x", "B x", "C")
    assert (floor.warned, len(floor.of("spacing_warning"))) == ([("B", 4)], 1)


def test_a_changed_rule_changes_the_warnings():
    floor = Launcher(plan="X.X..X")
    floor.repair()
    for rules, warned in ([ONE_IN_THREE | {"window": 4}], [("V2",), ("V5",)]), ([], []):
        floor.change_line(line_with(*rules))
        floor.tell_spacing(Tick(line="cars", elapsed=0))
        assert floor.standing("spacing_warning", "product") == warned
        assert floor.standing("sequence_repair") == []


@pytest.mark.parametrize("seed", range(6))
def test_whatever_happens_the_warnings_are_those_of_a_naive_count(seed, monkeypatch):
    monkeypatch.setattr("taktline.spacing.forecast_view._SHOWN", 1_000)
    dice = Random(seed)
    rules = [
        {"option": option, "max": dice.randint(1, 2), "window": dice.randint(1, 7)}
        | {"station": dice.choice(("S1", "S3"))}
        for option in "abc"
    ]
    options = {f"V{i}": [o for o in "abc" if dice.random() < 0.4] for i in range(40)}
    floor, launched, waiting, events = Launcher(*rules), [], list(options), []
    monkeypatch.setattr(floor, "send", lambda *e: (events.extend(e), floor.post(*e)))
    floor.replan(*(" ".join([name, *options[name]]) for name in waiting))
    while waiting:
        product, chance = dice.choice(waiting[: dice.choice((1, 1, 3, 12))]), dice.random()
        if chance < 0.15:
            floor.hold(product)
        elif chance < 0.3:
            floor.release(product)
        elif chance < 0.35:
            dice.shuffle(waiting)
            names = launched[dice.randint(0, len(launched)) :] + waiting
            floor.replan(*(" ".join([name, *options[name]]) for name in names))
        else:
            options[product] = dice.choice([options[product]] * 9 + [["a", "b"]])
            floor.launch(product, options=options[product])
            launched.append(waiting.pop(waiting.index(product)))
        if not waiting:
            break
        assert sorted([*floor.queue, *(name for name, _ in floor.absent)]) == sorted(waiting)
        assert (floor.forecast.waiting, floor.forecast.held + floor.forecast.late) == (
            len(floor.queue),
            len(floor.absent),
        )
        day = [(name, options[name]) for name in [*launched, *floor.queue]]
        fields = "product", "option", "count"
        happened = floor.standing("spacing_violation", *fields)
        to_come = [tuple(getattr(w, f) for f in fields) for w in floor.forecast.warnings]
        assert Counter(happened + to_come) == Counter(naive_violations(day, rules))
        # A warning that was never withdrawn either stands or has come true.
        never_withdrawn = Counter(found[:2] for found in floor.standing("spacing_warning", *fields))
        assert never_withdrawn <= Counter(found[:2] for found in happened + to_come)

    if seed < 2:  # and a monitor that was never rebuilt says the same
        monkeypatch.setattr(SpacingMonitor, "repairing", False)
        said = [output for output in floor.outputs if output.type != "spacing_view"]
        assert list(replay(floor.description, events)) == said


def test_a_plan_longer_than_the_horizon_is_warned_of_in_good_time(monkeypatch):
    monkeypatch.setattr(forecaster, "HORIZON", 5)
    floor = Launcher(plan="XX..." * 8)
    assert len(floor.warned) == 2
    floor.launch(*(f"V{number}" for number in range(40)))
    warned = floor.of("spacing_warning", "product", "place")
    assert [name for name, _ in warned] == [f"V{number}" for number in range(1, 40, 5)]
    assert min(place for _, place in warned[2:]) >= 4


def test_a_launch_stores_and_sends_no_more_for_a_long_plan_than_for_a_short_one():
    def bytes_of_the_last_launch(planned, launches):
        floor = Launcher()
        logics = Tracker(floor.description, {}), SpacingMonitor(floor.description, {})
        events = [floor.plan(0, *marked("XX..." * (planned // 5)))]
        events += [floor.arrived(60 * i, f"V{i}", "S1") for i in range(launches)]
        for event in events:
            logics[0].handle(Batch(line="cars", entries=[event]))
            tracked = logics[0].flush()
            for message in tracked.messages:
                logics[1].handle(message)
            spaced = logics[1].flush()
        stored = [tracked.records["sequence/progress"], *spaced.records.values()]
        sent = [json.dumps(message.model_dump(mode="json")) for message in spaced.messages]
        return sum(len(piece or b"") for piece in stored + sent)

    assert bytes_of_the_last_launch(3_000, 151) < 1.1 * bytes_of_the_last_launch(150, 31)


def test_a_line_without_a_plan_stores_nothing_of_one():
    floor = Launcher()
    floor.launch("V0", "V1", options=["x"])
    assert (list(floor.spacing_records), floor.forecast) == (["passed"], None)


@pytest.mark.parametrize("seed", range(2))
def test_no_nonsense_leaves_the_forecast_at_odds_with_its_outputs(seed):
    dice = Random(seed)
    rules = ONE_IN_THREE, {"option": "y", "max": dice.randint(0, 1), "window": 2, "station": "S2"}
    floor = Launcher()
    floor.change_line(small_line(id="cars", reports="arrivals", spacing=rules))
    for event in nonsense(dice, 150):
        if event.type == "sequence_planned" or dice.random() < 0.1:
            names = dice.choice((dice.sample, dice.choices))(range(8), k=dice.randint(0, 8))
            floor.replan(*(f"P{name} {dice.choice(('', 'x', 'y', 'x y'))}" for name in names))
        else:
            floor.send(event.model_dump(mode="json") | {"line": "cars"})
        if dice.random() < 0.3:
            dice.choice((floor.hold, floor.release))(f"P{dice.randrange(8)}")
        if dice.random() < 0.1:
            floor.repair()
        if forecast := floor.forecast:
            assert (forecast.waiting, forecast.held + forecast.late) == (
                len(floor.queue),
                len(floor.absent),
            )
            assert {(w.id,) for w in forecast.warnings} <= set(
                floor.standing("spacing_warning", "id")
            )
            for warning in forecast.warnings:
                assert warning.place is None or floor.queue[warning.place] == warning.product
            assert {product for product, _ in floor.advice} <= set(floor.queue)
    assert floor.of("spacing_warning")
