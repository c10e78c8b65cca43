"""Brings the estimates that a line plans with up to date with what it has learned."""

from dataclasses import fields

from taktline.tracker.model.learning import estimate
from taktline.tracker.model.state import LineState


def update_estimates(state: LineState) -> None:
    old, new = state.estimates, estimate(state.index, state.learning)
    paced, handled = new.paces != old.paces, abs(new.handling - old.handling)
    if paced or handled > state.index.tolerance:
        state.learning.standing = state.learning.standing._replace(planned_at=None)
    if new.weighs_risk != old.weighs_risk:
        state.review_all()
    for field in fields(new):  # products hold the old object
        setattr(old, field.name, getattr(new, field.name))
    for product in state.known() if paced or handled else ():
        if paced or product.plan.journeys:
            product.set_work(product.work)
            state.review_all()
