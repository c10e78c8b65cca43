"""Planning's pages lose nothing on A4, with names as long as a plant's."""

import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from taktline.cli import main

LANDSCAPE, PORTRAIT = {"width": 1031, "height": 718}, {"width": 703, "height": 1047}
_OFF_THE_SHEET = """(elements) => elements.filter((element) => {
    const { right, width } = element.getBoundingClientRect();
    return width && right > innerWidth + 1;
}).length"""


@pytest.fixture
def printed(window, tmp_path, monkeypatch):
    """Runs a command on these files, and opens what it drew as it would be printed."""
    monkeypatch.chdir(tmp_path)
    page = window.new_page()
    page.emulate_media(media="print")

    def run(command, files, sheet):
        for name, text in files.items():
            Path(name).write_text(text if isinstance(text, str) else json.dumps(text))
        result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        drawn = tmp_path / command.split()[-1]
        page.set_viewport_size(sheet)
        page.goto(drawn.as_uri())
        if folder := os.environ.get("SCREENSHOTS"):
            page.pdf(path=Path(folder, f"{drawn.stem}.pdf"), format="A4", prefer_css_page_size=True)
        return page

    yield run
    page.close()


def test_a_long_precedence_graph_is_cut_into_rows_between_its_tasks(printed):
    tasks = [f"OP-1020-{n:03}" for n in range(27)]
    swapped = [task for i in range(0, 27, 3) for task in (tasks[i], tasks[i + 2], tasks[i + 1])]
    page = printed(
        "precedence ways.json --svg graph.svg", {"ways.json": [tasks, swapped]}, LANDSCAPE
    )
    rows, boxes = page.evaluate("""() => [
        [...document.querySelectorAll(".printed svg")].map((row) => {
            const left = -row.querySelector("use").x.baseVal.value;
            const { a: scale, e: x, f: y } = row.getScreenCTM();
            const width = row.width.baseVal.value, height = row.height.baseVal.value;
            return [left, left + width, scale, x + width * scale, y + height * scale];
        }),
        [...document.querySelectorAll(".task rect")].map(({ x, width }) =>
            [28 + x.baseVal.value, 28 + x.baseVal.value + width.baseVal.value]),
    ]""")
    assert len(boxes) == 27
    assert all(any(row[0] < left and right < row[1] for row in rows) for left, right in boxes)
    assert all(scale > 0.7 and x < 1032 and y < 719 for _, _, scale, x, y in rows), rows


def test_a_gantt_chart_keeps_its_whole_run_and_its_machines_names(printed):
    first, second = (f"Horizontal machining centre HMC-5000 no. {n}" for n in (1, 2))
    routes = {"Housing": [[[first, 40], [second, 25]]], "Cover": [[[second, 30], [first, 15]]]}
    files = {"shop.json": {"routes": routes}}
    page = printed("cyclic shop.json --repeats 30 --html gantt.html", files, LANDSCAPE)
    assert page.locator("figure").last.locator("b").count() == 120
    assert page.locator(".lane b, .axis i").evaluate_all(_OFF_THE_SHEET) == 0
    is_whole = "(names) => names.every((name) => name.scrollWidth <= name.clientWidth)"
    assert page.locator(".name, .name bdi").evaluate_all(is_whole)


def test_the_tables_of_interactions_keep_every_column(printed):
    options = [f"panoramic-glass-roof-variant-{n}" for n in range(4)]
    spacing = [{"option": option, "max": 1, "window": 2} for option in options]
    line = {"id": "cars", "takt": 60, "stations": [{"id": "S1"}], "spacing": spacing}
    day = "product,options\n" + "".join(f"V{n},{options[n % 4]}\n" for n in range(8))
    command = "interactions day.csv --line cars.json --time-limit 0.05 --html rules.html"
    page = printed(command, {"day.csv": day, "cars.json": line}, PORTRAIT)
    assert page.locator("#rules thead th").count() == 11
    assert page.locator("th, td").evaluate_all(_OFF_THE_SHEET) == 0


def test_the_takt_line_passes_behind_a_yamazumis_names(printed):
    tasks = [
        {"id": t, "name": "Lay the floor harness", "duration": 40, "station": "A"} for t in "XY"
    ]
    line = {"id": "cars", "takt": 60, "stations": [{"id": "A"}, {"id": "B"}], "tasks": tasks}
    page = printed("balance cars.json --html yamazumi.html", {"cars.json": line}, PORTRAIT)
    on_top = page.locator("#today .takt").first.evaluate("""(line) => {
        const { x, y, width } = line.getBoundingClientRect();
        return [2, width / 2].map((along) => document.elementFromPoint(x + along, y + 1) === line);
    }""")
    assert on_top == [True, False]
