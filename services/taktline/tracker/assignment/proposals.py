"""Plans that do not take effect by themselves: recorded in shadow, or offered to a supervisor."""

from collections.abc import Iterable

from taktline.line.outputs import ProposalExpired, ProposedChange
from taktline.line.plan import Move, Plan
from taktline.line.problem import Problem
from taktline.line.units import to_seconds
from taktline.tracker.assignment import reassign, restrictions
from taktline.tracker.model.controls import Offer
from taktline.tracker.model.parts import Assignment, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

UNFORCED = ("early", "risk", "undone", "move_undone", "unpinned")
"""Causes of plans that no stop has made necessary."""
_MOST_SHELVED = 50


def propose(state: LineState, product: Product, plan: Plan, why: Why, problem: Problem) -> None:
    """`problem` is the product's as it stands now."""
    mode, moved = state.controls.mode, assignment_of(product, plan.moves)
    overrun = _overrun(state, product, problem, moved, needed=why.cause not in UNFORCED)
    if mode == "automatic" or overrun is None or not (moved or overrun):
        return
    if _signature(mode, plan.moves) in product.plan.shelved:
        return
    proposal = ProposedChange(
        **state.stamp(),
        mode=mode,
        product=product.id,
        station=product.station,
        status=reassign.status_of(moved, overrun),
        moves=plan.moves,
        overrun=to_seconds(overrun),
        cause=why.cause,
        relief=plan.relief,
        culprit=why.culprit,
        seconds=why.seconds,
    )
    state.emit(proposal)
    if mode == "shadow":
        shelve(product, proposal)
    else:
        state.controls.offers[product.id] = Offer(
            proposal, product.number, product.plan.version, overrun
        )


def shelve(product: Product, proposal: ProposedChange) -> None:
    shelved = *product.plan.shelved, _signature(proposal.mode, proposal.moves)
    product.plan = product.plan._replace(shelved=shelved[-_MOST_SHELVED:])


def is_overtaken(state: LineState, offer: Offer) -> bool:
    """Whether the product has moved on, or its plan has, or the mode."""
    product = state.products.get(offer.proposal.product)
    return not (
        product is state.occupants.get(offer.proposal.station)
        and product is not None
        and (product.number, product.plan.version) == (offer.number, offer.version)
        and state.controls.mode == "advisory"
    )


def overrun_if_approved(state: LineState, product: Product, problem: Problem) -> int | None:
    """None if the product's offer is stale: it would no longer do what the supervisor was told."""
    offer = state.controls.offers[product.id]
    if is_overtaken(state, offer):
        return None
    moved = assignment_of(product, offer.proposal.moves)
    overrun = _overrun(state, product, problem, moved, needed=offer.proposal.cause not in UNFORCED)
    # A long stop may drift further, or an abandoned product would flood the outputs.
    drift = max(product.index.tolerance, offer.overrun // 2)
    return overrun if overrun is not None and abs(overrun - offer.overrun) <= drift else None


def close(state: LineState, product: str) -> ProposedChange:
    return state.controls.offers.pop(product).proposal


def expire(state: LineState, product: str) -> None:
    state.emit(ProposalExpired(**state.stamp(), proposal=close(state, product).id, product=product))


def assignment_of(product: Product, moves: Iterable[Move]) -> Assignment:
    index = product.index
    workplaces = ((move, index.workplace(index.place[move.to], move.to_operator)) for move in moves)
    return {move.task: workplace for move, workplace in workplaces if workplace is not None}


def is_valid(state: LineState, product: Product, problem: Problem, moved: Assignment) -> bool:
    plan = reassign.plan_with(product, problem, moved)
    allowed = restrictions.narrowed(state, product, problem)
    return moved.keys() <= set(problem.tasks) and allowed.permits(plan)


def _overrun(
    state: LineState, product: Product, problem: Problem, moved: Assignment, *, needed: bool
) -> int | None:
    """None if the moves break a rule, or have to be `needed` and save no time."""
    if not is_valid(state, product, problem, moved):
        return None
    overrun = restrictions.overrun(product, problem, reassign.plan_with(product, problem, moved))
    idle = needed and moved and overrun >= restrictions.overrun(product, problem, problem.station)
    return None if idle else overrun


def _signature(mode: str, moves: Iterable[Move]) -> str:
    return repr(
        (mode, sorted((move.task, move.to, *filter(None, [move.to_operator])) for move in moves))
    )
