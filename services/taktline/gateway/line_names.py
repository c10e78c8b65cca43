"""The names that a line knows: an event's are checked against them, and given one spelling."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, TypeVar

from pydantic import JsonValue

from taktline.formats.tags import Tags
from taktline.line import events
from taktline.line.errors import InputError, brief, unknown
from taktline.line.fields import LONGEST_ID
from taktline.line.model import Line
from taktline.line.plan import Value

_Item = TypeVar("_Item", bound=Value)
_LONGEST_REASON = 500


class LineNames:
    def __init__(self, editions: Sequence[Line]) -> None:
        """The last edition gives the settings, and the ids of all are accepted."""
        line = editions[-1]
        self.tags = Tags(line)
        self._crews: dict[str, set[str]] = {}
        for station in (station for edition in editions for station in edition.stations):
            self._crews.setdefault(station.id, set()).update(o.id for o in station.operators)
        self._tasks = {task.id for edition in editions for task in edition.tasks}
        self._models = {model.id for edition in editions for model in edition.models}
        self._present_models = {model.id for model in line.models}
        options = line.options
        counts = Counter(option.casefold() for option in options)
        self._spellings = {o.casefold(): o for o in options if counts[o.casefold()] == 1}
        self._relief = {relief.id for edition in editions for relief in edition.relief}
        self._has_operators = any(self._crews.values()) or bool(self._relief)

    def without_senders_own(self, event: dict[str, JsonValue]) -> dict[str, JsonValue]:
        """Senders may add fields, and may use these names for what the line has no part in."""

        def kept(fields: dict[str, JsonValue], optional: Collection[str]) -> dict[str, JsonValue]:
            own = [f for f in optional if f in fields and self._is_senders_own(f, fields[f])]
            return {f: value for f, value in fields.items() if f not in own} if own else fields

        if event["type"] == "sequence_planned" and isinstance(plan := event.get("products"), list):
            entries = [kept(e, ("model", "carrier")) if isinstance(e, dict) else e for e in plan]
            return event | {"products": entries}
        return kept(
            event, ("station",) if event["type"] == "line_stopped" else ("operator", "model")
        )

    def _is_senders_own(self, field: str, value: JsonValue) -> bool:
        if field == "operator":
            return value == "" or not self._has_operators
        is_id = type(value) is int or (
            isinstance(value, str) and 0 < len(value.strip()) <= LONGEST_ID
        )
        return value == "" or not (is_id or (field == "model" and self._present_models))

    def checked(self, item: _Item) -> _Item:
        """An event, or an entry of a plan. Raises `InputError`."""
        fields: dict[str, Any] = item.__dict__
        if isinstance(item, events.LineStopped):
            changes = self._stop(item)
        elif isinstance(item, events.SequencePlanned):
            changes = {"products": tuple(map(self._planned, item.products))}
        else:
            self._check_places(fields)
            changes = self._kind_of_product(fields) if "options" in fields else {}
            for field in ("product", "carrier"):  # either may have been scanned
                if name := fields.get(field):
                    changes[field] = self.tags.identify(name).product
        same = all(fields[field] == value for field, value in changes.items())
        return item if same else item.model_copy(update=changes)

    def _planned(self, entry: events.PlannedProduct) -> events.PlannedProduct:
        try:
            return self.checked(entry)
        except InputError as error:
            raise InputError(f"products[{entry.product}].{error}") from None

    def _stop(self, stop: events.LineStopped) -> dict[str, Any]:
        """The line stands still wherever the cause lies, so a wrong station refuses nothing."""
        if stop.station is None or stop.station in self._crews:
            return {}
        note = f"(unknown station {brief(stop.station)})"
        reason = f"{stop.reason[: _LONGEST_REASON - len(note) - 1]} {note}".strip()
        return {"station": None, "reason": reason}

    def _check_places(self, fields: dict[str, Any]) -> None:
        for place, person in (("station", "operator"), ("to", "to_operator")):
            if station := fields.get(place):
                _require(place, "station", station, self._crews)
                relief = self._relief if person == "operator" else ()
                if (operator := fields.get(person)) and operator not in relief:
                    _require(person, "operator", operator, self._crews[station], f" at {station}")
        if name := fields.get("relief"):
            _require("relief", "relief operator", name, self._relief)
        if task := fields.get("task"):
            _require("task", "task", task, self._tasks)

    def _kind_of_product(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Unknown options are no error, so `SUNROOF` would quietly cost a product its tasks."""
        given, model = fields["options"], fields["model"] and self._spelt(fields["model"])
        options = given and tuple(dict.fromkeys(map(self._spelt, given)))
        if model and self._present_models:
            _require("model", "model", model, self._models)
        if len(models := self._present_models.intersection([model, *(options or ())])) > 1:
            named = " and ".join(sorted(models))
            raise InputError(f"options: {named} are models, and a product has only one")
        return {"options": options, "model": model}

    def _spelt(self, option: str) -> str:
        return self._spellings.get(option.casefold(), option)


def _require(field: str, kind: str, name: str, known: Collection[str], where: str = "") -> None:
    if name not in known:
        raise InputError(f"{field}: {unknown(kind, name, known)}{where}")
