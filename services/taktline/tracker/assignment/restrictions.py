"""Narrows a problem by what people have said: pins, calls for relief, and short-handed stations."""

from collections.abc import Sequence
from dataclasses import replace

from taktline.line.problem import Problem
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def narrowed(state: LineState, product: Product, problem: Problem) -> Problem:
    return pinned(state, product, sparing(product, problem))


def pinned(state: LineState, product: Product, problem: Problem) -> Problem:
    pins = {*product.plan.pins, *state.controls.pins, *product.plan.relieved}
    if not pins:
        return problem
    allowed = [
        mask & 1 << product.assigned(task) >> product.crew.start if task in pins else mask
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
        its_own = (
            1 << product.index.home[task] | 1 << product.assigned(task)
        ) >> product.crew.start
        allowed.append(mask & (~short | its_own))
    return replace(problem, allowed=allowed)


def overrun(product: Product, problem: Problem, plan: Sequence[int]) -> int:
    return at_pace(product, problem, plan).overrun(plan)


def at_pace(product: Product, problem: Problem, plan: Sequence[int]) -> Problem:
    """With each task at the pace of the workplace that `plan` gives it."""
    workplaces = zip(problem.tasks, plan, strict=True)
    first, relieved = product.crew.start, product.plan.relieved
    needs = [0 if t in relieved else product.needs_at(t, first + at) for t, at in workplaces]
    return replace(problem, duration=needs)


def slowed(product: Product, problem: Problem) -> Problem:
    """A task has one duration in a problem, so a slow station is given less room instead."""
    if not product.short_handed:
        return problem
    rooms = []
    for workplace, room in enumerate(problem.room, product.crew.start):
        delayed = (
            t
            for t in product.work.delays
            if product.can_move(t) and product.assigned(t) == workplace
        )
        delays = sum(product.work.delays[task] for task in delayed)  # these are not slowed
        rooms.append(int((room - delays) / product.factor(workplace)) + delays)
    return replace(problem, room=rooms)
