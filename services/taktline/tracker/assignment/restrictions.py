"""Narrows a problem by what people have said: pins, and short-handed stations."""

from collections.abc import Sequence
from dataclasses import replace

from taktline.line.problem import Problem
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def for_rebalancer(state: LineState, product: Product, problem: Problem) -> Problem:
    return _slowed(product, pinned(state, product, sparing(product, problem)))


def pinned(state: LineState, product: Product, problem: Problem) -> Problem:
    pins = product.plan.pins.keys() | state.controls.pins.keys()
    if not pins:
        return problem
    allowed = [
        mask & 1 << product.assigned(task) >> product.place if task in pins else mask
        for task, mask in zip(problem.tasks, problem.allowed, strict=True)
    ]
    return replace(problem, allowed=allowed)


def sparing(product: Product, problem: Problem) -> Problem:
    """A short-handed station may have its own tasks, and keep any others that it has."""
    if not product.short_handed:
        return problem
    short = sum(1 << s for s, name in enumerate(problem.stations) if name in product.short_handed)
    allowed = []
    for task, mask in zip(problem.tasks, problem.allowed, strict=True):
        its_own = (1 << product.index.home[task] | 1 << product.assigned(task)) >> product.place
        allowed.append(mask & (~short | its_own))
    return replace(problem, allowed=allowed)


def overrun(product: Product, problem: Problem, plan: Sequence[int]) -> int:
    """Like `Problem.overrun`, with each task at the pace of the station that `plan` gives it."""
    loads = [0] * len(problem.room)
    for task, station in zip(problem.tasks, plan, strict=True):
        loads[station] += product.needs_at(task, product.place + station)
    return sum(max(0, load - room) for load, room in zip(loads, problem.room, strict=True))


def _slowed(product: Product, problem: Problem) -> Problem:
    """A task has one duration in a problem, so a slow station is given less room instead."""
    if not product.short_handed:
        return problem
    rooms = []
    for place, room in enumerate(problem.room, product.place):
        delays = sum(product.work.delays.get(task, 0) for task in product.todo[place])  # not slowed
        rooms.append(int((room - delays) / product.factor(place)) + delays)
    return replace(problem, room=rooms)
