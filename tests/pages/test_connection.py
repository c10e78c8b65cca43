"""Screens through outages."""

from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.pages.lines import lines
from tests.pages.people import CURRENT, barriers, posted_by, scan, tap
from tests.support.plant import Events
from tests.support.system import eventually, line_files

OFFLINE = "[data-when=offline]"


@pytest.fixture
def outage_expected():
    return True


def test_taps_made_offline_outlive_the_tab_and_keep_their_times(system, screen, folder):
    system.send(Events("restart").arrived(0, "P1", "S1"))
    terminal, board = screen("/lines/restart/stations/S1"), screen("/lines/renamed")
    plant = screen("/")
    system.stop()
    try:
        for page in terminal, board, plant:
            expect(page.locator(OFFLINE)).to_be_visible()
        for label in "Done T1", "Done T2", "Done T3", "Undo T3 done":
            tap(terminal, label)
        expect(terminal.locator(CURRENT)).to_have_text("T3")
        expect(terminal.locator("#unsent")).to_contain_text("Taps waiting to be sent: 4")
        assert barriers(terminal) == []
        terminal.close()
        line_files(folder, *lines(name="Heat pumps"))
    finally:
        system.start()

    posts = []
    terminal = screen("/lines/restart/stations/S1", lambda page: posts.append(posted_by(page)))
    eventually(lambda: system.outputs("restart", type="action"))
    done = [task for task, state in system.tasks("restart", "S1").items() if state == "done"]
    assert done == ["T1", "T2"]
    expect(terminal.locator("#progress")).to_have_text("2 of 12 done")
    expect(terminal.locator("#unsent")).to_be_hidden()
    first, *_, last = (datetime.fromisoformat(event["time"]) for event in posts[0])
    assert len(posts[0]) == 4
    assert (last - first).total_seconds() > 2  # the buttons rested three times
    expect(board.locator("h1")).to_have_text("Heat pumps")
    for page in terminal, board, plant:
        expect(page.locator("#connection")).to_have_text("Live")
        expect(page.locator(OFFLINE)).to_be_hidden()


def test_taps_whose_receipts_are_lost_count_once(system, screen):
    def lose_the_receipt(route):
        route.fetch()
        route.abort()

    page = screen("/lines/lost/stations/S1")
    posted = posted_by(page)
    page.route("**/events", lose_the_receipt)
    tap(page, "Help")
    tap(page, "Help Called")
    expect(page.locator("#unsent")).to_contain_text("sent: 2")
    page.reload()
    expect(page.locator("#unsent")).to_contain_text("sent: 2")
    page.unroute_all(behavior="wait")
    expect(page.locator("#unsent")).to_be_hidden()
    assert len(posted) > len({event["id"] for event in posted}) == 2

    system.send(Events("lost").arrived(0, "P1", "S1"))
    expect(page.locator("#product")).to_have_text("P1")
    actions = [output["action"] for output in system.outputs("lost", type="action")]
    assert actions == ["help_called", "help_cleared"]

    page.route("**/events", lambda route: route.fulfill(status=400, json={"error": "no such line"}))
    tap(page, "Done T1")
    expect(page.locator("#message")).to_have_text(
        "Not accepted: Task done. The server refused this. no such line"
    )
    expect(page.locator(CURRENT)).to_have_text("T1")


def test_work_goes_on_into_the_next_product_and_a_late_answer_is_refused(system, screen):
    events = Events("ahead")
    system.send(*events.t3_delayed(300))
    page = screen("/lines/ahead/stations/S2")
    page.route("**/events", lambda route: route.abort())
    tap(page, "Decline")
    tap(page, "No time")
    scan(page, "P1")
    tap(page, "It has arrived here")
    expect(page.locator("#product")).to_have_text("P1")
    foreseen = page.locator("#tasks .id").all_inner_texts()

    left = [task for task, state in system.tasks("ahead", "S1").items() if state != "done"]
    system.send(*(events.done(601, "P1", "S1", task) for task in [*left, "T9"]))
    expect(page.locator("#tasks .id")).to_have_text([task for task in foreseen if task != "T9"])
    page.unroute("**/events")
    expect(page.locator("#message")).to_contain_text("Not accepted: Change declined.")
    eventually(lambda: system.view("ahead", "S2")["product"] == "P1")
    assert list(system.tasks("ahead", "S2")) == [task for task in foreseen if task != "T9"]


def test_a_live_stream_with_no_answers_is_stale_and_a_silent_one_offline(system, screen):
    system.send(Events("stale").arrived(0, "P1", "S1"))
    page = screen("/lines/stale/stations/S1", own_clock=True)
    posted = posted_by(page)
    # As when the gateway stores events while the tracker is down.
    receipt = {"accepted": 1, "rejected": []}
    page.route("**/events", lambda route: route.fulfill(status=202, json=receipt))
    with page.expect_request_finished(lambda request: request.method == "POST"):
        tap(page, "Done T1")
    page.clock.fast_forward(4_000)
    expect(page.locator("#connection")).to_have_text("No answer")
    system.send(*posted)
    expect(page.locator("#connection")).to_have_text("Live")

    page.route("**/stream?beats", lambda route: route.fulfill(status=503))
    with page.expect_response(lambda response: response.status == 503):
        page.clock.fast_forward(13_000)
    expect(page.locator("#connection")).to_have_text("Offline")
    page.unroute("**/stream?beats")
    expect(page.locator("#connection")).to_have_text("Live")


def test_a_line_that_says_nothing_of_an_overdue_task_is_stale(system, screen):
    def ten_minutes_on(page):
        later = system.get("/api/lines")
        later["now"] += 600_000
        page.route("**/api/lines", lambda route: route.fulfill(json=later))

    pages = [screen(f"/lines/silent{part}", ten_minutes_on) for part in ("", "/stations/S1")]
    events = Events("silent")
    system.send(events.arrived(0, "P1", "S1"), events.started(1, "P1", "S1", "T1"))
    for page in pages:
        expect(page.get_by_text("The line is not answering.")).to_be_visible()
    plant = screen("/", ten_minutes_on, own_clock=True)
    line = plant.locator("[data-line=silent]")
    expect(line.locator(".state")).to_have_text("No answer")
    expect(line.get_by_text("The line is not answering.")).to_be_visible()
    expect(plant.locator("[data-line=long] .state")).to_have_text("No product")
    silent = [state == "No answer" for state in plant.locator(".state").all_inner_texts()]
    assert silent == sorted(silent, reverse=True)
    assert barriers(plant) == []

    system.send(events.delay(2, "P1", "S1", "T1", 900))
    for page in pages:
        expect(page.locator("#connection")).to_have_text("Live")
    plant.clock.fast_forward(10_000)
    expect(line.get_by_text("The line is not answering.")).to_be_hidden()
    expect(line.locator(".state")).not_to_have_text("No answer")
