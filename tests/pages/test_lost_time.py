"""A stop, from its declaration on the board to the report. The shifts change at 09:30 in Paris."""

import re

from playwright.sync_api import expect

from tests.pages.lines import MARKUP, STATIONS
from tests.pages.people import barriers, order, photograph
from tests.support.plant import Events

LAST, CAUSE = STATIONS[-1], STATIONS[3]
HALF_AN_HOUR = "(29|3[0-2]) min"  # the line's clock runs on while the test does


def test_a_stop_is_declared_timed_ranked_and_reported(system, screen):
    say, vins = Events("real_losses"), [f"VF1RFB00X6812{number:04}" for number in range(7)]
    for number, vin in enumerate(vins[:-1]):
        system.send(say.arrived(1000 * number, vin, LAST), say.left(1000 * number + 999, vin, LAST))
    system.send(
        say.arrived(6000, vins[-1], LAST),
        say.make("help_called", 0, id="call", station=CAUSE),
        say.make("line_stopped", 6100),
        say.make("heartbeat", 6400, reader="plc"),
    )
    board = screen("/lines/real_losses")
    order(board, "Clear the call")
    expect(board.locator("#answers")).to_contain_text(re.compile(f"{CAUSE} 1. [6-9] min"))
    system.send(*(say.make("heartbeat", at, reader="plc") for at in (7000, 7840)))
    expect(board.locator("[data-figure=expected_stop]")).to_contain_text(re.compile(HALF_AN_HOUR))
    expect(board.locator("#calls .stop")).to_contain_text("stopped since 08:41 No reason given")
    order(board, "Give the reason", why="Harness trolley empty", cause=CAUSE)
    expect(board.locator("#lost_by_reason")).to_contain_text(
        re.compile(f"trolley empty {HALF_AN_HOUR}")
    )
    expect(board.locator("#lost_by_station")).to_contain_text(re.compile(f"{CAUSE} {HALF_AN_HOUR}"))
    expect(board.locator("#hours b")).to_contain_text(["3 of 3.6", "3 of 3.6", "0 of 0."])
    assert barriers(board) == []
    photograph(board, "stop-en", whole=True)

    board.get_by_role("link", name="Français").click()
    order(board, "Terminer")
    expect(board.locator("#calls .stop")).to_have_count(0)
    order(board, "Déclarer un arrêt", why=MARKUP)
    expect(board.locator("#calls .stop")).to_contain_text(MARKUP)
    system.send(say.make("heartbeat", 8500, reader="plc"), say.make("line_resumed", 9100))
    expect(board.locator("#shifts li")).to_contain_text(["Late 09:30", "Early 06:00 6 sur 9"])
    expect(board.locator("#lost_by_reason li")).to_contain_text(["Harness", MARKUP])
    board.set_viewport_size({"width": 390, "height": 664})
    assert board.evaluate("document.documentElement.scrollWidth") == 390
    board.locator("#today").scroll_into_view_if_needed()
    photograph(board, "stop-fr")

    # The work is finished, and the line stands with no stop declared. A call redraws the station.
    system.send(say.make("station_done", 9700, product=vins[-1], station=LAST))
    system.send(*(say.make("heartbeat", at, reader="plc") for at in (9900, 10_700, 11_300)))
    system.send(say.make("help_called", 0, id="again", station=LAST))
    expect(board.locator("#summary")).to_contain_text(re.compile(r"avance depuis\s*2[1-5].min"))

    board.set_viewport_size({"width": 1280, "height": 1500})
    board.get_by_role("link", name="Rapport").click()
    expect(board.locator("#lost h2")).to_have_text("Temps perdu")
    expect(board.locator("#hours tbody tr").first).to_have_text("07:00 3 3,6 \N{MINUS SIGN}0,6")
    expect(board.locator(".changes").first).to_contain_text(f"Arrêt déclaré au poste {CAUSE}")
    photograph(board, "report-fr", whole=True)
    board.get_by_role("link", name="English").click()
    expect(board.locator("#lost tbody th")).to_contain_text(["Harness", MARKUP, CAUSE, "no one"])
    expect(board.locator("dl")).to_contain_text(re.compile(r"and (49|50).min.* of declared stops"))
    photograph(board, "report-en")
