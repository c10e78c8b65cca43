"""What the rebalancer is asked, and what is done with a plan that it gives."""

from taktline.line.messages import RebalanceRequest, ReturnToBaseline
from taktline.line.outputs import Disturbance, Kind, Prompt
from taktline.line.plan import Plan, Relief
from taktline.line.problem import Problem
from taktline.line.units import to_ms, to_seconds
from taktline.tracker.assignment import proposals, reassign, restrictions, risk
from taktline.tracker.model.parts import Places, Request, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import Projection
from taktline.tracker.model.state import LineState

_ONE_ROUND_TRIP = 3


def ask(state: LineState, product: Product, kind: Prompt, view: Projection) -> None:
    if product.id in state.controls.offers:
        return  # what the supervisor is reading still holds
    index, ahead, homecoming = product.index, excess_ahead(product), None
    leeway = 0 if kind == "early" else leeway_of(state, product, view)
    slack = index.takt - view.finish
    # Work pulled in from a later station must not be pushed out again by the next jitter.
    margin = index.hysteresis if kind == "early" and ahead else 0
    problem = _problem(product, view, index.takt + leeway - margin)
    problem, weights = risk.weigh(product, view, problem)
    if kind == "early":
        homes = homes_of(product)
        wishes = [homes.get(task, product.assigned(task)) - product.place for task in problem.tasks]
        homecoming = ReturnToBaseline(home=wishes, margin=index.hysteresis - margin)
    state.requests += 1
    asked = Request(state.requests, kind, slack + leeway, ahead)
    product.concern = product.concern._replace(asked=asked, leeway=leeway, least_slack=slack)
    state.emit(
        RebalanceRequest(
            line=state.line.id,
            number=state.requests,
            product=product.id,
            problem=restrictions.for_rebalancer(state, product, problem),
            time_limit=state.line.time_limit,
            homecoming=homecoming,
            caution=weights,
            caused_at=state.caused_at,
        )
    )


def still_fits(
    state: LineState, product: Product, asked: Request, places: Places, view: Projection
) -> bool:
    index = product.index
    leeway = 0 if asked.kind == "early" else leeway_of(state, product, view)
    gained = index.takt + leeway - view.finish - asked.slack
    # Time gained may make a move needless. A small loss is raised in its turn.
    if not -max(index.tolerance, index.hysteresis) <= gained <= index.tolerance:
        return False
    valid = proposals.is_valid(state, product, product.problem(room=0), places)
    return valid and excess_ahead(product) == asked.ahead


def adopt(state: LineState, product: Product, kind: Prompt, plan: Plan, view: Projection) -> None:
    """Do with a plan what the line's mode says."""
    concern, mode = product.concern, state.controls.mode
    places = proposals.places_of(product, plan.moves)
    why = Why(kind)
    if kind not in proposals.UNFORCED:
        shed = any(move.from_ in product.short_handed for move in plan.moves)
        seconds = to_seconds(concern.here or concern.ahead)
        why = Why("short_handed" if shed else kind, concern.culprit, seconds)
    if mode == "shadow" or (mode == "advisory" and places):
        proposals.propose(state, product, plan, why, _present_problem(state, product, view))
        return
    overrun: int = to_ms(plan.overrun)
    if overrun and product.short_handed:  # the rebalancer counts in standard time
        problem = _present_problem(state, product, view)
        overrun = restrictions.overrun(
            product, problem, reassign.plan_with(product, problem, places)
        )
    apply(state, product, places, why, overrun, plan.relief)


def apply(
    state: LineState,
    product: Product,
    places: Places,
    why: Why,
    overrun: int,
    relief: tuple[Relief, ...],
) -> None:
    """Put one of the rebalancer's plans into effect."""
    if why.cause == "early":
        gained = state.projection(product).finish - product.index.takt
        raise_disturbance(state, product, product.station, "early", gained, None)
    reassign.wake_operator(state, product, places)
    reassign.publish(state, product, places, why, overrun, relief)
    weighs = product.index.line.risk
    product.concern = product.concern._replace(
        ahead=excess_ahead(product),
        least_slack=None,
        weighed=risk.safe_slack(product, state.projection(product)) if weighs else None,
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
    takt = product.index.takt
    limit = takt + product.index.tolerance
    if max(product.loads) <= limit:
        return 0
    return sum(load - takt for load in product.loads[product.place + 1 :] if load > limit)


def homes_of(product: Product) -> Places:
    return {
        task: journey[0]
        for task, journey in product.plan.journeys.items()
        if len(journey) <= _ONE_ROUND_TRIP
        and journey[-1] != journey[0] >= product.place
        and product.is_open(task)
    }


def leeway_of(state: LineState, product: Product, view: Projection) -> int:
    """How long past this product's takt the conveyor will be waiting for other stations anyway."""
    leeway = 0
    for other in state.occupants.values():
        if other is not product:
            theirs = state.projection(other)
            # A loss that may yet be mended, or that leans on someone else's, is not yet a loss.
            leaning = theirs.finish <= other.index.takt + other.concern.leeway
            mendable = other.concern.asked or other.id in state.controls.offers
            end = theirs.free_at if mendable or leaning else theirs.finish
            lost = end - other.index.takt
            if lost > other.index.tolerance:
                beyond_ours = (end - theirs.used) - (product.index.takt - view.used)
                leeway = max(leeway, min(lost, beyond_ours))
    return leeway


def _problem(product: Product, view: Projection, deadline: int) -> Problem:
    if product.has_work_here():
        return product.problem(deadline - view.free_at, busy=max(0, view.free_at - view.used))
    # An idle operator has only the time still to come, but is not late for having waited.
    return product.problem(min(deadline - view.free_at, max(0, deadline - view.used)))


def _present_problem(state: LineState, product: Product, view: Projection) -> Problem:
    return _problem(product, view, product.index.takt + leeway_of(state, product, view))
