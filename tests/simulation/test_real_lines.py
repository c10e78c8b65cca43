"""Lines with crews in closed loop, judged by the referee. `real_lines.py` has the full runs."""

import pytest

from taktline import Reads, read_line, simulate
from taktline.line.units import to_instant
from taktline.simulation.buffer import BufferedPlant
from taktline.simulation.demo import LINES, draw_for_demo
from taktline.simulation.orders import Conditions, OrderBook
from taktline.simulation.shift import START
from taktline.simulation.whatif.policies import run_policies
from taktline.simulation.whatif.trial import Friction
from taktline.wiring.direct import DirectLine
from tests.simulation import real_lines, referee
from tests.support.plant import as_line

TWO_SIDED = LINES / "two-sided.yaml"


def two_sided(reports, drift):
    typed = read_line(TWO_SIDED).model_dump(exclude_defaults=True)
    stations = [station | {"drift": drift} for station in typed["stations"]]
    return as_line(typed | {"stations": stations, "reports": reports, "time_limit": 0.01})


def options_of(orders):
    return {order.product: order.options for order in orders}


def standing(outputs):
    withdrawn = {output.output for output in outputs if output.type == "withdrawal"}
    return {output.type for output in outputs if output.id not in withdrawn}


@pytest.mark.parametrize(
    ("reports", "drift", "reads"),
    [("done", 8, None), ("start_done", 0, Reads()), ("release", 8, Reads()), ("arrivals", 0, None)],
)
def test_crews_do_every_task_once_however_the_line_reports(reports, drift, reads):
    line, conditions = two_sided(reports, drift), Conditions(incidents=0.8, delays=0.7)
    shift = simulate(line, products=8, reads=reads, **vars(conditions))
    orders = map(OrderBook(line, conditions).draw, range(1, 9))
    assert referee.faults(line, options_of(orders), shift.steps) == []
    assert not {"rework", "rejected"} & standing(shift.outputs)
    assert any(output.moves for output in shift.outputs if output.type == "reassignment")


def test_every_policy_of_whatif_keeps_the_rules_of_crews():
    line = two_sided("release", 4)
    orders = list(map(OrderBook(line, Conditions(incidents=0.8)).draw, range(1, 7)))
    for run in run_policies(line, orders, Friction(handling=900, notice=5_000), worths=[0.001]):
        assert referee.faults(line, options_of(orders), run.trial.steps) == []
        assert (sum(run.trial.moves) > 0) == (run.policy != "no_reaction")


def test_the_demos_cars_ride_on_carriers_and_both_sides_press_finished():
    line = read_line(TWO_SIDED)
    orders = [draw_for_demo(line, Conditions(), number) for number in range(1, 7)]
    plant = BufferedPlant(line, iter(orders), to_instant(START), "run", seed=1)
    direct, sent = DirectLine(line, repairs=False), []
    while not plant.finished:
        sent += (events := plant.advance())
        direct.send(*events)
        assert plant.obey(direct.terminals())
    assert referee.faults(line, options_of(orders), plant.steps) == []
    assert {e.product[0] for e in sent if e.type == "product_arrived"} == {"C"}
    assert {e.operator for e in sent if e.type == "station_done"} - {"lead"} == {"left", "right"}


def test_the_trim_line_with_no_trouble_raises_no_incident(tmp_path):
    result = real_lines.build(tmp_path, "trim", products=2)
    assert real_lines.wrong(result) == []
    assert (result.sent["task_done"], result.sent["tag_read"]) == (2 * 40, 2 * 40)


@pytest.mark.long
def test_the_report_names_the_slow_station_of_the_chiller_line(tmp_path, monkeypatch):
    monkeypatch.setitem(real_lines.SETTINGS, "chiller", {})  # nights take long to simulate
    result = real_lines.build(tmp_path, "chiller", products=3, slow="S9")
    assert (real_lines.wrong(result, "S9"), result.bottleneck) == ([], "S9")
