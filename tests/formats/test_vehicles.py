import csv

import pytest

from taktline import InputError
from taktline.formats.vehicle_file import read_vehicles
from taktline.formats.vehicles import Ratio, Vehicle, VehicleList
from tests.support.renault import read_day

DAY = (Vehicle("007", ("sunroof", "tow bar")), Vehicle("V2"), Vehicle("SUM-3", ("tow bar",)))
CSPLIB = "% a note\n3 2 2\n1 2\n2 3\n0 1 1 0\n1 2 1 1\n"


def index(file):
    return list(csv.DictReader(file.read_text().splitlines()))


@pytest.mark.parametrize(
    "text",
    [
        'product,options\n007,"sunroof, tow bar"\nV2,\nSUM-3,tow bar\n',
        "Véhicule;Options\n007;Sunroof|tow bar\n\nV2;aucune\nSUM-3;tow bar\n",
        "Seq,VIN,Plant,Qty,sunroof,tow bar\n1,007,A,1,1.0,1E+00\n1,V2,B,1,0,0\n1,SUM-3,A,1,0,1\n",
        "Order\t4711\nVIN\tSUNROOF\ttow bar\n007\tx\toui\nV2\nSUM-3\t\tX\nTotal\t1\t2\n",
    ],
)
def test_options_in_one_cell_or_in_columns(write, text):
    assert read_vehicles(write(text), ["sunroof"]) == VehicleList(DAY)


def test_a_workbook_with_colours_and_rules(workbook):
    file = workbook(
        Day=[["Vehicle", "Colour", "Sunroof"], [101, "red", True], [102, 7, False]],
        Rules=[["option", "max", "window", "priority"], ["sunroof", 1, 3, "low"]],
    )
    assert read_vehicles(file) == VehicleList(
        (Vehicle("101", ("sunroof",), "red"), Vehicle("102", (), "7")),
        (Ratio("sunroof", 1, 3, "low"),),
    )


def test_csplib(write):
    found = read_vehicles(write(CSPLIB, "day.txt"))
    assert found.rules == (Ratio("1", 1, 2), Ratio("2", 2, 3))
    assert [(v.id, v.options, v.class_number) for v in found.vehicles] == [
        ("1", ("1",), 0),
        ("2", ("1", "2"), 1),
        ("3", ("1", "2"), 1),
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("vin,a\nV1,1\nV2,0\nV3,2\n", "row 4, column B (a): should be 1, x or yes"),
        ("vin\nV1\nV1\n", "row 3, column A (vin): 'V1' is also in row 2"),
        ("vin,options\n,a\n", "row 2, column A (vin): should be an id"),
        ("vin,opttions\nV1,a\n", "unknown heading; write 'options'"),
        ("vin,quantity\nV1,12\n", "give each vehicle its own row"),
        ("vin,options\nV1,a,b\n", "row 2: has more cells than the header"),
        (CSPLIB.replace("3 2 2", "4 2 2"), ":2: announces 4 cars, but the classes hold 3"),
        (CSPLIB.replace("0 1 1 0", "0 999999999 1 0"), ":5: a count of 999999999 does not fit"),
        (CSPLIB.replace("1 2\n2 3\n", ""), "two rows of ratios and 2 classes should follow"),
    ],
)
def test_refusals(write, text, said):
    with pytest.raises(InputError, match=r"day\.txt") as refusal:
        read_vehicles(write(text, "day.txt"))
    assert said in str(refusal.value)


def test_every_csplib_instance(shared):
    rows = index(shared / "data/carseq-csplib/best_known.csv")
    assert len(rows) == 109
    for row in rows:
        found = read_vehicles(shared / "data/carseq-csplib" / row["file"])
        assert (len(found.vehicles), len(found.rules)) == (int(row["cars"]), 5)


def test_every_renault_day(shared):
    rows = index(shared / "data/carseq-roadef2005/instances.csv")
    assert len(rows) == 35
    for row in rows:
        folder = shared / "data/carseq-roadef2005" / row.pop("set") / row.pop("instance")
        found = read_vehicles(folder)
        priorities = [rule.priority for rule in found.rules]
        assert {column: int(count) for column, count in row.items()} == {
            "previous_day_cars": len(found.previous),
            "cars": len(found.vehicles),
            "high_priority_ratios": priorities.count("high"),
            "low_priority_ratios": priorities.count("low"),
            "paint_batch_limit": found.batch_limit,
        }
        day, rules = read_day(folder)
        assert [(v.id, list(v.options)) for v in found.previous + found.vehicles] == day
        assert [(r.max, r.window) for r in found.rules] == [(r["max"], r["window"]) for r in rules]


def test_a_renault_day_has_colours_and_ranked_objectives(shared):
    found = read_vehicles(shared / "data/carseq-roadef2005/X/022_RAF_EP_ENP_S49_J2/vehicles.txt")
    assert (found.objectives, found.previous[0].colour) == (("colour", "high", "low"), "8")
