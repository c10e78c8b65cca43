"""A release that was killed mid-product is followed by this one. See `record_killed.py`."""

import json
import shutil
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.stored.record_killed import shown
from tests.stored.test_releases import as_then
from tests.support.system import eventually, up

RECORDINGS = sorted(told.parent for told in Path(__file__).parent.glob("*/killed.json"))


def by_place(lines):
    """Ids given after a start come from the clock, so each id stands for its place in its line."""
    text = json.dumps(lines)
    for line, seen in lines.items():
        for place, output in enumerate(seen["outputs"]):
            text = text.replace(f'"{output["id"]}"', f'"{line} output {place}"')
    return json.loads(text)


def assert_shows(system, then):
    then = by_place(then)
    with suppress(AssertionError):  # the comparison below says what differs
        eventually(lambda: as_then(by_place(shown(system)), then) == then, patience=10)
    assert as_then(by_place(shown(system)), then) == then


@pytest.mark.parametrize("again", [False, True], ids=["once", "killed again"])
@pytest.mark.parametrize("recording", RECORDINGS, ids=lambda path: path.name)
def test_lines_go_on_as_they_would_have_under_the_release(recording, again, tmp_path):
    told = json.loads((recording / "killed.json").read_text())
    shutil.copytree(recording / "appendonlydir", tmp_path / "data/appendonlydir")
    with up(tmp_path, *told["lines"]) as system:
        for number, step in enumerate(told["steps"]):
            if step["post"]:
                system.send(*step["post"])
                time.sleep(0.5)  # one post repeats old events, and must change nothing
            assert_shows(system, step["shown"])
            if again and number == 0:
                system.kill()
                system.start()
        for line, then in told["published"].items():
            assert as_then(system.outputs(line)[: len(then)], then) == then
