"""Relief operators in the line file."""

import pytest

from taktline import InputError, balance, read_line
from taktline.formats.line_text import to_yaml
from taktline.planning.balancing.baseline import with_baseline
from tests.support.plant import as_line, small_line

HEAD = """\
id: l
takt: 60
stations: [{id: S1, operators: [left]}, {id: S2}]
tasks: [{id: A, duration: 9, station: S1}]
"""


@pytest.mark.parametrize(
    ("relief", "message"),
    [
        ("[lead, lead]", r"relief\[.*\]\.id: relief operator lead is listed more than once"),
        ("[left]", "left is also an operator at S1"),
        ("['..']", "cannot be part of a web address"),
        ("[{id: lead, stations: [S3]}]", "stations: lead names unknown station 'S3'"),
        ("[{id: lead, stations: []}]", "lead has no station"),
        ("[{id: lead, covers: [lefft]}]", "covers: lead names unknown operator 'lefft'"),
        ("[{id: lead, walk: -1}]", "walk"),
        ("[{id: lead, wlak: 1}]", "wlak"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, relief, message):
    (file := tmp_path / "line.yaml").write_text(f"{HEAD}relief: {relief}\n")
    with pytest.raises(InputError, match=message):
        read_line(file)


def test_a_closed_station_is_dropped_from_relief_and_so_is_someone_who_had_no_other(tmp_path):
    tasks = [{"id": f"T{n}", "duration": 30, "station": f"S{n}"} for n in (1, 2, 3)]
    relief = ["all", *({"id": s, "stations": [s]} for s in ("S1", "S2", "S3"))]
    relief.append({"id": "listed", "stations": ["S1", "S2", "S3"]})
    line = as_line(small_line(tasks=tasks, relief=relief))
    new = with_baseline(line, balance(line, stations=1))
    [kept] = (station.id for station in new.stations)
    assert {r.id: r.stations for r in new.relief} == {"all": None, kept: (kept,), "listed": (kept,)}
    (file := tmp_path / "line.yaml").write_bytes(to_yaml(new).encode())
    assert read_line(file) == new
