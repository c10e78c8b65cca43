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
        ["Move a task", "Pin a task", "Short-handed", "Change mode", "Declare a stop"]
    )


def test_an_extension_takes_effect_and_can_be_taken_back(system, screen):
    system.send(Events("extended").arrived(60, "P1", "S1"))
    page = screen("/lines/extended")
    expect(page.locator("[data-station=S1] .product")).to_have_text("P1")
    for chosen, shown, end in ("09:30", "10:30", "10:30"), ("06:30", "07:30", "08:00"):
        order(page, "Extend the shift", why="backlog", until=f"2026-03-02T{chosen}:00.000Z")
        expect(page.locator("#order")).to_be_hidden()
        expect(page.locator("#record li").first).to_contain_text(f"Shift extended until {shown}")
        tap(page, "Extend the shift")
        expect(page.locator("#about")).to_have_text(f"The shift ends at {end}.")
        tap(page, "Cancel")


def test_work_after_the_shift_shows_as_overtime_in_both_languages(system, screen):
    page, say = screen("/lines/overtime"), Events("overtime")
    expect(page.locator("#overtime")).to_be_hidden()
    system.send(say.arrived(7_200, "P1", "S1"), say.done(7_398, "P1", "S1", "T1"))
    expect(page.locator("#overtime li")).to_contain_text("P1 Worked on at S1 outside working hours")
    assert barriers(page) == []
    page.get_by_role("link", name="Français").click()
    expect(page.locator("#overtime li")).to_contain_text("P1 Travail au poste S1 hors des horaires")
