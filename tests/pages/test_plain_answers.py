"""What the screens say when a code, an order, a file or an address is not what it should be."""

import json

import pytest
from playwright.sync_api import expect

from tests.pages.lines import MARKUP
from tests.pages.people import CURRENT, barriers, order, photograph, posted_by, scan, tap
from tests.support.plant import Events
from tests.support.system import eventually


@pytest.fixture
def outage_expected():
    return True


def test_a_code_with_two_meanings_or_from_elsewhere_is_asked_about(system, screen):
    events = Events("codes")
    places = ("P1", "S3"), ("P2", "S2"), ("T10", "S1")
    system.send(*(events.arrived(0, *place) for place in places))
    page = screen("/lines/codes/stations/S2")
    posted = posted_by(page)
    expect(page.locator("#next")).to_contain_text("T10")
    scan(page, "p1")
    expect(page.get_by_role("dialog")).to_contain_text("The line has this product at S3 P1")
    scan(page, "T10")
    expect(page.get_by_role("dialog")).to_contain_text("A task and a product have this code")
    photograph(page, "scan-ambiguous")
    assert posted == []
    tap(page, "Product T10 has arrived")
    tap(page, "It has arrived here")
    eventually(lambda: page.title() and system.view("codes", "S2")["product"] == "T10")
    assert system.tasks("codes", "S2")["T10"] != "done"


def test_offline_an_unplanned_product_takes_its_scans_and_five_undos(system, screen):
    events = Events("outage")
    system.send(events.arrived(0, "P1", "S1"), events.done(9, "P1", "S1", "T1"))
    page = screen("/lines/outage/stations/S1", own_clock=True)
    expect(page.locator(CURRENT)).to_have_text("T2")
    tasks = list(system.tasks("outage", "S1"))
    page.route("**/events", lambda route: route.abort())
    scan(page, "Unplanned")
    expect(page.get_by_role("dialog")).to_be_visible()
    tap(page, "It is a product")
    expect(page.locator("#product")).to_have_text("Unplanned")
    page.clock.fast_forward(700)
    tap(page, "No to all")
    for task in tasks[:7]:
        scan(page, task)
    expect(page.locator("#progress")).to_have_text("7 of 12 done")
    for task in tasks[6:1:-1]:
        page.clock.fast_forward(700)  # the buttons' rest
        tap(page, f"Undo {task} done")
    page.clock.fast_forward(700)
    expect(page.locator("#done")).to_be_enabled()
    expect(page.locator("#undo")).to_be_disabled()

    page.unroute_all(behavior="wait")
    eventually(lambda: page.title() and len(system.outputs("outage", type="action")) == 5)
    view = system.view("outage", "S1")
    assert (view["product"], view["undo"]) == ("Unplanned", None)
    assert [task["id"] for task in view["tasks"] if task["state"] == "done"] == tasks[:2]
    expect(page.locator("#progress")).to_have_text("2 of 12 done")


def test_the_record_keeps_a_supervisors_order_and_its_repeat_changes_nothing(system, screen):
    events = Events("record")
    system.send(events.arrived(0, "P1", "S1"))
    board = screen("/lines/record")
    order(board, "Short-handed", why="  ", station="S3")
    expect(board.locator("[name=reason]:invalid")).to_have_count(1)
    board.locator("[name=reason]").fill("training")
    tap(board, "Confirm")
    expect(board.get_by_role("dialog")).to_be_hidden()
    kinds = ["help_called", "help_cleared"] * 10
    calls = (events.make(kind, 1, id=f"h{i}", station="S1") for i, kind in enumerate(kinds))
    system.send(*calls)
    expect(board.locator("#record li")).to_have_count(9)
    expect(board.locator("#record li").last).to_contain_text("Short-handed S3 \u00d71.5")

    board.goto("/lines/record?lang=fr")
    expect(board.locator("#connection")).to_have_text("En direct")
    order(board, "Sous-effectif", why="formation", station="S3")
    expect(board.locator("#answer")).to_contain_text("déjà le cas")
    tap(board, "Annuler")
    order(board, "Transférer", why="essai", task="T2", to="S2")
    expect(board.locator("#answer")).to_contain_text("ordre des tâches")
    expect(board.locator("#answer [lang=en]")).to_be_hidden()
    photograph(board, "refusal-fr")


def test_a_refused_line_file_is_on_the_board_until_it_is_mended(system, screen, folder):
    file = folder / "line1.json"
    good = file.read_text()
    line = json.loads(good)
    route = f"/api/lines/{line['id']}"
    try:
        file.write_text(json.dumps(line | {"takt": MARKUP}))
        eventually(lambda: system.get(route)["refused_file"])
        board = screen(f"/lines/{line['id']}")
        expect(board.locator("#calls")).to_contain_text("The changed line file was refused")
        expect(board.locator("#calls [lang=en]")).to_contain_text("takt: ")
        photograph(board, "refused-file")
        flagged = [one["line"] for one in system.get("/api/plant") if one["alerts"]["file"]]
        assert flagged == [line["id"]]
    finally:
        file.write_text(good)
    eventually(lambda: system.get(route)["refused_file"] is None)


def test_a_person_gets_an_error_as_a_page_and_a_program_as_json(system, window):
    page = window.new_page()
    for route, status, title, cause in (
        ("/lines/nowhere/report", 404, "No such screen", "unknown line 'nowhere'"),
        ("/nowhere", 404, "No such screen", "Not Found"),
        ("/lines/long/report?since=2026-03-05&until=2026-03-02", 400, "This cannot", "is before"),
    ):
        assert page.goto(route).status == status
        expect(page.locator("h1")).to_contain_text(title)
        expect(page.locator("main")).to_contain_text(cause)
        assert cause in json.loads(system.request(route)[1])["error"]
    assert barriers(page) == []
    photograph(page, "reversed-range")

    table = "/api/lines/long/report/days.csv?since=2026-03-02&until=2026-03-05"
    with page.expect_download() as saved:
        page.evaluate("(address) => { location = address }", table)
    assert saved.value.suggested_filename == "long_days_2026-03-02_2026-03-05.csv"
    page.close()
