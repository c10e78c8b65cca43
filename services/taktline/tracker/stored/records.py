"""Loads a line's state from its records, and finds what has to be saved."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy, deepcopy
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar, get_args

from pydantic import TypeAdapter

from taktline.line.index import LineIndex
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.line.planned import Planned
from taktline.line.stored import RecordType, opening
from taktline.tracker.model.controls import Controls
from taktline.tracker.model.location import Location
from taktline.tracker.model.parts import Checkpoint, Concern, Plan, Trace, Work, without
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import assume_progress
from taktline.tracker.model.readers import UNNAMED
from taktline.tracker.model.schedule import Progress
from taktline.tracker.model.state import LineState, Recent
from taktline.tracker.stored import format_1, product_types, types

K = TypeVar("K")
T = TypeVar("T")
_LOCATIONS = {location.kind: location for location in get_args(Location)}
_PARTS = attrgetter(
    "work",
    "location",
    "concern",
    "taps",
    "plan",
    "trace",
    "departure",
    "options",
    "entered",
    "number",
)
_LEARNED = attrgetter("timings", "standing", "savings")
_INCIDENTS = RecordType(dict[str, tuple[int, int]])


def load(line: Line, records: Records) -> LineState:
    with opening(f"the state of line {line.id}", records, types.FORMAT):
        if "head" in records and "format" not in records:
            records = format_1.migrate(records)
        controls = Controls(line.mode, line.mode)
        if "controls" in records:
            controls = _model(Controls, _read(types.Controls, records, "controls"))
        head = _read(types.Head, records, "head")
        readers = {
            n: _read(types.Reader, records, f"reader/{n}") for n in _under("reader/", records)
        }
        readers |= {UNNAMED: head["unnamed"]} if head["unnamed"] else {}
        held_up = [
            _read(types.HeldUp, records, name) for name in records if name.startswith("held_up/")
        ]
        head["backlog"]["events"] = sorted(held_up, key=lambda held: held["number"])
        head["carriers"] = {
            n: _read(types.Carrier, records, f"carrier/{n}") for n in _under("carrier/", records)
        }
        head["learning"] = _read(types.Learning, records, "learning") | {
            "paces": {n: _read(types.Pace, records, f"pace/{n}") for n in _under("pace/", records)}
        }
        state = _model(LineState, head | {"line": line, "controls": controls, "readers": readers})
        state.incidents = _INCIDENTS.read(records, "incidents", b"{}")
        state.schedule.plan = Planned.load(records.get("sequence/plan"))
        state.schedule.progress = _model(
            Progress, _read(types.Progress, records, "sequence/progress")
        )
        for prefix, recent in _recent(state).items():
            saved = sorted((int(n), name) for name, n in _under(prefix, records).items())
            recent.numbers = {name: number for number, name in saved}
        for product in sorted(_products(state, records), key=lambda product: product.number):
            (state.products if product.on_line else state.off_line)[product.id] = product
            if product.at_station:
                state.occupants[product.station] = product
            if not state.clock.doubted_leap:
                assume_progress(product, state.halts, state.now)
        return state


class Saver:
    """Compares the state with what was last saved, so that no rule has to say what it changed."""

    def __init__(self, state: LineState, records: Records) -> None:
        self._state = state
        self._editions = {name for name in records if name.startswith("edition/")}
        self._outdated = int(records.get("format", 1)) < types.FORMAT
        self._leftovers = format_1.GONE.intersection(records)
        self._products = {} if self._outdated else {p.id: _PARTS(p) for p in state.known()}
        self._controls = None if self._outdated else deepcopy(state.controls)
        self._readers = {} if self._outdated else deepcopy({**without(state.readers, UNNAMED)})
        self._held_up = {held.number: held for held in state.backlog.events}
        self._carriers = dict(state.carriers)
        self._learned, self._paces = _LEARNED(state.learning), dict(state.learning.paces)
        self._incidents, self._head = dict(state.incidents), self._head_now()
        self._plan, self._progress = state.schedule.plan, deepcopy(state.schedule.progress)

    def changes(self, *, anyway: bool) -> dict[str, bytes | None]:
        """The records to write, or to delete. The passing of time is saved only with a change."""
        state, schedule = self._state, self._state.schedule
        records = dict(self._product_changes())
        for prefix, recent in _recent(state).items():
            records |= {
                prefix + k: None if n is None else b"%d" % n for k, n in recent.changes.items()
            }
            recent.changes.clear()
        if state.incidents != self._incidents:
            records["incidents"], self._incidents = (
                _INCIDENTS.dump(state.incidents),
                dict(state.incidents),
            )
        if state.carriers != self._carriers:
            records |= _differences("carrier/", types.Carrier, self._carriers, state.carriers)
            self._carriers = dict(state.carriers)  # the same objects compare fastest
        if (learned := _LEARNED(state.learning)) != self._learned:
            records["learning"], self._learned = _dump(types.Learning, state.learning), learned
        if state.learning.paces != self._paces:
            records |= _differences("pace/", types.Pace, self._paces, state.learning.paces)
            self._paces = dict(state.learning.paces)
        if schedule.plan is not self._plan:
            records["sequence/plan"], self._plan = schedule.plan.dump(), schedule.plan
        if schedule.progress != self._progress:
            records["sequence/progress"] = _dump(types.Progress, schedule.progress)
            self._progress = deepcopy(schedule.progress)
        head, self._head = self._head, self._head_now()
        if not (records or anyway or head != self._head):
            return {}
        if state.controls != self._controls:
            records["controls"] = _dump(types.Controls, state.controls)
            self._controls = deepcopy(state.controls)
        # The unnamed source is in the head, which is written anyway.
        records |= _differences(
            "reader/", types.Reader, self._readers, without(state.readers, UNNAMED)
        )
        held_up = {held.number: held for held in state.backlog.events}
        records |= _differences("held_up/", types.HeldUp, self._held_up, held_up)
        if self._outdated:
            records |= {"format": b"%d" % types.FORMAT} | dict.fromkeys(self._leftovers)
            self._outdated = False
        return records | {"head": _dump(types.Head, state)}

    def _head_now(self) -> object:
        """Without an event or an output, only the evidence can change."""
        state, evidence = self._state, self._state.evidence
        return (
            state.events,
            state.outputs,
            state.clock.jumps,
            evidence.step,
            *evidence.doubts,
            *evidence.waiting,
        )

    def _product_changes(self) -> Iterator[tuple[str, bytes | None]]:
        known, before = self._state.known(), self._products
        self._products = {product.id: _PARTS(product) for product in known}
        if self._products == before:
            return
        entered = False
        for product in known:
            old, new = before.get(product.id), self._products[product.id]
            if old == new:
                continue
            entered |= not old or old[-1] != new[-1]
            # What is only assumed is assumed again after a restart.
            if not (old and old[1:] == new[1:] and product.work.only_assumes(old[0])):
                yield f"product/{product.id}", _dump(product_types.Product, product)
        yield from ((f"product/{name}", None) for name in before.keys() - self._products.keys())
        if before.keys() == self._products.keys() and not entered:
            return
        editions = {f"edition/{product.edition}": product.index.source for product in known}
        yield from ((name, editions[name].encode()) for name in editions.keys() - self._editions)
        yield from ((name, None) for name in self._editions - editions.keys())
        self._editions = set(editions)


def _differences(
    prefix: str, kind: type[types.Stored], saved: dict[K, T], present: Mapping[K, T]
) -> dict[str, bytes | None]:
    """The records that bring `saved` up to date. It is brought up to date too."""
    records: dict[str, bytes | None] = {}
    for key in saved.keys() - present.keys():
        records[f"{prefix}{key}"] = None
        del saved[key]
    for key, value in present.items():
        if saved.get(key) != value:
            records[f"{prefix}{key}"], saved[key] = _dump(kind, value), copy(value)
    return records


def _products(state: LineState, records: Records) -> Iterator[Product]:
    editions = {
        name: state.index
        if name == state.index.edition
        else LineIndex(Line.model_validate_json(text))
        for name, text in _under("edition/", records).items()
    }
    for index in editions.values():
        state.drifts |= any(index.drift)
        state.renamed |= index.follow_renaming(state.index)
    for name in _under("product/", records):
        saved = _read(product_types.Product, records, f"product/{name}")
        location = saved["location"]
        yield Product(
            saved["id"],
            saved["number"],
            saved["options"],
            saved["entered"],
            editions[saved["edition"]],
            state.controls.short_handed,
            _model(_LOCATIONS[location["kind"]], location),
            _model(Trace, saved["trace"]),
            _model(Work, saved["work"]),
            _model(Plan, saved["plan"]),
            _model(Concern, saved["concern"]),
            saved["departure"] and _model(Checkpoint, saved["departure"]),
            tuple(_model(Checkpoint, tap) for tap in saved["taps"]),
            state.estimates,
        )


def _recent(state: LineState) -> dict[str, Recent]:
    """These have one record for each id, so adding an id is cheap."""
    return {"event/": state.seen, "act/": state.seen_from_people, "gone/": state.gone}


def _under(prefix: str, records: Records) -> dict[str, bytes]:
    return {n.removeprefix(prefix): value for n, value in records.items() if n.startswith(prefix)}


def _read(kind: type[types.Stored], records: Records, name: str) -> dict[str, Any]:
    return _record_type(kind).read(records, name, b"{}").model_dump()


def _dump(kind: type[types.Stored], value: object) -> bytes:
    return _record_type(kind).dump(kind.model_validate(value), exclude_defaults=True)


def _model(kind: type[T], fields: Mapping[str, Any]) -> T:
    adapter: TypeAdapter[T] = _adapter(kind)
    return adapter.validate_python(fields)


_record_type = cache(RecordType[types.Stored])
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter[Any])
