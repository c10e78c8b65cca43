"""When a product's work at its station is expected to end."""

from typing import NamedTuple

from taktline.line.halts import NEVER, Halts
from taktline.line.units import Instant
from taktline.tracker.model.product import Product

_LEAST_RENEWAL = 100


class Projection(NamedTuple):
    """Working time, counted from the start of the product's takt at its station."""

    used: int
    free_at: int
    """When the work that has begun will end."""
    finish: int
    holds_for: int = NEVER
    """How long this stands if nothing is heard."""
    overdue: bool = False
    slipping: bool = False
    """Nothing is under way that would end, so the finish slips with the clock."""


def project(
    product: Product, halts: Halts, now: Instant, *, blind: bool, patience: int
) -> Projection:
    """Silence says nothing at a `blind` station, nor for the `patience` that a report may take."""
    index, work, arrived = product.index, product.work, product.stay.arrived
    used = halts.worked(arrived, now)
    load = product.loads[product.place]

    if work.running:
        task = work.running.task
        left = product.needs(task) - product.spent(halts, now)
        overdue = left < -patience and not blind
        if overdue:
            left %= _renewal(product, task)
        free_at = used + left
        holds_for = left + 1 + (0 if overdue else patience)
        # A start may have overtaken the report that the task before it is done.
        unsure_for = work.running.since + patience - now if patience else 0
        if work.interrupted and unsure_for > 0:
            holds_for = min(holds_for, unsure_for)
        else:
            for other, spent in work.interrupted.items():
                free_at += max(product.needs(other) - spent, _renewal(product, other))
        return Projection(
            used, free_at, free_at + load, holds_for if holds_for > 0 else NEVER, overdue
        )

    free_at = halts.worked(arrived, work.free_since)
    if work.underway:
        finish = free_at + load if blind else max(free_at + load, used - patience)
        overdue = finish > free_at + load
        return Projection(used, finish, finish, overdue=overdue, slipping=not blind)
    reports, waiting = index.line.reports, product.todo[product.place]
    if reports == "arrivals" or (reports == "done" and waiting):
        return Projection(used, free_at, free_at + load, max(1, index.grace - (used - free_at)))
    if blind or not waiting:
        return Projection(used, free_at, free_at + load)
    free_at = max(free_at, used - patience)
    return Projection(used, free_at, free_at + load, slipping=True)


def _renewal(product: Product, task: str) -> int:
    return max(product.index.duration[task] // 10, _LEAST_RENEWAL)
