"""Sees a product falling behind, and judges the rebalancer's answer."""

from collections.abc import Iterable

from taktline.line.halts import NEVER
from taktline.line.messages import Proposal
from taktline.line.outputs import Kind, Prompt
from taktline.line.units import LONG_AGO, Instant
from taktline.tracker.assignment import proposals, risk, solver_requests
from taktline.tracker.model.parts import Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import assume_progress
from taktline.tracker.model.state import LineState

_LEAST_WAIT = 100


def review(
    state: LineState, product: Product, *, told: bool, task: str | None = None, afresh: bool = False
) -> None:
    """Hold a product against its takt: after being `told` something, or because time has passed.

    With `afresh`, a product that is still late is put to the rebalancer again, though no later.
    """
    if not product.at_station:
        return
    assume_progress(product, state.halts, state.now)
    if state.clock.waits and not told:
        product.due = LONG_AGO
        return
    index, view, concern = product.index, state.projection(product), product.concern
    slack = product.deadline - view.finish
    here = -slack if -slack > index.tolerance else 0
    ahead = solver_requests.excess_ahead(product)
    gained = concern.least_slack is not None and slack > concern.least_slack + index.tolerance
    if here < concern.here or ahead < concern.ahead:
        concern = concern._replace(here=min(concern.here, here), ahead=min(concern.ahead, ahead))
        product.concern = concern
    if solver_requests.has_stale_offer(state, product):
        proposals.expire(state, product.id)
        afresh = True

    prompt: Prompt | None = None
    if here > _alarm_level(product, told=told):
        product.concern = concern._replace(here=here, ahead=ahead)
        if view.culprit:
            task = view.culprit
            product.concern = product.concern._replace(blamed=task)
        kind: Kind = "overdue" if view.overdue else "late"
        solver_requests.raise_disturbance(state, product, product.station, kind, here, task)
        prompt = None if _has_all_begun(product) else kind
    elif ahead > concern.ahead + index.tolerance:
        product.concern, prompt = concern._replace(ahead=ahead), "late"
        excesses = solver_requests.excesses(product)
        worst = max(range(product.place + 1, len(excesses)), key=excesses.__getitem__)
        excess = excesses[worst]
        solver_requests.raise_disturbance(
            state, product, index.stations[worst], "late", excess, task
        )
    elif afresh and (ahead or (here and not _has_all_begun(product))):
        prompt = "late"
    elif state.estimates.weighs_risk:
        prompt = "risk" if risk.is_worth_weighing(state, product, view, told=told) else None
    elif gained and not concern.asked and _could_use(product, slack, ahead):
        prompt = "early"
    if prompt:
        solver_requests.ask(state, product, prompt, view)

    if product.concern.least_slack is None or slack < product.concern.least_slack:
        product.concern = product.concern._replace(least_slack=slack)
    if product.concern.relief and not (here or ahead):
        product.concern = product.concern._replace(relief=())
    wait = view.holds_for
    if view.slips_from is not None:
        until_raised = product.deadline + _alarm_level(product, told=False) + 1 - view.slips_from
        # In a crew, the one whose finish slips may not be the last, so this may come round again.
        wait = min(wait, max(1 if len(view.free) == 1 else _LEAST_WAIT, until_raised))
    product.due = LONG_AGO if state.clock.waits else NEVER if state.halt else state.now + wait
    product.expected = view.finishes, view.current, product.begun


def review_report(
    state: LineState, product: Product, time: Instant, task: str | None = None
) -> None:
    """What was reported at `time` is acted on at once, unless later reports may overtake it."""
    review(state, product, told=not state.is_outdated(time), task=task)


def reconsider(
    state: LineState, product: Product, why: Why | None = None, aware: tuple[int, ...] = ()
) -> None:
    """A person has changed the product's plan or its rules, so earlier answers are void.

    `why` is the cause of the moves that follow, which the workplaces `aware` need not acknowledge.
    """
    product.concern = product.concern._replace(
        asked=None,
        least_slack=-NEVER,  # moved tasks may be able to come home
        weighed=None,
        ahead=product.concern.ahead if product.at_station else 0,  # it is raised again on arrival
    )
    review(state, product, told=True, afresh=True)
    _give_cause(product, why, aware)


def reconsider_leeways(state: LineState, leaning: Iterable[Product]) -> None:
    """A plan that counted on another station's stop is void if that station recovers."""
    if any(other.concern.asked for other in state.occupants.values()):
        return
    views = {product: state.projection(product) for product in state.occupants.values()}
    for product in leaning:
        concern = product.concern
        leeway = solver_requests.leeway_of(state, product, views[product], views)
        if leeway < concern.leeway - product.index.tolerance:
            product.concern = concern._replace(leeway=leeway)
            if concern.here > leeway:
                solver_requests.ask(state, product, "late", views[product])
                if product.concern.asked:
                    return


def decide(state: LineState, proposal: Proposal) -> bool:
    """Publish a proposal if it still fits what has happened since; if not, ask again."""
    product = state.products.get(proposal.product)
    asked = product and product.concern.asked
    if not product or not asked or asked.number != proposal.number:
        return False
    product.concern = product.concern._replace(asked=None)
    assume_progress(product, state.halts, state.now)
    view = state.projection(product)
    moved = proposals.assignment_of(product, proposal.plan.moves)
    fits = solver_requests.still_fits(state, product, asked, moved, view)
    forced = asked.kind not in proposals.UNFORCED
    if fits and (moved or forced):
        solver_requests.adopt(state, product, asked, proposal.plan, view)
    elif not fits and forced and (product.concern.here or product.concern.ahead):
        solver_requests.ask(state, product, asked.kind, view)
    elif not fits:
        # Start afresh: there may be time to give back, under the new figures.
        product.concern = product.concern._replace(least_slack=-NEVER, weighed=None)
    review(state, product, told=False)
    if not fits:
        _give_cause(product, asked.why, asked.aware)
    return fits


def _give_cause(product: Product, why: Why | None, aware: tuple[int, ...]) -> None:
    """Taking something back explains no lateness, and an overload explains no time gained."""
    asked, unforced = product.concern.asked, proposals.UNFORCED
    if asked and why and (asked.kind in unforced) == (why.cause in unforced):
        product.concern = product.concern._replace(asked=asked._replace(why=why, aware=aware))


def _has_all_begun(product: Product) -> bool:
    """Where few tasks are reported, there comes a time when none can be taken from a station."""
    return product.work.underway and all(
        task in product.begun for task in product.todo[product.place]
    )


def _alarm_level(product: Product, *, told: bool) -> int:
    raised, index = product.concern.here, product.index
    if told or not raised:
        return raised + index.tolerance
    # Silence alone raises ever more rarely, so an abandoned product does not flood the outputs.
    return raised + max(index.tolerance, index.hysteresis, raised // 2)


def _could_use(product: Product, slack: int, ahead: int) -> bool:
    worth_it = slack > product.index.hysteresis
    return worth_it and bool(ahead or (product.plan.journeys and solver_requests.homes_of(product)))
