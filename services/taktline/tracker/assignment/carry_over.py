"""Work that a product leaves behind: carried on, sent to rework, or reported done after all."""

from taktline.line.events import TaskDone
from taktline.line.outputs import Rework
from taktline.line.units import Instant
from taktline.tracker.assignment import reassign, restrictions
from taktline.tracker.model.parts import Places, Published, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

CARRIED = Why("carried")


def carry_on(
    state: LineState, product: Product, as_if: Places | None = None, why: Why = CARRIED
) -> None:
    """Make the plan valid from where the product is, starting with tasks placed `as_if`."""
    if not product.at_station and not as_if and not any(product.todo[: product.place]):
        return
    room = reassign.room_left(state, product)
    problem = product.problem(room, as_if=as_if)
    if stranded := [problem.tasks[task] for task in problem.stranded()]:
        send_to_rework(state, product, stranded)
        problem = product.problem(room, as_if=as_if)
    # A short-handed station is still better than rework.
    sparing = restrictions.sparing(product, problem)
    plan = (problem if sparing.stranded() else sparing).carried_on()
    places = reassign.moves_in(product, problem, plan)
    if not places:
        return
    if why is CARRIED and product.departure:
        product.departure = product.departure.with_moves({t: product.assigned(t) for t in places})
    reassign.publish(state, product, places, why, restrictions.overrun(product, problem, plan))


def send_to_rework(state: LineState, product: Product, tasks: list[str]) -> None:
    if tasks:
        product.give_up(tasks)
        rework = Rework(**state.stamp(), product=product.id, tasks=tuple(tasks))
        state.emit(rework)
        if left := product.departure:
            output = Published(rework.id, "rework", rework.tasks)
            product.departure = left._replace(outputs=(*left.outputs, output))


def done_before_leaving(state: LineState, product: Product, event: TaskDone, time: Instant) -> bool:
    """Mend what was made of a task that was done at the last station after all. False if not."""
    departure, task = product.departure, event.task
    if not departure or time > departure.time + product.index.takt:
        return False
    place = departure.stay.place
    output = next((output for output in departure.outputs if task in output.tasks), None)
    carried = task in departure.moved and task not in product.work.done
    if event.station != product.index.stations[place] or not (output or carried):
        return False
    product.finish(task, place, state.halts, time)
    if output:
        state.withdraw(output.id, output.type, product.id)
        others = tuple(other for other in departure.outputs if other != output)
        product.departure = departure._replace(outputs=others)
        send_to_rework(state, product, [other for other in output.tasks if other != task])
    elif product.on_line:
        # Successors that were carried along with it can go back.
        carry_on(state, product, departure.moved)
    return True
