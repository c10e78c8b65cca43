"""Terminals of a line on its host's clock, through a restart and a step of that clock."""

import sys
import time
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.pages.people import tap
from tests.support.plant import Events
from tests.support.system import eventually, up

TAKT = 120
LINE = {
    "id": "pumps",
    "takt": TAKT,
    "escalate_after": 5,
    "stations": [{"id": name} for name in ("S1", "S2", "S3")],
    # With no word of the first tasks, each station would be overdue well within the outage.
    "tasks": [
        {"id": "A", "duration": 15, "station": "S1"},
        {"id": "B", "duration": 90, "station": "S1"},
        {"id": "C", "duration": 14, "station": "S1"},
        {"id": "D", "duration": 15, "station": "S2"},
        {"id": "E", "duration": 90, "station": "S2"},
        {"id": "F", "duration": 14, "station": "S2"},
    ],
}
# The server's clock is off by the seconds in this file.
STEPPED = """
import pathlib, runpy, time
true = time.time_ns
time.time_ns = lambda: true() + 10**9 * int(pathlib.Path("error").read_text() or 0)
runpy.run_module("taktline", run_name="__main__")
"""


@pytest.fixture
def pumps(browser, tmp_path):
    (tmp_path / "error").write_text("0")
    with up(tmp_path, LINE, command=[sys.executable, "-c", STEPPED]) as system:
        pages = [browser.new_page(base_url=system.address) for _ in range(2)]
        for page, station in zip(pages, ("S1", "S2"), strict=True):
            page.goto(f"/lines/pumps/stations/{station}")
            expect(page.locator("body")).to_have_attribute("data-connection", "live")
        start = datetime.now(UTC)
        make = Events("pumps", start)
        system.send(make.arrived(0, "P1", "S2"), make.arrived(0, "P2", "S1"))
        for page in pages:
            expect(page.get_by_role("timer")).to_contain_text("1:5")
        yield system, pages, start.timestamp()
        for page in pages:
            page.close()


def counts_truly(page, start):
    minutes, seconds = page.get_by_role("timer").inner_text().split(":")
    return abs(60 * int(minutes) + int(seconds) - (start + TAKT - time.time())) < 2


@pytest.mark.long
def test_taps_held_through_a_restart_bring_no_output_and_the_countdown_is_true(pumps):
    system, pages, start = pumps
    system.kill()
    for page, task in zip(pages, "AD", strict=True):
        tap(page, f"Done {task}")
        expect(page.locator("#unsent")).to_contain_text("Taps waiting to be sent: 1")
    time.sleep(max(0, start + 22 - time.time()))
    system.start()
    for station, task in ("S1", "A"), ("S2", "D"):
        eventually(
            lambda station=station, task=task: system.tasks("pumps", station)[task] == "done"
        )
    time.sleep(11)  # until silence is judged again
    for page in pages:
        expect(page.locator("#connection")).to_have_text("Live")
        assert counts_truly(page, start)
    assert system.get("/api/lines/pumps")["status"]["clock"] == "host"
    assert system.outputs("pumps") == []


def test_a_step_of_the_servers_clock_changes_no_countdown(pumps, tmp_path):
    system, pages, start = pumps
    for page, task in zip(pages, "AD", strict=True):
        tap(page, f"Done {task}")
    eventually(lambda: system.get("/api/lines/pumps")["status"]["clock"] == "host")
    for error in -600, 3_600:
        (tmp_path / "next").write_text(str(error))
        (tmp_path / "next").replace(tmp_path / "error")
        stepped = 1000 * (time.time() + error)
        eventually(
            lambda stepped=stepped: 0 < system.view("pumps", "S2")["as_of"] - stepped + 500 < 60_000
        )
        for page in pages:
            eventually(lambda page=page: counts_truly(page, start), patience=10)
    assert system.outputs("pumps") == []
