import pytest
from axe_playwright_python.sync_playwright import Axe

from taktline import whatif
from taktline.simulation.whatif import report
from tests.support.plant import as_line, small_line


def test_the_page_stands_alone_charts_the_figures_and_keeps_text_as_text(browser, tmp_path):
    name = '</title><img src="x">&amp;'
    comparison = whatif(as_line(small_line(id=name, takt=88)), products=20, variation=0.2)
    file = tmp_path / "page.html"
    file.write_text(report.page(comparison), encoding="utf-8")
    page, asked = browser.new_page(viewport={"width": 360, "height": 800}), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(file.as_uri())

    assert page.locator("h1").text_content() == f"Stop time on {name}"
    assert asked == [file.as_uri()]
    widths = [
        bar.bounding_box()["width"] for bar in page.locator("svg").first.locator("rect").all()
    ]
    stops = [outcome.stop.value for outcome in report.in_order(comparison.outcomes)]
    assert widths == pytest.approx([stop * widths[0] / stops[0] for stop in stops], abs=0.5)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert Axe().run(page).response["violations"] == []
