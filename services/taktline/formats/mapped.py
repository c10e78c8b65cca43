"""Reads the fields of an event out of someone else's message, as a mapping says."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from pydantic import JsonValue, TypeAdapter, ValidationError

from taktline.formats import epc
from taktline.formats.tags import any_of
from taktline.line.errors import InputError, brief, explain
from taktline.line.fields import LONGEST_ID, Id, LocalTime
from taktline.line.mapping import NOW, PRODUCT_FIELDS, MessageMapping, as_text, is_path

_NEEDED = "type", "time", "station", "task", "carrier", "seconds", "products"
"""A message that lacks one of these, or the product, does not have the mapping's shape."""
_MOST_SHARED = 100
_LONGEST_SHARED = 1_000
_NUMBER = re.compile(r"\s*[-+]?\d{1,20}([.,]\d{0,20})?\s*")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNIX_TIMES = 1e9, 7e9  # from 2001 to 2191, which is narrow enough to tell the unit
_TIME: TypeAdapter[datetime] = TypeAdapter(LocalTime)
_WHOLE: TypeAdapter[int] = TypeAdapter(int)
_ID: TypeAdapter[str] = TypeAdapter(Id)


class Part(NamedTuple):
    """What makes one event: a message, or an item of its list."""

    message: JsonValue
    item: JsonValue = None
    place: str = ""

    @property
    def input(self) -> JsonValue:
        return self.item if self.place else self.message

    def find(self, path: str) -> tuple[str, JsonValue]:
        """The place that an error should name, and the value there or None."""
        steps = path[2:]
        if not self.place:
            return steps, at(self.message, steps)
        value = at(self.item, steps)
        if value is None and steps and (shared := at(self.message, steps)) is not None:
            return steps, _small(steps, shared)
        return f"{self.place}.{steps}".rstrip("."), value


def _small(place: str, shared: JsonValue) -> JsonValue:
    """A value of the whole message is read again for each item, so it must be quick to read."""
    if isinstance(shared, dict):
        return {}  # no field takes an object, and `when` asks only whether it is there
    values = shared if isinstance(shared, list) else [shared]
    if len(values) > _MOST_SHARED or any(
        isinstance(v, dict | list) or (isinstance(v, str) and len(v) > _LONGEST_SHARED)
        for v in values
    ):
        raise InputError(f"{place}: too large for a value that the items of a list share")
    return shared


def at(value: JsonValue, steps: str) -> JsonValue:
    """A key may itself hold dots, as the names of a PLC's variables do."""
    if not steps:
        return value
    if isinstance(value, list):
        step, _, rest = steps.partition(".")
        return at(value[int(step)], rest) if step.isdecimal() and int(step) < len(value) else None
    if not isinstance(value, dict):
        return None
    end = 0
    while steps not in value and (end := steps.find(".", end + 1)) > 0:
        if steps[:end] in value and (found := at(value[steps[:end]], steps[end + 1 :])) is not None:
            return found
    return value.get(steps)


def parts_of(message: JsonValue, each: str | None) -> Iterator[Part]:
    if each is None:
        yield Part(message)
    elif isinstance(items := at(message, each[2:]), list):
        for index, item in enumerate(items):
            yield Part(message, item, f"{each[2:]}[{index}]")
    elif items is not None:  # some senders leave out the brackets around a single item
        yield Part(message, items, each[2:])


class Mapper:
    def __init__(self, mapping: MessageMapping) -> None:
        self.mapping, event = mapping, mapping.event
        self._sender = any_of([mapping.sender]) if mapping.sender else None
        self._when = [(path, any_of(values)) for path, values in mapping.when.items()]
        product = tuple(source for field in PRODUCT_FIELDS for source in event.get(field, ()))
        needed = [product, *(event.get(field, ()) for field in _NEEDED)]
        self._needed = [paths for paths in needed if paths and all(map(is_path, paths))]
        self._readers: dict[str, Callable[[Any], Any]] = {
            "time": self._time,
            "tag": _hex_or_uri,
            "tag_base64": _base64,
            "antenna": _WHOLE.validate_python,
            "reader": _ID.validate_python,
            "rssi": lambda value: _number(value) * mapping.scale.get("rssi", 1),
            "seconds": lambda value: _number(value) * mapping.scale.get("seconds", 1),
            "options": _options,
        }

    def is_for(self, senders: Sequence[str]) -> bool:
        return self._sender is None or any(map(self._sender.match, senders))

    def agrees(self, part: Part) -> bool:
        """Whether `when` holds."""
        for path, pattern in self._when:
            value = part.find(path)[1]
            text = "" if isinstance(value, dict | list) else str(as_text(value))
            if value is None or not pattern.match(text):
                return False
        return True

    def lacks(self, part: Part) -> str | None:
        """The first place that has to hold a value and does not."""
        for paths in (*([path] for path, _ in self._when), *self._needed):
            if all(part.find(path)[1] is None for path in paths):
                return " or ".join(part.find(path)[0] for path in paths)
        return None

    def read(self, part: Part) -> dict[str, Any]:
        """With no `time`, the time of receipt is meant. Raises `InputError`, naming the place."""
        fields: dict[str, Any] = {}
        for field, sources in self.mapping.event.items():
            for source in sources:
                place, value = part.find(source) if is_path(source) else (field, source)
                if value is None or (value == "" and field not in PRODUCT_FIELDS + _NEEDED):
                    continue
                if (field, source) != ("time", NOW):
                    fields[field] = self._value(field, place, value, sent=is_path(source))
                break
        named = [fields.pop(field) for field in PRODUCT_FIELDS if field in fields]
        if named:
            fields["product"] = next(filter(None, named), named[0])
        return fields

    def _value(self, field: str, place: str, value: Any, *, sent: bool) -> Any:
        try:
            if sent and (names := self.mapping.values.get(field)):
                value = _renamed(value, names)
            return self._readers.get(field, as_text)(value)
        except ValidationError as error:
            raise InputError(f"{place}: {explain(error)}") from None
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None

    def _time(self, value: JsonValue) -> datetime:
        if written := self.mapping.time_format:
            try:
                time = datetime.strptime(str(as_text(value))[:LONGEST_ID], written)  # noqa: DTZ007
            except (ValueError, re.error):
                raise ValueError(f"should be a time like {written}, got {brief(value)}") from None
            return _TIME.validate_python(time)
        if isinstance(value, str) and not _NUMBER.fullmatch(value):
            return _TIME.validate_python(value)
        with suppress(ValueError, OverflowError):
            number, (first, last) = _number(value), _UNIX_TIMES
            units = (unit for unit in (1, 1e-3, 1e-6, 1e-9) if first <= number * unit < last)
            if unit := self.mapping.scale.get("time") or next(units, None):
                return _TIME.validate_python(_EPOCH + timedelta(seconds=number * unit))
        raise ValueError(f"should be an RFC 3339 time or a Unix time, got {brief(value)}")


def _renamed(value: JsonValue, names: dict[str, str]) -> JsonValue:
    """A value that is not listed stays as it is, and is then checked like any other."""
    if isinstance(value, list):
        return [_renamed(item, names) for item in value]
    return value if isinstance(value, dict) else names.get(str(as_text(value)), value)


def _number(value: JsonValue) -> float:
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return float(value.replace(",", "."))
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e20:
        return float(value)
    raise ValueError(f"should be a number, got {brief(value)}")


def _options(value: JsonValue) -> JsonValue:
    if isinstance(value, str):
        return [name for name in value.split(",", 1_000) if name.strip()]
    return value


def _spelling(value: JsonValue) -> str:
    if not isinstance(value, str) or len(value) > LONGEST_ID:
        raise ValueError(f"should be text of up to {LONGEST_ID} characters, got {brief(value)}")
    return value.strip()


def _hex_or_uri(value: JsonValue) -> bytes | str:
    text = _spelling(value)
    if text.lower().startswith(("urn:", "http:", "https:")):
        return text
    return epc.from_hex(text.removeprefix("0x").replace("-", ""))


def _base64(value: JsonValue) -> bytes:
    text = _spelling(value)
    # Some middleware puts hex where the reader puts base64.
    is_hex = len(text) >= 24 and epc.HEX.fullmatch(text)
    return epc.from_hex(text) if is_hex else epc.from_base64(text)
