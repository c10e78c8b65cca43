"""What the board advises: a better launch order, and a better baseline."""

from playwright.sync_api import expect

from tests.pages.lines import MARKUP, drifting
from tests.pages.people import barriers
from tests.support.plant import Events
from tests.support.system import eventually, line_files


def test_a_coming_violation_shows_with_its_repair_until_its_cause_has_gone(system, screen):
    events = Events("launch")
    page = screen("/lines/launch")
    expect(page.locator("#forecast")).to_be_hidden()
    options = {"P1": [MARKUP], "P2": [], "P3": [MARKUP], "P4": []}
    plan = [{"product": product, "options": has} for product, has in options.items()]
    system.send(
        events.make("sequence_planned", 0, products=plan),
        events.arrived(0, "P1", "S1", options=[MARKUP]),
    )
    expect(page.locator("#forecast header")).to_contain_text("3 waiting No spacing violation")

    system.send(events.make("product_held", 1, product="P2", reason="paint"))
    expect(page.locator("#warnings")).to_have_text(f"P3 {MARKUP} 2 in 2, limit 1 place 1")
    expect(page.locator("#queue li:has(.breaks) b")).to_have_text(["P3"])
    expect(page.locator("#may_go_next li")).to_have_text(["P4 avoids 1"])
    expect(page.locator("#absent")).to_have_text("P2 held “paint” would fit next Release")
    page.get_by_role("link", name="Français").click()
    expect(page.locator("#absent")).to_contain_text("enfreindrait aucune règle")
    page.get_by_role("link", name="English").click()
    expect(page.locator("#repair")).to_contain_text("The fewest moves that leave no violation.")
    (move,) = page.locator("#repair li:not(.calm)").all_inner_texts()
    assert move in ("Launch P4 next", "Put P3 after P4")
    expect(page.locator("#calls")).to_contain_text("Spacing violations ahead: 1")
    assert barriers(page) == []

    page.get_by_role("link", name="Français").click()
    expect(page.locator("#warnings")).to_contain_text("2 sur 2, limite 1 rang 1")
    system.send(events.make("product_released", 2, product="P2"))
    expect(page.locator("#forecast header")).to_contain_text("Aucun écart")
    expect(page.locator("#forecast h3:visible")).to_have_text(["Peuvent partir en premier"])
    expect(page.locator("#calls li")).to_have_count(0)


def test_drifting_tasks_are_flagged_until_the_line_file_is_changed(system, screen, folder):
    events, products = Events("drift"), 25
    for number in range(products):
        at, product = 1000 * number, f"P{number}"
        system.send(
            events.arrived(at, product, "S1"),
            events.done(at + 480, product, "S1", "A"),
            events.done(at + 780, product, "S1", "B"),
            events.left(at + 790, product, "S1"),
        )
    eventually(lambda: system.get("/api/lines/drift/findings")["products"] == products)
    flagged = screen("/").locator(".line", has_text="The baseline is out of date")
    expect(flagged).to_have_attribute("data-line", "drift")
    page = screen("/lines/drift")
    expect(page.locator("#baseline li")).to_have_text([f"A {MARKUP} takes 8 min, not 6 min 40 s"])
    command = f"taktline learn LINE --url {system.address} --out proposed.yaml"
    expect(page.locator("#baseline code")).to_have_text(command)
    assert barriers(page) == []
    page.get_by_role("link", name="Français").click()
    expect(page.locator("#baseline")).to_contain_text("prend 8 min au lieu de 6 min 40 s")

    with page.expect_response("**/baseline"):  # the page has reloaded, for its new station
        line_files(folder, drifting(480, stations=("S1", "S2")))
    expect(page.locator(".station")).to_have_count(2)
    expect(page.locator("#baseline")).to_be_hidden()
