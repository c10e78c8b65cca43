"""What the tracker's design relies on, and no import rule can hold."""

import ast
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import taktline.tracker
from taktline.line.errors import InputError
from taktline.tracker.model import (
    backlog,
    carrier,
    clock,
    controls,
    evidence,
    learning,
    parts,
    readers,
    relief,
)
from taktline.tracker.stored import product_types, types
from taktline.tracker.stored.records import load
from taktline.tracker.tracker import Tracker
from tests.support.floor import Floor
from tests.support.plant import small_line

ROOT = Path(taktline.tracker.__file__).parent


def test_only_the_position_rules_change_where_a_product_is():
    writers = {
        file.parent.name
        for file in ROOT.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and node.attr in ("location", "trace")
    }
    assert writers == {"position"}


@pytest.fixture
def floor():
    floor = Floor(small_line())
    floor.send(floor.arrived(0, "P1", "S1", reader="gate"), floor.delay(5, "P1", "S1", "A", 25))
    return floor


@pytest.mark.parametrize("name", ["head", "controls", "product/P1", "reader/gate"])
def test_an_unknown_key_in_a_record_is_an_error(floor, name):
    changed = floor.records[name].replace(b"{", b'{"colour":"red",', 1)
    with pytest.raises(InputError, match=f"line small: stored record {name}: .*colour"):
        Tracker(floor.description, floor.records | {name: changed})


def test_a_later_format_is_refused(floor):
    with pytest.raises(InputError, match="has format 4, and this Taktline reads up to 3"):
        Tracker(floor.description, floor.records | {"format": b"4"})


def test_every_field_of_the_model_has_a_place_in_the_records(floor):
    """A stored type takes only the fields that it names, so a new one could be lost unsaid."""
    modules = backlog, carrier, clock, controls, evidence, learning, parts, readers, relief
    kinds = {name: kind for module in modules for name, kind in vars(module).items()}
    state = load(floor.description, floor.records)
    kinds |= {"Head": type(state), "Product": type(state.products["P1"])}
    elsewhere = {
        "Head": {"line", "controls", "readers", "incidents", "carriers", "learning"},
        "Product": {"index", "short_handed", "estimates"},
        "Learning": {"paces"},
        "Backlog": {"events"},
    }
    records = vars(types) | vars(product_types)
    checked = [
        kind
        for kind in types.Stored.__subclasses__()
        if records[kind.__name__] is kind and kind.__name__ in kinds
    ]
    assert len(checked) > 15
    for stored in checked:
        model = kinds[stored.__name__]
        names = (
            {f.name for f in fields(model)}
            if is_dataclass(model)
            else set(getattr(model, "_fields", ()))
        )
        assert names - stored.model_fields.keys() == elsewhere.get(stored.__name__, set())
