"""What a report means for the work at a product's station. Each gives the incidents it raised."""

from collections.abc import Sequence

from taktline.line.units import Instant, Millis
from taktline.tracker.assignment import incidents
from taktline.tracker.model.parts import Published
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import assume_begun, expected_ends
from taktline.tracker.model.state import LineState
from taktline.tracker.position import overtime


def finish(
    state: LineState, product: Product, task: str, member: int, time: Instant
) -> list[Published]:
    raised = []
    if not product.index.line.reports_tasks:
        began = _before(state, product, time, product.needs(task))
        raised = _imply(state, product, task, member, began)
    activity, took = product.work.activities[member], None
    run = activity.running
    extra = _overtime(state, product, member, time, product.standard[task])
    if member == len(product.crew) and not activity.has_started(task):
        pass  # nothing tells when a relief operator came
    elif run and run.task == task:
        if run.since != activity.free_since:
            extra = overtime.between(state, run.since, time, product.standard[task])
        took = activity.spent(state.halts, time) + extra
    elif task in activity.interrupted:
        took = activity.interrupted[task]
    elif activity.exact and not _may_have_waited(product, task, activity.free_since):
        took = Millis(state.halts.worked(activity.free_since, time) + extra)
    return [*raised, *_close(state, product, {task: took}, member, time)]


def finish_list(
    state: LineState, product: Product, tasks: Sequence[str], member: int, time: Instant
) -> list[Published]:
    """The tasks have all ended by `time`. Only one that was alone can be timed."""
    if len(tasks) == 1:
        return finish(state, product, tasks[0], member, time)
    needs = sum(map(product.needs, tasks))
    _overtime(state, product, member, time, needs)
    raised = [i for task in tasks for i in _imply(state, product, task, member, time, own=False)]
    return [*raised, *_close(state, product, dict.fromkeys(tasks), member, time)]


def start(
    state: LineState, product: Product, task: str, member: int, time: Instant
) -> list[Published]:
    if product.index.line.reports_tasks:
        product.start(task, member, state.halts, time)
        return []
    # Its end may never be reported, so it does not count as running.
    raised = _imply(state, product, task, member, time)
    if product.list_of(member)[:1] == [task]:
        activity = product.work.activities[member]
        product.set_activity(member, activity._replace(free_since=time, exact=True))
        product.work = product.work._replace(underway=True, first=(task, *product.work.first))
    return raised


def delay(
    state: LineState, product: Product, task: str, extra: Millis, time: Instant
) -> list[Published]:
    """A delay on a task that could be under way is better evidence than the order of a list."""
    product.delay(task, extra)
    if task not in product.todo[product.place]:
        return []
    member = product.member_of(task)
    activity = product.work.activities[member]
    if task in product.begun:
        raised = _imply(state, product, task, member, time)
        activity = product.work.activities[member]
        if activity.free_since < (
            earliest := _before(state, product, time, product.needs(task))
        ):  # it has not ended
            product.set_activity(member, activity._replace(free_since=earliest, exact=False))
        return raised
    ready = all(before in product.work.done for before in product.tasks[task])
    unsure = activity.running is None or activity.running.assumed
    if product.index.line.reports == "done" and ready and unsure:
        product.start(task, member, state.halts, activity.free_since, assumed=True)
    return []


def _close(
    state: LineState, product: Product, took: dict[str, Millis | None], member: int, time: Instant
) -> list[Published]:
    waiting = []
    if product.index.line.reports_tasks:
        waiting = [m for m in product.members(None) if m != member and _awaits(product, m) in took]
    elif len(product.work.activities) > 1:
        ends, used = (
            expected_ends(product, state.halts),
            state.halts.worked(product.stay.arrived, time),
        )
        for task in took:
            earlier = 0 if task == [*took][-1] else max(0, used - ends.get(task, used))
            _note_end(product, task, _before(state, product, time, earlier))
    for task, observed in took.items():
        if member < len(product.crew) > 1 and product.assigned(task) != product.crew[member]:
            product.work = product.work._replace(
                done_by={**product.work.done_by, task: product.crew[member]}
            )
        product.finish(task, product.place, observed)
    for other in member, *waiting:
        activity = product.work.activities[other]
        product.set_activity(
            other, activity._replace(free_since=max(activity.free_since, time), exact=True)
        )
    activity = product.work.activities[member]
    if activity.running and activity.running.assumed:  # it was not the one that they were doing
        product.set_activity(member, activity._replace(running=None))
        product.set_work(product.work)
    assume_begun(product, state.halts, time)
    return [i for task, time in took.items() if (i := incidents.record(state, product, task, time))]


def _before(state: LineState, product: Product, time: Instant, working: int) -> Instant:
    return Instant(state.halts.before(time, working, min(time, product.stay.arrived)))


def _note_end(product: Product, task: str, time: Instant) -> None:
    if len(product.work.activities) > 1:
        product.work = product.work._replace(ended={**product.work.ended, task: time})


def _may_have_waited(product: Product, task: str, free: Instant) -> bool:
    ended = product.work.ended
    if any(ended.get(before, free) > free for before in product.tasks[task]):
        return True
    return (
        len(product.work.activities) > 1
        and product.place_of(task) == product.place
        and bool(product.awaited(task))
    )


def _awaits(product: Product, member: int) -> str | None:
    tasks = () if product.work.activities[member].running else product.list_of(member)
    return product.awaited(tasks[0]) if tasks else None


def _imply(
    state: LineState, product: Product, task: str, member: int, by: Instant, *, own: bool = True
) -> list[Published]:
    """Where few tasks are reported, what precedes one by arcs or on its list is done too."""
    todo = product.todo[product.place]
    if product.index.line.reports_tasks or task not in todo:
        return []
    needed, reached, implied = set(product.tasks[task]), {product.member_of(task)}, list[str]()
    for other in reversed(todo[: todo.index(task)]):
        if other in needed or product.member_of(other) in reached:
            needed.update(product.tasks[other])
            reached.add(product.member_of(other))
            if own or product.member_of(other) != member:
                implied.insert(0, other)
    if not implied:
        return []
    ends, used = expected_ends(product, state.halts), state.halts.worked(product.stay.arrived, by)
    for other in implied:
        doer = product.member_of(other)
        activity = product.work.activities[doer]
        free = max(activity.free_since, _before(state, product, by, max(0, used - ends[other])))
        product.finish(other, product.place)
        product.set_activity(doer, activity._replace(free_since=free, exact=False))
        _note_end(product, other, free)
    return [i for other in implied if (i := incidents.record(state, product, other, None))]


def _overtime(state: LineState, product: Product, member: int, time: Instant, standard: int) -> int:
    """Adds to an operator's stay what they worked outside the calendar since they were free."""
    activity = product.work.activities[member]
    if extra := overtime.between(state, activity.free_since, time, standard):
        overtime.flag(state, product, time, extra)
        product.set_activity(member, activity._replace(overtime=activity.overtime + extra))
    return extra
