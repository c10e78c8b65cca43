"""`taktline whatif` on a real system's own history, running and stopped."""

import json

import pytest
from click.testing import CliRunner

from taktline.cli import main
from tests.support.drift import drawn, events_of
from tests.support.plant import Events, as_line, small_line
from tests.support.system import eventually, up


def answer(*arguments):
    quick = "--products", 12, "--slow-by", 0, "--no-relief", "--json"
    result = CliRunner().invoke(main, ["whatif", *map(str, arguments + quick)])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_latest_products_of_a_line_that_a_supervisor_put_in_shadow_mode(tmp_path):
    line = small_line(takt=85)
    shadow = as_line(line | {"mode": "shadow"})
    orders = list(drawn(shadow, 20, incidents=0))
    events = [e.model_dump(mode="json", exclude_none=True) for e in events_of(shadow, orders)]
    switch = Events("small").make("mode_set", 0, id="trial", mode="shadow")
    # The 19th product has left the line, and the 20th is still on it.
    last = max(n for n, event in enumerate(events) if event.get("task") == "E")
    with up(tmp_path, line) as system:
        system.send(switch, *events[:last])
        eventually(lambda: system.get("/api/lines/small/report")["totals"]["products"] == 19)
        running = answer("small", "--url", system.address)
    assert answer(tmp_path / "line0.json", "--data", tmp_path / "data") == running

    work = (sum(order.jobs[task].takes for task in "ABC") for order in orders[7:19])
    stop = sum(max(0, took - 85_000) for took in work) / 12_000
    unaided, _, as_set, *_ = running["outcomes"]
    assert (running["recorded_times"], running["drawn_times"]) == (60, 0)
    assert unaided["stop"]["value"] == pytest.approx(stop, abs=0.01)
    assert (running["mode"], as_set["saving"]["value"]) == ("shadow", 0)
    assert running["handling_from"] == running["notice_from"] == "assumed"
