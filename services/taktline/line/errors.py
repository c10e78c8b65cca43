"""How bad input is reported: the place, then the cause."""

from collections.abc import Iterable, Sequence
from math import inf
from numbers import Real
from reprlib import Repr

from pydantic import ValidationError
from pydantic_core import ErrorDetails

Place = Sequence[str | int]

_brief = Repr()
_brief.maxstring = 60


class InputError(ValueError):
    """Something a user gave cannot be used. The message names the place and the cause."""


def brief(value: object) -> str:
    """A user's value, quoted and cut to fit in a message."""
    return _brief.repr(str(value) if isinstance(value, str) else value)


def closest(name: str, known: Iterable[str], least_percent: int = 75) -> str | None:
    """The known name that is most like `name`, if any is alike enough."""
    from rapidfuzz import fuzz, process  # sound input need not wait for this import

    # Sorting gives a tie the same answer on every run, whatever order a set has.
    found = process.extractOne(
        name[:200], sorted(known), scorer=fuzz.ratio, score_cutoff=least_percent
    )
    return found[0] if found else None


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    close = closest(name, known)
    hint = f" (did you mean {close!r}?)" if close else ""
    return f"unknown {kind} {_brief.repr(name)}{hint}"


def require_positive(**figures: float | None) -> None:
    """For a function's arguments. None stands for the default."""
    for name, value in figures.items():
        number = isinstance(value, Real) and not isinstance(value, bool)
        if value is not None and not (number and 0 < value < inf):
            raise InputError(f"{name}: should be a finite number above zero, got {value!r}")


def cause(error: ErrorDetails) -> str:
    match error["type"]:
        case "missing":
            return "missing"
        case "extra_forbidden":
            return "unknown field"
        case "value_error":
            return error["msg"].removeprefix("Value error, ")
        case "too_long":
            return f"has more than {error['ctx']['max_length']:,} entries, the limit"
        case "tuple_type" | "list_type":
            said = "should be a list"
        case "model_type" | "model_attributes_type" | "dict_type":
            said = "should be an object with named fields"
        case _:
            said = error["msg"].removeprefix("Input ")
    return f"{said[0].lower()}{said[1:]}, got {_brief.repr(error['input'])}"


def path(place: Place) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)
    return "".join(steps).removeprefix(".")


def explain(error: ValidationError) -> str:
    """The first few faults of one record, on one line."""
    return explain_faults(error.errors())


def explain_faults(faults: Sequence[ErrorDetails]) -> str:
    return "; ".join(f"{path(f['loc'])}: {cause(f)}".removeprefix(": ") for f in faults[:5])
