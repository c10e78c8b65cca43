"""Learns how long a change takes to be noticed, from acknowledgements and from what was done."""

from collections.abc import Collection
from math import sqrt

from taktline.line.messages import Passage
from taktline.line.units import Instant, to_ms
from taktline.tracker.learning.estimates import update_estimates
from taktline.tracker.learning.timings import Timing
from taktline.tracker.model.learning import handling_doubt, provisional
from taktline.tracker.model.parts import Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

_LARGEST_STEP = 3
"""One observation can make the estimate at most this many times as long."""


def acknowledged(state: LineState, product: Product, since: Instant, by: Collection[int]) -> None:
    """A change for a later product can wait, so the time to acknowledge it says nothing."""
    if product.at_station and since > product.stay.arrived and set(by) <= set(product.crew):
        notice, took = _notice(state), state.halts.worked(since, state.now)
        # People acknowledge when they have a hand free, so one long wait counts for little.
        _set(state, notice + (min(took, _LARGEST_STEP * notice) - notice) / 5)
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
                _set(state, max(notice, min(1.25 * warning, _LARGEST_STEP * notice)))
            else:
                _in_time(state, warning)


def without_wait(state: LineState, timing: Timing, pace: float, *, warning: int) -> Timing | None:
    """The timing of a task that was added `warning` before its operator was free for it.

    None if it took so long that the operator must have noticed it later than was thought.
    """
    timings, takt = state.learning.timings, state.index.takt
    estimates = provisional(state.index, timings)
    timing = timing._replace(took=timing.took - max(0, estimates.notice - warning))
    error, doubt = timing.error(estimates, pace), handling_doubt(timings) * takt
    if error < 3 * sqrt(timing.variance(estimates, takt) + doubt**2):
        _in_time(state, warning if warning > estimates.notice else 0)
        return timing
    _set(state, min(max(warning, estimates.notice) + error, _LARGEST_STEP * estimates.notice))
    return None


def _in_time(state: LineState, warning: int) -> None:
    """Unless the warning was very early, the estimate falls, until a change is missed again."""
    if 0 < warning < _LARGEST_STEP * (notice := _notice(state)):
        _set(state, min(0.97 * notice, notice + (warning - notice) / 5))


def _notice(state: LineState) -> int:
    return provisional(state.index, state.learning.timings).notice


def _set(state: LineState, notice: float) -> None:
    if state.line.adapt:
        takt = state.index.takt
        bounded = round(max(min(1_000, takt / 100), min(notice, takt)))
        state.learning.timings = state.learning.timings._replace(notice=bounded)
