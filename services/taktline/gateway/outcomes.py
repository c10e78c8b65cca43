"""What can be made of a message, or of one item in its list."""

from typing import NamedTuple

from pydantic import JsonValue, ValidationError

from taktline.line.errors import InputError, explain
from taktline.line.events import AnyEvent
from taktline.line.messages import PLANT, Ignoring


class Ignored(NamedTuple):
    """Input that is sound, but none of our business."""

    reason: Ignoring
    line: str = PLANT
    reader: str | None = None


Result = list[AnyEvent] | Ignored | str
"""Text is the reason for a refusal."""


class Outcome(NamedTuple):
    result: Result
    input: JsonValue
    """The message, or the item."""
    line: str | None = None
    """The line whose mapping read it."""


def reason_of(error: InputError | ValidationError) -> str:
    return explain(error) if isinstance(error, ValidationError) else str(error)
