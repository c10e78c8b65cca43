"""A change of plan, from the terminals' side and from the supervisor's."""

from playwright.sync_api import expect

from tests.pages.people import CURRENT, barriers, order, tap
from tests.support.plant import Events, trane
from tests.support.system import eventually


def terminals(screen, line):
    return [screen(f"/lines/{line}/stations/{station}") for station in ("S1", "S2")]


def test_a_task_is_handed_over_between_two_terminals(system, screen):
    events = Events("handover")
    *on_time, delay = events.t3_delayed(300)
    first, second = terminals(screen, "handover")
    system.send(*on_time)
    expect(first.locator("[data-task=T9]")).to_contain_text("Braze heat-exchanger line, circuit 1")

    system.send(delay)
    expect(first.locator("[data-task=T9]")).to_have_count(0)
    expect(first.locator(CURRENT)).to_have_text("T3")
    expect(first.locator(".change")).to_contain_text("Taken away T9")
    expect(first.locator(".change")).to_contain_text("Now at S2")
    expect(second.locator(".change")).to_contain_text("Coming on P1: added T9")
    expect(second.locator("#next")).to_contain_text("P1")
    expect(second.locator("#next li")).to_contain_text("T9")
    expect(second.locator(".idle")).to_have_text("Waiting for the next product")
    expect(second.locator("#done")).to_be_disabled()
    for page in first, second:
        expect(page.locator(".why")).to_have_text("T3 ran long: 1 min 7 s over takt")
        assert barriers(page) == []
        tap(page, "Got it")
        expect(page.locator(".change")).to_contain_text("Acknowledged")
    eventually(lambda: len(system.outputs("handover", type="action")) == 2)

    at, rest = 882, []
    times = {task["id"]: task["duration"] for task in trane()["tasks"]}
    for task, state in system.tasks("handover", "S1").items():
        if state != "done":
            at += times[task]
            rest.append(events.done(at, "P1", "S1", task))
    system.send(*rest, events.arrived(4020, "P1", "S2"))
    expect(second.locator("[data-task=T9]")).to_contain_text("From S1")
    expect(second.locator("#tasks .id")).to_have_text(list(system.tasks("handover", "S2")))
    expect(second.locator(".change h3")).to_have_text("Added")


def test_a_declined_task_is_not_done_at_that_station(system, screen):
    system.send(*Events("decline").t3_delayed(300))
    second, board = screen("/lines/decline/stations/S2"), screen("/lines/decline")
    expect(second.locator("#next li")).to_contain_text("T9")
    tap(second, "Decline")
    assert barriers(second) == []
    tap(second, "No tool here")
    expect(second.locator("#next li", has_text="T9")).to_have_count(0)
    expect(board.locator("#record")).to_contain_text("Change declined P1 T9 S2")
    expect(board.locator("#record")).to_contain_text("terminal S2 “No tool here”")


def test_an_unacknowledged_change_escalates_to_the_board(system, screen):
    events = Events("escalation")
    system.send(*events.t3_delayed(300))
    second, board = screen("/lines/escalation/stations/S2"), screen("/lines/escalation")
    expect(second.locator(".change")).to_contain_text("T9")
    seen = events.make("change_acknowledged", 600, id="seen", station="S1", product="P1")
    system.send(seen, events.heartbeat(700))
    expect(board.locator(".escalation")).to_contain_text("S2 has not acknowledged T9")
    expect(second.locator(".change")).to_contain_text("Your team leader has been alerted")
    tap(second, "Got it")
    expect(board.locator(".escalation")).to_have_count(0)


def test_one_move_on_many_products_takes_one_answer(system, screen):
    events = Events("short")
    mark = events.make("station_short_handed", 0, id="short", station="S3", factor=1.5)
    system.send(events.arrived(0, "P1", "S2"), events.arrived(0, "P2", "S1"), mark)
    page = screen("/lines/short/stations/S4")
    expect(page.locator(".change h3")).to_have_text(["Coming on P1 and 1 more: added"])
    tap(page, "Got it")
    tap(page, "Decline")
    tap(page, "No parts here")
    eventually(lambda: page.title() and len(system.outputs("short", type="action")) == 5)
    answers = [(a["action"], a["product"]) for a in system.outputs("short", type="action")[1:]]
    kinds = "change_acknowledged", "change_declined"
    assert answers == [(kind, product) for kind in kinds for product in ("P1", "P2")]


def test_a_proposal_waits_for_approval(system, screen):
    system.send(*Events("advisory").t3_delayed(300))
    first, board = screen("/lines/advisory/stations/S1"), screen("/lines/advisory")
    expect(board.locator(".proposal")).to_contain_text("S1 → S2 Takt held")
    expect(first.locator("[data-task=T9]")).to_have_count(1)
    assert barriers(board) == []
    order(board, "Approve", why="S2 has time")
    expect(board.get_by_role("dialog")).to_be_hidden()
    expect(first.locator("[data-task=T9]")).to_have_count(0)
    expect(board.locator(".proposal")).to_have_count(0)
    expect(board.locator("#record")).to_contain_text("Shift lead “S2 has time”")


def test_shadow_mode_only_records_and_a_proposal_can_be_refused(system, screen):
    events = Events("shadow")
    system.send(*events.t3_delayed(300))
    board = screen("/lines/shadow")
    expect(board.locator("#recent_moves")).to_contain_text("P1 Not applied T9")
    order(board, "Change mode", why="second week", mode="advisory")
    expect(board.locator("[data-figure=mode]")).to_have_text("Advisory")
    order(board, "Refuse", why="no torch at S2")
    expect(board.locator("#record li").first).to_contain_text("Proposal refused T9")
    assert "T9" in system.tasks("shadow", "S1")


def test_a_supervisor_moves_pins_and_marks_within_the_rules(system, screen):
    system.send(Events("orders").arrived(0, "P1", "S1"))
    board = screen("/lines/orders")
    order(board, "Move a task", why="trial", task="T2", to="S3")
    expect(board.locator("#answer")).to_contain_text("The tasks would be out of order.")
    assert barriers(board) == []
    board.get_by_label("Task", exact=True).select_option("T9")
    expect(board.get_by_label("To station")).to_have_value("S2")
    expect(board.locator("[name=to] option:disabled")).to_have_text(["S1"])
    tap(board, "Confirm")
    expect(board.locator("#recent_moves")).to_contain_text("Moved by a supervisor")

    order(board, "Pin a task", why="audit", task="T13")
    order(board, "Short-handed", why="training", station="S3")
    expect(board.locator("#calls")).to_contain_text("S3 is short-handed (×1.5)")  # noqa: RUF001
    expect(board.locator("#calls")).to_contain_text("T13 is pinned Shift lead “audit”")
    order(board, "Staffed again", why="back")
    order(board, "Change mode", why="enough", mode="shadow")
    expect(board.locator("#record li")).to_have_count(5)


def test_a_call_for_help_shows_on_the_board_until_it_is_cleared(system, screen):
    terminal, board = screen("/lines/help/stations/S2"), screen("/lines/help")
    tap(terminal, "Help")
    expect(board.locator("#summary .state")).to_have_text("Help called")
    expect(board.locator("#calls")).to_contain_text("S2 calls for help")
    expect(terminal.locator("#help")).to_contain_text("Called")
    order(board, "Clear the call")
    expect(terminal.locator("#help")).to_have_text("Help")
