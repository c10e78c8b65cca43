from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.pages.people import CURRENT, barriers, posted_by, scan, scan_by_keyboard, tap
from tests.support.plant import START, Events
from tests.support.system import eventually


def test_done_ticks_off_one_task_on_the_lines_clock_however_it_is_tapped(system, screen):
    def old_panel(page):
        page.clock.set_fixed_time("2001-01-01T00:00:00Z")
        page.add_init_script("delete Crypto.prototype.randomUUID")

    system.send(Events("done").arrived(0, "P1", "S1"))
    page = screen("/lines/done/stations/S1", old_panel, own_clock=True)
    posted = posted_by(page)
    # The worst second tap is one that lands just after the next task has come up.
    page.evaluate("""() => new MutationObserver((_, observer) => {
        if (!document.querySelector("[data-task=T2][aria-current]")) return;
        observer.disconnect();
        setTimeout(() => {
            document.querySelector("#done").click();
            window.tappedAgain = true;
        }, 250);
    }).observe(document.querySelector("#tasks"), {childList: true, subtree: true})""")
    page.locator("#done").dblclick()
    page.wait_for_function("() => window.tappedAgain")
    expect(page.locator(CURRENT)).to_have_text("T2")
    expect(page.locator("#done")).to_be_enabled()
    assert [event["task"] for event in posted] == ["T1"]

    page.locator("#done").click()
    expect(page.locator("#progress")).to_have_text("2 of 12 done")
    eventually(lambda: page.title() and system.tasks("done", "S1")["T2"] == "done")
    assert [event["task"] for event in posted] == ["T1", "T2"]
    assert len({event["id"] for event in posted}) == 2
    assert {event["reader"] for event in posted} == {"terminal S1"}
    first, second = ((datetime.fromisoformat(e["time"]) - START).total_seconds() for e in posted)
    assert 0 < first < second < 120


def test_delays_add_up(system, screen):
    system.send(Events("delay").arrived(0, "P1", "S1"))
    page = screen("/lines/delay/stations/S1")
    for amount, total in (("+2 min", "+2 min delay"), ("+5 min", "+7 min delay")):
        page.locator("#delay").click()
        page.get_by_role("button", name=amount, exact=True).click()
        expect(page.locator("[data-task=T1]")).to_contain_text(total)
    eventually(lambda: system.view("delay", "S1")["tasks"][0]["delay"] == 420)


def test_the_buttons_follow_what_the_line_reports(system, screen):
    system.send(*(Events(line).arrived(0, "P1", "S1") for line in ("arrivals", "start_done")))
    page = screen("/lines/arrivals/stations/S1")
    expect(page.locator("#tasks .id")).to_have_text(["A", "B", "C"])
    expect(page.get_by_role("button")).to_have_text(["Help", "Undo", "Delay"])

    page = screen("/lines/start_done/stations/S1")
    expect(page.locator("[data-task=A] .status")).to_have_text("Next")
    page.locator("#start").click()
    expect(page.locator("[data-task=A] .status")).to_have_text("In progress")


def test_the_countdown_freezes_in_a_halt_and_counts_the_overrun(system, screen):
    events = Events("halt")
    system.send(events.arrived(0, "P1", "S1"), events.make("line_stopped", 30))
    page = screen("/lines/halt/stations/S1", own_clock=True)
    expect(page.locator("#takt-title")).to_have_text("Line stopped: takt paused")
    page.clock.run_for(3000)
    expect(page.get_by_role("timer")).to_have_text("1:10")

    system.send(events.make("line_resumed", 500), events.heartbeat(640))
    expect(page.locator("#takt-title")).to_have_text("Over takt")
    expect(page.get_by_role("timer")).to_contain_text("+1:")
    expect(page.get_by_role("timer")).not_to_have_text(page.get_by_role("timer").inner_text())


def test_a_mistaken_tap_is_undone(system, screen):
    system.send(Events("undo").arrived(0, "P1", "S1"))
    page = screen("/lines/undo/stations/S1")
    expect(page.locator("#undo")).to_be_disabled()
    tap(page, "Done T1")
    eventually(lambda: system.tasks("undo", "S1")["T1"] == "done")
    tap(page, "Undo T1 done")
    eventually(lambda: system.tasks("undo", "S1")["T1"] != "done")
    expect(page.locator(CURRENT)).to_have_text("T1")
    expect(page.locator("#progress")).to_have_text("0 of 12 done")
    expect(page.locator("#undo")).to_be_disabled()


def test_a_scanner_reports_products_and_tasks_but_never_guesses(system, screen):
    events = Events("scan")
    plan = [{"product": "CH 1"}, {"product": "CH 2"}]
    system.send(events.make("sequence_planned", 0, products=plan), events.arrived(0, "CH 1", "S1"))
    page = screen("/lines/scan/stations/S1")
    posted = posted_by(page)
    expect(page.locator("#next")).to_contain_text("CH 2")
    expect(page.locator("#done")).to_be_enabled()
    page.locator("#done").focus()  # neither a code's space nor its Enter may press it

    for code, message in ("CH 1", "CH 1 is already here."), ("T15", "T15 is not on this"):
        scan_by_keyboard(page, code)
        expect(page.locator("#message")).to_contain_text(message)
    page.keyboard.type("T2\n", delay=200)  # fingers
    scan_by_keyboard(page, "4006381333931")
    page.keyboard.press("Enter")  # some scanners end with two
    expect(page.get_by_role("dialog")).to_contain_text("Unknown code 4006381333931")
    assert barriers(page) == []
    assert posted == []

    scan_by_keyboard(page, "t1", ending="Tab")
    expect(page.get_by_role("dialog")).to_be_hidden()
    eventually(lambda: system.tasks("scan", "S1")["T1"] == "done")
    scan(page, "CH 2")
    eventually(lambda: system.view("scan", "S1")["product"] == "CH 2")
    scan(page, "Unplanned")
    tap(page, "It is a product")
    eventually(lambda: system.view("scan", "S1")["product"] == "Unplanned")
    expect(page.locator("#product")).to_have_text("Unplanned")
    assert [event["type"] for event in posted] == ["task_done", *["product_arrived"] * 2]


@pytest.mark.parametrize(
    ("line", "product", "label"),
    [
        ("tagged", "urn:epc:id:sgtin:0614141.812345.6789", "…812345.6789"),
        ("vin", "WMWMF31060TW12345", "WMWMF31060TW12345"),
    ],
)
def test_the_end_of_a_long_product_id_is_never_cut_off(system, screen, line, product, label):
    events = Events(line)
    system.send(events.arrived(0, product, "S1"), events.delay(600, product, "S1", "T3", 300))
    terminal, board = screen(f"/lines/{line}/stations/S1"), screen(f"/lines/{line}")
    whole = "e => e.scrollWidth <= e.clientWidth && e.scrollHeight < 1.2 * e.clientHeight"
    for page, part in (terminal, "#product"), (board, "#recent_moves time + .task"):
        shown = page.locator(part).first
        expect(shown).to_have_text(label)
        for width, height in (390, 844), (1024, 768):
            page.set_viewport_size({"width": width, "height": height})
            assert shown.evaluate(whole)
    terminal.goto(f"/lines/{line}/stations/S2")
    expect(terminal.locator("#next b").first).to_have_text(label)
    expect(terminal.locator(".change h3").first).to_contain_text(f"Coming on {label}:")
