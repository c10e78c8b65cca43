"""The name that an error suggests in place of an unknown one."""

import pytest

from taktline.line.errors import unknown

TASKS = [f"OP-{number:04}-{work}" for number in range(250) for work in ("fit-bracket", "torque")]


@pytest.mark.parametrize(
    "typed",
    ["OP-0123-torqe", "OP-0123-torqeu", "0P-0123-torque", "OP_0123_torque", "x OP-0123-torque"],
)
def test_a_slip_is_traced_among_many_similar_names(typed):
    assert unknown("task", typed, TASKS).endswith("(did you mean 'OP-0123-torque'?)")


@pytest.mark.parametrize(("typed", "known"), [("paint", TASKS), ("", TASKS), ("paint", [])])
def test_a_name_like_no_other_gets_no_hint(typed, known):
    assert unknown("task", typed, known) == f"unknown task {typed!r}"


def test_a_tie_does_not_depend_on_the_order_of_the_names():
    names = ["weld1", "weld2", "weld3"]
    hints = {unknown("task", "weld", order) for order in (names, names[::-1], set(names))}
    assert hints == {"unknown task 'weld' (did you mean 'weld1'?)"}
