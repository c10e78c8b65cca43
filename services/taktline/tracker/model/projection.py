"""What is taken to be under way at a product's station, and when its work there will end."""

from collections.abc import Mapping
from typing import NamedTuple

from taktline.line.halts import NEVER, Halts
from taktline.line.units import Instant
from taktline.tracker.model.product import Product

_LEAST_RENEWAL = 100
FASTEST = 0.8
"""The share of its standard time in which an unreported task may have been done."""


class Projection(NamedTuple):
    """Working time, counted from the start of the product's takt at its station."""

    used: int
    free: tuple[int, ...]
    """When each of the crew will end the work that has begun."""
    finishes: tuple[int, ...]
    under_way: Mapping[str, int]
    """The tasks that have begun or that a relief operator has, with their ends."""
    current: tuple[str | None, ...]
    """What each of the crew is doing, or will do next."""
    holds_for: int = NEVER
    """How long this stands if nothing is heard."""
    overdue: bool = False
    culprit: str | None = None
    """The task that is overdue, if the reports can tell."""
    slips_from: int | None = None
    """Where the finish slips with the clock: what it would be if the slipping ended now."""
    relief_free: int = 0
    relief_finish: int = 0
    """As `free` and `finishes`, for a relief operator who is called to the station."""

    @property
    def finish(self) -> int:
        return max(*self.finishes, self.relief_finish)


def assume_progress(product: Product, halts: Halts, now: Instant) -> None:
    """Take the next work as begun, where the plant does not report beginnings."""
    line, grace = product.index.line, product.index.grace
    for member, activity in enumerate(product.work.activities):
        if activity.running:
            continue
        if activity.interrupted:
            product.start([*activity.interrupted][-1], member, halts, activity.free_since)
        elif halts.worked(max(activity.free_since, product.stay.shown), now) < grace:
            continue
        elif line.reports == "done":
            # The grace keeps a task movable; it is not time lost.
            if (tasks := product.list_of(member)) and not product.awaited(tasks[0]):
                product.start(tasks[0], member, halts, activity.free_since, assumed=True)
        elif not (line.reports_tasks or product.work.underway):
            product.work = product.work._replace(underway=True)
    if product.work.underway:
        assume_begun(product, halts, now)


def assume_begun(product: Product, halts: Halts, now: Instant) -> None:
    product.begun = ()
    if product.work.underway:
        soon = halts.worked(product.stay.arrived, now) + product.index.grace
        starts = _earliest_starts(product, halts).items()
        product.begun = {
            task for task, start in starts if start <= soon or task in product.work.first
        }


def project(
    product: Product, halts: Halts, now: Instant, *, blind: bool, patience: int
) -> Projection:
    """Silence says nothing at a `blind` station, nor for the `patience` that a report may take."""
    view = _project_everyone(product, halts, now, blind, patience)
    if len(view.free) == len(product.crew):
        return view
    ends = view.under_way
    if tasks := product.list_of(len(product.crew)):
        if product.work.underway:
            ends = expected_ends(product, halts)
        else:
            ends = product.schedule(product.place, list(view.free), dict(ends))
    return view._replace(
        free=view.free[:-1],
        finishes=view.finishes[:-1],
        current=view.current[:-1],
        under_way={task: ends[task] for task in tasks} | {**view.under_way},
        relief_free=view.free[-1],
        # The time at which they would have come is nobody's lateness.
        relief_finish=view.finishes[-1] if _relief_has_worked(product) else 0,
    )


def _relief_has_worked(product: Product) -> bool:
    return product.has_work(len(product.crew)) or any(
        task in product.plan.relieved for task in product.work.took
    )


def _project_everyone(
    product: Product, halts: Halts, now: Instant, blind: bool, patience: int
) -> Projection:
    used = halts.worked(product.stay.arrived, now)
    if product.work.underway:
        return _by_expected_times(product, halts, used, None if blind else used - patience)
    free, current, slipping = [], [], []
    under_way: dict[str, int] = {}
    holds_for, culprit, line = NEVER, None, product.index.line
    for member, activity in enumerate(product.work.activities):
        tasks = product.list_of(member)
        if run := activity.running:
            left = product.needs(run.task) - activity.spent(halts, now)
            holds = left + 1 + patience
            if left < -patience and not blind:
                left, culprit = left % renewal(product, run.task), run.task
                holds = left + 1
            under_way[run.task] = free_at = used + left
            # A start may have overtaken the report that the task before it is done.
            if activity.interrupted and patience and (unsure := run.since + patience - now) > 0:
                holds = min(holds, unsure)
            else:
                for task, spent in activity.interrupted.items():
                    free_at += max(product.needs(task) - spent, renewal(product, task))
                    under_way[task] = free_at
            holds_for = min(holds_for, holds) if holds > 0 else holds_for
        else:
            free_at = halts.worked(product.stay.arrived, activity.free_since)
            can_start = tasks and not product.awaited(tasks[0])
            if not line.reports_tasks or (can_start and line.reports == "done"):
                holds_for = min(holds_for, max(1, product.index.grace - (used - free_at)))
            elif can_start and not blind:
                free_at = max(free_at, used - patience)
                slipping.append(member)
        free.append(free_at)
        current.append(run.task if run else next(iter(activity.interrupted or tasks), None))

    finishes, slips_from = _finishes(product, free, under_way), None
    if slipping:
        from_now = [used - patience if m in slipping else time for m, time in enumerate(free)]
        slips_from = max(_finishes(product, from_now, under_way))
    return Projection(
        used,
        tuple(free),
        finishes,
        under_way,
        tuple(current),
        holds_for,
        bool(culprit),
        culprit,
        slips_from,
    )


def expected_ends(
    product: Product, halts: Halts, silent_until: int | None = None
) -> dict[str, int]:
    """Unreported tasks follow their times. One that is always reported lasts until it is."""

    def end_of(task: str, start: int) -> int:
        end = max(start, _shown_at(product, halts, task)) + product.needs(task)
        awaited = silent_until is not None and product.index.tasks[task].reported
        return max(end, silent_until or 0) if awaited else end

    ends = product.schedule(product.place, _free(product, halts), _ended(product, halts), end_of)
    return (
        {task: ends[task] for task in product.todo[product.place]} if product.work.ended else ends
    )


def _by_expected_times(
    product: Product, halts: Halts, used: int, silent_until: int | None
) -> Projection:
    ends, free = expected_ends(product, halts, silent_until), _free(product, halts)
    under_way = {task: end for task, end in ends.items() if task in product.begun}
    finishes, current = list(free), list[str | None]()
    for member in range(len(free)):
        tasks = product.list_of(member)
        current.append(
            next((task for task in tasks if ends[task] > used), tasks[-1] if tasks else None)
        )
        if tasks:  # nobody is finished until they say so, or the product leaves
            silent = silent_until if member < len(product.crew) else None  # relief need not say
            finishes[member] = max(ends[tasks[-1]], silent or 0)
            begun = [ends[task] for task in tasks if task in under_way]
            free[member] = (
                finishes[member] if len(begun) == len(tasks) else max([free[member], *begun])
            )

    soon = used + product.index.grace
    changes = [end - used for end in ends.values()]
    changes += [start - soon for start in _earliest_starts(product, halts).values()]
    holds_for = min((change for change in changes if change > 0), default=NEVER)
    view = Projection(used, tuple(free), tuple(finishes), under_way, tuple(current), holds_for)
    if silent_until is None or not ends:
        return view
    awaited = [end for task, end in ends.items() if product.index.tasks[task].reported]
    overdue = view.finish > max([*expected_ends(product, halts).values(), *_free(product, halts)])
    return view._replace(
        overdue=overdue, slips_from=silent_until + view.finish - min(awaited, default=view.finish)
    )


def _earliest_starts(product: Product, halts: Halts) -> dict[str, int]:
    """For an operator who is ahead. Nothing starts after a report that has not come."""
    starts = {}

    def end_of(task: str, start: int) -> int:
        starts[task] = start = max(start, _shown_at(product, halts, task))
        saved = int(product.standard[task] * (1 - FASTEST))
        return NEVER if product.index.tasks[task].reported else start + product.needs(task) - saved

    ended = {task: int(end * FASTEST) for task, end in _ended(product, halts).items()}
    product.schedule(product.place, _free(product, halts), ended, end_of)
    return starts


def _shown_at(product: Product, halts: Halts, task: str) -> int:
    notice = product.plan.last_change(task)
    return halts.worked(product.stay.arrived, notice.since) if notice else 0


def _ended(product: Product, halts: Halts) -> dict[str, int]:
    return {task: halts.worked(product.stay.arrived, at) for task, at in product.work.ended.items()}


def _free(product: Product, halts: Halts) -> list[int]:
    return [halts.worked(product.stay.arrived, a.free_since) for a in product.work.activities]


def _finishes(product: Product, free: list[int], under_way: Mapping[str, int]) -> tuple[int, ...]:
    if len(free) == 1:
        return (free[0] + product.loads[product.place],)
    product.schedule(product.place, finishes := list(free), dict(under_way))
    return tuple(finishes)


def renewal(product: Product, task: str) -> int:
    return max(product.standard[task] // 10, _LEAST_RENEWAL)
