import unicodedata
import zipfile
from datetime import date, time, timedelta

import pytest

from taktline import InputError, Line, read_line

CLEAN = """takt,120
id,name,duration,station,after,allowed
1,Poser le châssis,90,S1,,
2,Câbler,22.5,S1,1,S1 S2
3,Fermer,45,S2,"1,2",
"""
EXPECTED = Line(
    id="line",
    takt=120,
    stations=[{"id": "S1"}, {"id": "S2"}],
    tasks=[
        {"id": "1", "name": "Poser le châssis", "duration": 90, "station": "S1"},
        {"id": "2", "name": "Câbler", "duration": 22.5, "station": "S1", "after": ["1"]}
        | {"allowed": ["S1", "S2"]},
        {"id": "3", "name": "Fermer", "duration": 45, "station": "S2", "after": ["1", "2"]},
    ],
)
FRENCH = """Gamme de montage;;
Temps de cycle (min);2

N°;Désignation;DUREE EN MIN ;Poste;Antériorités;Postes autorisés;Remarque;
1;Poser le châssis;1,5;S1;-;tous;à revoir;
;;;;;;;
2;Câbler;0,375;s1;1;S1/S2;;
3;Fermer;45 s;S2;1 et 2;;;
Total;;2,625;;;;;
"""
HEADER = ["id", "duration", "station", "after"]


def durations(file):
    return [task.duration for task in read_line(file).tasks]


def refusal(file):
    with pytest.raises(InputError) as refused:
        read_line(file)
    return str(refused.value)


def timed(*cells, heading="duration", above="takt;4000"):
    rows = "".join(f"T{i};{cell};S1\n" for i, cell in enumerate(cells))
    return f"{above}\nid;{heading};station\n{rows}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("text", [CLEAN, FRENCH], ids=["clean", "french"])
def test_encodings(write, text, encoding):
    assert read_line(write(text.encode(encoding))) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ", "),
        CLEAN.replace('"1,2"', '"1\r\n2"'),
        CLEAN.replace('"1,2"', "\"['1', '2']\""),
        CLEAN.replace(",1,", ",1.0,"),
        CLEAN.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.0,").replace("\n3,", "\n3.0,"),
        CLEAN.replace("takt,120", "Takt: 2 min"),
        CLEAN.replace("takt,120", "Line,line,Takt time,2,min"),
        CLEAN.replace("takt,120", "takt,120\nTask,,Time"),
        CLEAN.replace("id,name", "Task ID,Task").replace("after", "Predecessor(s)"),
        CLEAN.replace("allowed\n", "allowed\n,,s,,,\n"),
        CLEAN.replace(",90,", ",1:30,").replace("22.5", "00:22.5").replace(",45,", ",0:00:45,"),
        CLEAN.replace(",90,", ",1 min 30,"),
        CLEAN.replace("\n3,", "\n" + CLEAN.splitlines()[1] + "\n3,"),
        "sep=!\n" + CLEAN.replace(",", "!").replace("1!2", "1,2"),
        unicodedata.normalize("NFD", CLEAN),
        CLEAN.replace(" ", "\xa0"),
        f"```csv\n{CLEAN}```",
    ],
    ids=range(20),
)
def test_an_ordinary_file_gives_the_same_line_as_a_clean_one(write, text):
    assert read_line(write(text)) == EXPECTED


def test_excels_unicode_text(write):
    assert read_line(write(CLEAN.replace(",", "\t").encode("utf-16"), "line.txt")) == EXPECTED


@pytest.mark.parametrize(
    ("name", "page"),
    [("Сборка", "cp1251"), ("Přední", "cp1250"), ("Złącze", "cp1250"), ("组装", "gbk")],
)
def test_another_code_page_must_be_named(write, name, page):
    text = f"takt,60\nid,name,duration,station\nA,{name},1,S1\n"
    said = refusal(write(text.encode(page)))
    assert "row 3, column B (name)" in said
    assert "encoding,cp1250" in said
    assert read_line(write(f"encoding,{page}\n{text}".encode(page))).tasks[0].name == name


def test_a_stray_byte_in_utf8_is_not_taken_for_a_code_page(write):
    assert "row 4, column B" in refusal(write(CLEAN.encode().replace(b"C\xc3\xa2", b"C\xe2")))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        (timed("1.234", "2,5"), [1234, 2.5]),
        (timed("1.234", "2.5"), [1.234, 2.5]),
        (timed("1,234", above="takt;4000\ndecimal;comma"), [1.234]),
        (timed("1,234", above="takt;4000\ndecimal;point"), [1234]),
        (timed("1.234").replace(";", ","), [1.234]),
        (timed("1\xa0234,5", "1.234,5", "1,234.5", "1.5E+01"), [1234.5, 1234.5, 1234.5, 15]),
        (timed("100", heading="time [cmin]"), [60]),
        (timed("0:03", heading="time (h:mm)"), [180]),
        (timed("0:03", heading="time (mm:ss)"), [3]),
        (timed("0:03", "5:10"), [3, 310]),
        (timed("00:45:00", "25:30:00", heading="time (mm:ss)"), [45, 1530]),
        (timed("00:45:00", "1:00:00"), [2700, 3600]),
    ],
)
def test_durations(write, text, seconds):
    assert durations(write(text)) == seconds


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (timed("1,234"), "row 3, column B (duration): '1,234' could be 1.234 or 1234; above"),
        (timed("0:03", "1:05"), "'0:03' could start with minutes or with hours; end its heading"),
        (timed("25:30:00"), "'25:30:00' could start with minutes or with hours"),
        (timed("198", above="takt;1:07"), "row 1, column B (takt): '1:07' could start with"),
        (timed("5", heading="time (mm:ss)"), "'5' is not written as its heading says"),
        (timed("5", heading="time (days)"), "unknown unit 'days'"),
        (timed("5 kg"), "'5 kg' has an unknown unit"),
        (timed("n/a"), "'n/a' is not a number"),
        (timed(""), "row 3, column B (duration): missing"),
        (timed("-1"), "row 3, column B (duration): should be greater than or equal to 0"),
        (timed("1", above="title"), "no takt; above the header, add a row"),
        (timed("1", above="takt;5\ntakt;6"), "row 2, column B (takt): takt is also given in row 1"),
        (timed("1", above="takt;5\ntolerence;6"), "unknown setting; write 'tolerance'"),
        (timed("1", above="takt;5\ntimezone;Paris"), "row 2, column B (timezone): unknown time"),
        (timed("1", heading="weight"), "row 2 comes closest, but lacks duration"),
        (timed(), "0 tasks"),
        ("", "is empty"),
        (CLEAN.replace("takt,120", "takt,1,5"), "quote a decimal comma"),
        (CLEAN.replace("allowed", "alowed"), "column F (alowed): unknown heading; write 'allowed'"),
        (CLEAN.replace("name", "Duration (min)"), "column C (duration): repeats column B"),
        (CLEAN.replace("station", "zone"), "row 2: no station column"),
        (CLEAN.replace("S1 S2", "S1,S2"), "row 4: has more cells than the header"),
        (CLEAN.replace('"1,2"', '"1,2'), "row 5: a quote is never closed"),
        (CLEAN.replace("1,2", "1,9"), "row 5, column E (after): 3 names unknown task '9'"),
        (CLEAN.replace("90,S1,", "90,S1,3"), "row 3: precedence cycle"),
        (CLEAN.replace("\n3,", "\n3.01426E+23,"), "has lost digits in Excel"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_doubtful_file_is_refused_with_its_place_and_fix(write, text, said):
    file = write(text)
    assert refusal(file).startswith(str(file))
    assert said in refusal(file)


@pytest.mark.parametrize(
    ("above", "stations", "order"),
    [
        ("", "S10 S2 S1", ["S1", "S2", "S10"]),
        ("", "Wiring Roof Wiring", ["Wiring", "Roof"]),
        ("stations,Roof;Spare;Wiring", "Wiring Roof", ["Roof", "Spare", "Wiring"]),
    ],
)
def test_the_order_of_stations(write, above, stations, order):
    rows = "".join(f"T{i},1,{station},9\n" for i, station in enumerate(stations.split()))
    line = read_line(write(f"{above}\nid,duration,station,takt\n{rows}"))
    assert ([station.id for station in line.stations], line.takt) == (order, 9)


def test_ids_stay_as_typed_and_may_hold_spaces(write):
    text = "id,time,station,after\n010,1,A\n10,1,A\n1.10,1,A\n1.1,1,A,010 1.10\nSum up,1,A\n"
    tasks = read_line(write(text + "no,1,A,Sum up;10\n"), takt=9).tasks
    assert [task.id for task in tasks] == ["010", "10", "1.10", "1.1", "Sum up", "no"]
    assert (tasks[3].after, tasks[5].after) == (("010", "1.10"), ("Sum up", "10"))


def test_an_option_is_one_option_in_any_case(write):
    line = read_line(write("id,time,station,option\nA,1,S,Roof\nB,1,S,ROOF\nC,1,S,-\n"), takt=9)
    assert [task.option for task in line.tasks] == ["Roof", "Roof", None]


def test_a_workbook_describes_a_whole_line(workbook):
    def edit(book):
        book["Tasks"].merge_cells("C4:C5")
        book["Old"].sheet_state = "hidden"

    file = workbook(
        edit,
        Notes=[["id", "draft"]],
        Settings=[["Line", "cars"], ["Takt", 2, "min"], ["Time zone", "UTC"], ["max moves", 3]],
        Tasks=[
            ["Trim line"],
            [],
            [*HEADER, "option"],
            [(10, "000"), 1.234, 1],
            [20, 30, None, 10, "Sunroof"],
            [(1.1, "0.00"), 40, 2, "10; 20"],
        ],
        Old=[HEADER, [99, 1, 1]],
        Stations=[["Station", "Name"], [1, "Roof"], [2]],
        Rules=[
            ["Option", "Max", "Window"],
            ["sunroof", 1, 3],
            [],
            ["Reader", "Antenna", "Station"],
            ["gate", 2, 1],
        ],
        Shifts=[
            ["Shift", "Days", "Start", "End", "Breaks"],
            ["Night", "Mon-Fri", time(22), "6h00", "0:00-0:20; 3:00 - 3:10"],
        ],
        Holidays=[["Holiday", "Name"], [date(2026, 12, 25), "Christmas"]],
        Overtime=[
            ["Date", "Day", "Shift", "From", "To"],
            [date(2026, 11, 14), "Sat", "Rush", time(6), "12h00"],
        ],
    )
    breaks = [{"start": "00:00", "end": "00:20"}, {"start": "03:00", "end": "03:10"}]
    assert read_line(file) == Line(
        id="cars",
        takt=120,
        timezone="UTC",
        max_moves=3,
        stations=[{"id": "1", "name": "Roof"}, {"id": "2"}],
        tasks=[
            {"id": "010", "duration": 1.234, "station": "1"},
            {"id": "20", "duration": 30, "station": "1", "after": ["010"], "option": "Sunroof"},
            {"id": "1.10", "duration": 40, "station": "2", "after": ["010", "20"]},
        ],
        spacing=[{"option": "Sunroof", "max": 1, "window": 3}],
        readers=[{"reader": "gate", "antenna": 2, "station": "1"}],
        shifts=[
            {"name": "Night", "days": "mon-fri", "start": "22:00", "end": "06:00", "breaks": breaks}
        ],
        holidays=["2026-12-25"],
        extra_shifts=[{"date": "2026-11-14", "name": "Rush", "start": "06:00", "end": "12:00"}],
    )


def test_a_date_column_makes_extra_shifts_only_of_shifts_without_weekdays(tmp_path):
    file = tmp_path / "line.csv"
    file.write_text(
        "takt,60\ntimezone,UTC\nclock,host\n\n"
        "task,duration,station,date,start,end\nA,10,S1,2026-01-05,08:00,08:01\n\n"
        "shift,days,start,end,date\nEarly,mon-fri,06:00,14:00,2026-01-05\n\n"
        "date,start,end,breaks\n14/11/2026,22:00,04:00,01:00-01:20\n"
    )
    line = read_line(file)
    assert (line.clock, len(line.tasks), [s.name for s in line.shifts]) == ("host", 1, ["Early"])
    (extra,) = line.extra_shifts
    assert (extra.date, extra.end, extra.breaks[0].start) == (date(2026, 11, 14), time(4), time(1))


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ((time(1, 30), "h:mm"), 90),
        ((time(0, 1, 30), "mm:ss"), 90),
        ((time(0, 1, 30, 500_000), "mm:ss.0"), 90.5),
        ((time(0, 2), "h:mm:ss"), 120),
        ((timedelta(minutes=62), "[mm]:ss"), 3720),
        ((timedelta(hours=25, minutes=30), "[h]:mm:ss"), 1530),
    ],
)
def test_a_time_cell_means_what_excel_shows(workbook, cell, seconds):
    rows = [["takt", 4000], ["id", "time (mm:ss)", "station"], ["A", cell, "S1"]]
    assert durations(workbook(Tasks=rows)) == [seconds]


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("#REF!", "holds the error '#REF!'"),
        ("=A1", "a formula with no result"),
        (10**17, "1e+17 has lost digits"),
    ],
)
def test_a_cell_with_no_value_is_not_taken_for_an_empty_one(workbook, cell, said):
    rows = [["takt", 60], HEADER, ["A", 1, "S1", cell]]
    assert f"sheet 'Tasks', row 3, column D (after): {said}" in refusal(workbook(Tasks=rows))
    rows[1] = [*HEADER[:3], "notes"]
    assert durations(workbook(Tasks=rows)) == [1]


def test_a_sheet_named_for_a_table_must_hold_it(workbook):
    tasks = [["takt", 60], HEADER, ["A", 1, "S1"]]
    file = workbook(Tasks=tasks, Spacing=[["option", "most", "window"], ["a", 1, 2]])
    assert "sheet 'Spacing', row 1 comes closest, but lacks max" in refusal(file)


def test_a_far_cell_is_refused_before_its_grid_is_built(workbook):
    file = workbook(lambda book: book["Tasks"].cell(1_000_000, 16_000, "x"), Tasks=[HEADER])
    assert "spans over 5,000,000 cells" in refusal(file)


def test_a_workbook_that_unpacks_hugely_is_refused(workbook):
    file = workbook(Tasks=[HEADER])
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(100_000_001))
    assert "unpacks to over 100 MB" in refusal(file)


@pytest.mark.parametrize(
    ("content", "said"),
    [(b"\xd0\xcf\x11\xe0", "save it as plain xlsx"), (b"PK\x03\x04", "not a sound xlsx")],
)
def test_what_is_no_xlsx(write, content, said):
    assert said in refusal(write(content, "line.xlsx"))


@pytest.mark.parametrize(
    ("tasks", "stations", "said"),
    [(10_001, 1, "10,001 tasks"), (501, 501, "501 stations"), (30_000, 1, "more than 30,000 rows")],
)
def test_limits(write, tasks, stations, said):
    rows = "".join(f"T{i},1,S{i % stations}\n" for i in range(tasks))
    assert said in refusal(write(f"takt,9\nid,duration,station\n{rows}"))


def two_tasks(heading, first="", second="1"):
    return f"takt,60\nTask,Time,Station,{heading}\n1,10,S1,{first}\n2,10,S1,{second}\n"


@pytest.mark.parametrize(
    "heading",
    ["Must follow", "predecessor_ids", "Immediate predecessor task(s)", "Preceding tasks"],
)
def test_other_words_for_predecessors(write, heading):
    assert read_line(write(two_tasks(heading))).tasks[1].after == ("1",)


@pytest.mark.parametrize(
    ("heading", "fix"),
    [
        ("Tasks that must precede", "--column 'Tasks that must precede=predecessors'"),
        ("Alternative stations", "headed 'allowed'"),
    ],
)
def test_a_constraint_never_goes_unread(write, heading, fix):
    assert fix in refusal(write(two_tasks(heading)))


@pytest.mark.parametrize("heading", ["#Successors", "Follow-up", "Independent check"])
def test_other_columns_are_still_ignored(write, heading):
    assert read_line(write(two_tasks(heading))).tasks[1].after == ()


def test_successors_may_repeat_the_predecessors(write):
    line = read_line(write(two_tasks("Predecessors,Successors", ",2", "1,")))
    assert [task.after for task in line.tasks] == [(), ("1",)]


def test_zero_is_no_predecessor_unless_it_is_a_task(write):
    assert read_line(write(two_tasks("after", "0"))).tasks[0].after == ()
    assert read_line(write(two_tasks("after", "0") + "0,10,S1,\n")).tasks[0].after == ("0",)


def test_a_task_for_all_variants_is_on_every_product(write):
    line = read_line(write(two_tasks("Variant", "All", "sunroof")))
    assert [task.option for task in line.tasks] == [None, "sunroof"]


@pytest.mark.parametrize(
    "header", ["Task No.,Cycle time,Station No.", "Work element,Element time (s),Work centre"]
)
def test_a_time_study_with_subtotals(write, header):
    sheet = f"Cycle time,60\n{header}\nA,10,S1\nB,20,S1\n,30,S1 Total\nC,5,S2\n,5,S2 Total\n"
    assert durations(write(sheet)) == [10, 20, 5]


@pytest.mark.parametrize("row", ["S1 total,30,", "S1 Total,30,S1", "Subtotal S1,30,S1"])
def test_a_stations_sum_is_no_task(write, row):
    sheet = f"Takt,60\nTask,Time,Station\nA,10,S1\nB,20,S1\n{row}\nCheck total,5,S2\n"
    assert durations(write(sheet)) == [10, 20, 5]
