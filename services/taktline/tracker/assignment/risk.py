"""Where times are uncertain: when to weigh a plan again, and what to tell the rebalancer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import erfc, exp, pi, sqrt
from typing import NamedTuple, TypedDict

from taktline.line.outputs import Prompt
from taktline.line.problem import Problem
from taktline.line.risk import INCIDENT_SPREAD, RiskWeights
from taktline.tracker.assignment import restrictions
from taktline.tracker.model.learning import Estimates
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import Projection, renewal
from taktline.tracker.model.state import LineState

_SURELY_LATE = 2
"""Standard deviations of the work that is left."""
_MARGIN = 1.2
"""Tasks can end early, so a move is made with this many times the notice to spare."""


class Terms(TypedDict):
    worth: int
    handling: int
    incident_rate: float
    incident_size: int


class _Begun(NamedTuple):
    """The work that one of the crew has under way."""

    longer: int = 0
    """By how much it is expected to outlast the projection."""
    variance: float = 0
    exposed: int = 0
    """How much of it can still meet an incident."""


def terms(estimates: Estimates) -> Terms:
    return Terms(
        worth=estimates.worth,
        handling=estimates.handling,
        incident_rate=estimates.incident_rate,
        incident_size=estimates.incident_size,
    )


def slack_of(state: LineState, product: Product, view: Projection) -> int:
    """The slack that is to be expected, given how long the running tasks have lasted."""
    members = range(len(view.free)) if view.overdue else ()
    longer = max((_begun(state, product, view, member).longer for member in members), default=0)
    return product.deadline - view.finish - longer


def is_worth_weighing(state: LineState, product: Product, view: Projection, *, told: bool) -> bool:
    """Whether a move might pay that cannot be left until the next report."""
    concern, index = product.concern, product.index
    if concern.asked or product.crew.start + 1 == len(index.workplaces) or _needs_approval(state):
        return False
    slack, estimates = slack_of(state, product, view), product.estimates
    # Time alone brings news only of a task that is overdue.
    silence_tells = view.overdue and not product.work.underway
    if not (
        told
        or concern.weighed is None
        or (silence_tells and abs(slack - concern.weighed) > index.tolerance)
    ):
        return False
    product.concern = concern._replace(weighed=slack)
    last_chance, runs_out = _last_chances(product, view)
    if runs_out and not view.overdue and (slack > estimates.handling or len(product.crew) > 1):
        return True
    if not any(
        index.allowed[task] >> product.crew.start & ~(1 << product.member_of(task))
        for task in last_chance
    ):
        return False
    tasks = _work_left(product, view)
    variance = sum(_deviation(product, task) ** 2 for task in tasks)
    work = sum(map(product.needs, tasks))
    return estimates.expected_stop(-slack, variance, work) > estimates.worth


def may_catch_up(state: LineState, product: Product, view: Projection) -> bool:
    """Whether a late product is late by so little that it is better to wait and see."""
    if product.concern.ahead or not product.index.line.reports_tasks or _needs_approval(state):
        return False
    variance = sum(_deviation(product, task) ** 2 for task in _work_left(product, view))
    can_wait = set(product.todo[product.place]) - _last_chances(product, view)[0]
    return bool(can_wait) and view.finish - product.deadline < _SURELY_LATE * sqrt(variance)


def unnoticed(state: LineState, product: Product) -> list[str]:
    """The tasks that will have begun before an operator notices a change."""
    view, notice = state.projection(product), product.estimates.notice
    return [task for task, start in _starts(product, view, ()) if start < notice]


def weigh(
    state: LineState, product: Product, view: Projection, problem: Problem, *, kind: Prompt
) -> tuple[Problem, RiskWeights]:
    """The problem without the moves that would be noticed too late, and its odds.

    While the takt is only at risk, moves that can wait for the next report are left for it.
    """
    index, estimates, first = product.index, product.estimates, product.crew.start
    product.concern = product.concern._replace(weighed=slack_of(state, product, view))
    begun = [_begun(state, product, view, member) for member in range(len(view.free))]
    longer, rooms = [work.longer for work in begun], list(problem.room)
    locked = {task for task, start in _starts(product, view, longer) if start < estimates.notice}
    for member, finish in enumerate(view.finishes):
        # An operator who runs out of work stands idle until the new task is noticed.
        idle = estimates.notice - max(0, finish + longer[member] - view.used)
        rooms[member] -= longer[member] + max(0, min(idle, rooms[member]))
    # An overdue task may end at any moment. If the operator then missed one half of an exchange,
    # they would do both tasks.
    closed = (1 << len(product.crew)) - 1 if view.overdue else 0
    allowed = [
        1 << at if task in locked else mask & ~closed if at >= len(product.crew) else mask
        for task, at, mask in zip(problem.tasks, problem.station, problem.allowed, strict=True)
    ]
    last_chance, runs_out = _last_chances(product, view)
    urgent = [
        kind != "risk"
        or task in last_chance
        or (runs_out and product.place_of(task) != product.place)
        for task in problem.tasks
    ]
    pace = tuple(map(product.factor, range(first, len(index.workplaces))))
    return replace(problem, room=rooms, allowed=allowed), RiskWeights(
        home=[index.home[task] - first for task in problem.tasks],
        deviation=[round(_deviation(product, task)) for task in problem.tasks],
        running=round(sqrt(max(work.variance for work in begun))),
        exposed=max(work.exposed for work in begun),
        pace=pace if set(pace) != {1} else (),
        urgent=None if product.concern.ahead and kind != "risk" else urgent,
        **terms(estimates),
    )


def stop_of(product: Product, problem: Problem, plan: Sequence[int]) -> float:
    """The expected stop of a plan, summed over its workplaces."""
    variances, timed = [0.0] * len(problem.room), restrictions.at_pace(product, problem, plan)
    for task, workplace in zip(problem.tasks, plan, strict=True):
        variances[workplace] += _deviation(product, task) ** 2
    workplaces = zip(timed.ends(plan), problem.room, variances, strict=True)
    return sum(product.estimates.expected_stop(end - room, v, end) for end, room, v in workplaces)


def _needs_approval(state: LineState) -> bool:
    """A supervisor cannot answer in the last seconds, and should not be asked at every product."""
    return state.controls.mode == "advisory" and state.line.risk is None


def _work_left(product: Product, view: Projection) -> list[str]:
    return [*dict.fromkeys([*view.under_way, *product.todo[product.place]])]


def _deviation(product: Product, task: str) -> float:
    return product.estimates.deviation(product.index, task, product.standard[task])


def _starts(product: Product, view: Projection, longer: Sequence[int]) -> Iterator[tuple[str, int]]:
    """How soon each task here can start, at the earliest."""
    for member, free in enumerate(view.free):
        start = max(0, free + (longer[member] if longer else 0) - view.used)
        for task in product.list_of(member):
            if task not in product.begun:
                yield task, start
                start += product.needs(task)


def _last_chances(product: Product, view: Projection) -> tuple[set[str], bool]:
    """The tasks that cannot be moved after the next report, and whether someone's work runs out."""
    tasks, runs_out = set[str](), False
    for member, current in enumerate(view.current):
        todo = [task for task in product.list_of(member) if task not in product.begun]
        if not product.index.line.reports_tasks:
            left: int = product.index.takt * 10
        else:
            starting = product.needs(current) if current and current in todo else 0
            left = starting + int(product.estimates.notice * _MARGIN) + 1
        for task in todo:
            if left > 0:
                tasks.add(task)
            left -= product.needs(task)
        runs_out |= left > 0
    return tasks, runs_out


def _begun(state: LineState, product: Product, view: Projection, member: int) -> _Begun:
    activity, estimates = product.work.activities[member], product.estimates
    tasks = [task for task in view.under_way if product.member_of(task) == member]
    variance = sum(_deviation(product, task) ** 2 for task in tasks)
    exposed = sum(product.needs(task) for task in tasks if task not in product.work.delays)
    run = activity.running
    over = activity.spent(state.halts, state.now) - product.needs(run.task) if run else 0
    if not (run and view.overdue and over > 0 and variance):
        return _Begun(0, variance, exposed)
    # Like the projection, the answer changes only at each renewal, whenever it is asked for.
    step = renewal(product, run.task)
    over -= 1 + (over - 1) % step
    # The longer a task has outlasted its time, the likelier it is that it has met an incident.
    size = estimates.incident_size
    chances = (
        (1, 0, variance),
        (
            estimates.incident_rate * exposed,
            size,
            variance + (INCIDENT_SPREAD * size) ** 2,
        ),
    )
    weight = first = second = 0.0
    for chance, mean, spread in chances:
        deviation, short = sqrt(spread), mean - over
        tail = erfc(-short / deviation / sqrt(2)) / 2
        density = deviation * exp(-(short**2) / spread / 2) / sqrt(2 * pi)
        weight += chance * tail
        first += chance * (short * tail + density)
        second += chance * ((short**2 + spread) * tail + short * density)
    if weight < 1e-6:  # it is beyond all that has been seen, so the projection is as good a guess
        return _Begun(0, variance, exposed)
    left = first / weight
    return _Begun(round(left) - step, max(0, second / weight - left**2))
