"""A spreadsheet that is balanced or learned from stays a spreadsheet."""

import json
import random
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from python_calamine import CalamineWorkbook

from taktline import InputError, Line
from taktline.cli import main
from taktline.formats.line_file import read_source
from taktline.formats.line_table_edit import edited_table

STUDIES = Path(__file__).parent / "studies"
"""One made-up time study, as LibreOffice 7.4 saves it in each format."""
FORMATS = [".xlsx", ".ods", ".xls"]


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result


def read(file):
    return read_source(file).line()


def changed(line, takt=None, **tasks):
    data = line.model_dump() | {"takt": takt or line.takt}
    data["tasks"] = [task | tasks.get(task["id"], {}) for task in data["tasks"]]
    return Line.model_validate(data)


def grid(file, sheet):
    return CalamineWorkbook.from_path(file).get_sheet_by_name(sheet).to_python()


@pytest.mark.parametrize("suffix", FORMATS)
def test_each_kind_of_workbook_gives_the_same_line(suffix):
    source = read_source(STUDIES / f"study{suffix}")
    line = source.line()
    assert (line.takt, line.holidays[0].isoformat()) == (90, "2026-12-25")
    assert (f"{line.shifts[0].start}", f"{line.shifts[0].end}") == ("06:00:00", "14:30:00")
    assert [(t.id, t.name, t.duration, t.deviation, t.station, t.after) for t in line.tasks] == [
        ("010", "Poser le châssis", 30, 3, "1", ()),
        ("020", "Câbler", 45, 4, "1", ("010",)),
        ("030", "Fermer", 15, 2, "2", ("010", "020")),
        ("040", "Tester", 24, 65, "2", ("030",)),
    ]
    assert "hidden sheets not read: 'Old'" in source.unread[-1]


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_error_cell_is_not_taken_for_an_empty_one(suffix):
    arguments = ["check", str(STUDIES / f"study{suffix}"), "--column", "Check=allowed"]
    assert "(Check): holds the error '#DIV/0!'" in CliRunner().invoke(main, arguments).stderr


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_workbook_keeps_its_other_cells(tmp_path, suffix):
    file = Path(shutil.copy(STUDIES / f"study{suffix}", tmp_path))
    tasks = {"020": {"station": "2", "duration": 42, "deviation": 6}, "040": {"allowed": ["2"]}}
    new, before = changed(read(file), 120, **tasks), grid(file, "Tasks")
    written = edited_table(file, new)
    file.write_bytes(written.data)
    assert read(file) == new
    after = grid(file, "Tasks")
    assert [row[6] for row in after] == [row[6] for row in before]
    assert (after[1][1], after[5][2], after[5][4]) == (2, 0.7, 2)  # numbers, and in minutes
    assert grid(file, "Old") == [["kept"]]
    assert ("not its formulas" if suffix == ".xls" else "formulas in Tasks!C6") in written.losses[0]
    if suffix == ".xlsx":
        sheet = openpyxl.load_workbook(file)["Tasks"]
        assert (sheet["C9"].value, sheet["A4"].font.b) == ("=SUM(C5:C8)", True)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_only_the_changed_cells_of_a_csv_differ(write, encoding):
    text = (
        'sep=;\r\nTakt: 1 min\r\n\r\nTâche;Durée (min);Poste;Remarque\r\nA; 0,5;S1;"à\r\nvoir"\r\n'
        'B;0,25;S1;"a;b"\r\nC;20 s;S2;=1+1\r\n;;;\r\nVisa;;;\r\n'
    )
    file = write(text.encode(encoding))
    new = changed(read(file), 75, B={"station": "S2", "duration": 18}, C={"duration": 21})
    expected = text.replace("0,25;S1", "0,3;S2").replace("20 s", "21 s").replace("1 min", "75 s")
    assert edited_table(file, new).data == expected.encode(encoding)


def test_a_study_with_no_stations_gets_a_column_for_them(write, tmp_path):
    file = write("Task,Time,Öncül,Tool\nA,20,,x\nB,50,A,y\nC,40,B,\nD,10,C,z\n")
    run("balance", file, "--takt", 60, "--out", out := tmp_path / "new.csv")
    header, *rows = out.read_text().splitlines()
    assert header == "Task,Time,Öncül,Tool,Station,Takt"
    assert (rows[0], rows[3]) == ("A,20,,x,S1,60", "D,10,C,z,S3,60")


def random_sheet(dice):
    stations = dice.choice([["S1", "S2", "S3", "S4"], ["Roof", "Doors", "Seats", "Test"]])
    extra = dice.choice(["Side", "Operator", "Drift", "Allowed"])
    rows = ["Takt,60", f"Task,Time,Station,After,{extra},Skill"]
    for i in range(12):
        cell = {
            "Side": "LRE"[i % 3],
            "Operator": "ab"[i % 2],
            "Drift": i // 3,
            "Allowed": dice.choice(["", " ".join(stations)]),
        }[extra]
        after = f"T{dice.randrange(i)}" if i else ""
        skill = "weld" * (extra == "Operator" and i % 4 == 0)
        rows.append(f"T{i},{dice.randint(3, 15)},{stations[i // 3]},{after},{cell},{skill}")
    tables = [
        ["reader,station", *(f"r{at},{at}" for at in stations)],
        ["option,max,window,station", f"roof,1,2,{stations[3]}"],
        ["station,name", *(f"{at},Bay" for at in stations)],
        ["task,station,time there", f"T4,{stations[0]},2", f"T11,{stations[3]},16"],
    ]
    return "\n\n".join("\n".join(table) for table in [rows, *dice.sample(tables, 2)])


@pytest.mark.parametrize("seed", range(8))
def test_the_balanced_sheet_holds_the_line_that_yaml_would(write, tmp_path, seed):
    from taktline import balance
    from taktline.planning.balancing.baseline import with_baseline

    def summary(line):
        crews = [{(o.id, o.skills) for o in station.operators} for station in line.stations]
        stations = [(station.id, station.name, station.drift) for station in line.stations]
        return line.tasks, stations, crews, line.readers, line.spacing, set(line.balancing.times)

    file = write(random_sheet(random.Random(seed)))
    new = with_baseline(read(file), balance(read(file), takt=55, time_limit=5))
    file.write_bytes(edited_table(file, new).data)
    assert summary(read(file)) == summary(new)


def test_a_change_that_no_cell_can_hold_is_refused(write):
    file = write("Takt,60\nTask,Time,Station\nA,1,S1\n")
    with pytest.raises(InputError, match=r"its grace would differ\); write it as \.yaml"):
        edited_table(file, read(file).model_copy(update={"grace": 9}))


def test_two_simulated_shifts_teach_a_sheet_its_times(write, tmp_path):
    text = "Line,cars\nTakt,60\nTask,Time,Station,Tool\nA,{},S1,drill\nB,30,S2,\n"
    sheet, truth = write(text.format(20), "cars.csv"), write(text.format(40), "truth.csv")
    calm = ["--variation", 0, "--incidents", 0, "--products", 20]
    later = ["--start", "2026-03-02T14:00", "--first-product", 21]
    log = run("simulate", truth, *calm).stdout + run("simulate", truth, *calm, *later).stdout
    events = [json.loads(row) for row in log.splitlines()]
    assert len({event["id"] for event in events}) == len(events)
    assert {event.get("product") for event in events} >= {f"P{n:04}" for n in range(1, 41)}
    assert events[len(events) // 2]["time"] == "2026-03-02T14:00:00Z"
    file = write(log, "log.jsonl")
    run("learn", sheet, file, "--out", tmp_path / "new.csv")
    assert (tmp_path / "new.csv").read_text() == text.format(40)
    assert "Do not save it over" in run("learn", sheet, file, "--out", tmp_path / "a.yaml").stdout


def test_times_by_model_go_into_their_own_columns(write):
    text = "Takt,90\nTask,Station,Time small (min),Time large (min)\nA,S1,0.5,{}\nB,S1,-,0.25\n"
    file = write(text.format(1))
    new = changed(read(file), A={"times": {"small": 30, "large": 69}, "duration": 49.5})
    assert edited_table(file, new).data.decode() == text.format(1.15)
