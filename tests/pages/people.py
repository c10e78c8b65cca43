"""What people do at a screen, and what they see there."""

import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

CURRENT = "#tasks [aria-current] .id"
# Preloading copies style sheets inline, which the pages' policy forbids.
_AXE_OPTIONS = {"resultTypes": ["violations"], "preload": False}


def tap(page, label):
    page.get_by_role("button", name=label).click()


def scan(page, code):
    """All keys at once: on a busy machine, real ones can be slow enough to pass for fingers."""
    press = "keys => keys.forEach(key => dispatchEvent(new KeyboardEvent('keydown', {key})))"
    page.evaluate(press, [*code, "Enter"])


def scan_by_keyboard(page, code, ending="Enter"):
    page.keyboard.type(code)
    page.keyboard.press(ending)


def order(page, label, why="", **choices):
    """Fills in and confirms the supervisor's form."""
    tap(page, label)
    for field, value in choices.items():
        if field == "mode":
            page.locator(f"[name=mode][value={value}]").check()
        else:
            page.locator(f"select[name={field}]").select_option(value)
    page.locator("[name=reason]").fill(why)
    if page.locator("[name=by]").count():
        page.locator("[name=by]").fill("Shift lead")
    page.locator("#order .primary").click()


def posted_by(page):
    events = []
    page.on("request", lambda r: r.method == "POST" and events.extend(r.post_data_json))
    return events


def photograph(page, name, whole=False):
    """Keeps a picture to look at, if SCREENSHOTS names a folder."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=whole)


def barriers(page):
    """What axe finds that is serious or critical."""
    found = Axe().run(page, options=_AXE_OPTIONS).response["violations"]
    return [
        (finding["id"], node["html"])
        for finding in found
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]
