"""What every format of line file comes to: plain data, and where each part was written."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from taktline.line.errors import InputError, Place, cause
from taktline.line.model import Line, UnsoundLine
from taktline.line.soundness import Fault

_MOST_SHOWN = 20


class LineSource(NamedTuple):
    data: dict[str, Any]
    locate: Callable[[Place], str]
    """The file, and the place in it, of a part of `data`."""
    unread: tuple[str, ...] = ()
    """Sentences that name what the file holds and was not read."""

    def line(self) -> Line:
        try:
            return Line.model_validate(self.data)
        except ValidationError as error:
            faults = list(_faults(error))
        said = [f"{self.locate(tuple(place))}: {why}" for place, why in faults[:_MOST_SHOWN]]
        raise InputError("\n".join(said + ["and more"] * (len(faults) > _MOST_SHOWN)))


def _faults(error: ValidationError) -> Iterator[Fault]:
    for detail in error.errors():
        inner = detail.get("ctx", {}).get("error")
        echo_of_its_items = detail["type"] == "too_short" and detail["input"]
        if isinstance(inner, UnsoundLine):
            yield from inner.faults
        elif not echo_of_its_items:
            yield detail["loc"], cause(detail)
