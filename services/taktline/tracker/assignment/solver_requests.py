"""What the rebalancer is asked, and what is done with a plan that it gives."""

from collections.abc import Mapping

from taktline.line.messages import RebalanceRequest, ReturnToBaseline
from taktline.line.outputs import Disturbance, Kind, Prompt
from taktline.line.plan import Plan, Relief
from taktline.line.problem import Problem
from taktline.line.units import to_ms, to_seconds
from taktline.tracker.assignment import proposals, reassign, restrictions, risk
from taktline.tracker.model.parts import Assignment, Request, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import Projection
from taktline.tracker.model.state import LineState

_ONE_ROUND_TRIP = 3


def ask(state: LineState, product: Product, kind: Prompt, view: Projection) -> None:
    if product.id in state.controls.offers:
        return  # what the supervisor is reading still holds
    index, ahead, homecoming = product.index, excess_ahead(product), None
    leeway = 0 if kind == "early" else leeway_of(state, product, view)
    slack = product.deadline - view.finish
    # Work pulled in from a later station must not be pushed out again by the next jitter.
    margin = index.hysteresis if kind == "early" and ahead else 0
    problem = _problem(product, view, product.deadline + leeway - margin)
    weights = None
    if state.estimates.weighs_risk:
        kind = "risk" if risk.may_catch_up(state, product, view) else kind
        problem, weights = risk.weigh(state, product, view, problem, kind=kind)
        problem = restrictions.narrowed(state, product, problem)
    else:
        problem = restrictions.slowed(product, restrictions.narrowed(state, product, problem))
    if kind == "early":
        homes = homes_of(product)
        wishes = [
            homes.get(task, product.assigned(task)) - product.crew.start for task in problem.tasks
        ]
        homecoming = ReturnToBaseline(home=wishes, margin=index.hysteresis - margin)
    state.requests += 1
    asked = Request(state.requests, kind, slack + leeway, ahead)
    product.concern = product.concern._replace(asked=asked, leeway=leeway, least_slack=slack)
    state.emit(
        RebalanceRequest(
            line=state.line.id,
            number=state.requests,
            product=product.id,
            problem=problem,
            time_limit=state.line.time_limit,
            homecoming=homecoming,
            caution=weights,
            caused_at=state.caused_at,
        )
    )


def still_fits(
    state: LineState, product: Product, asked: Request, moved: Assignment, view: Projection
) -> bool:
    index = product.index
    leeway = 0 if asked.kind == "early" else leeway_of(state, product, view)
    gained = product.deadline + leeway - view.finish - asked.slack
    # Time gained may make a move needless. A small loss is raised in its turn.
    if not -max(index.tolerance, index.hysteresis) <= gained <= index.tolerance:
        return False
    valid = proposals.is_valid(state, product, product.problem(), moved)
    return valid and excess_ahead(product) == asked.ahead


def adopt(state: LineState, product: Product, asked: Request, plan: Plan, view: Projection) -> None:
    """Do with a plan what the line's mode says."""
    concern, mode, kind = product.concern, state.controls.mode, asked.kind
    moved = proposals.assignment_of(product, plan.moves)
    why = Why(kind)
    if kind == "risk" and concern.here and mode == "automatic":
        why = Why("late", concern.culprit, to_seconds(concern.here))
    if kind not in proposals.UNFORCED:
        shed = any(move.from_ in product.short_handed for move in plan.moves)
        seconds = to_seconds(concern.here or concern.ahead)
        why = Why("short_handed" if shed else kind, concern.culprit, seconds)
    homeward = [task for task, to in moved.items() if to == product.index.home[task]]
    # Taking something back explains only the tasks that come home.
    if asked.why and (kind not in proposals.UNFORCED or len(homeward) == len(moved)):
        why = asked.why._replace(seconds=why.seconds)
    if mode == "shadow" or (mode == "advisory" and moved):
        proposals.propose(state, product, plan, why, _present_problem(state, product, view))
        return
    overrun: int = to_ms(plan.overrun)
    if overrun and product.short_handed:  # the rebalancer counts in standard time
        problem = _present_problem(state, product, view)
        overrun = restrictions.overrun(
            product, problem, reassign.plan_with(product, problem, moved)
        )
    apply(state, product, moved, why, overrun, plan.relief)
    reassign.note_aware(product, asked.aware, homeward)


def apply(
    state: LineState,
    product: Product,
    moved: Assignment,
    why: Why,
    overrun: int,
    relief: tuple[Relief, ...],
) -> None:
    """Put one of the rebalancer's plans into effect."""
    if why.cause == "early":
        gained = state.projection(product).finish - product.deadline
        raise_disturbance(state, product, product.station, "early", gained, None)
    if state.line.relief:  # they are called, so there is no need for advice
        relief = ()
    reassign.wake_operator(state, product, moved)
    reassign.publish(state, product, moved, why, overrun, relief)
    weighs = state.estimates.weighs_risk
    product.concern = product.concern._replace(
        ahead=excess_ahead(product),
        least_slack=None,
        weighed=risk.slack_of(state, product, state.projection(product)) if weighs else None,
        relief=tuple((part.task, part.station) for part in relief),
    )


def has_stale_offer(state: LineState, product: Product) -> bool:
    return product.id in state.controls.offers and overrun_if_approved(state, product) is None


def overrun_if_approved(state: LineState, product: Product) -> int | None:
    """None if the proposal that waits for a supervisor is stale."""
    problem = _present_problem(state, product, state.projection(product))
    return proposals.overrun_if_approved(state, product, problem)


def raise_disturbance(
    state: LineState, product: Product, station: str, kind: Kind, excess: int, task: str | None
) -> None:
    product.concern = product.concern._replace(culprit=task or product.concern.culprit)
    state.emit(
        Disturbance(
            **state.stamp(),
            product=product.id,
            station=station,
            kind=kind,
            excess=to_seconds(excess),
            task=task,
        )
    )


def excess_ahead(product: Product) -> int:
    tolerance = product.index.tolerance
    if max(product.loads) <= product.index.takt + tolerance:
        return 0
    return sum(excess for excess in excesses(product)[product.place + 1 :] if excess > tolerance)


def excesses(product: Product) -> list[int]:
    """By station: how long the product's open work there would stop the line."""
    index = product.index
    return [
        load - index.takt - drift for load, drift in zip(product.loads, index.drift, strict=True)
    ]


def homes_of(product: Product) -> Assignment:
    return {
        task: journey[0]
        for task, journey in product.plan.journeys.items()
        if len(journey) <= _ONE_ROUND_TRIP
        and journey[-1] != journey[0] >= product.crew.start
        and product.can_move(task)
    }


def leeway_of(
    state: LineState,
    product: Product,
    view: Projection,
    views: Mapping[Product, Projection] | None = None,
) -> int:
    """How long past this product's takt the conveyor will be waiting for other stations anyway."""
    leeway = 0
    for other in state.occupants.values():
        if other is not product:
            theirs = views[other] if views else state.projection(other)
            # A loss that may yet be mended, or that leans on someone else's, is not yet a loss.
            leaning = theirs.finish <= other.deadline + other.concern.leeway
            mendable = other.concern.asked or other.id in state.controls.offers
            end = max(theirs.free) if mendable or leaning else theirs.finish
            lost = end - other.deadline
            if lost > other.index.tolerance:
                beyond_ours = (other.index.takt + lost - theirs.used) - (
                    product.index.takt - view.used
                )
                leeway = max(leeway, min(lost, beyond_ours))
    return leeway


def _problem(product: Product, view: Projection, deadline: int) -> Problem:
    free = list(view.free)
    for member in range(len(free)):
        tasks = [task for task in product.list_of(member) if task not in product.begun]
        idle = not tasks or product.awaited(tasks[0])
        if idle and not product.work.activities[member].under_way():
            # They have only the time still to come, but are not late for having waited.
            free[member] = max(free[member], min(view.used, deadline))
    busy = max(0, max(view.free) - view.used) if product.has_work_here() else 0
    return product.problem(deadline, free, view.under_way, busy=busy)


def _present_problem(state: LineState, product: Product, view: Projection) -> Problem:
    return _problem(product, view, product.deadline + leeway_of(state, product, view))
