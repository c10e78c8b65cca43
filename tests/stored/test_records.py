"""Records are read by their types: no unknown key is dropped, and no later format is read."""

import json
import zlib
from types import SimpleNamespace

import pytest

from taktline import InputError
from taktline.history.report import compile_report
from taktline.line.outputs import Rework
from taktline.spacing.monitor import SpacingMonitor
from taktline.spacing.rule_set import RuleSet
from taktline.terminals.service import TerminalsWorker
from tests.spacing.launching import ONE_IN_THREE, Launcher, line_with
from tests.support.plant import START, as_line, small_line


def with_unknown_key(value):
    """Each copy of a JSON value in which one object has gained a key."""
    if isinstance(value, dict):
        yield value | {"colour": "red"}
        for key, part in value.items():
            yield from (value | {key: changed} for changed in with_unknown_key(part))
    elif isinstance(value, list):
        for i, part in enumerate(value):
            yield from (
                [*value[:i], changed, *value[i + 1 :]] for changed in with_unknown_key(part)
            )


def screens(records):
    return TerminalsWorker.build(None, SimpleNamespace(id="small"), records)


def test_an_unknown_key_in_any_spacing_record_is_refused_by_name():
    floor = Launcher(plan="XX.XX......")
    floor.launch("V0", "V1")
    floor.hold("V9")
    assert floor.repair()
    records = floor.spacing_records
    kinds = {name.partition("/")[0] for name in records}
    assert kinds == {"passed", "plan", "progress", "held", "watch", "repair", "warning"}
    for name, saved in records.items():
        for changed in with_unknown_key(json.loads(saved)):
            with pytest.raises(InputError, match=f"line cars: stored record {name}: .*colour"):
                SpacingMonitor(floor.description, records | {name: json.dumps(changed).encode()})


def test_renamed_spacing_fields_keep_their_stored_names():
    floor = Launcher(plan="X..")
    floor.launch("V0")
    assert json.loads(floor.spacing_records["passed"])["stations"] == {
        "S1": {"passers": [{"product": "V0", "options": ["x"], "number": 1}]}
    }


def test_the_rules_keep_the_checksum_that_the_first_release_stored():
    weighted = {"option": "toit d'été", "max": 2, "window": 5, "station": "S2", "weight": 2.5}
    assert RuleSet(as_line(line_with(ONE_IN_THREE, weighted))).checksum() == 4138878205


def test_an_unknown_key_in_a_notice_is_refused_by_name():
    rework = Rework(id="1", line="small", time=START, product="P", tasks=["A"])
    saved = json.dumps([rework.model_dump(mode="json") | {"colour": "red"}]).encode()
    with pytest.raises(InputError, match=r"small: stored record rework: \[0\].colour: unknown"):
        screens({"rework": saved})


CHANGE = {"time": START.isoformat(), "day": "2026-03-02", "kind": "action", "what": "task_pinned"}


@pytest.mark.parametrize(
    ("name", "saved", "cause"),
    [
        ("change/actions/0", json.dumps(CHANGE | {"colour": 1}).encode(), "colour: unknown"),
        ("page/plans/0", zlib.compress(json.dumps([CHANGE | {"x": 1}]).encode()), "x: unknown"),
        ("sheet/2026-03-02/0", zlib.compress(b'[[["finished"],["many"]]]'), "integer"),
        ("sheet/2026-03-02/0", zlib.compress(b"[]")[:-1], "truncated"),
    ],
)
def test_a_history_record_that_does_not_fit_is_refused_by_name(name, saved, cause):
    with pytest.raises(InputError, match=f"stored record {name}: .*{cause}"):
        compile_report(as_line(small_line()), {name: saved})


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="spacing state of line small has format 2"):
        SpacingMonitor(as_line(small_line()), {"format": b"2"})
    with pytest.raises(InputError, match="screens' state of line small has format 3"):
        screens({"format": b"3"})
