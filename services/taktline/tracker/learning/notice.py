"""Learns how long a change takes to be noticed, from acknowledgements and from what was done."""

from collections.abc import Collection

from taktline.line.messages import Passage
from taktline.line.units import Instant, to_ms
from taktline.tracker.learning.estimates import update_estimates
from taktline.tracker.model.learning import provisional
from taktline.tracker.model.parts import Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def acknowledged(state: LineState, product: Product, since: Instant, by: Collection[int]) -> None:
    """A change for a later product can wait, so the time to acknowledge it says nothing."""
    if product.at_station and since > product.stay.arrived and set(by) <= set(product.crew):
        notice, took = _notice(state), state.halts.worked(since, state.now)
        # People acknowledge when they have a hand free, so a long wait counts for little.
        _set(state, notice + (min(took, 2 * notice) - notice) / 10)
        update_estimates(state)


def from_stay(state: LineState, product: Product, departure: Checkpoint, told: Passage) -> None:
    """A task that was taken away, and done here all the same, was taken away too late."""
    starts, free = {}, dict[str | None, int]()
    for task in told.tasks:
        if task.observed is None:
            return
        starts[task.task] = start = free.get(task.operator, 0)
        free[task.operator] = start + to_ms(task.observed)
    index, arrived = product.index, departure.stay.arrived
    for name, change in product.plan.notices.items():
        giver, taker = (index.workplaces[w] for w in product.plan.journeys[name][-2:])
        if giver.place == departure.stay.place != taker.place and change.since > arrived:
            warning = starts.get(name, free.get(giver.operator, 0))
            warning -= state.halts.worked(arrived, change.since)
            notice = _notice(state)
            if name in starts:
                _set(state, max(notice, min(1.25 * warning, 2 * notice)))
            elif 0 < warning < 3 * notice:
                _set(state, min(0.98 * notice, notice + (warning - notice) / 5))


def _notice(state: LineState) -> int:
    return provisional(state.index, state.learning.timings).notice


def _set(state: LineState, notice: float) -> None:
    if state.line.adapt:
        takt = state.index.takt
        bounded = round(max(min(1_000, takt / 100), min(notice, takt)))
        state.learning.timings = state.learning.timings._replace(notice=bounded)
