"""Moves every instant in a line's state, so that setting its clock changes no duration."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from taktline.line.halts import NEVER
from taktline.line.units import LONG_AGO, Instant, to_instant, to_time
from taktline.tracker.model.state import LineState

Move = Callable[[int], int]


def retime(state: LineState, move: Move) -> None:
    """The fields are found by their type, so an `Instant` that is added later is not forgotten."""

    def moved(instant: int) -> int:
        return move(instant) if LONG_AGO < instant < NEVER else instant

    for part in state, *state.known():
        _move_fields(part, moved)
    stops = state.stops
    stops.spans[:] = [(moved(start), moved(end)) for start, end in stops.spans]
    stops.resumed = moved(stops.resumed)
    for name, left in list(state.gone.numbers.items()):
        if moved(left) != left:
            state.gone.numbers[name] = state.gone.changes[name] = moved(left)
    for station, call in state.controls.help.items():
        since = to_time(moved(to_instant(call.since)))
        state.controls.help[station] = call.model_copy(update={"since": since})
    state.tally.carry_to(state.line, state.halts.calendar, state.now)
    state.clock.jumps += 1
    state.review_all()


def _move_fields(part: Any, move: Move) -> None:
    for field in fields(part):
        hint = _hints(part.__class__)[field.name]
        setattr(part, field.name, _moved(getattr(part, field.name), hint, move))


def _moved(value: Any, hint: Any, move: Move) -> Any:
    kind, inner = value.__class__, get_args(hint)
    if isinstance(value, int):
        optional = get_origin(hint) in (Union, UnionType) and Instant in inner
        return move(value) if hint is Instant or optional else value
    if is_dataclass(kind) and not isinstance(value, Hashable):  # it is not frozen
        _move_fields(value, move)
    elif is_dataclass(kind) or hasattr(value, "_fields"):
        changes = {
            name: _moved(getattr(value, name), of, move) for name, of in _hints(kind).items()
        }
        changes.pop("kind", None)
        return value._replace(**changes) if isinstance(value, tuple) else replace(value, **changes)  # type: ignore[attr-defined]
    elif isinstance(value, Mapping) and inner:
        items = {key: _moved(item, inner[1], move) for key, item in value.items()}
        return value if items == value else items
    elif isinstance(value, list | tuple) and inner:
        hints = inner if len(inner) > 1 and inner[1] is not ... else inner[:1] * len(value)
        return kind(_moved(item, of, move) for item, of in zip(value, hints, strict=False))
    return value


_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)
