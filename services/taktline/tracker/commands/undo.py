"""Taking back a tap, or a scanned arrival."""

from taktline.line.events import TapUndone
from taktline.line.views import Tap
from taktline.tracker.assignment import reassign
from taktline.tracker.assignment.lateness import reconsider
from taktline.tracker.assignment.roll_back import roll_back
from taktline.tracker.commands import acts
from taktline.tracker.commands.acts import Refused
from taktline.tracker.model.parts import Checkpoint, Why, Work
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import scans


def undo_tap(state: LineState, event: TapUndone) -> bool:
    product, task = acts.product_of(state, event.product, event.task), event.task or ""
    if product is not state.occupants.get(event.station):
        raise Refused("passed", f"{product.id} is not at {event.station}")
    if not (members := product.members(event.operator)):
        raise Refused("unknown", f"operator: {event.station} has no operator {event.operator!r}")
    before = product.last_tap(members)
    if not before or before.tap != Tap(of=event.of, task=task):
        what = f"{event.of} on {task}" if task else event.of
        raise Refused("stale", f"the last tap that can be undone is not {what}")
    is_arrival = event.of == "product_arrived"
    if is_arrival and (station := scans.taken_since(state, product, before)):
        raise Refused("stale", f"another product has come to {station} since {product.id} left it")
    acts.record(state, event)
    why = Why("undone", event.task, by=event.by, reason=event.reason)
    aware = tuple(product.crew[member] for member in members if member < len(product.crew))
    versions = {other: other.plan.version for other in state.known()}
    if is_arrival:
        concerned = scans.take_back(state, product, before, why)
    else:
        concerned = [product]
        _take_back(state, product, before, task, why)
    for other in concerned:
        reassign.note_aware(other, aware, reassign.moved_since(other, versions[other]))
        reconsider(state, other, why, aware)
    return True


def _take_back(state: LineState, product: Product, before: Checkpoint, task: str, why: Why) -> None:
    product.taps = tuple(tap for tap in product.taps if tap is not before)
    roll_back(state, product, before, _work_before(product, before, task), why)
    for member in before.members:
        run = before.work.activities[member].running
        # What was only taken to be running may have moved away since.
        if run and run.assumed and run.task in product.list_of(member):
            product.start(run.task, member, state.halts, run.since, assumed=True)
    product.concern = before.concern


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
