"""A supervisor pins and moves tasks, and takes that back. False means nothing to do."""

from taktline.line import events
from taktline.line.units import to_seconds
from taktline.line.views import Pin
from taktline.tracker.assignment import reassign, restrictions
from taktline.tracker.assignment.lateness import reconsider, review
from taktline.tracker.commands import acts
from taktline.tracker.commands.acts import Refused
from taktline.tracker.model.parts import Assignment, Why, without
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def pin(state: LineState, event: events.TaskPinned) -> bool:
    only = acts.product_of(state, event.product, event.task) if event.product else None
    if event.task in (only.plan if only else state.controls).pins:
        return False
    if only:
        acts.pin_for(only, event.task, event)
    else:
        state.controls.pins[event.task] = Pin(task=event.task, by=event.by, reason=event.reason)
    acts.record(state, event)
    for product in [only] if only else state.products.values():
        review(state, product, told=False)  # a waiting proposal may move the task
    return True


def unpin(state: LineState, event: events.TaskUnpinned) -> bool:
    only = acts.product_of(state, event.product, event.task) if event.product else None
    if event.task not in (only.plan if only else state.controls).pins:
        return False
    if only:
        only.plan = only.plan._replace(pins=without(only.plan.pins, event.task))
    else:
        del state.controls.pins[event.task]
    acts.record(state, event)
    why = Why("unpinned", event.task, by=event.by, reason=event.reason)
    if only:
        _send_home(state, only, event.task, why)
    for product in [only] if only else state.products.values():
        reconsider(state, product, why)
    return True


def move(state: LineState, event: events.TaskMoved) -> bool:
    product, task = acts.product_of(state, event.product, event.task), event.task
    crew = acts.workplaces_of(product, event.to, event.to_operator)
    if product.assigned(task) in crew:
        return False
    workplace = _who_takes(state, product, task, crew)
    moved = {task: workplace}
    reassign.wake_operator(state, product, moved)
    problem = reassign.problem_of(state, product)
    plan = reassign.plan_with(product, problem, moved)
    ends = restrictions.at_pace(product, problem, plan).ends(plan)
    there = (
        at
        for at, name in enumerate(problem.stations)
        if name == problem.stations[workplace - product.crew.start]
    )
    excess = max(0, *(ends[at] - problem.room[at] for at in there))
    overrun = restrictions.overrun(product, problem, reassign.plan_with(product, problem, moved))

    acts.record(
        state,
        event,
        overrun=to_seconds(excess),
        to_operator=product.index.workplaces[workplace].operator,
    )
    earlier = without(product.plan.earlier_pins, task)
    if replaced := product.plan.pins.get(task):
        earlier = {**earlier, task: replaced}
    product.plan = product.plan._replace(earlier_pins=earlier)
    acts.pin_for(product, task, event)
    reassign.publish(state, product, moved, Why("moved", by=event.by, reason=event.reason), overrun)
    reconsider(state, product, Why("after_move", task))
    return True


def undo_move(state: LineState, event: events.MoveUndone) -> bool:
    product, task = acts.product_of(state, event.product, event.task), event.task
    if not _is_as_moved(product, task):
        raise Refused("stale", f"{task} is not where a supervisor's move has pinned it")
    origin = product.plan.journeys[task][-2]
    if origin < product.crew.start:
        station = product.index.stations[product.index.workplaces[origin].place]
        raise Refused("passed", f"{product.id} has already left {station}")
    ways = _ways_back(state, product, task, origin)
    # Where there is no way, this names the rule that stands in it.
    moved = ways[0] if ways else {task: _who_takes(state, product, task, [origin])}

    acts.record(state, event)
    plan, pins = product.plan, dict(without(product.plan.pins, task))
    if earlier := plan.earlier_pins.get(task):
        pins[task] = earlier.model_copy(update={"moved": False})
    product.plan = plan._replace(pins=pins, earlier_pins=without(plan.earlier_pins, task))
    why = Why("move_undone", task, by=event.by, reason=event.reason)
    _reassign(state, product, moved, why)
    reconsider(state, product, why)
    return True


def _is_as_moved(product: Product, task: str) -> bool:
    pin = product.plan.pins.get(task)
    return bool(pin and pin.moved and product.plan.notices[task].why.cause == "moved")


def _send_home(state: LineState, product: Product, task: str, why: Why) -> None:
    """What only a supervisor's word kept away goes home at once, unless that adds to a stop."""
    notice, home = product.plan.notices.get(task), product.index.home[task]
    by_hand = notice and notice.why.cause in ("moved", "move_undone")
    if not by_hand or task in state.controls.pins or home == product.assigned(task):
        return
    for moved in _ways_back(state, product, task, home):
        if reassign.overrun_with(state, product, moved) <= reassign.overrun_with(
            state, product, {}
        ):
            _reassign(state, product, moved, why)
            return


def _ways_back(state: LineState, product: Product, task: str, to: int) -> list[Assignment]:
    """The valid ones of these two: with the tasks that made room for it, and alone."""
    plan, first = product.plan, product.crew.start
    if state.controls.mode == "shadow" or not product.can_move(task) or to < first:
        return []
    pins = {*plan.pins, *state.controls.pins, *plan.relieved}
    made_room = {
        other: plan.journeys[other][-2]
        for other, notice in plan.notices.items()
        if (notice.why.cause, notice.why.culprit) == ("after_move", task)
        and other not in pins
        and product.can_move(other)
        and plan.journeys[other][-2] >= first
    }
    problem = restrictions.sparing(product, product.problem())
    ways: list[Assignment] = [made_room | {task: to}, {task: to}]
    return [way for way in ways if problem.permits(reassign.plan_with(product, problem, way))]


def _reassign(state: LineState, product: Product, moved: Assignment, why: Why) -> None:
    reassign.wake_operator(state, product, moved)
    reassign.publish(state, product, moved, why, reassign.overrun_with(state, product, moved))


def _who_takes(state: LineState, product: Product, task: str, crew: list[int]) -> int:
    """Of those who may, the one with least to do."""
    index, place = product.index, product.index.workplaces[crew[0]].place
    station = index.stations[place]
    if state.controls.mode == "shadow":
        raise Refused("shadow", "nothing moves while the line is in shadow mode")
    if not product.can_move(task):
        begun = "may have begun" if task in product.begun else "has begun"
        raise Refused("begun", f"{task} {'is done' if task in product.work.done else begun}")
    allowed = [index.stations[index.place[name]] for name in index.tasks[task].allowed or ()]
    if allowed and station not in allowed:
        raise Refused("not_allowed", f"{task} may be done only at {', '.join(allowed)}")
    if not (able := [w for w in crew if index.allowed[task] >> w & 1]):
        raise Refused(
            "not_allowed", f"{task} needs another operator, or a skill, than {station} offers"
        )
    if not (willing := [w for w in able if not product.plan.barred.get(task, 0) >> w & 1]):
        raise Refused("declined", f"{station} has declined {task}")
    if station in product.short_handed and index.home[task] not in index.crews[place]:
        raise Refused("short_handed", f"{station} is short-handed")
    for other in filter(product.is_open, product.tasks):
        at = product.place_of(other)
        if at > place and other in product.tasks[task]:
            raise Refused("precedence", f"{task} comes after {other}, at {index.stations[at]}")
        if at < place and task in product.tasks[other]:
            raise Refused("precedence", f"{task} comes before {other}, at {index.stations[at]}")
    todo = product.todo[place]
    return min(
        willing, key=lambda w: sum(product.needs(t) for t in todo if product.assigned(t) == w)
    )
