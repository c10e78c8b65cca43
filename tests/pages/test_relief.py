"""A relief operator's phone, and their calls on the terminal and the board."""

from urllib.parse import quote

from playwright.sync_api import expect

from tests.pages.lines import MARKUP
from tests.pages.people import CURRENT, barriers, tap
from tests.support.plant import Events

PHONE = {"width": 390, "height": 664}


def delay_at_s1(system, line):
    events = Events(line)
    system.send(events.arrived(0, "P1", "S1"), events.delay(50, "P1", "S1", "A1", 250))
    return events


def test_a_call_is_accepted_and_finished_on_the_phone(system, screen):
    route = f"/lines/relief/relief/{quote(MARKUP, safe='')}"
    phone = screen(route, before=lambda page: page.set_viewport_size(PHONE))
    terminal, board = screen("/lines/relief/stations/S1"), screen("/lines/relief")
    tap(phone, "I am away")
    expect(board.locator("#relief")).to_have_text("Team leader Away")
    delay_at_s1(system, "relief")
    expect(terminal.locator("#outlook")).to_contain_text("late", ignore_case=True)

    tap(phone, "I am back")
    expect(phone.locator("#call")).to_have_text("You are needed at S1 Product P1")
    expect(terminal.locator("#relief-calls")).to_contain_text("Leave to Team leader C1")
    assert barriers(phone) == []
    for button in phone.get_by_role("button").all():
        box = button.bounding_box()
        assert box["height"] >= 64
        assert box["y"] + box["height"] <= PHONE["height"]
    tap(phone, "Accept")
    expect(board.locator("#relief")).to_contain_text("Helping at S1")
    expect(board.locator("#recent_moves")).not_to_contain_text("Stop of")
    assert system.get(f"/api{route}")["call"]["accepted"]

    tap(phone, "Finished")
    expect(phone.locator("#state")).to_have_text("Free")
    expect(terminal.locator("[data-task=C1]")).to_have_attribute("data-state", "done")
    assert system.request("/lines/relief/relief/nobody")[0] == 404


def test_the_terminal_takes_back_a_declined_task_and_reports_for_relief_with_no_phone(
    system, screen
):
    events = delay_at_s1(system, "relief_no_phone")
    terminal = screen("/lines/relief_no_phone/stations/S1")
    phone = screen("/lines/relief_no_phone/relief/lead?lang=fr")
    tap(phone, "Refuser")
    expect(terminal.locator("#relief-calls")).to_have_text("Back from relief: yours again C1")

    system.send(events.arrived(60, "P2", "S2"), events.delay(70, "P2", "S2", "A2", 400))
    terminal = screen("/lines/relief_no_phone/stations/S2?lang=en")
    expect(terminal.locator(CURRENT)).to_have_text("A2")
    tap(terminal, "It is done")
    expect(phone.locator("#state")).to_have_text("Disponible")
    tasks = system.view("relief_no_phone", "S2")["tasks"]
    assert [(t["id"], t["operator"]) for t in tasks if t["state"] == "done"] == [("C2", "lead")]
