"""The page, in a real browser, and the CSV."""

import csv
import io

import pytest
from axe_playwright_python.sync_playwright import Axe

from taktline import report, simulate
from taktline.history.page import as_page
from taktline.history.tables import as_csv
from tests.support.plant import Events, as_line, small_line, trane

MARKUP = '<img src="x"> & </table>'


def named(name, days=(0,)):
    """A report in which task E has this name."""
    line = small_line()
    line["tasks"][-1]["name"] = name
    say, events = Events("small"), []
    for day in days:
        start, product = day * 86_400, f"P{day}"
        events += [
            say.arrived(start, product, "S3"),
            say.done(start + 110.5, product, "S3", "E"),
            say.left(start + 111, product, "S3"),
        ]
    return report(as_line(line), events)


def rows(figures, table, **style):
    text = as_csv(figures, table, **style)
    assert text.startswith(b"\xef\xbb\xbf")
    stream = io.StringIO(text.decode("utf-8-sig"), newline="")
    return list(csv.DictReader(stream, delimiter=";" if style else ","))


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "007", "1-2", "3E10"])
def test_text_that_excel_would_work_out_stays_text(name):
    assert rows(named(name), "task_times")[0]["name"] == f"'{name}"


@pytest.mark.parametrize("name", ['Câble; "2", long\r\nside', "12", "A-1"])
def test_other_text_is_untouched(name):
    assert rows(named(name), "task_times")[0]["name"] == name


def test_figures_stay_figures_in_both_styles():
    figures = named("")
    assert rows(figures, "station_days")[0]["stop_seconds"] == "10.5"
    assert rows(figures, "station_days", semicolons=True)[0]["stop_seconds"] == "10,5"


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def test_the_page_stands_alone_fits_a_phone_and_keeps_markup_as_text(page):
    line = small_line(name=MARKUP, timezone="America/Denver")
    line["tasks"] = [task | {"name": MARKUP} for task in line["tasks"]]
    line = as_line(line)
    figures = report(line, simulate(line, products=45, incidents=0.5).events)
    page.set_content(as_page(figures))
    assert page.locator("h1").inner_text() == MARKUP
    assert page.locator("img, script").count() == 0
    assert page.locator("section:not(#lost) .pareto rect").count() == len(
        figures.incidents_by_task
    ) + len(figures.incidents_by_station)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    found = Axe().run(page, options={"preload": False}).response["violations"]
    assert [fault["id"] for fault in found if fault["impact"] in ("serious", "critical")] == []


@pytest.mark.parametrize(("days", "title", "columns"), [(31, "By day", 31), (32, "By week", 5)])
def test_a_long_range_is_shown_by_week(page, days, title, columns):
    page.set_content(as_page(named("", range(days))))
    assert page.locator("#grid").inner_text() == title
    assert page.locator(".whole td").count() == columns


def test_no_data_is_said_plainly(page):
    page.set_content(as_page(named("", days=())))
    assert page.locator("h2").all_inner_texts() == ["Nothing is recorded for these days"]


def test_a_station_id_is_not_split_on_a_phone(page):
    line = trane()
    line["tasks"] = [
        task | {"name": "Braze heat-exchanger line, circuit 1"} for task in line["tasks"]
    ]
    page.set_content(as_page(report(as_line(line), Events(line["id"]).t3_delayed(300))))
    cell = page.locator("section", has=page.get_by_role("heading", name="Moves")).locator(
        "tbody td"
    )
    rows_of_last_id = """cell => {
        const walk = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT), range = new Range();
        while (walk.nextNode() && !walk.currentNode.data.includes("S2"));
        const at = walk.currentNode.data.indexOf("S2");
        range.setStart(walk.currentNode, at);
        range.setEnd(walk.currentNode, at + 2);
        return range.getClientRects().length;
    }"""
    assert cell.first.evaluate(rows_of_last_id) == 1
