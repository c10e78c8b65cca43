"""Screens where stations have crews, products have models, and few tasks are reported."""

import pytest
from playwright.sync_api import expect

from tests.pages.lines import MARKUP, lines
from tests.pages.people import CURRENT, barriers, order, posted_by, scan, tap
from tests.support.plant import Events
from tests.support.system import eventually, up


@pytest.fixture
def outage_expected():
    return True


def answer(page, label):
    page.locator("#answers").get_by_role("button", name=label).click()


def finished(system, line):
    return [member["id"] for member in system.view(line, "S1")["operators"] if member["finished"]]


def test_an_operators_routes_give_their_own_part_of_the_view(system):
    route = "/api/lines/crew_routes/stations/S1/operators"
    with system.stream(f"{route}/left/stream") as views:
        assert next(views)["product"] is None
        system.send(Events("crew_routes").arrived(0, "P1", "S1", model="large"))
        left = next(view for view in views if view["product"])
    right = system.get(f"{route}/right")
    assert [(t["id"], t["duration"]) for t in left["tasks"]] == [("A", 450), ("B", 200)]
    assert [task["id"] for task in right["tasks"]] == ["C", "D"]
    # D waits for A, which takes 450 s on this model.
    assert [(view["load"], view["current"]) for view in (left, right)] == [(650, "A"), (750, "C")]
    assert [member["id"] for member in right["operators"]] == ["right"]
    assert system.get(f"{route}/left/tasks")["A"]["name"] == "Fit the frame"
    for prefix in route, route.removeprefix("/api"):
        status, reason, _ = system.request(f"{prefix}/lefft")
        assert (status, "lefft" in reason) == (404, True)


def test_an_operator_waits_for_a_colleague_who_taps_on_the_crews_terminal(system, screen):
    system.send(Events("crew_wait").arrived(0, "P1", "S1", model="large", options=["roof"]))
    own = screen("/lines/crew_wait/stations/S1/operators/right")
    expect(own.locator("#operator")).to_have_text(MARKUP)
    expect(own.locator("#options li")).to_have_text(["large", "roof"])
    expect(own.locator("#tasks .id")).to_have_text(["C", "D"])
    posted = posted_by(own)
    tap(own, "Done C")
    expect(own.locator(".wait")).to_have_text("Wait for left: A Fit the frame")
    assert [event["operator"] for event in posted] == ["right"]

    shared = screen("/lines/crew_wait/stations/S1")
    expect(shared.locator(".list h2")).to_have_text(["left", MARKUP])
    expect(shared.locator(CURRENT)).to_have_text(["A", "D"])
    assert barriers(shared) == []
    shared.locator("#done").click()
    answer(shared, "left A")
    expect(own.locator(".wait")).to_be_hidden()
    # The latest tap at the station was a colleague's.
    tap(own, "Undo C done")
    expect(shared.locator(CURRENT)).to_have_text(["B", "C"])


def test_a_move_between_colleagues_is_answered_by_each_of_them(system, screen):
    system.send(Events("crew_move").arrived(0, "P1", "S1", model="large"))
    board = screen("/lines/crew_move")
    bar = board.locator("[data-station=S1] [data-operator=right]")
    expect(bar.locator("b")).to_have_text(["C", "D"])
    order(board, "Move a task", why="training", task="B", to="S1", to_operator="right")
    expect(board.locator("#recent_moves .route")).to_have_text(f"S1 left → S1 {MARKUP}")
    expect(bar.locator("[data-kind=added] b")).to_have_text("B")
    expect(board.locator("[data-operator=left] [data-kind=removed] b")).to_have_text("B")
    assert barriers(board) == []

    shared = screen("/lines/crew_move/stations/S1")
    expect(shared.locator(".change[data-new]")).to_have_count(2)
    board.get_by_role("link", name=f"S1 {MARKUP}").click()
    expect(board.locator(".change")).to_contain_text("Added B From left")
    tap(board, "Got it")
    expect(shared.locator(".change[data-new] h3")).to_have_text(["left · Taken away"])
    tap(shared, "Got it")
    eventually(lambda: all(c["acknowledged"] for c in system.view("crew_move", "S1")["changes"]))


def test_a_release_line_has_delay_and_finished_which_can_be_undone(system, screen):
    system.send(Events("release").arrived(0, "P1", "S1", model="small"))
    own = screen("/lines/release/stations/S1/operators/left?lang=fr")
    expect(own.locator("#actions button")).to_have_text(["Aide", "Corriger", "Retard", "Fini"])
    tap(own, "Retard")
    answer(own, "+30 s")
    eventually(lambda: system.view("release", "S1")["tasks"][0]["delay"] == 30)
    own.locator("#finished").click()
    assert eventually(lambda: finished(system, "release")) == ["left"]
    expect(own.locator("#finished")).to_be_disabled()
    tap(own, "Corriger Fini")
    eventually(lambda: not finished(system, "release"))

    shared = screen("/lines/release/stations/S1?lang=en")
    tap(shared, "Finished")
    answer(shared, "Everyone")
    eventually(lambda: system.view("release", "S1")["finished"])
    assert system.outputs("release", type="rejected") == []


def test_offline_an_operator_finishes_and_sees_the_next_models_work(system, screen):
    events = Events("release_offline")
    plan = [{"product": "P1", "model": "large"}, {"product": "P2", "model": "small"}]
    plan[1]["options"] = ["roof"]
    system.send(events.make("sequence_planned", 0, products=plan), events.arrived(0, "P1", "S1"))
    page = screen("/lines/release_offline/stations/S1/operators/left")
    expect(page.locator("#next")).to_contain_text("P2 small roof 9 min 10 s of work")
    page.route("**/events", lambda route: route.abort())
    tap(page, "Finished")
    expect(page.locator(".idle")).to_have_text("All tasks done")
    scan(page, "P2")
    expect(page.locator("#product")).to_have_text("P2")
    expect(page.locator("#tasks .id")).to_have_text(["A", "B", "R"])
    expect(page.locator("#tasks .time")).to_have_text(["4:10", "3:20", "1:40"])
    page.locator("#finished").click()
    expect(page.locator("#unsent")).to_contain_text("sent: 3")

    page.unroute("**/events")
    route = "/api/lines/release_offline/stations/S1/operators/left"
    view = eventually(lambda: (v := system.get(route))["product"] == "P2" and v["finished"] and v)
    assert {t["id"]: t["duration"] for t in view["tasks"]} == {"A": 250, "B": 200, "R": 100}
    assert finished(system, "release_offline") == ["left"]


def test_the_countdown_runs_through_the_drift_and_silence_is_no_fault(system, screen):
    def later(seconds):
        def set_clock(page):
            answer = system.get("/api/lines")
            answer["now"] = system.view("release_drift", "S1")["as_of"] + seconds * 1000
            page.route("**/api/lines", lambda route: route.fulfill(json=answer))

        return set_clock

    events = Events("release_drift")
    system.send(events.arrived(0, "P1", "S1", model="small"), events.delay(1, "P1", "S1", "A", 5))
    eventually(lambda: system.tasks("release_drift", "S1").get("A") == "running")
    page = screen("/lines/release_drift/stations/S1", later(1001), own_clock=True)
    expect(page.locator("#takt-title")).to_have_text("Drift left")
    expect(page.get_by_role("timer")).to_contain_text("1:")
    page.clock.fast_forward(2_000)
    assert page.locator("#connection").inner_text() == "Live"
    page = screen("/lines/release_drift/stations/S1", later(1121))
    expect(page.locator("#takt-title")).to_have_text("Over takt")
    expect(page.get_by_role("timer")).to_contain_text("+0:")


def test_the_board_says_when_reads_miss_the_plan(system, screen):
    page, events = screen("/lines/unplanned"), Events("unplanned")
    plan = [{"product": f"P{i}"} for i in range(20)]
    system.send(
        events.make("sequence_planned", 0, products=plan),
        *(events.arrived(100 * i, f"X{i}", "S1") for i in range(8)),
    )
    expect(page.locator("#calls")).to_contain_text("Reads do not match the planned sequence X")
    [summary] = (line for line in system.get("/api/plant") if line["line"] == "unplanned")
    assert summary["alerts"]["plan"] == 1


def test_an_operator_who_follows_a_product_into_the_drift_finishes_that_one(system, screen):
    events = Events("crew_drift")
    left_is_done = events.make("station_done", 900, product="P1", station="S1", operator="left")
    system.send(events.arrived(0, "P1", "S1", model="small"), left_is_done)
    system.send(events.arrived(1000, "P1", "S2"), events.arrived(1000, "P2", "S1", model="small"))
    left, right = (
        screen(f"/lines/crew_drift/stations/S1/operators/{o}") for o in ("left", "right")
    )
    expect(left.locator("#product")).to_have_text("P2")
    expect(right.locator("#product")).to_have_text("P1")
    expect(right.locator("#takt")).to_have_attribute("data-phase", "drift")
    tap(right, "Finished")
    expect(right.locator("#product")).to_have_text("P2")
    eventually(lambda: system.view("crew_drift", "S1")["previous"] is None)
    assert finished(system, "crew_drift") == []


def test_the_board_names_a_list_that_takes_longer_than_its_standard(browser, tmp_path):
    """It has a server of its own, since any plant page would have the flag worked out too soon."""
    [line] = (line for line in lines() if line["id"] == "release")
    events = Events("release")
    with up(tmp_path, line) as system, browser.new_page(base_url=system.address) as page:
        for number in range(25):
            at, where = 1000 * number, {"product": f"P{number}", "station": "S1"}
            system.send(
                events.arrived(at, *where.values(), model="small"),
                events.make("station_done", at + 450, **where, operator="left"),
                events.make("station_done", at + 780, **where, operator="right"),
                events.left(at + 790, *where.values()),
            )
        eventually(lambda: system.get("/api/lines/release/findings")["out_of_date"])
        page.goto("/lines/release")
        # Of the 780 s, 150 s are the wait for A.
        row = f"S1 {MARKUP} takes 10 min 30 s, not 6 min 40 s"
        expect(page.locator("#baseline li")).to_have_text([row])
