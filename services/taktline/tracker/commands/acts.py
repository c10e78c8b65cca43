"""What all people's events share: their record, and the ways in which they are refused."""

from typing import Any

from taktline.line.events import Act, TaskMoved
from taktline.line.outputs import Action, Rule
from taktline.line.units import to_instant
from taktline.line.views import Pin
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import assume_progress
from taktline.tracker.model.state import LineState, Stamp

_RECORDED = {
    "by",
    "reason",
    "product",
    "station",
    "task",
    "to",
    "of",
    "mode",
    "factor",
    "proposal",
    "operator",
    "to_operator",
}


class Refused(Exception):
    """Raised before anything has changed."""

    def __init__(self, rule: Rule, reason: str) -> None:
        super().__init__(reason)
        self.rule: Rule = rule
        self.reason = reason


def record(state: LineState, event: Act, **more: Any) -> Action:
    fields = event.model_dump(include=_RECORDED) | more
    action = Action(**stamp(state, event), action=event.type, event=event.id, **fields)
    state.emit(action)
    return action


def stamp(state: LineState, event: Act) -> Stamp:
    return state.stamp(or_at=state.caused_at or to_instant(event.time))


def note_attendance(state: LineState) -> None:
    """Someone is at a terminal, so from now on an unanswered change may escalate."""
    if state.controls.attended_since is None:
        state.controls.attended_since = state.now


def product_of(state: LineState, name: str, task: str | None = None) -> Product:
    product = state.products.get(name)
    if product is None:
        raise Refused("unknown", f"product: {name!r} is not on the line")
    if task is not None and task not in product.tasks:
        raise Refused("unknown", f"task: {task!r} is not among the tasks of {name!r}")
    assume_progress(product, state.halts, state.now)
    return product


def workplaces_of(product: Product, station: str, operator: str | None) -> list[int]:
    """One operator's or the whole crew's, at a station that the product has not yet left."""
    index, place = product.index, product.index.place.get(station)
    if place is None:
        raise Refused("unknown", f"{product.id} entered a line that had no station {station}")
    if place < product.place:
        raise Refused("passed", f"{product.id} has already left {station}")
    crew = [w for w in index.crews[place] if operator in (None, index.workplaces[w].operator)]
    if not crew:
        raise Refused("unknown", f"operator: {station} has no operator {operator!r}")
    return crew


def pin_for(product: Product, task: str, event: Act) -> None:
    pin = Pin(
        task=task,
        product=product.id,
        by=event.by,
        reason=event.reason,
        moved=isinstance(event, TaskMoved),
    )
    product.plan = product.plan._replace(pins={**product.plan.pins, task: pin})
