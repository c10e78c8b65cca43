"""Two plants' spreadsheets, as their engineers would type them."""

import json
from datetime import date
from pathlib import Path

from click.testing import CliRunner

from taktline import read_line
from taktline.cli import main
from taktline.formats.vehicle_file import read_vehicles

PLANTS = Path(__file__).parents[1] / "plants"


def planned(orders, line):
    arguments = ["convert", str(PLANTS / orders), "--line", str(PLANTS / line)]
    return json.loads(CliRunner().invoke(main, arguments).stdout)["products"]


def test_the_chiller_line_has_crews_skills_and_a_time_for_each_model():
    line = read_line(PLANTS / "chiller.csv")
    task = next(task for task in line.tasks if task.id == "T032")
    assert [model.id for model in line.models] == ["CGAM", "RTAF", "RTHD"]
    assert [operator.id for operator in line.stations[4].operators] == ["S5A", "S5B", "S5C"]
    assert (task.operator, task.skill, task.operators, task.when) == ("S5B", "brazer", None, None)
    assert (task.times, task.duration) == ({"CGAM": 372, "RTAF": 456, "RTHD": 504}, 444)


def test_the_trim_line_has_a_left_and_a_right_operator_at_each_station():
    line = read_line(PLANTS / "trim.csv")
    assert {tuple(o.id for o in s.operators) for s in line.stations} == {("left", "right")}
    sides = {(task.operator, task.operators) for task in line.tasks}
    assert sides == {("left", ("left",)), ("right", ("right",))}


def test_order_lists_give_models_carriers_and_due_dates():
    assert planned("chiller-orders.csv", "chiller.csv")[2] == {
        "product": "EL0003",
        "options": [],
        "model": "CGAM",
        "carrier": "E28011606000020000000003",
    }
    assert planned("trim-day.csv", "trim.csv")[1] == {
        "product": "VF1RJA00000000001",
        "options": ["sunroof", "seats7"],
        "carrier": "C001",
    }
    last = read_vehicles(PLANTS / "chiller-orders.csv").vehicles[-1]
    assert (last.model, last.options, last.due) == ("RTHD", ("RTHD",), date(2026, 3, 15))
