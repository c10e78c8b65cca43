"""On a line that sets `risk`: when to weigh a plan again, and what to tell the rebalancer."""

from dataclasses import replace
from math import isqrt

from taktline.line.problem import Problem
from taktline.line.risk import RiskWeights
from taktline.line.units import to_ms
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import Projection

_LAST_TASKS = 3


def safe_slack(product: Product, view: Projection) -> int:
    """The slack, less one standard deviation of the work that is left here."""
    deviation = product.index.deviation
    variance = sum(deviation[task] ** 2 for task in product.todo[product.place])
    return product.deadline - view.finish - isqrt(variance + _running(product) ** 2)


def odds_have_changed(product: Product, view: Projection) -> bool:
    concern, index = product.concern, product.index
    if concern.asked or product.crew.start + 1 == len(index.workplaces):
        return False
    # A move made long before it must be is made on a guess, and is often taken back.
    early_days = len(product.todo[product.place]) > _LAST_TASKS
    early_days &= product.loads[product.place] > index.takt // 3
    if product.work.underway or (early_days and index.line.reports_tasks):
        return False
    weighed = concern.weighed
    return weighed is None or abs(safe_slack(product, view) - weighed) > index.tolerance


def weigh(
    product: Product, view: Projection, problem: Problem
) -> tuple[Problem, RiskWeights | None]:
    """The problem without the moves that the operator would notice too late, and its odds."""
    index, risk = product.index, product.index.line.risk
    if not risk:
        return problem, None
    product.concern = product.concern._replace(weighed=safe_slack(product, view))
    unnoticed, rooms = {}, list(problem.room)
    for member, free in enumerate(view.free):
        unaware = to_ms(risk.notice) - max(0, free - view.used)
        for task in product.list_of(member):
            if unaware > 0 and task not in product.begun:
                unnoticed[task] = 1 << member
                unaware -= product.needs(task)
        # An operator who runs out of work stands idle until the new task is noticed.
        rooms[member] -= max(0, min(unaware, rooms[member]))
    allowed = [
        unnoticed.get(t, mask) for t, mask in zip(problem.tasks, problem.allowed, strict=True)
    ]
    return replace(problem, room=rooms, allowed=allowed), RiskWeights(
        home=[index.home[task] - product.crew.start for task in problem.tasks],
        deviation=[index.deviation[task] for task in problem.tasks],
        running=_running(product),
        worth=index.takt // 2000 if risk.worth is None else to_ms(risk.worth),
        handling=index.handling,
    )


def _running(product: Product) -> int:
    runs = (activity.running for activity in product.work.activities)
    return max((product.index.deviation[run.task] for run in runs if run), default=0)
