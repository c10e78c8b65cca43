"""A supervisor's orders. Each gives False if there was nothing to do."""

from taktline.line import events
from taktline.line.halts import NEVER, Halts
from taktline.line.spans import inside
from taktline.line.units import DAY, LONG_AGO, to_instant, to_seconds
from taktline.line.views import Pin, ShortHanded
from taktline.tracker.assignment import proposals, reassign, restrictions, solver_requests
from taktline.tracker.assignment.lateness import reconsider, review
from taktline.tracker.commands import acts
from taktline.tracker.commands.acts import Refused
from taktline.tracker.model.parts import Why, without
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def set_mode(state: LineState, event: events.ModeSet) -> bool:
    if event.mode == state.controls.mode:
        return False
    state.controls.mode = event.mode
    acts.record(state, event)
    _reconsider_all(state)
    return True


def approve(state: LineState, event: events.ProposalApproved) -> bool:
    product = _offered(state, event.proposal)
    overrun = solver_requests.overrun_if_approved(state, product)
    if overrun is None:
        review(state, product, told=False)  # expires it, and asks afresh
        raise Refused("stale", f"proposal {event.proposal} has expired")
    proposal = proposals.close(state, product.id)
    acts.record(state, event, product=product.id, moves=proposal.moves)
    why = Why(proposal.cause, proposal.culprit, proposal.seconds, event.by, event.reason)
    moved = proposals.assignment_of(product, proposal.moves)
    solver_requests.apply(state, product, moved, why, overrun, proposal.relief)
    review(state, product, told=False)
    return True


def refuse(state: LineState, event: events.ProposalRefused) -> bool:
    product = _offered(state, event.proposal)
    proposal = proposals.close(state, product.id)
    proposals.shelve(product, proposal)
    acts.record(state, event, product=product.id, moves=proposal.moves)
    return True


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
    for product in [only] if only else state.products.values():
        reconsider(state, product)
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
    acts.pin_for(product, task, event)
    reassign.publish(state, product, moved, Why("moved", by=event.by, reason=event.reason), overrun)
    reconsider(state, product, task)
    return True


def mark_short_handed(state: LineState, event: events.StationShortHanded) -> bool:
    short = ShortHanded(
        station=event.station, factor=event.factor, by=event.by, reason=event.reason
    )
    if state.controls.short_handed.get(event.station) == short:
        return False
    state.controls.short_handed[event.station] = short
    acts.record(state, event)
    _reconsider_all(state)
    return True


def mark_staffed(state: LineState, event: events.StationStaffed) -> bool:
    if state.controls.short_handed.pop(event.station, None) is None:
        return False
    acts.record(state, event)
    _reconsider_all(state)
    return True


def extend_shift(state: LineState, event: events.ShiftExtended) -> bool:
    now = state.now if state.clock.started else state.caused_at or to_instant(event.time)
    until, controls = to_instant(event.until), state.controls
    if until > now + DAY:
        raise Refused("not_allowed", "until: should be at most 24 hours ahead")
    if until <= now and all(end <= now for _, end in controls.extensions):
        raise Refused("passed", "until: this time has passed")
    oldest = min([now - DAY, *(product.entered for product in state.products.values())])
    past = [(start, min(end, now)) for start, end in controls.extensions if end > oldest]
    controls.extensions = inside([*past, (now, max(now, until))], LONG_AGO, NEVER)
    state.halts = Halts(state.line, state.stops, controls.extensions)
    acts.record(state, event, until=event.until)
    state.review_all()
    return True


def _offered(state: LineState, proposal: str) -> Product:
    for name, offer in state.controls.offers.items():
        if offer.proposal.id == proposal and not proposals.is_overtaken(state, offer):
            return acts.product_of(state, name)
    raise Refused("stale", f"proposal {proposal} has expired, or has been answered")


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


def _reconsider_all(state: LineState) -> None:
    # Every load first, since one product's plan may lean on another's lateness.
    for product in state.known():
        product.set_work(product.work)
    for product in state.products.values():
        reconsider(state, product)
