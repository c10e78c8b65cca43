"""Extending a shift, and overtime, on the line board. The shift is 06:00 to 08:00 in Paris."""

from playwright.sync_api import expect

from tests.pages.people import barriers, order, posted_by, tap
from tests.support.plant import Events
from tests.support.system import eventually


def test_the_board_offers_ends_in_the_lines_zone(system, screen):
    system.send(Events("ends").arrived(60, "P1", "S1"))
    page = screen("/lines/ends")
    expect(page.locator("[data-station=S1] .product")).to_have_text("P1")
    tap(page, "Extend the shift")
    expect(page.locator("#about")).to_have_text("The shift ends at 08:00.")
    expect(page.locator("[name=until] :checked")).to_contain_text("09:00 (in 1 h")
    expect(page.locator("[name=until] option").first).to_contain_text("07:15")
    expect(page.locator("[name=until] option").last).to_contain_text("06:45 (in 23 h")
    assert barriers(page) == []
    tap(page, "Cancel")

    posted = posted_by(page)
    order(page, "Extend the shift", why="backlog", until="2026-03-02T09:30:00.000Z")
    [event] = eventually(lambda: page.wait_for_timeout(20) or posted)
    assert (event["type"], event["until"]) == ("shift_extended", "2026-03-02T09:30:00.000Z")


def test_a_line_that_always_works_has_no_shift_to_extend(screen):
    expect(screen("/lines/long").locator("#controls button")).to_have_text(
        ["Move a task", "Pin a task", "Short-handed", "Change mode"]
    )
