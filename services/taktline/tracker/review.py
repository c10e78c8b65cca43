"""Sees a product falling behind, asks the rebalancer, and judges its answer."""

from taktline.line.halts import NEVER
from taktline.line.messages import Proposal, RebalanceRequest, ReturnToBaseline
from taktline.line.outputs import Disturbance, Kind, Prompt
from taktline.line.plan import Plan, Relief
from taktline.line.problem import Problem
from taktline.line.units import to_ms, to_seconds
from taktline.tracker import caution, changes, limits, proposals
from taktline.tracker.outlook import Outlook
from taktline.tracker.product import Asked, Product, Why
from taktline.tracker.state import LineState

_ONE_ROUND_TRIP = 3


def review(
    state: LineState, product: Product, *, told: bool, task: str | None = None, afresh: bool = False
) -> None:
    """Hold a product against its takt: after being `told` something, or because time has passed.

    With `afresh`, a product that is still late is put to the rebalancer again, though no later.
    """
    if product.arrived is None:
        return
    now, routing, concern = state.clock.now, product.routing, product.concern
    known = concern.here, concern.ahead, concern.least_slack, concern.asked, concern.relief
    product.assume_progress(state.halts, now)
    view = state.outlook(product)
    slack = routing.takt - view.finish
    here = -slack if -slack > routing.tolerance else 0
    ahead = _excess_ahead(product)
    if concern.here or concern.ahead:
        concern.here, concern.ahead = min(concern.here, here), min(concern.ahead, ahead)
    gained = concern.least_slack is not None and slack > concern.least_slack + routing.tolerance
    if state.standing.offers and has_stale_offer(state, product):
        proposals.expire(state, product.id)
        afresh = True

    if here > _alarm_level(product, told=told):
        concern.here, concern.ahead = here, ahead
        if view.overdue and product.running:
            task = concern.blamed = product.running.task
        kind: Kind = "overdue" if view.overdue else "late"
        _raise(state, product, product.station, kind, here, task)
        # Once a station that reports no tasks is at work, nothing can be taken from it.
        if not product.underway:
            _ask(state, product, kind, view)
    elif ahead > concern.ahead + routing.tolerance:
        concern.ahead = ahead
        worst = max(range(product.place + 1, len(product.loads)), key=product.loads.__getitem__)
        excess = product.loads[worst] - routing.takt
        _raise(state, product, routing.stations[worst], "late", excess, task)
        _ask(state, product, "late", view)
    elif afresh and (ahead or (here and not product.underway)):
        _ask(state, product, "late", view)
    elif routing.line.risk and caution.odds_have_changed(product, view):
        _ask(state, product, "risk", view)
    elif gained and not (concern.asked or routing.line.risk) and _could_use(product, slack, ahead):
        _ask(state, product, "early", view)

    if concern.least_slack is None or slack < concern.least_slack:
        concern.least_slack = slack
    if not (here or ahead):
        concern.relief = []
    wait = view.holds_for
    if view.slipping:
        waiting = 0 if product.underway else product.loads[product.place]
        slips_from = view.used - state.patience + waiting
        wait = max(1, routing.takt + _alarm_level(product, told=False) + 1 - slips_from)
    product.due = NEVER if state.head.halt else now + wait
    found = concern.here, concern.ahead, concern.least_slack, concern.asked, concern.relief
    if told or afresh or found != known:
        state.touch(product)
    elif product.running and product.running.assumed and not view.overdue:
        # It has only been taken to have begun its next task, as it will be after a restart.
        state.routine.setdefault(product.station, state.caused_at)
    else:
        state.stale_stations[product.station] = None


def reconsider(state: LineState, product: Product, task: str | None = None) -> None:
    """A person has changed the product's plan or its rules, so earlier answers are void."""
    concern = product.concern
    concern.asked, concern.least_slack = None, -NEVER  # moved tasks may be able to come home
    concern.weighed = None
    if product.arrived is None:
        concern.ahead = 0  # it is raised again when the product arrives
        state.keep(product)
    review(state, product, told=True, task=task, afresh=True)


def has_stale_offer(state: LineState, product: Product) -> bool:
    return product.id in state.standing.offers and overrun_if_approved(state, product) is None


def overrun_if_approved(state: LineState, product: Product) -> int | None:
    """None if the proposal that waits for a supervisor is stale."""
    problem = _present_problem(state, product, state.outlook(product))
    return proposals.overrun_if_approved(state, product, problem)


def reconsider_leeway(state: LineState, product: Product) -> None:
    """A plan that counted on another station's stop is void if that station recovers."""
    if any(other.concern.asked for other in state.occupants.values()):
        return
    view, concern = state.outlook(product), product.concern
    leeway = _leeway(state, product, view)
    if leeway < concern.leeway - product.routing.tolerance:
        concern.leeway = leeway
        if concern.here > leeway:
            _ask(state, product, "late", view)
        state.touch(product)


def decide(state: LineState, proposal: Proposal) -> bool:
    """Publish a proposal if it still fits what has happened since; if not, ask again."""
    product = state.products.get(proposal.product)
    asked = product and product.concern.asked
    if not product or not asked or asked.number != proposal.number:
        return False
    product.concern.asked = None
    state.keep(product)
    product.assume_progress(state.halts, state.clock.now)
    view = state.outlook(product)
    places = proposals.places_of(product, proposal.plan.moves)
    fits = _still_fits(state, product, asked, places, view)
    forced = asked.kind not in proposals.UNFORCED
    if fits and (places or forced):
        _adopt(state, product, asked.kind, proposal.plan, view)
    elif not fits and forced and (product.concern.here or product.concern.ahead):
        _ask(state, product, asked.kind, view)
    elif not fits:
        # Start afresh: there may be time to give back, under the new figures.
        product.concern.least_slack, product.concern.weighed = -NEVER, None
    review(state, product, told=False)
    return fits


def _alarm_level(product: Product, *, told: bool) -> int:
    raised, routing = product.concern.here, product.routing
    if told or not raised:
        return raised + routing.tolerance
    # Silence alone raises ever more rarely, so an abandoned product does not flood the outputs.
    return raised + max(routing.tolerance, routing.hysteresis, raised // 2)


def _excess_ahead(product: Product) -> int:
    takt = product.routing.takt
    limit = takt + product.routing.tolerance
    if max(product.loads) <= limit:
        return 0
    return sum(load - takt for load in product.loads[product.place + 1 :] if load > limit)


def _homes(product: Product) -> dict[str, int]:
    return {
        task: journey[0]
        for task, journey in product.journeys.items()
        if len(journey) <= _ONE_ROUND_TRIP
        and journey[-1] != journey[0] >= product.place
        and product.is_open(task)
    }


def _could_use(product: Product, slack: int, ahead: int) -> bool:
    worth_it = slack > product.routing.hysteresis
    return worth_it and bool(ahead or (product.journeys and _homes(product)))


def _leeway(state: LineState, product: Product, view: Outlook) -> int:
    """How long past this product's takt the conveyor will be waiting for other stations anyway."""
    leeway = 0
    for other in state.occupants.values():
        if other is not product:
            theirs = state.outlook(other)
            # A loss that may yet be mended, or that leans on someone else's, is not yet a loss.
            leaning = theirs.finish <= other.routing.takt + other.concern.leeway
            mendable = other.concern.asked or other.id in state.standing.offers
            end = theirs.free_at if mendable or leaning else theirs.finish
            lost = end - other.routing.takt
            if lost > other.routing.tolerance:
                beyond_ours = (end - theirs.used) - (product.routing.takt - view.used)
                leeway = max(leeway, min(lost, beyond_ours))
    return leeway


def _raise(
    state: LineState, product: Product, station: str, kind: Kind, excess: int, task: str | None
) -> None:
    product.concern.culprit = task or product.concern.culprit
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


def _problem(product: Product, view: Outlook, deadline: int) -> Problem:
    if product.has_work_here():
        return product.problem(deadline - view.free_at, busy=max(0, view.free_at - view.used))
    # An idle operator has only the time still to come, but is not late for having waited.
    return product.problem(min(deadline - view.free_at, max(0, deadline - view.used)))


def _present_problem(state: LineState, product: Product, view: Outlook) -> Problem:
    return _problem(product, view, product.routing.takt + _leeway(state, product, view))


def _ask(state: LineState, product: Product, kind: Prompt, view: Outlook) -> None:
    if product.id in state.standing.offers:
        return  # what the supervisor is reading still holds
    routing, concern = product.routing, product.concern
    ahead, homecoming = _excess_ahead(product), None
    concern.leeway = 0 if kind == "early" else _leeway(state, product, view)
    concern.least_slack = slack = routing.takt - view.finish
    # Work pulled in from a later station must not be pushed out again by the next jitter.
    margin = routing.hysteresis if kind == "early" and ahead else 0
    problem = _problem(product, view, routing.takt + concern.leeway - margin)
    problem, weights = caution.weigh(product, view, problem)
    if kind == "early":
        homes = _homes(product)
        wishes = [homes.get(task, product.assigned(task)) - product.place for task in problem.tasks]
        homecoming = ReturnToBaseline(home=wishes, margin=routing.hysteresis - margin)
    state.head.questions += 1
    concern.asked = Asked(state.head.questions, kind, slack + concern.leeway, ahead)
    state.emit(
        RebalanceRequest(
            line=state.line.id,
            number=state.head.questions,
            product=product.id,
            problem=limits.for_rebalancer(state, product, problem),
            time_limit=state.line.time_limit,
            homecoming=homecoming,
            caution=weights,
            caused_at=state.caused_at,
        )
    )


def _still_fits(
    state: LineState, product: Product, asked: Asked, places: dict[str, int], view: Outlook
) -> bool:
    routing = product.routing
    leeway = 0 if asked.kind == "early" else _leeway(state, product, view)
    gained = routing.takt + leeway - view.finish - asked.slack
    # Time gained may make a move needless. A small loss is raised in its turn.
    if not -max(routing.tolerance, routing.hysteresis) <= gained <= routing.tolerance:
        return False
    valid = proposals.is_valid(state, product, product.problem(room=0), places)
    return valid and _excess_ahead(product) == asked.ahead


def _adopt(state: LineState, product: Product, kind: Prompt, plan: Plan, view: Outlook) -> None:
    """Do with a plan what the line's mode says."""
    concern, mode = product.concern, state.standing.mode
    places = proposals.places_of(product, plan.moves)
    why = Why(kind)
    if kind not in proposals.UNFORCED:
        shed = any(move.from_ in product.short_handed for move in plan.moves)
        seconds = to_seconds(concern.here or concern.ahead)
        why = Why("short_handed" if shed else kind, concern.culprit, seconds)
    if mode == "shadow" or (mode == "advisory" and places):
        proposals.propose(state, product, plan, why, _present_problem(state, product, view))
        return
    overrun = to_ms(plan.overrun)
    if overrun and product.short_handed:  # the rebalancer counts in standard time
        problem = _present_problem(state, product, view)
        overrun = limits.overrun(product, problem, changes.plan_with(product, problem, places))
    apply(state, product, places, why, overrun, plan.relief)


def apply(
    state: LineState,
    product: Product,
    places: dict[str, int],
    why: Why,
    overrun: int,
    relief: tuple[Relief, ...],
) -> None:
    """Put one of the rebalancer's plans into effect."""
    if why.cause == "early":
        gained = state.outlook(product).finish - product.routing.takt
        _raise(state, product, product.station, "early", gained, None)
    changes.wake_operator(state, product, places)
    changes.publish(state, product, places, why, overrun, relief)
    concern = product.concern
    concern.ahead, concern.least_slack = _excess_ahead(product), None
    if product.routing.line.risk:
        concern.weighed = caution.safe_slack(product, state.outlook(product))
    concern.relief = [(part.task, part.station) for part in relief]
