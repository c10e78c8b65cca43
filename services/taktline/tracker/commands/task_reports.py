"""Task events. What happened beats what was planned."""

from taktline.line.events import DelayReported, StationDone, TaskDone
from taktline.line.units import Instant, to_ms
from taktline.line.views import Tap
from taktline.tracker.assignment import carry_over, incidents
from taktline.tracker.assignment.lateness import review_report
from taktline.tracker.commands import acts
from taktline.tracker.model.evidence import TaskReport
from taktline.tracker.model.parts import NOWHERE
from taktline.tracker.model.product import Product
from taktline.tracker.model.readers import UNNAMED
from taktline.tracker.model.state import LineState
from taktline.tracker.position import conveyor, early_reports, overtime

_MOST_UNDONE = 5
_ON_TIME = 1_000
"""On the host's clock, a report may take so long to come, or be stamped in whole seconds."""


def take(state: LineState, product: Product, event: TaskReport, time: Instant) -> bool:
    """False if the event tells us nothing new."""
    evidence = state.evidence
    evidence.tasks_reported = product.index.line.reports != "arrivals"
    mended = isinstance(event, TaskDone) and carry_over.done_before_leaving(
        state, product, event, time
    )
    if not mended and (product.finished or not _record(state, product, event, time)):
        return False
    clock = state.clock
    if lateness := max(clock.heard, clock.now - _ON_TIME if clock.on_host else time) - time:
        corrected = (reader := state.readers.get(event.reader or UNNAMED)) and reader.skew
        evidence.disorderly |= lateness <= state.margins.patience and not corrected
        state.count("late")
    review_report(state, product, time, event.task)
    return True


def release(state: LineState, product: Product, event: StationDone, time: Instant) -> bool:
    raise NotImplementedError


def _record(state: LineState, product: Product, event: TaskReport, time: Instant) -> bool:
    early_reports.advance_unread(state, product, event, time)
    task, place = event.task, product.index.place.get(event.station, NOWHERE)
    if here := product.at_station and place == product.place:
        conveyor.sight(state, product, time, "worked_on")
    product.assume_progress(state.halts, time)
    if task in product.work.done:
        return False
    before = product.checkpoint(time) if event.by and here else None
    concern, run, incident = product.concern, product.work.running, None
    if isinstance(event, TaskDone):
        took = product.finish(
            task, place, state.halts, time, _overtime(state, product, task, time) if here else 0
        )
        incident = incidents.record(state, product, task, took)
    elif isinstance(event, DelayReported):
        product.delay(task, to_ms(event.seconds))
        if here and _must_be_the_running_one(product, task):
            product.start(task, state.halts, product.work.free_since, assumed=True)
    elif here and not (run and run.task == task and not run.assumed):
        product.start(task, state.halts, time)
    else:
        return False

    if before:
        tap, outputs = Tap(of=event.type, task=task), (incident,) if incident else ()
        before = before._replace(tap=tap, concern=concern, outputs=outputs)
        acts.note_attendance(state)
        state.controls.refusals.pop(event.station, None)
    # Any other report builds on the taps before it, which then stand.
    product.taps = (*product.taps, before)[-_MOST_UNDONE:] if before else ()
    return True


def _overtime(state: LineState, product: Product, task: str, time: Instant) -> int:
    """Adds to the stay what was worked outside the calendar, and gives the task's part of it."""
    work, needs = product.work, product.index.duration[task]
    extra = overtime.between(state, work.free_since, time, needs)
    if extra:
        overtime.flag(state, product, time, extra)
        product.work = work._replace(overtime=work.overtime + extra)
    if work.running and work.running.task == task and work.running.since != work.free_since:
        return overtime.between(state, work.running.since, time, needs)
    return extra


def _must_be_the_running_one(product: Product, task: str) -> bool:
    """A delay on a task that could be under way is better evidence than the order of a list."""
    work = product.work
    return (
        product.index.line.reports == "done"
        and task in product.todo[product.place]
        and all(before in work.done for before in product.tasks[task])
        and (work.running is None or work.running.assumed)
    )
