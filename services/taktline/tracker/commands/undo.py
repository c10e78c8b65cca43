"""Taking back a tap."""

from taktline.line.events import TapUndone
from taktline.line.views import Tap
from taktline.tracker.assignment.lateness import reconsider
from taktline.tracker.assignment.roll_back import roll_back
from taktline.tracker.commands import acts
from taktline.tracker.commands.acts import Refused
from taktline.tracker.model.parts import Checkpoint, Why, Work
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def undo_tap(state: LineState, event: TapUndone) -> bool:
    product, task = acts.product_of(state, event.product, event.task), event.task or ""
    if product is not state.occupants.get(event.station):
        raise Refused("passed", f"{product.id} is not at {event.station}")
    if not (members := product.members(event.operator)):
        raise Refused("unknown", f"operator: {event.station} has no operator {event.operator!r}")
    theirs = [tap for tap in product.taps if set(members).intersection(tap.members)]
    if not theirs or theirs[-1].tap != Tap(of=event.of, task=task):
        what = f"{event.of} on {task}" if task else event.of
        raise Refused("stale", f"the last tap that can be undone is not {what}")
    acts.record(state, event)
    before = theirs[-1]
    product.taps = tuple(tap for tap in product.taps if tap is not before)
    why = Why("undone", event.task, by=event.by, reason=event.reason)
    roll_back(state, product, before, _work_before(product, before, task), why)
    for member in before.members:
        run = before.work.activities[member].running
        # What was only taken to be running may have moved away since.
        if run and run.assumed and run.task in product.list_of(member):
            product.start(run.task, member, state.halts, run.since, assumed=True)
    product.concern = before.concern
    reconsider(state, product)
    return True


def _work_before(product: Product, before: Checkpoint, tapped: str) -> Work:
    """What colleagues have reported since stays as it is."""
    work, tasks = product.work, {tapped, *before.finished}
    members = {*before.members, *map(product.member_of, before.finished)}
    activities = list(work.activities)
    for member in members:
        activities[member] = old = before.work.activities[member]
        if old.running and old.running.assumed:
            activities[member] = old._replace(running=None)
    delays = {task: extra for task, extra in work.delays.items() if task not in tasks}
    return work._replace(
        done={task: place for task, place in work.done.items() if task not in tasks},
        took={task: took for task, took in work.took.items() if task not in tasks},
        done_by={task: who for task, who in work.done_by.items() if task not in tasks},
        ended={task: time for task, time in work.ended.items() if task not in tasks},
        delays=delays | {task: ms for task, ms in before.work.delays.items() if task in tasks},
        activities=tuple(activities),
    )
