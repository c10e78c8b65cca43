"""Crews, models, rules and every other setting, in a spreadsheet."""

import json
from typing import get_args

import pytest
from click.testing import CliRunner
from pydantic import BaseModel

from taktline import InputError, Line, read_line
from taktline.cli import main
from taktline.formats.draft import read_draft
from taktline.formats.line_edit import edited
from taktline.formats.line_text import to_yaml

EVERYTHING = """\
Line,all
Name,Everything
Adapt,no
Order,fixed
Takt,2 min
Timezone,UTC
Clock,host
Breaks,12:00-12:30
Tags,E280*
Reports,release
Mode,advisory
Escalate after,1 min
Tolerance,1
Hysteresis,2
Grace,3
Reader timeout,40
Max moves,4
Stop cost,5
Time limit,0.5
History days,30
Input days,3
Input megabytes,8
Reading disorder,1.5
Reading faint,6
Risk variation,0.1
Risk worth,0.2
Risk handling,3
Risk notice,4

Task,Name,Instruction,Time,Time large,Deviation,Station,After,Allowed,Move cost,Option,Rule,\
Operator,Allowed operators,Skill,Reported,Together,Apart
A,Frame,Mind the edge,10,12,1,S1,,S1,2,roof,not small,left,left,weld,x,B,
B,,,20,,,S1,A,,,,,right,,,,,wet
C,,,30,,,S2,,,,,,,,,,,wet

Station,Name,Operators,Drift
S1,First,left right,8
S2

Station,Operator,Name,Skills
S1,right,Welder,"weld, paint"

Relief,Name,Stations,Walk,Skills,Covers
lead,Team leader,s1 s2,0.5 min,Weld,left
spare,,all

Model,Share,Options
small,75%,
large,25%,roof

Task,Station,Time there
C,S1,35

Option,Max,Window,Station,Weight
roof,1,3,S2,2

Reader,Antenna,Station
gate,2,S1

Shift,Days,Start,End,Breaks
Early,mon-fri,06:00,14:00,10:00-10:20

Date,Shift,Start,End,Breaks
2026-11-14,Rush,06:00,12:00,09:00-09:10

Holiday
2026-12-25
"""
# `format` has only one value, and `balancing.models` is another way to write `models`.
# `mappings` and `devices` are nested too deeply for a table.
NEEDLESS = ("format", "balancing.models", "mappings", "devices")


def parts_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [part for inner in get_args(annotation) for part in parts_in(inner)]


def settings_of(model, prefix=""):
    for name, field in model.model_fields.items():
        if prefix + name not in NEEDLESS:
            yield prefix + name
            for part in parts_in(field.annotation):
                yield from settings_of(part, f"{prefix}{name}.")


def given_in(value, prefix=""):
    for item in value if isinstance(value, list) else [value]:
        for name, inner in item.items() if isinstance(item, dict) else ():
            yield prefix + name
            yield from given_in(inner, f"{prefix}{name}.")


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_every_setting_can_be_given_in_a_spreadsheet(write):
    """A new setting needs a column or a row in `formats/layouts.py`, and a value above."""
    line = read_line(write(EVERYTHING))
    given = given_in(line.model_dump(mode="json", exclude_defaults=True))
    assert set(settings_of(Line)) - set(given) == set()
    assert (line.risk.notice, line.reading.disorder, line.stations[0].drift) == (4, 1.5, 8)
    assert line.stations[0].operators[1].skills == ("weld", "paint")
    assert [(m.share, m.options) for m in line.models] == [(75, ()), (25, ("roof",))]
    assert (line.balancing.together, line.balancing.apart) == ((("A", "B"),), (("B", "C"),))
    assert line.balancing.times[0].duration == 35
    assert [(r.id, r.stations, r.walk, r.skills) for r in line.relief] == [
        ("lead", ("S1", "S2"), 30, ("weld",)),
        ("spare", None, 0, ()),
    ]


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_whatever_writes_a_line_keeps_every_setting(write, suffix):
    line = read_line(table := write(EVERYTHING))
    assert read_line(write(run("convert", table).stdout, "converted.yaml")) == line
    assert read_line(write(edited(table, line, line, suffix), f"new{suffix}")) == line


@pytest.mark.parametrize(
    "task",
    [
        "  - {id: A, station: S1, times: {a: 10, b: 20}, duration: 15}  # kept\n",
        "  - id: A  # kept\n    times:\n      a: 10\n      b: 20\n    station: S1\n",
        "  - station: S1  # kept\n    id: A\n    times: {a: 10, b: 20}\n",
    ],
)
def test_an_edit_of_operators_and_times_keeps_the_comments(write, task):
    head = "id: l\ntakt: 60\nmodels: [a, b]\nstations: [{id: S1, operators: [x, y]}]\ntasks:\n"
    old = read_line(file := write(head + task, "old.yaml"))
    change = {"operator": "y", "times": {"a": 10, "b": 25.5}, "duration": 17.75}
    new = old.model_copy(update={"tasks": (old.tasks[0].model_copy(update=change),)})
    text = edited(file, old, new, ".yaml")
    assert b"# kept" in text
    assert to_yaml(read_line(write(text, "new.yaml"))) == to_yaml(new)


def test_either_side_goes_with_its_predecessor_or_to_whoever_has_least(write):
    rows = "A,40,S1,R,\nB,10,S1,Left,\nC,15,S1,E,A\nD,10,S1,,C\nE,5,S2,either,\n"
    line = read_line(write("task,time,station,side,after\n" + rows), takt=60)
    assert [[o.id for o in s.operators] for s in line.stations] == [["left", "right"], []]
    assert [(task.operator, task.operators) for task in line.tasks] == [
        ("right", ("right",)),
        ("left", ("left",)),
        ("right", None),
        ("left", None),
        (None, None),
    ]


def test_a_side_keeps_a_task_from_named_operators_on_the_other(write):
    rows = "A,1,S1,1,L\nB,1,S1,2,R\nC,1,S2,2,L\nD,1,S2,1,R\nE,1,S3,3,L\n"
    task = read_line(write("task,time,station,operator,side\n" + rows), takt=60).tasks[0]
    assert (task.operator, task.operators, task.allowed) == ("1", ("1", "3"), ("S1", "S3"))


def test_sides_need_no_stations_in_a_table_that_is_to_be_balanced(write):
    line = read_draft(write("task,time,side\nA,1,L\nB,1,R\nC,1,E\n")).line
    assert [operator.id for operator in line.stations[0].operators] == ["left", "right"]
    assert [task.operators for task in line.tasks] == [("left",), ("right",), None]


def test_a_head_count_and_a_drift_column_describe_stations(write):
    text = (
        "drift,3\ntask,time,station,drift\nA,9,S1,8\nB,9,S1,\nC,9,S2,\n\nstation,crew\nS1,2\nS2,1"
    )
    line = read_line(write(text), takt=60)
    assert [(len(s.operators), s.drift) for s in line.stations] == [(2, 8), (0, 3)]
    assert [task.operator for task in line.tasks] == ["1", "2", None]


@pytest.mark.parametrize(
    "text",
    [
        "task,station,Time S (min),Time M (min)\nA,1,1,2\nB,1,-,3\n",
        "task,station,Time S\uff08min\uff09,Time M\uff08min\uff09\nA,1,1,2\nB,1,-,3\n",
        "task,station,Time S,Time M\nA,1,60,120\nB,1,,180\n",
        "task,station,duree_S_min,duree_M_min\nA,1,1,2\nB,1,0,3\n",
        "task,station,Time (model S),Time (model M)\nA,1,60,120\nB,1,n/a,180\n",
        "task,station,S time,M time\nA,1,60,120\nB,1,,180\n\nmodel,qty\nS,1\nM,1\n",
    ],
)
def test_a_column_of_times_for_each_model(write, text):
    first, second = read_line(write(text), takt=600).tasks
    assert (first.times, first.duration, first.when) == ({"S": 60, "M": 120}, 90, None)
    assert (second.times, second.duration, second.when) == ({"M": 180}, 180, "not S")


@pytest.mark.parametrize(
    ("cells", "option", "when"),
    [
        ("not RTHD,,", None, "not RTHD"),
        ("NOT heated seats and (a or rthd),,", None, 'not "heated seats" and (a or RTHD)'),
        ("black and white,,", "black and white", None),
        ("roof (glass),,", "roof (glass)", None),
        ("roof,not hud,RTAF", "roof", "not hud and RTAF"),
        (",,RTAF/rthd", None, "RTAF or RTHD"),
        (",,not CGAM", None, "not CGAM"),
        (",,CGAM RTAF RTHD", None, None),
        ("all,-,all", None, None),
    ],
)
def test_options_rules_and_models_make_one_rule(write, cells, option, when):
    others = "model,share\nCGAM,1\nRTAF,1\nRTHD,1\n\noption,max,window\nblack and white,1,2\n"
    text = f"task,time,station,option,when,model\nA,1,S,{cells}\n\n{others}"
    [task] = read_line(write(text), takt=9).tasks
    assert (task.option, task.when) == (option, when)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("time,side\nA,S,1,L\nB,S,1,top", "row 3, column D (side): should be left, right or"),
        ("time,option\nA,S,1,roof and", "row 2, column D (option): 'roof and' ends where"),
        ("time,operator\nA,S,1,a;b", "column D (operator): 'a;b' names several"),
        ("time,drift\nA,S,1,5\nB,S,1,6", "row 3, column D (drift): differs from the station's"),
        ("time,apart\nA,S,1,wet", "column D (apart): 'wet' names no other task"),
        ("time a,time b\nA,S,1,soon", "row 2, column D (time b)"),
        ("time a,time b\nA,S,,", "row 2: missing"),
        ("time a,time A\nA,S,1,2", "a second column of times for"),
        ("time a (days),time b (days)\nA,S,1,2", "unknown unit 'days'"),
        ("setup time,run time\nA,S,1,2", "row 1: no time column"),
        ("time a,time b,model\nA,S,1,2,c", "column E (model): unknown model 'c'"),
        ("time a,time b\nA,S,1,2\n\nmodel,share\na,1", "column D (time b): A names unknown model"),
        ("time,operator\nA,S,1,x\n\nstation,crew\nS,y", "(operator): A names unknown operator 'x'"),
        ("time\nA,S,1\n\nstation,operator,skills\nT,x,weld", "(station): unknown station 'T'"),
    ],
)
def test_a_bad_cell_is_named(write, text, fault):
    with pytest.raises(InputError) as error:
        read_line(write(f"task,station,{text}\n"), takt=9)
    assert fault in str(error.value)


def test_columns_that_mean_something_else_are_named_as_unread(write):
    header = "task,time,station,Model,Operators,Side,Deviation,Walk time,#note,empty"
    file = write(f"takt,9\n{header}\nA,1,S,X200,2,front,5%,3,hello,\n")
    [task] = read_line(file).tasks
    assert task.model_dump(exclude_defaults=True) == {"id": "A", "duration": 1, "station": "S"}
    unread = f"{file}, row 2: columns not read: 'Operators', 'Side', 'Deviation', 'Walk time'"
    assert json.loads(run("check", file, "--json").stdout)["warnings"] == [unread]
    assert run("convert", file).stderr == f"warning: {unread}\n"


def test_an_order_list_is_held_against_its_line(write):
    line = write("takt,9\ntask,time a,time b,station,option\nA,1,2,S,sunroof\n")
    orders = write("vin,model,options,due,dealer\nV1,A,sunrof,W12,Lyon\n", "orders.csv")
    result = run("convert", orders, "--line", line)
    assert json.loads(result.stdout)["products"][0]["model"] == "a"
    assert result.stderr.splitlines() == [
        f"warning: {orders}, row 2: unknown option 'sunrof'; did you mean 'sunroof'?",
        f"warning: {orders}, row 1: columns not read: 'due', 'dealer'",
    ]
    result = run("convert", write("vin,model\nV1,c\n", "orders.csv"), "--line", line)
    assert "row 2, column B (model): unknown model 'c'" in result.stderr
    result = run("convert", write("vin,due\nV1,46094\n", "orders.csv"), "--line", line)
    assert "row 2, column B (due): '46094' is not a date" in result.stderr
