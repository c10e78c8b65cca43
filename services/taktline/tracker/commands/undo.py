"""Taking back a tap."""

from taktline.line.events import TapUndone
from taktline.line.views import Tap
from taktline.tracker.assignment.lateness import reconsider
from taktline.tracker.assignment.roll_back import roll_back
from taktline.tracker.commands import acts
from taktline.tracker.commands.acts import Refused
from taktline.tracker.model.parts import Why, without
from taktline.tracker.model.state import LineState


def undo_tap(state: LineState, event: TapUndone) -> bool:
    product, task = acts.product_of(state, event.product, event.task), event.task
    if product is not state.occupants.get(event.station):
        raise Refused("passed", f"{product.id} is not at {event.station}")
    if not product.taps or product.taps[-1].tap != Tap(of=event.of, task=task):
        raise Refused("stale", f"the last tap that can be undone is not {event.of} on {task}")
    acts.record(state, event)
    before, product.taps = product.taps[-1], product.taps[:-1]
    run = before.work.running
    work = before.work._replace(
        done=without(product.work.done, task),
        running=run if run and not run.assumed else None,
        underway=product.work.underway,
    )
    roll_back(state, product, before, work, Why("undone", task, by=event.by, reason=event.reason))
    # What was only taken to be running may have moved away since.
    if run and run.assumed and run.task in product.todo[product.place]:
        product.start(run.task, state.halts, run.since, assumed=True)
    product.concern = before.concern
    reconsider(state, product)
    return True
