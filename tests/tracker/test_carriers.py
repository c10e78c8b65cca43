"""Tags on reusable carriers, and the models and options of the products that they bring."""

import random

import pytest

from taktline.line.events import EVENT_TYPES
from taktline.line.messages import Batch
from taktline.tracker.position import launch
from taktline.tracker.tracker import Tracker
from tests.support.carriers import RULE, Carriers, bare_line
from tests.support.floor import Floor
from tests.support.plant import Events, as_line, small_line
from tests.tracker.live import Live


@pytest.fixture
def floor():
    return Carriers(bare_line())


def options_at(floor, station="S1"):
    return floor.views[station].options


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({}, ("small", "y")),
        ({"model": "large"}, ("large", "y")),
        ({"options": ["x"]}, ("small", "x")),
        ({"options": []}, ("small",)),
        ({"model": "large", "options": ["x"]}, ("large", "x")),
    ],
)
@pytest.mark.parametrize("by", ["arrival", "loading"])
def test_what_a_statement_leaves_out_comes_from_the_plan(floor, by, stated, expected):
    entry = {"product": "V1", "model": "small", "options": ["y"]}
    floor.send(floor.make("sequence_planned", 0, products=[entry]))
    if by == "arrival":
        floor.send(floor.arrived(0, "V1", "S1", **stated))
    else:
        floor.send(floor.load(0, "C1", "V1", **stated), floor.arrived(0, "C1", "S1"))
    assert (floor.places, options_at(floor)) == ("V1 - -", expected)


def test_a_later_arrival_adds_what_was_not_known(floor):
    floor.send(floor.read(0, "V1", "S1"), floor.arrived(1, "V1", "S1", model="small"))
    floor.send(floor.arrived(2, "V1", "S1", options=["x"]))
    floor.send(floor.arrived(3, "V1", "S1", model="large", options=["y"]))
    assert options_at(floor) == ("small", "x")


def test_a_model_that_the_line_does_not_know_changes_nothing():
    floor = Floor(bare_line(models=[]))
    entry = {"product": "V1", "options": ["x"], "model": "theirs"}
    floor.send(floor.read(0, "V1", "S1"), floor.arrived(1, "V1", "S1", model="theirs"))
    floor.send(floor.make("sequence_planned", 2, products=[entry]))
    assert options_at(floor) == ("x",)


def test_an_arrival_takes_away_an_option_that_a_balancing_model_is_named_after():
    models = [{"id": "x", "quantity": 1, "options": ["x"]}]
    floor = Floor(bare_line(models=[], balancing={"models": models}))
    floor.send(floor.plan(0, "V1 x"), floor.arrived(0, "V1", "S1", options=[]))
    assert options_at(floor) == ()


@pytest.mark.parametrize("option", ["x", "large"])
def test_a_rule_counts_a_model_and_the_options_that_it_always_has(option):
    floor = Floor(bare_line(spacing=[RULE | {"option": option}, RULE | {"max": 2, "window": 3}]))
    models = {"V1": "large", "V2": "large", "V3": "small"}
    entries = [{"product": name, "model": model} for name, model in models.items()]
    floor.send(floor.make("sequence_planned", 0, products=entries))
    assert floor.standing("spacing_warning", "product") == [("V2",)]
    floor.send(*(floor.arrived(100 * n, name, "S1") for n, name in enumerate(models)))
    assert floor.standing("spacing_violation", "product", "option") == [("V2", option)]


def test_every_event_that_names_a_carrier_is_about_its_product():
    floor = Carriers(small_line())
    floor.send(floor.trips(0, "V1 C1", "V2 C2"), floor.make("product_held", 0, product="C2"))
    floor.send(floor.read(0, "C1", "S1"), floor.done(40, "C1", "S1", "A", by="ann"))
    assert (floor.places, floor.tasks("S1")[0]) == ("V1 - -", "A done")
    floor.act("tap_undone", station="S1", product="C1", task="A", of="task_done")
    floor.act("task_moved", product="C1", task="C", to="S2")
    assert floor.of("action", "product") == [("V1",), ("V1",)]
    floor.send(floor.left(90, "C1", "S1"))
    assert [stay.product for stay in floor.passages] == ["V1"]
    assert set(floor.outcomes) == {"applied"}


def test_a_carrier_is_free_once_its_product_has_finished(floor):
    floor.send(floor.load(0, "C1", "V1", options=["x"]))
    for at, station in (0, "S1"), (100, "S2"), (200, "S3"):
        floor.send(floor.arrived(at, "C1", station))
    floor.send(floor.left(300, "C1", "S3"), floor.load(301, "C1", "V2"))
    floor.send(floor.read(302, "C1", "S3"), floor.heartbeat(310))
    assert floor.places == "- - -", "it is still near the last antenna"
    floor.send(floor.read(400, "C1", "S1"))
    assert (floor.places, options_at(floor), floor.status.finished) == ("V2 - -", (), 1)


def test_a_carrier_that_comes_round_finishes_a_product_not_seen_to_leave(floor):
    floor.send(floor.trips(0, "V1 C1", "V2 C1"))
    for at, station in (0, "S1"), (100, "S2"), (200, "S3"), (400, "S1"):
        floor.send(floor.arrived(at, "C1", station))
    assert (floor.places, floor.status.finished) == ("V2 - -", 1)


@pytest.mark.parametrize("before", ["unknown", "emptied", "planned", "loaded", "doubted"])
def test_a_loading_may_come_just_after_the_first_read(floor, before):
    floor.send(floor.load(0, "C0", "V0", options=["x"]), floor.read(0, "C0", "S1"))
    floor.send(
        *{
            "emptied": [floor.empty(50, "C1")],
            "planned": [floor.trips(50, "V9 C1")],
            "loaded": [floor.load(50, "C1", "V9")],
        }.get(before, [])
    )
    late = [floor.load(105, "C1", "V1", model="large")]
    if before == "doubted":
        late = [floor.read(99, "C1", "S1"), floor.load(99, "C1", "V1", model="large")]
        floor.send(*late, floor.read(100, "C0", "S2"), floor.heartbeat(105))
    else:
        floor.step(100, "C1", "C0")
        floor.send(*late)
    assert (floor.places, options_at(floor)) == ("V1 V0 -", ("large",))
    assert floor.standing("spacing_violation", "product") == [("V1",)]
    floor.step(200, "-", "C1", "C0")
    assert floor.places.split()[1:] == ["V1", "V0"]
    stays = {stay.product: round(stay.used, -1) for stay in floor.passages if stay.station == "S1"}
    assert stays == {"V0": 100, "V1": 100}
    assert "product/C1" not in floor.records


def test_a_read_that_is_still_doubted_takes_the_name_from_a_loading(floor):
    floor.send(floor.load(0, "C1", "V1"), floor.read(0, "C1", "S1"), floor.read(100, "C1", "S2"))
    floor.step(200, "-", "-", "C1")
    floor.step(300, "V2")
    floor.send(floor.read(396, "C1", "S1"))
    assert floor.places.startswith("V2")
    floor.send(floor.load(397, "C1", "V3"), floor.read(397, "V2", "S2"), floor.heartbeat(405))
    assert floor.places.startswith("V3 V2")


def test_a_loading_stays_true_when_the_clock_is_set_and_through_an_outage():
    live = Live(bare_line(clock="host"))

    def read(at, station):
        return live.make("tag_read", at, product="C1", station=station)

    live.send(0, live.make("carrier_loaded", 86_400, carrier="C1", product="V1"), read(0, "S1"))
    live.outage(50, 120)
    live.send(121, read(100, "S2"))
    live.step(150, 3_600)
    live.wait_until(160)
    assert live.views["S2"].product == "V1"
    assert [(stay.product, stay.used) for stay in live.passages] == [("V1", 100)]


def test_work_reported_before_the_loading_stays_done():
    floor = Carriers(small_line())
    floor.send(floor.read(0, "C1", "S1"), floor.done(40, "C1", "S1", "A"))
    floor.send(floor.load(45, "C1", "V1"), floor.load(45, "C1", "V1"))
    assert (floor.places, floor.tasks("S1")[0]) == ("V1 - -", "A done")


def test_a_plan_may_come_just_after_the_first_read(floor):
    floor.send(floor.read(0, "C1", "S1"), floor.trips(5, "V1 C1 x", "V2 C2", "V3 C1"))
    floor.step(100, "C2", "C1")
    assert (floor.places, options_at(floor, "S2")) == ("V2 V1 -", ("x",))


def test_a_product_lifted_off_its_carrier_may_come_back_on_another(floor):
    floor.send(floor.load(0, "C1", "V1", options=["x"]), floor.read(0, "C1", "S1"))
    floor.send(floor.empty(50, "C1"))
    floor.step(100, "-", "C1")
    assert (floor.places, floor.status.finished) == ("- - -", 0)
    floor.send(floor.load(250, "C2", "V1"))
    floor.step(300, "-", "C2")
    assert (floor.places, options_at(floor, "S2")) == ("- V1 -", ("x",))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("C1 C3 C4 C2 C1", "V1 V3 V4 V2 V5"),
        ("C1 - C3 C4 C1 C2", "V1 V3 V4 V5 V6"),
    ],
    ids=["one is overtaken", "one passes unread"],
)
def test_a_skipped_entry_serves_later_only_if_it_cannot_have_passed(tags, expected):
    floor = Carriers(bare_line(stations=[{"id": "S1"}]))
    floor.send(floor.trips(0, *(f"V{n + 1} C{n % 4 + 1}" for n in range(12))))
    entered = []
    for n, tag in enumerate(tags.split()):
        if tag != "-":
            floor.send(floor.arrived(100 * n, tag, "S1"))
            entered.append(floor.places)
    assert entered == expected.split()


def shift(seed, *, on_carriers):
    """Sixty products on six carriers, with missed and stray reads and a plan that is replaced."""
    dice, make = random.Random(seed), Events("small").make
    line = as_line(bare_line(stations=[{"id": f"S{n}"} for n in range(4)]))
    entries = [
        {"product": f"V{n}", "options": ["x"] * (dice.random() < 0.4)}
        | ({"carrier": f"C{n % 6}"} if on_carriers else {})
        for n in range(60)
    ]

    def read(at, n, place):
        tag = entries[n].get("carrier", f"V{n}")
        return make("tag_read", at, product=tag, station=f"S{place}")

    sent = [make("sequence_planned", 0, products=entries)]
    for takt in range(60):
        here = [(takt - place, place) for place in range(4) if takt >= place]
        dice.shuffle(here)
        sent += [read(100 * takt, *one) for one in here if dice.random() > 0.1]
        sent.append(make("heartbeat", 100 * takt + 5, reader="gate"))
        if dice.random() < 0.3:
            n, place = dice.choice(here)
            sent.append(read(100 * takt + 40, n, place + 1 if place < 3 else 2))
        if dice.random() < 0.1:
            rest = entries[dice.choice([0, max(0, takt - 2), takt + 1]) :]
            sent.append(make("sequence_planned", 100 * takt + 60, products=rest))
    tracker, records, said = Tracker(line, {}), {}, []
    for event in sent:
        tracker.handle(Batch(line="small", entries=[EVENT_TYPES[event["type"]](**event)]))
        effects = tracker.flush()
        records = {n: v for n, v in (records | effects.records).items() if v is not None}
        said += [message for message in effects.messages if message.type in ("passage", "arrival")]
        if dice.random() < 0.05:
            tracker = Tracker(line, records)
    return said


@pytest.mark.parametrize("seed", range(3))
def test_a_dirty_shift_on_carriers_is_tracked_as_with_a_tag_on_each_product(seed):
    on_carriers = shift(seed, on_carriers=True)
    assert len(on_carriers) > 250
    assert on_carriers == shift(seed, on_carriers=False)


def test_only_so_many_carriers_are_remembered_and_a_lost_loading_is_said(floor, monkeypatch):
    monkeypatch.setattr(launch, "REMEMBERED_CARRIERS", 2)
    floor.send(floor.load(0, "C1", "V1"), floor.empty(0, "C2"), floor.load(0, "C3", "V3"))
    assert floor.of("rejected") == []
    floor.send(floor.load(0, "C4", "V4"))
    assert "'C1' holds 'V1'" in floor.of("rejected", "reason")[0][0]
    assert [n for n in floor.records if n.startswith("carrier/")] == ["carrier/C3", "carrier/C4"]


def test_reads_that_keep_missing_the_plan_raise_one_alarm_until_one_matches(floor):
    floor.send(floor.plan(0, "V1 x", "V2", "V3", "V4"))
    floor.step(0, "C1")
    assert floor.status.plan_alarm is None
    floor.step(100, "C2", "C1")
    floor.step(200, "C3", "C2", "C1")
    assert (floor.status.plan_alarm.product, floor.status.andon) == ("C2", "attention")
    floor.send(floor.load(205, "C3", "V3"))
    assert floor.of("plan_alarm", "active", "product") == [(True, "C2"), (False, "V3")]
    assert floor.status.plan_alarm is None


@pytest.mark.parametrize("plan", [[], ["C1"]], ids=["no plan", "used up"])
def test_there_is_no_alarm_without_a_plan_in_force(floor, plan):
    floor.send(floor.plan(0, *plan), *(floor.arrived(100 * n, f"C{n}", "S1") for n in (1, 2, 3)))
    assert floor.of("plan_alarm") == []


def test_loadings_that_follow_their_reads_raise_no_alarm(floor):
    floor.send(floor.plan(0, "V0", "V1", "V2", "V3"))
    for n in range(3):
        floor.send(floor.arrived(100 * n, f"C{n}", "S1"), floor.load(100 * n + 2, f"C{n}", f"V{n}"))
    assert (floor.of("plan_alarm"), floor.forecast.waiting, floor.forecast.late) == ([], 1, 0)


def test_a_tapped_release_that_is_refused_shows_at_its_terminal():
    floor = Floor(small_line(reports="release"))
    floor.send(floor.arrived(0, "V1", "S1"))
    floor.send(floor.make("station_done", 5, product="V9", station="S1", by="ann", id="tap"))
    assert floor.of("rejected", "event", "rule") == [("tap", "unknown")]
    assert floor.views["S1"].refusal.action == "station_done"
