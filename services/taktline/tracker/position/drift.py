"""Work that an operator finishes while following the product out of the station."""

from taktline.line.halts import NEVER
from taktline.tracker.model.state import LineState


def end(state: LineState) -> None:
    pass


def next_look(state: LineState) -> int:
    return NEVER
