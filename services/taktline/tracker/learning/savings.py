"""Estimates the stop that moves have saved, by taking them out of the stays that happened.

A stay would have ended later by the expected time of the work that was taken from it, and earlier
by the time of the work that it was given. The stop of a takt is the longest overrun of its stays.
"""

from collections.abc import Mapping

from taktline.line.index import schedule
from taktline.line.messages import Passage
from taktline.line.units import to_ms
from taktline.tracker.model.learning import Savings
from taktline.tracker.model.parts import Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.shift_count import shift_at
from taktline.tracker.model.state import LineState

_KEPT = 0.99
"""The share of what was saved lately that still counts one takt later."""


def add(
    state: LineState, product: Product, departure: Checkpoint, told: Passage, did: Mapping[str, int]
) -> int:
    """How much this stay adds to the estimate. `did` has the tasks of its crew, by workplace."""
    index, place, old = product.index, departure.stay.place, state.learning.savings
    if told.finished is None:
        return 0
    overrun = without_moves = to_ms(told.finished) - index.takt - index.drift[place]
    if len(did) < len(told.tasks) or product.plan.journeys:
        own = {
            task: index.home[task]
            for task in product.tasks
            if index.home[task] in index.crews[place]
        }
        for task, journey in product.plan.journeys.items():
            if product.plan.notices[task].why.cause == "carried":  # no plan chose that move
                own.pop(task, None)
                own |= {task: did[task]} if task in did and journey[-1] == did[task] else {}
        given = {
            task.task: to_ms(task.observed)
            for task in told.tasks
            if task.observed is not None and own.get(task.task) != did.get(task.task)
        }
        without_moves += _end(product, own, {}) - _end(product, did, given)
    if abs(departure.time - old.takt_ended) > index.takt // 2:
        old = Savings(departure.time, 0, 0, old.shift, old.total, int(_KEPT * old.lately))
    new = old._replace(
        stop=max(old.stop, overrun), stop_without_moves=max(old.stop_without_moves, without_moves)
    )
    saved = new.stop_without_moves - new.stop - (old.stop_without_moves - old.stop)
    if saved:
        shift = shift_at(state.line, state.halts.calendar, departure.time) or state.tally.shift
        start = shift.start if shift else 0
        new = new._replace(shift=start, total=saved + old.total * (start == old.shift))
        new = new._replace(lately=new.lately + saved)
    state.learning.savings = new
    return saved


def _end(product: Product, plan: Mapping[str, int], observed: Mapping[str, int]) -> int:
    work = {task: after for task, after in product.tasks.items() if task in plan}
    needs = {task: observed.get(task, product.needs_at(task, plan[task])) for task in work}
    return max(schedule(work, plan, needs).values(), default=0)
