"""Watches what waits for people: changes to acknowledge, and proposals to approve."""

from collections.abc import Iterator

from taktline.line.halts import NEVER
from taktline.line.outputs import Escalation
from taktline.line.units import to_ms
from taktline.tracker.assignment import proposals
from taktline.tracker.assignment.lateness import reconsider
from taktline.tracker.model.state import LineState

Awaited = tuple[str, str, str | None, str]
"""Product, station, operator and task."""


def watch(state: LineState) -> None:
    if not state.controls.offers and state.controls.attended_since is None:
        return
    for name, offer in list(state.controls.offers.items()):
        if proposals.is_overtaken(state, offer):
            proposals.expire(state, name)
            if product := state.products.get(name):
                reconsider(state, product)
    _escalate(state, [change for change, left in _unacknowledged(state) if left <= 0])


def next_look(state: LineState) -> int:
    return state.now + min((left for _, left in _unacknowledged(state) if left > 0), default=NEVER)


def _unacknowledged(state: LineState) -> Iterator[tuple[Awaited, int]]:
    """Each with the working time left until it escalates."""
    attended, limit = state.controls.attended_since, to_ms(state.line.escalate_after)
    if attended is None or not limit:
        return
    for product in state.products.values():
        for task, notice in product.plan.notices.items():
            if notice.awaited and task not in product.work.done:
                left = limit - state.halts.worked(max(notice.since, attended), state.now)
                for place, operator in (product.index.workplaces[w] for w in notice.awaited):
                    if place >= product.place:
                        yield (product.id, product.index.stations[place], operator, task), left


def _escalate(state: LineState, overdue: list[Awaited]) -> None:
    raised = {(e.product, e.station, e.operator, e.task): e for e in state.controls.escalations}
    for change in [*(change for change in raised if change not in overdue), *overdue]:
        active = change in overdue
        if active == (change in raised):
            continue
        product, station, operator, task = change
        output = Escalation(
            **state.stamp(),
            product=product,
            station=station,
            operator=operator,
            task=task,
            active=active,
        )
        state.emit(output)
        if active:
            state.controls.escalations.append(output)
        else:
            state.controls.escalations.remove(raised[change])
