"""A change that is meant to keep the tracker's behaviour is held to recorded shifts."""

import json

import pytest

from tests.tracker.shifts import DIGESTS, digest_of

RECORDED = json.loads(DIGESTS.read_text())


@pytest.mark.parametrize("name", RECORDED)
def test_a_recorded_shift_gives_the_same_outputs_and_views(name):
    assert digest_of(name) == RECORDED[name], "tests/tracker/shifts.py says how to see what changed"
