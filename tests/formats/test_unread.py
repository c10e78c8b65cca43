"""Nothing in a spreadsheet is dropped unsaid, and any heading can be given its meaning."""

import json

import pytest
from click.testing import CliRunner

from taktline import InputError, read_line
from taktline.cli import main
from taktline.formats.line_table import read_table_line

LINE = "Plant,Lyon\nTakt,60\nTask,Time,Station,Qty\nA,20,S1,2\nB,30,S2,1\n"
NAMED = "Operation,Time (min),Predecessors,Load\nCut,0.4,,2\nSew,0.5,Cut,3\nFold,0.3,Sew,1\n"
CODED = "Task,Description,Time\nT1,Cut,24\nT2,Sew,30\nT3,Fold,18\n"
LOG = "type,time,product,station,task,badge\n" + "".join(
    f"{kind},2026-03-02T06:00:{i}0Z,P,S1,{task},7\n"
    for i, (kind, task) in enumerate([("product_arrived", ""), ("task_done", "A")])
)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def times(file):
    source = read_table_line(file, 60, draft=True)
    return [task.get("duration") for task in source.data["tasks"]], "\n".join(source.unread)


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        (NAMED + ",,,\n,,,0\nTotal,1.2,,6\n,,,\n,,Remarque :,\n,,,\n,,,Signature\n", 4),
        (NAMED + ",1.2,,\n", 1),
        (NAMED + "Toplam,1.2,,\n", 1),
        (NAMED + "Total SAM,1.2\nEfficiency,85%\nNo. of operators,3\nPrepared by: AB\n", 4),
        (NAMED + "0,0,0,0\n0,0,0,0\n", 2),
        (NAMED + "\nChecked,J. Doe\nDate,12/03/2026\n", 2),
        (NAMED.replace("Sew,0.5", "FRONT PANEL\nSew,0.5"), 1),
        (CODED + "T4\nT5\n,,72\n\nGenehmigt,,\nTaktzeit,,60\n", 5),
        (CODED.replace("T3", ",,54\nSecond part\nT3") + "Times were taken on nights\n", 3),
    ],
    ids=range(9),
)
def test_rows_that_are_no_task_are_skipped_and_counted(write, text, skipped):
    found, said = times(write(text))
    assert found == [24, 30, 18]
    assert f"skipped {skipped} row" in said


@pytest.mark.parametrize(
    "text",
    [
        CODED + "T4,Pack,\n",
        CODED + "\nT4,Pack,\n",
        CODED + ",Pack,12\n",
        CODED.replace("T2,Sew,30", "T2"),
        CODED.replace("T2,Sew,30", ",,30"),
        NAMED + "Pack,,Fold\n",
        NAMED + "Pack\n",
        NAMED.replace("Cut,0.4,,2", "Cut"),
    ],
    ids=range(8),
)
def test_a_task_with_a_cell_missing_is_not_skipped(write, text):
    result = run("balance", write(text), "--takt", 60)
    assert result.exit_code == 2
    assert "missing" in result.stderr


@pytest.mark.parametrize(
    "text", [CODED + "T4,Pack,72\n", CODED + "\nPacking,In boxes,7\n", NAMED + "Pack,1.2,Fold\n"]
)
def test_a_last_task_is_no_footer(write, text):
    assert len(times(write(text))[0]) == 4


@pytest.mark.parametrize(
    "command",
    [
        "check LINE",
        "convert LINE",
        "balance LINE",
        "simulate LINE --products 1",
        "brigade LINE --speeds 1,2 --products 40",
        "replay LINE LOG",
        "report LINE LOG",
        "precedence LOG --line LINE",
    ],
)
def test_each_command_names_what_it_did_not_read(write, command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    files = {"LINE": write(LINE), "LOG": write(LOG, "log.csv")}
    result = run(*(files.get(word, word) for word in command.split()))
    assert result.exit_code == 0, result.output
    assert result.output.count("row 3: columns not read: 'Qty'") == 1
    assert result.output.count("settings not read: 'Plant' (row 1)") == 1
    assert ("columns not read: 'badge'" in result.stderr) == ("LOG" in command)


def test_a_program_is_warned_of_sheets_that_were_not_read(workbook):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    tasks = [["takt", 60], ["id", "time", "station"], ["A", 1, "S1"]]
    with pytest.warns(UserWarning, match="sheets not read") as caught:
        read_line(workbook(hide, Tasks=tasks, Notes=[["draft"]], Old=tasks, Empty=[]))
    said = [str(warning.message).partition(": ")[2] for warning in caught]
    assert said == ["sheets not read: 'Notes'", "hidden sheets not read: 'Old'"]


@pytest.mark.parametrize(
    "place", ["{}\nLINE", "LINE{}", "LINE\n{}", "LINE\nreader,station\nr,S1\n{}"]
)
@pytest.mark.parametrize(
    "risk",
    [
        "risk: {variation: 0.125, worth: 3}",
        '"risk: {variation: 0.125, worth: 3}"',
        'Risk,"{variation: 0.125, worth: 3}"',
        "Risk variation,0.125\nRisk worth,3",
    ],
)
def test_advice_is_read_wherever_it_is_pasted(write, place, risk):
    text = place.format(f"{risk}\nadapt: false\norder,fixed").replace("LINE", LINE)
    line = read_table_line(write(text), None).line()
    assert (line.risk.variation, line.risk.worth) == (0.125, 3)
    assert (line.adapt, line.order, len(line.tasks)) == (False, "fixed", 2)


def test_a_misspelt_part_of_a_setting_is_refused(write):
    with pytest.raises(InputError, match=r"unknown setting 'risk\.wort'"):
        read_line(write("risk: {wort: 3}\n" + LINE))


def test_the_error_shows_the_flag_that_maps_headings(write):
    file = write("Taktzeit;60\nVorgang;Dauer (Std.Min);Platz;Wie\nA;0,5;S1;\nB;0,25;S1;A\n")
    said = run("convert", file).stderr
    assert "--column 'HEADING=id' --column 'HEADING=duration', with one of 'Vorgang'," in said
    flags = [
        f"--column={pair}" for pair in ("vorgang=id", "Platz=station", "Taktzeit=takt", "Wie=#")
    ]
    assert (
        "--column 'Dauer (Std.Min)=time (min)'"
        in run("convert", file, *flags, "--column=Dauer=time").stderr
    )
    result = run(
        "convert", file, *flags, "--column=Dauer (Std.Min)=time (min)", "--column=Ort=name"
    )
    assert "{id: B, duration: 15, station: S1}" in result.stdout
    assert result.stderr == "warning: --column: no heading 'Ort' was met\n"
    assert run("convert", file).exit_code == 2  # the flags held for one command only


@pytest.mark.parametrize(
    "header", ["op_code,sam,current_station", "Task names,SMV,WS", "Activity,Std min,Stn"]
)
def test_the_headings_of_other_trades(write, header):
    [task] = read_line(write(f"{header}\nA,0.5,S1\n"), takt=60).tasks
    assert (task.id, task.duration, task.station) == ("A", 30, "S1")


def test_a_vehicle_lists_footer_is_no_vehicle(write):
    result = run("convert", write("VIN,Options\nV1,a\nV2,\n\nPlanned by: AB\n,2\n"), "--line", "x")
    assert [one["product"] for one in json.loads(result.stdout)["products"]] == ["V1", "V2"]
    assert "skipped 2 rows" in result.stderr


def test_only_start_and_complete_of_the_xes_lifecycle_count(write):
    steps = ["schedule", "assign", "start", "suspend", "resume", "complete"]
    rows = [
        f"U,{task},{i}{j},{step}" for i, task in enumerate("ab") for j, step in enumerate(steps)
    ]
    result = run("precedence", write("\n".join(["case,activity,step,lifecycle:transition", *rows])))
    assert (result.exit_code, result.stderr) == (0, "")


def test_a_local_time_is_not_blamed_for_a_missing_cell(write):
    log = write(
        "type,time,product,station,task\ndelay_reported,2026-03-02 06:00,P,S1,A\n", "log.csv"
    )
    assert "row 2: seconds: missing\n" in run("replay", write("timezone,UTC\n" + LINE), log).stdout
