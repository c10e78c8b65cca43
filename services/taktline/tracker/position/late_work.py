"""Reports of work at a station that the product has already left."""

from collections.abc import Iterator, Sequence

from taktline.line.units import Instant
from taktline.line.views import LeftTask
from taktline.tracker.assignment import carry_over, incidents
from taktline.tracker.learning.stays import learn_from
from taktline.tracker.model.parts import NOWHERE, Checkpoint
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState
from taktline.tracker.position import drift
from taktline.tracker.position.passage import passage


def is_for_last_stay(state: LineState, product: Product, station: str, time: Instant) -> bool:
    left = product.departure
    if not left or (product.at_station and product.place == left.stay.place):
        return False
    return (
        product.index.place.get(station) == left.stay.place
        and state.halts.worked(left.time, time) <= product.index.takt
    )


def record(state: LineState, product: Product, tasks: Sequence[str], time: Instant) -> bool:
    """Mend what was made of tasks that were done at the last station after all, if any were."""
    departure = product.departure
    assert departure
    outputs = [output for output in departure.outputs if set(output.tasks).intersection(tasks)]
    undone = {
        t
        for t in (*departure.left_open, *departure.moved)
        if product.work.done.get(t, NOWHERE) == NOWHERE
    }
    if not (
        tasks := [t for t in tasks if t in undone or any(t in output.tasks for output in outputs)]
    ):
        return False
    for task in tasks:
        product.finish(task, departure.stay.place)
        incidents.record(state, product, task, None)
    was_open = bool(departure.left_open)
    kept = tuple(output for output in departure.outputs if output not in outputs)
    product.departure = departure = _with_reports(
        product, departure._replace(outputs=kept), tasks, time
    )
    if departure.told:
        stay = passage(product, state.halts, departure)
        # Only now has a stay ended whose crew followed the product into the drift.
        complete = departure.followed_until and was_open and not departure.left_open
        state.emit(learn_from(state, product, departure, stay) if complete else stay)
    drift.note_return(state, product, departure)
    for output in outputs:
        state.withdraw(output.id, output.type, product.id)
        carry_over.send_to_rework(state, product, [t for t in output.tasks if t not in tasks])
    if product.on_line and not outputs and departure.moved.keys() & tasks:
        # Successors that were carried along with them can go back.
        carry_over.carry_on(state, product, departure.moved)
    return True


def left_behind(state: LineState) -> dict[str, tuple[LeftTask, ...]]:
    """By station, the work that was carried on or sent to rework, and can still be reported."""
    found: dict[str, tuple[LeftTask, ...]] = {}
    for product in state.known():
        left = product.departure
        if not (left and left.left_open and left.told) or left.taken_as_done:
            continue
        station = product.index.stations[left.stay.place]
        went_on = (product.on_line or product.finished) and not product.work.drifting
        if went_on and is_for_last_stay(state, product, station, state.now):
            found[station] = (*found.get(station, ()), *_left_tasks(product, left))
    return found


def _left_tasks(product: Product, left: Checkpoint) -> Iterator[LeftTask]:
    workplaces, done = product.index.workplaces, product.work.done
    for task in left.left_open:
        carried = task not in done and not product.surely_begun(task)
        if carried or done.get(task) == NOWHERE:
            had = _had(product, left, task)
            yield LeftTask(
                product=product.id,
                task=task,
                operator=workplaces[had].operator if had >= 0 else None,
                to=product.index.stations[product.place_of(task)] if carried else None,
            )


def open_tasks(product: Product, operator: str | None) -> list[str]:
    """What was left open on the list of one of the last station's crew, or on all of theirs."""
    left, workplaces, relieved = product.departure, product.index.workplaces, product.plan.relieved
    assert left
    return [
        task
        for task in left.left_open
        if operator in (None, relieved.get(task) or workplaces[_had(product, left, task)].operator)
    ]


def tasks_up_to(product: Product, task: str) -> list[str]:
    """A task of the last station, and what was left open before it on its operator's list."""
    left = product.departure
    assert left
    before = left.left_open[: left.left_open.index(task)] if task in left.left_open else ()
    return [*(t for t in before if _had(product, left, t) == _had(product, left, task)), task]


def _with_reports(
    product: Product, departure: Checkpoint, tasks: Sequence[str], time: Instant
) -> Checkpoint:
    crew, work = product.index.crews[departure.stay.place], departure.work
    still_open = tuple(task for task in departure.left_open if task not in tasks)
    activities, until = list(work.activities), list(departure.followed_until)
    for workplace in {_had(product, departure, task) for task in tasks}.intersection(crew):
        member = workplace - crew.start
        old = activities[member]
        activities[member] = old._replace(free_since=max(old.free_since, time), exact=True)
        if until:
            more = any(_had(product, departure, task) == workplace for task in still_open)
            until[member] = max(until[member], time) if more else time
    work = work._replace(took={**work.took, **dict.fromkeys(tasks)}, activities=tuple(activities))
    return departure._replace(work=work, left_open=still_open, followed_until=tuple(until))


def _had(product: Product, departure: Checkpoint, task: str) -> int:
    """A relief operator has no workplace."""
    relieved = task in product.plan.relieved
    return -1 if relieved else departure.moved.get(task, product.assigned(task))
