"""How a line file says which fields of a device's own message make an event."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from taktline.line.errors import brief, unknown
from taktline.line.fields import LONGEST_ID, Id, as_seen
from taktline.line.soundness import Fault

NOW = "now"
"""As a `time`, it stands for the time of receipt."""
PRODUCT_FIELDS = "product", "tag", "tag_base64"
"""The ways to name a product. An event takes the first that its message has."""
_SCALED = "time", "rssi", "seconds"
_NOT_GIVEN = "format", "line", "timed_by", "own_station_only"


def as_text(value: object) -> object:
    """A line file does not tell 1 from "1", so single values are compared as text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return as_seen(str(value)).strip() if isinstance(value, str | int | float) else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def is_path(source: str) -> bool:
    return source == "$" or source.startswith("$.")


_Text = Annotated[str, StringConstraints(max_length=LONGEST_ID), BeforeValidator(as_text)]
_Choices = Annotated[
    tuple[_Text, ...],
    Field(min_length=1, max_length=100),
    BeforeValidator(_as_list, json_schema_input_type=str | float | bool | list[str | float | bool]),
]


class MessageMapping(BaseModel):
    """A path is written `$.data.tags.0.epc`. With `each`, it is tried in the item first."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    id: Id
    sender: Id | None = None
    """The name in the webhook's address, the MQTT topic or one of its levels, or a device's id."""
    each: Id | None = None
    """The path of a list, each item of which makes an event."""
    when: dict[Id, _Choices] = Field(default={}, max_length=20)
    """By path, the value that it must have, or a list of them. They may use * and ?."""
    event: dict[Id, _Choices]
    """By field, a path or a fixed value. Of a list, the first that the message has is taken."""
    values: dict[Id, dict[_Text, _Text]] = {}
    """By field, the line's name for each value that the sender uses."""
    scale: dict[Id, Annotated[float, Field(gt=0, le=1e9)]] = {}
    """By field, the factor that turns its number into seconds or dBm."""
    time_format: Id | None = None
    """In the codes of strftime. Default: RFC 3339 or a Unix time."""

    def __hash__(self) -> int:
        return hash(self.id)

    def fixed(self, field: str) -> list[str]:
        """The values of a field that the file itself gives."""
        given = (source for source in self.event.get(field, ()) if not is_path(source))
        return [*given, *self.values.get(field, {}).values()]

    def faults(self, names: Mapping[str, Collection[str]], has_readers: bool) -> Iterator[Fault]:
        """`names` holds the line's stations and tasks, by field."""
        for part, paths in ("each", [self.each] if self.each else []), ("when", self.when):
            for path in paths:
                if not is_path(path):
                    yield (part,), f"{brief(path)} should be a path, such as $.{path}"
        for part, fields, known in (
            ("values", self.values, self.event),
            ("scale", self.scale, [field for field in _SCALED if field in self.event]),
        ):
            for field in fields:
                if field not in known:
                    yield (part, field), f"is for one of this event's fields: {', '.join(known)}"
        for field, listed in names.items():
            for name in self.fixed(field):
                if name not in listed:
                    yield ("event", field), unknown(field, name, listed)
        for field in "time", *PRODUCT_FIELDS:
            for source in self.event.get(field, ()):
                if not is_path(source) and (field, source) != ("time", NOW):
                    yield ("event", field), f"{brief(source)} should be a path, such as $.{source}"
        is_fixed = not any(is_path(s) for sources in self.event.values() for s in sources)
        if is_fixed and not (self.sender or self.when or self.each):
            yield ("event",), "has no path, so it would take any message; add `sender` or `when`"
        yield from self._type_faults(has_readers)

    def _type_faults(self, has_readers: bool) -> Iterator[Fault]:
        from taktline.line.events import EVENT_TYPES, SupervisorAct  # most lines map nothing

        types = {name: t for name, t in EVENT_TYPES.items() if not issubclass(t, SupervisorAct)}
        named = self.fixed("type") if "type" in self.event else ["tag_read"]
        given = {"product" if field in PRODUCT_FIELDS else field for field in self.event}
        supplied = {"type", "line", "time", "reader", *["station"] * has_readers}
        known = {"antenna", *PRODUCT_FIELDS[1:]}
        for name in named or types:
            if name not in types:
                yield ("event", "type"), unknown("event type of the floor", name, types)
                return
            known.update(types[name].model_fields)
            for field, about in types[name].model_fields.items():
                if named and about.is_required() and field not in given | supplied:
                    yield ("event",), f"{name} needs a {field}"
        known.difference_update(_NOT_GIVEN)
        for field in self.event:
            if field not in known:
                yield ("event", field), unknown("field", field, known)
