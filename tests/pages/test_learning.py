"""What a line learns, and its standing changes, on the board and on the terminals."""

from itertools import count

from playwright.sync_api import expect

from tests.pages.people import barriers, order, photograph
from tests.support.plant import Events
from tests.support.system import eventually

PACE = {"S1": 1.3, "S2": 1}


def takts(system):
    """Each step ends a takt, with the work as the terminals list it, and begins the next."""
    events, now = Events("slow"), 0
    for number in count(1):
        products = {s: f"P{n}" for s, n in (("S2", number - 1), ("S1", number)) if n}
        gone = [events.left(now, f"P{number - 2}", "S2")] if number > 2 else []
        system.send(*gone, *(events.arrived(now, p, s) for s, p in products.items()))
        eventually(lambda: system.view("slow", "S1")["product"] == products["S1"])  # noqa: B023
        yield number
        reports, end = [], now + 1000
        for station, product in products.items():
            at = now
            for task in system.view("slow", station)["tasks"]:
                at += task["duration"] * PACE[station]
                reports.append(events.done(at, product, station, task["id"]))
            end = max(end, at)
        system.send(*sorted(reports, key=lambda event: event["time"]))
        now = end


def answer(page, card, picture):
    expect(page.locator("[data-new]")).to_contain_text(card)
    photograph(page, picture)
    page.locator("[name=acknowledge]").click()


def test_a_standing_change_is_announced_once_and_so_is_its_end(system, screen):
    board = screen("/lines/slow")
    expect(board.locator("#unlearned")).to_contain_text("Still learning")
    expect(board.locator("#saved")).to_contain_text("No estimate")
    line = takts(system)
    while not system.get("/api/lines/slow")["status"]["learned"]:
        assert next(line) < 40
    expect(board.locator("#standing")).to_contain_text("Fit the cover")
    taker = screen("/lines/slow/stations/S2")
    giver = screen("/lines/slow/stations/S1/operators/left?lang=fr")
    answer(giver, "Sur chaque produit : retrait C", "standing-new-fr")
    answer(taker, "On every product: added C", "standing-new-en")
    eventually(lambda: taker.title() and len(system.outputs("slow", type="action")) == 2)

    for _ in range(3):
        number = next(line)
    expect(giver.locator("#product")).to_have_text(f"P{number}")
    expect(taker.locator("[data-task=C] .routine")).to_have_text("From S1 Team blue")
    expect(taker.locator("#next li")).to_have_count(0)
    for page, heading in (giver, "Sur chaque produit"), (taker, "On every product"):
        expect(page.locator(".change")).to_have_count(1)
        expect(page.locator("[data-routine]")).to_contain_text(heading)
    photograph(taker, "standing-calm")

    expect(board.locator("#standing")).to_have_text("C Fit the cover S1 Team blue → S2")
    [pace] = system.get("/api/lines/slow")["status"]["learned"]["paces"]
    expect(board.locator("#paces")).to_contain_text(
        f"S1 left takes {pace['factor'] - 1:.0%} longer"
    )
    expect(board.locator("[data-learned=notice]")).to_have_text("20 s from the line file")
    expect(board.locator("[data-learned=variation] small")).to_have_text("learned")
    expect(board.locator("#saved")).to_contain_text("About")
    expect(board.locator("#recent_moves li").first).to_contain_text("Every product C")
    assert len(system.outputs("slow", type="reassignment")) > 3
    assert all(r["cause"] != "standing" for r in system.get("/api/lines/slow")["reassignments"])
    assert barriers(board) == barriers(taker) == []
    board.set_viewport_size({"width": 1920, "height": 1080})
    photograph(board, "learned-en")

    order(board, "Pin a task", why="audit", task="C")
    expect(board.locator("#recent_moves")).to_contain_text("Standing changes ended")
    answer(giver, "de nouveau à vous C", "standing-ended-fr")
    answer(taker, "Back to standard: no longer yours C", "standing-ended-en")
    for _ in range(2):
        next(line)
    for page, calm in (giver, "Aucun changement"), (taker, "No changes"):
        expect(page.locator("#changes")).to_contain_text(calm)

    board.goto("/lines/slow?lang=fr")
    board.get_by_text("Méthode d’estimation").click()  # noqa: RUF001
    expect(board.locator("#paces")).to_contain_text("S1 left met")
    photograph(board, "learned-fr")
    board.goto("/lines/fixed?lang=en")
    expect(board.locator("#unlearned")).to_contain_text("adapt: false")
