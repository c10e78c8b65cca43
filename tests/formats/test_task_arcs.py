"""Precedence, however a spreadsheet gives it."""

import random

import pytest

from taktline import InputError
from taktline.formats.line_table import read_table_line

CHAIN = {("A", "B"), ("B", "C"), ("C", "D")}
TIMES = [["task", "time"], ["A", 20], ["B", 50], ["C", 40], ["D", 10]]


def read(file):
    source = read_table_line(file, 60, draft=True)
    tasks = source.data["tasks"]
    return {(a, t["id"]) for t in tasks for a in t.get("after", ())}, "\n".join(source.unread)


def with_columns(heading, *cells, ids="ABCD"):
    rows = (
        f"{task};{10 + i};{cell}\n" for i, (task, cell) in enumerate(zip(ids, cells, strict=True))
    )
    return f"task;time;{heading}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("text", "by_content"),
    [
        (with_columns("Successors", "B", "C", "D", "-"), False),
        (
            with_columns("Predecessors;Followed by", ";B", "A;", ";", "C;") + "\ntask;after\nC;B",
            False,
        ),
        (with_columns("Pred 1;Pred 2", ";", "A;", ";B", "C;"), False),
        (with_columns("Predecessor;Successor", "C;D", "A;B", "B;C", ";"), False),
        (with_columns("Öncül", "Yok", "A", "B", "C"), True),
        (with_columns("紧后工序", "B", "C", "D", "无"), True),
        (with_columns("Önce;Sonra", "C;D", "A;B", "B;C", ";"), True),
        (with_columns("A;B;C;D", "0;1;0;0", "0;0;1;0", "0;0;0;1", "0;0;0;0"), True),
        (with_columns("", "", "A", "B", "C"), True),
        (with_columns("", *[""] * 4) + "\nÖnce;Sonra\nA;B\nB;C\nC;D\n", True),
    ],
    ids=range(10),
)
def test_beside_the_tasks(write, text, by_content):
    arcs, said = read(write(text))
    assert arcs == CHAIN
    assert ("as precedence" in said) == by_content


@pytest.mark.parametrize(
    "rows",
    [
        [["Task", "Predecessors"], ["B", "A"], ["C", "B"], ["D", "C"]],
        [["Task", "Successors"], ["A", "B"], ["B", "C"], ["C", "D"], ["D"]],
        [["No", "Predecessor", "Successor"], [1, "A", "B"], [2, "B", "C"], [3, "C", "D"]],
        [["Plan"], ["Vorgang", "Vorgänger"], ["A"], ["B", "A"], ["C", "B"], ["D", "C"]],
        [["A", "B"], ["B", "C"], ["C", "D"]],
        [["A -> B -> C"], ["C → D"]],
        [[None, *"ABCD"], ["A"], ["B", "x"], ["C", None, "x"], ["D", None, None, "x"]],
    ],
    ids=range(7),
)
def test_on_a_sheet_of_its_own(workbook, rows):
    arcs, said = read(workbook(Times=TIMES, Other=rows))
    assert arcs == CHAIN
    assert "sheets not read" not in said


@pytest.mark.parametrize(
    ("ids", "cell", "expected"),
    [
        ("1 2 3 4 9", "1-3", "1 2 3"),
        ("1 2 3 4 9", "1 to 2, 4", "1 2 4"),
        ("1 2 3 4 9", "1-2-4", "1 2 4"),
        ("30 10 20 40 90", "10 \N{EN DASH} 30", "10 20 30"),
        ("T1 T2 T3 T4 T9", "t2-4", "T2 T3 T4"),
        ("OP-1 OP-2 OP-3 OP-4 OP-9", "OP-1-OP-3", "OP-1 OP-2 OP-3"),
        ("A B C D E", "A..B D", "A B D"),
        ("1 2 3 1-3 9", "1-3", "1-3"),
    ],
)
def test_ranges(write, ids, cell, expected):
    arcs, _ = read(write(with_columns("after", *[""] * 4, cell, ids=ids.split())))
    assert arcs == {(before, ids.split()[-1]) for before in expected.split()}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (with_columns("Öncül", "D", "A", "B", ""), "give --column 'Öncül=predecessors' or"),
        (with_columns("Öncül", "", "A", "B", "X"), "column C (Öncül): D names unknown task 'X'"),
        (with_columns("Öncül", "", "A", "B", "B ve C"), "unknown task 'B ve C'"),
        (with_columns("Successors", "X", "", "", ""), "row 2, column C (Successors): A names"),
        (with_columns("after", "", "", "", "C-A"), "unknown task 'C-A'"),
        (with_columns("after", "", "", "", "2026-01-03T00:00:00"), "Excel made a date"),
        (with_columns("x", *[""] * 4) + "\ntask;after\n;B", "column A (task): missing"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_refused(write, text, said):
    with pytest.raises(InputError) as refused:
        read(write(text))
    assert said in str(refused.value)


def test_predecessors_may_name_tasks_by_a_column_with_an_unknown_heading(write):
    arcs, said = read(write("Sıra,Operation,Time,After\n1,Cut,5,\n2,Sew,5,1\n"))  # noqa: RUF001
    assert arcs == {("1", "2")}
    assert "read as the ids" in said


@pytest.mark.parametrize(
    "text",
    [
        "Task,Description,Time,Öncül\nA,Cut,1,\nB,Sew up,1,cut\nC,Fold,1,Sew up\nD,Pack,1,Fold\n",
        "Lfd,Task,Time,Vorgänger\n1,A,1,\n2,B,1,1\n3,C,1,2\n4,D,1,3\n",
    ],
)
def test_a_task_may_be_named_by_its_description_or_number(write, text):
    assert read(write(text))[0] == CHAIN


@pytest.mark.parametrize(
    ("ids", "cells"),
    [
        ("ABCD", ["B", "A", "A", "C"]),
        ("ABCX", ["x", "", "x", ""]),
        ("1234", ["", "1", "", "1"]),
        ("ABCD", ["", "see A", "", "as B but left"]),
        ("ABCD", "ABCD"),
    ],
)
def test_grades_marks_and_remarks_are_no_precedence(write, ids, cells):
    arcs, said = read(write(with_columns("Sonst", *cells, ids=ids)))
    assert (arcs, said.partition(": ")[2]) == (set(), "columns not read: 'Sonst'")


def test_numbered_pairs_on_a_sheet_of_their_own(workbook):
    times = [["task", "time"], *([n, 10] for n in range(1, 7))]
    pairs = [[1, 2], [1, 3], [2, 4], [3, 4], [4, 6]]
    zones = [["Zone", "Nr"], *([1 + n // 3, n] for n in range(1, 7))]
    arcs, said = read(workbook(Times=times, Folge=[["Vor", "Nach"], *pairs], Zonen=zones))
    assert arcs == {(str(a), str(b)) for a, b in pairs}
    assert "sheets not read: 'Zonen'" in said


@pytest.mark.parametrize("seed", range(15))
def test_among_numbered_tasks_only_precedence_is_taken_for_it(write, seed):
    dice = random.Random(seed)
    count = dice.choice([12, 40, 150])
    after = {
        n: dice.sample(range(max(1, n - 6), n), min(n - 1, dice.randint(0, 2)))
        for n in range(1, count + 1)
    }
    rows = []
    for n, before in after.items():
        others = (
            dice.randint(5, 60),
            1 + n // 4,
            dice.randint(1, 3),
            dice.choice(["", dice.randint(1, 60)]),
        )
        rows.append(";".join(map(str, (n - 1, n, *others, ", ".join(map(str, before))))))
    arcs, said = read(write("\n".join([";task;time;Bölge;Adet;Maliyet;Öncül", *rows])))
    assert arcs == {(str(a), str(b)) for b, before in after.items() for a in before}
    assert "columns not read: column A, 'Bölge', 'Adet', 'Maliyet'" in said
