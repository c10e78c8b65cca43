"""What a terminal's token may report: the product at its station, or its station's tasks."""

import pytest

import taktline
from tests.support.plant import Events, as_line, small_line

MAKE = Events("small")
AT_S1 = [MAKE.arrived(0, "P1", "S1")]
MOVED_ON = [*AT_S1, MAKE.done(40, "P1", "S1", "A"), MAKE.arrived(100, "P1", "S2")]


def reasons(before, report):
    outputs = taktline.replay(as_line(small_line()), [*before, report])
    return [output.reason for output in outputs if output.type == "rejected"]


@pytest.mark.parametrize("kind", ["task_started", "task_done", "delay_reported"])
@pytest.mark.parametrize(
    ("before", "station", "task", "refused"),
    [
        (AT_S1, "S2", "A", True),
        (AT_S1, "S2", "E", True),
        (MOVED_ON, "S1", "D", True),
        (MOVED_ON, "S3", "D", True),
        (AT_S1, "S1", "D", False),  # done ahead, on the product that is there
        (AT_S1, "S2", "D", False),  # its arrival may have been missed
        (MOVED_ON, "S1", "C", False),  # a late tap, on work that was carried on
        (MOVED_ON, "S2", "C", False),
    ],
)
def test_only_a_terminal_is_held_to_its_station(kind, before, station, task, refused):
    report = MAKE.make(kind, 101, product="P1", station=station, task=task, seconds=1, by="Ana")
    assert reasons(before, report) == []
    assert ["neither" in r for r in reasons(before, report | {"own_station_only": True})] == (
        [True] * refused
    )
