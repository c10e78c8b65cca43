"""Whatever a file holds, its reader gives a result or an `InputError` that names it."""

import io
import json
import random
import zipfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from taktline import InputError, Line, read_line, replay
from taktline.formats.draft import read_draft
from taktline.formats.line_text import to_yaml
from taktline.formats.situations import read_situations
from taktline.formats.vehicle_file import read_vehicles
from taktline.line.fields import as_seen
from tests.support.plant import small_line

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)

STUDY = Path(__file__).parent / "studies" / "study"
SHIFT = {"name": "a", "start": "6:00", "end": "14:00", "days": "mon-fri"}
DATA = small_line(timezone="UTC", shifts=[SHIFT], holidays=["2026-12-25"])
LINE = Line.model_validate(DATA)
TABLE = (
    "takt;1:30\ntimezone;UTC\nbreaks;12:00-12:30\nid;time (min);station;after;allowed;move cost\n"
    "1;0,5;S1;;;2\n2;0:45;S2;1;S1 S2\n\noption;max;window\na;1;3\n\nreader;station\nr;S1\n\n"
    "shift;days;start;end\na;mon;6:00;14:00\n\nholiday\n25/12/2026\n"
)
ROADEF = {
    "vehicles.txt": "Date;SeqRank;Ident;Paint Color;H1\n2003 38 3;1;01;1;0\n2003 38 4;1;02;1;1\n",
    "ratios.txt": "Ratio;Prio;Ident;\n1/3;1;H1;\n",
    "paint_batch_limit.txt": "limitation;\n10;",
    "optimization_objectives.txt": "rank;objective name;\n1;paint_color_batches;\n",
}


def read_log(file):
    return [output.model_dump_json() for output in replay(LINE, file)]


SAMPLES = {
    "line.yaml": (read_line, to_yaml(LINE)),
    "line.json": (read_line, json.dumps(DATA)),
    "line.csv": (read_line, TABLE),
    "study.csv": (
        lambda file: read_draft(file, 60),
        "risk: {worth: 2}\ntask,time,Öncül,successors\nA,1,,C\nB,2,A\nC,3,A-B\n,6\n\nA -> C\n",
    ),
    "line.in2": (lambda file: read_line(file, takt=9), "3\n4\n5\n6\n1,2\n1,3\n-1,-1\n"),
    "line.alb": (
        read_line,
        "<number of tasks>\n2\n<cycle time>\n9\n<task times>\n1 4\n2 5\n"
        "<precedence relations>\n1,2\n<end>",
    ),
    "day.csv": (read_vehicles, "vin,colour,a\nV1,red,1\nV2,red,0\n\noption,max,window\na,1,2\n"),
    "day.txt": (read_vehicles, "3 2 2\n1 2\n2 3\n0 1 1 0\n1 2 1 1\n"),
    "log.csv": (
        read_log,
        "type,time,product,station,task,seconds,options\n"
        "product_arrived,13/03/2026 06:00Z,P,S1,,,a\ndelay_reported,13 Mar 26 6:01Z,P,S1,A,1:30\n",
    ),
    "log.jsonl": (read_log, '{"type": "line_stopped", "line": "x", "time": "2026-03-02T06:00Z"}'),
    "late.jsonl": (
        lambda file: list(read_situations(file)),
        '{"station": "S1", "elapsed": 5, "done": ["A"]}',
    ),
} | {name: (read_vehicles, text) for name, text in ROADEF.items()}

TROUBLE = [
    *"\n\r\0\t\"',;:.-/[]{}<>&*!#0 ²٣",
    *["\n\n", "1e999", "nan", "9" * 5000, "sep=", "\\ud800", "encoding,hex\n", "Total", "null"],
]
pieces = st.sampled_from(TROUBLE).map(str.encode) | st.binary(max_size=3)
edits = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 8), pieces), min_size=1, max_size=3)


def damaged(data, edits):
    for thousandths, cut, piece in edits:
        at = len(data) * (thousandths * 617 % 1000) // 1000  # spreads the small draws
        data = data[:at] + piece + data[at + cut :]
    return data


def result_or_refusal(read, file):
    try:
        read(file)
    except InputError as error:
        said = str(error)
    else:
        return True
    return said.startswith(str(file.parent)) and len(said.encode(errors="replace")) < 30_000


@pytest.mark.parametrize("name", SAMPLES)
@seeded
@given(edits=edits)
def test_damaged_text(write, name, edits):
    read, text = SAMPLES[name]
    for other in ROADEF if name in ROADEF else ():
        write(ROADEF[other], other)
    assert result_or_refusal(read, write(damaged(text.encode(), edits), name))


def test_the_samples_are_sound(write):
    files = {name: write(text, name) for name, (_, text) in SAMPLES.items()}
    assert all(SAMPLES[name][0](file) is not None for name, file in files.items())


def test_a_damaged_workbook(workbook, write):
    sound = workbook(Tasks=[row.split(";") for row in TABLE.splitlines()]).read_bytes()
    with zipfile.ZipFile(io.BytesIO(sound)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    @seeded
    @given(st.sampled_from([None, *(name for name in members if "xl/" in name)]), edits)
    def check(victim, edits):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, data in members.items():
                archive.writestr(name, damaged(data, edits) if name == victim else data)
        data = packed.getvalue() if victim else damaged(sound, edits)
        assert result_or_refusal(read_line, write(data, "line.xlsx"))

    check()


@seeded
@given(edits)
def test_a_damaged_open_document(write, edits):
    packed = io.BytesIO()
    with zipfile.ZipFile(STUDY.with_suffix(".ods")) as sound, zipfile.ZipFile(packed, "w") as new:
        styles, tag, body = sound.read("content.xml").partition(b"<office:body>")
        new.writestr("content.xml", styles + tag + damaged(body, edits))
    assert result_or_refusal(read_line, write(packed.getvalue(), "line.ods"))


@pytest.mark.parametrize("seed", range(5))
def test_a_damaged_xls(write, seed):
    data, dice = bytearray(STUDY.with_suffix(".xls").read_bytes()), random.Random(seed)
    for _ in range(10):
        data[dice.randrange(8, len(data))] = dice.choice([0, 1, 255])
    assert result_or_refusal(read_line, write(bytes(data), "line.xls"))


@pytest.mark.parametrize(
    ("rows", "columns", "said"),
    [(10**9, 1, "more than 30,000 rows"), (1, 10**9, "5,000,000 cells")],
)
def test_a_run_of_like_cells_is_refused_before_it_is_built(write, rows, columns, said):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml",
            '<table xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0">'
            f'<table-row t:number-rows-repeated="{rows}">'
            f'<table-cell t:number-columns-repeated="{columns}"><p>x</p></table-cell>'
            "</table-row></table>",
        )
    with pytest.raises(InputError, match=said):
        read_line(write(packed.getvalue(), "line.ods"))


def test_ranges_without_end_are_refused(write):
    rows = "".join(f"{n},1,1-{n - 1}\n" for n in range(2, 2_500))
    with pytest.raises(InputError, match=r"too many ids|more than 500,000 arcs"):
        read_draft(write(f"task,time,after\n1,1\n{rows}"))


@seeded
@given(st.text().map(as_seen) | st.sampled_from(["null", "~", "*a", "1.10", "a: b", "=1"]))
def test_any_name_survives_being_written_as_yaml(write, name):
    line = Line.model_validate(DATA | {"name": name, "tasks": [DATA["tasks"][0] | {"name": name}]})
    assert read_line(write(to_yaml(line), "line.yaml")) == line
