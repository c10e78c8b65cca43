"""Task events and the release button. What happened beats what was planned."""

from taktline.line.events import DelayReported, StationDone, TaskDone
from taktline.line.units import Instant, to_ms
from taktline.line.views import Tap
from taktline.tracker.assignment import incidents
from taktline.tracker.assignment.lateness import review_report
from taktline.tracker.commands import acts, progress, relief
from taktline.tracker.model.evidence import TaskReport
from taktline.tracker.model.parts import NOWHERE, Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import assume_progress
from taktline.tracker.model.readers import UNNAMED
from taktline.tracker.model.state import LineState
from taktline.tracker.position import conveyor, early_reports, late_work

_MOST_UNDONE = 5
_ON_TIME = 1_000
"""On the host's clock, a report may take so long to come, or be stamped in whole seconds."""


def take(state: LineState, product: Product, event: TaskReport, time: Instant) -> bool:
    """False if the event tells us nothing new."""
    state.evidence.tasks_reported = every_task = product.index.line.reports_tasks
    mended = False
    if isinstance(event, TaskDone) and late_work.is_for_last_stay(
        state, product, event.station, time
    ):
        tasks = [event.task] if every_task else late_work.tasks_up_to(product, event.task)
        mended = late_work.record(state, product, tasks, time)
    if not mended and (product.finished or not _record(state, product, event, time)):
        return False
    _note_lateness(state, event, time)
    review_report(state, product, time, event.task)
    return True


def release(state: LineState, product: Product, event: StationDone, time: Instant) -> bool:
    """It ends the list that the operator saw. False if that had ended already."""
    if late_work.is_for_last_stay(state, product, event.station, time):
        tasks = late_work.open_tasks(product, event.operator)
        return late_work.record(state, product, _seen(product, tasks, event), time)
    early_reports.advance_unread(state, product, event, time)
    if not _sight(state, product, event.station, time):
        return False
    members = product.members(event.operator)
    if members == [len(product.crew)]:
        relief.note_presence(product, time)
    before, outputs = product.checkpoint(time), []
    for member in members:
        under_way = product.work.activities[member].under_way()
        if tasks := _seen(product, [*under_way, *product.list_of(member)], event):
            outputs += progress.finish_list(state, product, tasks, member, time)
    if product.work.took == before.work.took:
        return False
    _note_tap(state, product, event, before._replace(outputs=tuple(outputs)), members)
    _note_lateness(state, event, time)
    review_report(state, product, time)
    return True


def _record(state: LineState, product: Product, event: TaskReport, time: Instant) -> bool:
    early_reports.advance_unread(state, product, event, time)
    task, here = event.task, _sight(state, product, event.station, time)
    if task in product.work.done:
        return False
    if not here:
        if isinstance(event, TaskDone):
            product.finish(task, product.index.place.get(event.station, NOWHERE))
            incidents.record(state, product, task, None)
        elif isinstance(event, DelayReported):
            product.delay(task, to_ms(event.seconds))
        else:
            return False
        product.taps = ()
        return True

    relief.note_report(state, product, event, time)
    named = product.members(event.operator) if event.operator else None
    member = named[0] if named else product.member_of(task)
    before = product.checkpoint(time) if event.by or product.taps else None
    if isinstance(event, TaskDone):
        outputs = progress.finish(state, product, task, member, time)
    elif isinstance(event, DelayReported):
        outputs = progress.delay(state, product, task, to_ms(event.seconds), time)
    elif product.work.activities[member].has_started(task):
        return False
    else:
        outputs = progress.start(state, product, task, member, time)
    if before:
        _note_tap(state, product, event, before._replace(outputs=tuple(outputs)), [member])
    return True


def _sight(state: LineState, product: Product, station: str, time: Instant) -> bool:
    """False if the product is not at this station."""
    if here := product.at_station and product.index.place.get(station) == product.place:
        conveyor.sight(state, product, time, "worked_on")
    assume_progress(product, state.halts, time)
    return here


def _seen(product: Product, tasks: list[str], event: StationDone) -> list[str]:
    changes, seen = {task: product.plan.last_change(task) for task in tasks}, event.version
    return [t for t, new in changes.items() if seen is None or not new or new.version <= seen]


def _note_tap(
    state: LineState,
    product: Product,
    event: TaskReport | StationDone,
    before: Checkpoint,
    members: list[int],
) -> None:
    others = [tap for tap in product.taps if not set(tap.members).intersection(members)]
    if not event.by:  # any other report builds on the taps before it, which then stand
        product.taps = tuple(others)
        return
    tap = Tap(of=event.type, task=getattr(event, "task", ""))
    done = tuple(task for task in product.work.took if task not in before.work.took)
    made = before._replace(tap=tap, concern=product.concern, members=tuple(members), finished=done)
    dropped = [old for old in product.taps if old not in others][: 1 - _MOST_UNDONE]
    product.taps = (*(old for old in product.taps if old not in dropped), made)
    acts.note_attendance(state)
    state.controls.refusals.pop(event.station, None)


def _note_lateness(state: LineState, event: TaskReport | StationDone, time: Instant) -> None:
    clock = state.clock
    if lateness := max(clock.heard, clock.now - _ON_TIME if clock.on_host else time) - time:
        corrected = (reader := state.readers.get(event.reader or UNNAMED)) and reader.skew
        state.evidence.disorderly |= lateness <= state.margins.patience and not corrected
        state.count("late")
