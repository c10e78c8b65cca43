"""An operator answers a change, or calls for help. Each gives False if there was nothing to do."""

from collections.abc import Iterator
from dataclasses import replace

from taktline.line import events
from taktline.line.problem import Problem
from taktline.line.views import HelpCall
from taktline.tracker.assignment import reassign, restrictions, standing
from taktline.tracker.assignment.lateness import reconsider
from taktline.tracker.commands import acts
from taktline.tracker.commands.acts import Refused
from taktline.tracker.learning.notice import acknowledged
from taktline.tracker.model.parts import Assignment, Why, without
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def acknowledge(state: LineState, event: events.ChangeAcknowledged) -> bool:
    product = state.products.get(event.product)
    if product is None:
        return False
    index = product.index
    crew = index.crews[index.place[event.station]] if event.station in index.place else ()
    senders = {w for w in crew if event.operator in (None, index.workplaces[w].operator)}
    seen = product.plan.version if event.version is None else event.version
    tasks = [
        task
        for task, notice in product.plan.notices.items()
        if senders.intersection(notice.awaited)
        and event.task in (None, task)
        and notice.version <= seen
    ]
    if not tasks:
        return False
    acts.record(state, event)
    acknowledged(state, product, product.plan.notices[tasks[0]].since, senders)
    _note_answer(state, product, senders, tasks)
    return True


def decline(state: LineState, event: events.ChangeDeclined) -> bool:
    product, task = acts.product_of(state, event.product, event.task), event.task
    senders = acts.workplaces_of(product, event.station, event.operator)
    notice, journey = product.plan.notices.get(task), product.plan.journeys.get(task, ())
    place = next((workplace for workplace in journey[:-3:-1] if workplace in senders), None)
    if notice is None or place is None:
        raise Refused("stale", f"{task} has not just moved to or from {event.station}")
    if event.version is not None and event.version < notice.version:
        raise Refused("stale", f"{task} has moved again since")
    if product.surely_begun(task):
        raise Refused("begun", f"{task} has begun")
    keeps = place != product.assigned(task)
    if keeps and product.plan.barred.get(task, 0) >> place & 1:
        raise Refused("declined", f"{event.station} has declined {task}")
    moved = _taken_back(state, product, task, place)

    acts.record(state, event)
    plan = product.plan
    if keeps:
        acts.pin_for(product, task, event)
    else:
        barred = {**plan.barred, task: plan.barred.get(task, 0) | 1 << place}
        product.plan = plan._replace(pins=without(plan.pins, task), barred=barred)
    for member, activity in enumerate(product.work.activities):
        if activity.running and activity.running.task in moved:  # it was only taken to have begun
            product.set_activity(member, activity._replace(running=None, free_since=state.now))
            product.set_work(product.work)
    product.begun = {other for other in product.begun if other not in moved}
    reassign.wake_operator(state, product, moved)
    why = Why("declined", by=event.by, reason=event.reason)
    reassign.publish(state, product, moved, why, reassign.overrun_with(state, product, moved))
    _note_answer(state, product, {place}, [task])
    if notice.why.cause == "standing":
        standing.decline(state, task)
    reconsider(state, product)
    return True


def call_for_help(state: LineState, event: events.HelpCalled) -> bool:
    if event.station in state.controls.help:
        return False
    since = acts.record(state, event).time
    call = HelpCall(station=event.station, since=since, by=event.by, reason=event.reason)
    state.controls.help[event.station] = call
    return True


def clear_help(state: LineState, event: events.HelpCleared) -> bool:
    if state.controls.help.pop(event.station, None) is None:
        return False
    acts.record(state, event)
    return True


def _note_answer(state: LineState, product: Product, senders: set[int], tasks: list[str]) -> None:
    reassign.note_aware(product, senders, tasks)
    acts.note_attendance(state)


def _unbegun(product: Product) -> Problem:
    """An operator knows better than our assumption what has begun."""
    plan = {
        task: product.assigned(task) for task in product.tasks if not product.surely_begun(task)
    }
    return product.index.problem(
        product.tasks, plan, place=product.place, room=0, barred=product.plan.barred
    )


def _taken_back(state: LineState, product: Product, task: str, decliner: int) -> Assignment:
    """The fewest moves that undo a task's, with those of the tasks that precedence ties to it."""
    problem = _unbegun(product)
    index = problem.tasks.index(task)
    pinned = restrictions.pinned(state, product, problem)
    for stations in _choices(product, problem, index, decliner):
        for others in restrictions.sparing(product, pinned), pinned:
            allowed = [*others.allowed[:index], stations, *others.allowed[index + 1 :]]
            attempt = replace(problem, allowed=allowed)
            if not attempt.stranded():
                return reassign.moves_in(product, problem, attempt.carried_on())
    if problem.allowed[index] == 1 << problem.station[index]:
        raise Refused("not_allowed", f"no other station ahead may do {task}")
    raise Refused("precedence", f"the tasks before and after {task} leave it no other station")


def _choices(product: Product, problem: Problem, index: int, decliner: int) -> Iterator[int]:
    """Where a declined task may go, best first, as sets of stations."""
    previous, present = product.plan.journeys[problem.tasks[index]][-2:]
    elsewhere = problem.allowed[index] & ~(1 << problem.station[index])
    yield elsewhere & 1 << previous >> product.crew.start
    if decliner == present:
        yield elsewhere & restrictions.sparing(product, problem).allowed[index]
        yield elsewhere
