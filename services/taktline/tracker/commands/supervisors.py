"""A supervisor's orders. Each gives False if there was nothing to do."""

from taktline.line import events
from taktline.line.halts import NEVER, Halts
from taktline.line.spans import inside
from taktline.line.units import DAY, LONG_AGO, to_instant
from taktline.line.views import ShortHanded
from taktline.tracker.assignment import proposals, solver_requests
from taktline.tracker.assignment.lateness import reconsider, review
from taktline.tracker.commands import acts
from taktline.tracker.commands.acts import Refused
from taktline.tracker.model.parts import Why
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


def _reconsider_all(state: LineState) -> None:
    # Every load first, since one product's plan may lean on another's lateness.
    for product in state.known():
        product.set_work(product.work)
    for product in state.products.values():
        reconsider(state, product)
