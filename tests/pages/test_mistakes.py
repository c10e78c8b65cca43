"""The ways back from an early scan, a missed tap and a supervisor's move."""

from playwright.sync_api import expect

from tests.pages.people import CURRENT, barriers, order, photograph, posted_by, scan, tap
from tests.support.plant import Events
from tests.support.system import eventually

P1, P2 = "WMWMF31060TW12345", "WMWMF31060TW12346"
PANEL, PHONE = {"width": 1024, "height": 600}, {"width": 390, "height": 664}


def in_french(page):
    page.goto(f"{page.url}?lang=fr")
    expect(page.locator("#connection")).to_have_text("En direct")


def open_rework(system, line):
    return [rework["tasks"] for rework in system.get(f"/api/lines/{line}")["rework"]]


def test_an_early_scan_is_asked_about_and_can_be_undone(system, screen):
    line = "mistaken_scan"
    events = Events(line)
    system.send(events.make("sequence_planned", 0, products=[{"product": P1}]))
    page = screen(f"/lines/{line}/stations/S2", lambda page: page.set_viewport_size(PANEL))
    posted, question = posted_by(page), page.get_by_role("dialog")
    expect(page.locator("#next")).to_contain_text(P1)
    scan(page, P1)
    expect(question).to_contain_text("This product has not been through S1")
    photograph(page, "scan-not-launched")

    system.send(events.arrived(0, P1, "S1"), events.done(400, P1, "S1", "A"))
    eventually(lambda: not system.view(line, "S2")["next"]["planned"])
    page.reload()
    expect(page.locator("#next")).to_contain_text(P1)
    scan(page, P1)
    expect(question).to_contain_text("S1 has not finished this product")
    photograph(page, "scan-early")
    assert posted == []
    tap(page, "It has arrived here")
    eventually(lambda: page.title() and open_rework(system, line) == [["B"]])
    tap(page, "Undo Arrival")
    eventually(lambda: page.title() and system.view(line, "S1")["product"] == P1)
    assert system.tasks(line, "S1") == {"A": "done", "B": "running", "C": "todo"}
    assert open_rework(system, line) == []
    expect(page.locator("#product")).to_have_text("No product")
    expect(page.locator(".folded").first).to_contain_text("A tap or a scan was undone")
    expect(page.locator("[data-new]")).to_have_count(0)
    photograph(page, "scan-undone")

    in_french(page)
    scan(page, P1)
    expect(question).to_contain_text("envoyé en retouche")
    photograph(page, "scan-early-fr")


def test_a_task_that_the_conveyor_overtook_is_asked_about(system, screen):
    line = "mistaken_tap"
    events = Events(line)
    system.send(events.arrived(0, P1, "S1"), events.arrived(900, P2, "S1"))
    system.send(events.arrived(900, P1, "S2"))
    page = screen(f"/lines/{line}/stations/S1", lambda page: page.set_viewport_size(PANEL))
    card = page.locator("#left-behind")
    expect(card).to_contain_text(f"{P1} has left. Was this done? A If not, it goes to rework.")
    assert barriers(page) == []
    photograph(page, "was-it-done")
    tap(page, "Yes")
    scan(page, "B")
    expect(page.get_by_role("dialog")).to_contain_text("On which product was it done?")
    photograph(page, "late-scan")
    tap(page, f"The last one {P1}")
    expect(card).to_contain_text("C Fit the cover If not, S2 does it.")
    eventually(lambda: page.title() and open_rework(system, line) == [])
    assert "done" not in system.tasks(line, "S1").values()

    page.set_viewport_size(PHONE)
    in_french(page)
    expect(card.get_by_role("button", name="Oui")).to_be_in_viewport(ratio=1)
    expect(page.locator(CURRENT)).to_be_in_viewport()
    photograph(page, "was-it-done-fr")
    tap(page, "Non")
    expect(card).to_be_empty()

    # No station after S2 may do C, so declining it there leaves it nowhere to go.
    page.set_viewport_size(PANEL)
    page.goto(f"/lines/{line}/stations/S2?lang=en")
    page.locator(".change", has_text="Fit the cover").get_by_role("button", name="Decline").click()
    tap(page, "No tool here")
    message = page.locator("#message")
    expect(message).to_contain_text("No other station ahead may do this task, so it stays here.")
    photograph(page, "decline-nowhere")
    system.send(events.left(950, P1, "S2"))
    expect(message).to_be_hidden()
    page.reload()
    expect(page.locator("#next")).to_contain_text(P2)
    expect(message).to_be_hidden()


def test_a_supervisors_move_is_undone_and_each_cause_is_true(system, screen):
    line = "mistaken_move"
    system.send(Events(line).arrived(0, P1, "S1"))
    page = screen(f"/lines/{line}/stations/S2", lambda page: page.set_viewport_size(PANEL))
    board = screen(f"/lines/{line}")
    harness = page.locator(".change", has_text="Clip the harness")
    for way_back, cause in (
        ("Undo the move", "The move of C was undone"),
        ("Unpin", "C was unpinned"),
    ):
        order(board, "Move a task", why="training", task="C", to="S2")
        expect(harness).to_contain_text("After a supervisor moved C")
        photograph(board, "move-made")
        order(board, way_back, why="" if way_back == "Undo the move" else "over")
        expect(harness).to_contain_text("yours again")
        expect(harness).to_contain_text(cause)
        expect(board.locator("#calls li")).to_have_count(0)
        assert list(system.tasks(line, "S1")) == ["A", "B", "C"]
    in_french(board)
    expect(board.locator("#record")).to_contain_text("Transfert annulé")
    board.locator("#record").scroll_into_view_if_needed()
    photograph(board, "move-undone-fr")

    page.goto(f"/lines/{line}/stations/S1?lang=fr")
    expect(page.locator(".change")).to_contain_text("De nouveau à vous C Fit the cover")
    expect(page.locator("[data-task=C] .tag")).to_have_count(0)
    photograph(page, "unpinned-fr")
