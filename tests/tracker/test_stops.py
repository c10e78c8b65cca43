"""The end of a declared stop is published once, with its reason."""

from datetime import timedelta

import pytest

from tests.support.floor import Floor
from tests.support.plant import START, small_line

FIELDS = "station", "reason", "start", "seconds"


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "overtaken"])
def test_a_stop_ends_once_with_its_reason(order):
    floor = Floor(small_line())
    stop = floor.make("line_stopped", 10, reason="part shortage", station="S1")
    both = [stop, floor.make("line_resumed", 310)][::order]
    floor.send(floor.arrived(0, "P1", "S1"), *both, *both)
    start = START + timedelta(seconds=10)
    assert floor.of("stop_ended", *FIELDS) == [("S1", "part shortage", start, 300)]


def test_a_reason_may_follow_its_stop_and_does_not_pass_to_the_next():
    floor = Floor(small_line())
    floor.send(
        floor.make("line_stopped", 0),
        floor.make("line_stopped", 5, reason="jam", station="S2"),
        floor.make("line_resumed", 20),
        floor.make("line_stopped", 30),
        floor.make("line_resumed", 40),
    )
    assert floor.of("stop_ended", "station", "reason", "seconds") == [
        ("S2", "jam", 20),
        (None, "", 10),
    ]


def test_a_break_is_no_part_of_a_stop():
    start, end = (f"{START + timedelta(minutes=m):%H:%M}" for m in (1, 3))
    floor = Floor(small_line(timezone="UTC", breaks=[{"start": start, "end": end}]))
    floor.send(floor.make("line_stopped", 30), floor.make("line_resumed", 200))
    assert floor.of("stop_ended", "seconds") == [(50,)]
