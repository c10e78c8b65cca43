"""A supervisor holds a car, accepts the repair and releases the car, with real VINs."""

from playwright.sync_api import expect

from tests.pages.lines import STATIONS
from tests.pages.people import barriers, order, photograph, scan, tap
from tests.support.plant import Events

VINS = [f"VF1RFB00X6812{100 + number:04}" for number in range(9)]


def hold(page, product, why):
    tap(page, "Hold a product")
    page.locator("[name=waiting]").fill(product)
    page.locator("[name=reason]").fill(why)
    page.locator("[name=by]").fill("Shift lead")
    page.locator("#order .primary").click()


def test_a_repair_is_carried_out_from_the_board_to_the_first_terminal(system, screen):
    say, roofs = Events("real_launch"), (VINS[0], VINS[3])
    plan = [{"product": vin, "options": ["sunroof"] * (vin in roofs)} for vin in VINS]
    system.send(say.make("sequence_planned", 0, products=plan))
    system.send(say.arrived(0, VINS[0], STATIONS[0]), say.arrived(1000, VINS[1], STATIONS[0]))
    terminal = screen(f"/lines/real_launch/stations/{STATIONS[0]}")
    board = screen("/lines/real_launch")
    hold(board, VINS[0], "paint")
    expect(board.locator("#answer")).to_contain_text("not waiting in the planned sequence")
    tap(board, "Cancel")
    hold(board, VINS[2], "paint")
    expect(terminal.locator("#next")).to_contain_text(VINS[3])

    tap(board, "Accept the repair")
    expect(board.locator("#order-moves")).to_contain_text(VINS[4])
    photograph(board, "repair-form-en")
    tap(board, "Cancel")
    assert barriers(board) == []
    photograph(board, "repair-en", whole=True)
    order(board, "Accept the repair", why="two roofs")
    expect(board.locator("#queue b").first).to_have_text(VINS[4])
    expect(board.locator("#calls .repair")).to_have_count(0)
    expect(board.locator("#record li").first).to_contain_text("Shift lead “two roofs”")
    expect(terminal.locator("#next")).to_contain_text(VINS[4])
    scan(terminal, VINS[4])
    expect(terminal.locator("#next")).to_contain_text(VINS[3])

    board.get_by_role("link", name="Français").click()
    order(board, "Débloquer", why="peinture reprise")
    expect(board.locator("#record b")).to_contain_text(
        ["Produit débloqué", "Correction acceptée", "Produit retenu"]
    )
    expect(terminal.locator("#next")).to_contain_text(VINS[2])

    # Only cars with a sunroof are left, so no order can help.
    system.send(
        say.make("sequence_planned", 2000, products=[{**plan[0], "product": p} for p in "AB"])
    )
    expect(board.locator("#calls .repair")).to_contain_text("B sunroof Aucun meilleur ordre")
    expect(board.locator("#calls .repair button")).to_have_count(0)
    photograph(board, "repair-fr", whole=True)
    [summary] = [line for line in system.get("/api/plant") if line["line"] == "real_launch"]
    assert (summary["alerts"]["warnings"], summary["alerts"]["repairs"]) == (1, 0)
