"""The screens with a real plant's data: VINs, long ids and names, 40 stations and 30 lines."""

import pytest
from playwright.sync_api import expect

from tests.pages.lines import STATIONS
from tests.pages.people import photograph, scan, tap
from tests.support.plant import Events

VINS = [f"WMWMF31060TW{12340 - i}" for i in range(40)]

# Whether anything covers or clips a corner of the element.
_IN_SIGHT = """(element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    const corners = [[left + 6, top + 6], [right - 6, bottom - 6]];
    return corners.every(([x, y]) => element.contains(document.elementFromPoint(x, y)));
}"""
# Those of the elements whose last three characters are clipped by one of their ancestors.
_CUT_ENDS = """(elements) => elements.filter((element) => {
    const text = element.lastChild, end = new Range();
    end.setStart(text, text.length - 3);
    end.setEnd(text, text.length);
    const own = end.getBoundingClientRect();
    for (let box = element; box; box = box.parentElement) {
        const { left, right } = box.getBoundingClientRect();
        const clips = getComputedStyle(box).overflowX !== "visible";
        if (clips && (own.left < left - 1 || own.right > right + 1)) return true;
    }
    return !own.width;
}).map((element) => element.textContent)"""


@pytest.fixture(scope="module", autouse=True)
def late_line(system):
    """The first station gives two tasks away, and still needs relief."""
    events, first = Events("real"), STATIONS[0]
    system.send(
        *(events.arrived(0, *pair) for pair in reversed(list(zip(VINS, STATIONS, strict=True)))),
        events.done(39, VINS[0], first, f"{first}-001", by="terminal"),
        events.delay(45, VINS[0], first, f"{first}-002", 170, by="terminal"),
    )


def resize(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("new Promise((end) => requestAnimationFrame(() => requestAnimationFrame(end)))")


def test_the_current_task_and_the_button_to_answer_are_always_in_sight(screen):
    page = screen(f"/lines/real/stations/{STATIONS[0]}")
    for language in "en", "fr":
        page.goto(f"/lines/real/stations/{STATIONS[0]}?lang={language}")
        expect(page.locator("[data-new]")).to_have_count(2)
        expect(page.locator(".change[data-kind=relief]")).to_have_count(1)
        for size in (1920, 1080), (1024, 600), (390, 664):
            resize(page, *size)
            photograph(page, f"terminal-{language}-{size[0]}")
            for part in "[aria-current]", "[name=acknowledge]", "#done":
                assert page.locator(part).first.evaluate(_IN_SIGHT), (part, language, size)
            assert page.locator("#actions bdi").evaluate_all(_CUT_ENDS) == []
    expect(page.locator("#actions bdi")).to_have_text(["OP-1010-002"] * 2)

    tall = page.locator("[data-new]").first.bounding_box()["height"]
    for waiting in 1, 0:
        tap(page.locator("[data-new]").first, "Compris")
        expect(page.locator("[data-new]")).to_have_count(waiting)
    assert page.locator(".folded").first.bounding_box()["height"] < tall / 2
    photograph(page, "terminal-answered")


@pytest.mark.parametrize("outage_expected", [True])
def test_neither_the_next_product_nor_banners_push_the_current_task_out(screen):
    page = screen(f"/lines/real/stations/{STATIONS[1]}?lang=fr")
    expect(page.locator("#next li")).to_have_count(2)

    def look(name):
        for size in (390, 664), (1024, 600):
            resize(page, *size)
            photograph(page, f"{name}-{size[0]}")
            for part in "[aria-current]", "[name=acknowledge]":
                assert page.locator(part).first.evaluate(_IN_SIGHT), (part, name, size)

    look("coming")
    page.route("**/events", lambda route: route.abort())
    scan(page, f"{STATIONS[1]}-001")
    scan(page, f"{STATIONS[0]}-001")
    expect(page.locator("#unsent")).to_be_visible()
    expect(page.locator("#message")).to_be_visible()
    look("banners")
    page.evaluate("localStorage.clear()")  # the tap is not to be sent by a later page


def test_a_long_board_names_the_late_station_and_keeps_the_ends_of_ids(screen):
    page = screen("/lines/real")
    expect(page.locator("#late-stations")).to_contain_text("OP-1010 +")
    expect(page.locator(".product bdi")).to_have_text(VINS)
    for size in (1920, 1080), (390, 664):
        resize(page, *size)
        photograph(page, f"board-{size[0]}")
        assert page.locator("#late-stations").evaluate(_IN_SIGHT)
        assert page.locator(".station > a b, .product bdi").evaluate_all(_CUT_ENDS) == []
    page.locator("#yamazumi").evaluate("(chart) => chart.scrollIntoView()")
    photograph(page, "board-rows")


@pytest.mark.parametrize("language", ["en", "fr"])
def test_thirty_lines_fit_one_screen(screen, language):
    page = screen(f"/?lang={language}")
    expect(page.locator("[data-line=real] .alerts li").first).to_be_visible()
    resize(page, 1920, 1080)
    photograph(page, f"plant-{language}")
    thirtieth = page.locator(".line").nth(29).bounding_box()
    assert thirtieth["y"] + thirtieth["height"] <= 1080
