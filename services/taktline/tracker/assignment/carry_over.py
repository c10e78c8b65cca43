"""Work that a product leaves behind: it is carried on, or sent to rework."""

from taktline.line.outputs import Rework
from taktline.tracker.assignment import reassign, restrictions
from taktline.tracker.model.parts import Assignment, Published, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

CARRIED = Why("carried")


def carry_on(
    state: LineState, product: Product, as_if: Assignment | None = None, why: Why = CARRIED
) -> None:
    """Make the plan valid from where the product is, starting with tasks placed `as_if`."""
    if not product.at_station and not as_if and not any(product.todo[: product.place]):
        return
    problem = reassign.problem_of(state, product, as_if)
    if stranded := [problem.tasks[task] for task in problem.stranded()]:
        send_to_rework(state, product, stranded)
        problem = reassign.problem_of(state, product, as_if)
    # A short-handed station is still better than rework.
    sparing = restrictions.sparing(product, problem)
    plan = (problem if sparing.stranded() else sparing).carried_on()
    moved = reassign.moves_in(product, problem, plan)
    if not moved:
        return
    if why is CARRIED and product.departure:
        product.departure = product.departure.with_moves({t: product.assigned(t) for t in moved})
    reassign.publish(state, product, moved, why, restrictions.overrun(product, problem, plan))


def send_to_rework(state: LineState, product: Product, tasks: list[str]) -> None:
    if tasks:
        product.give_up(tasks)
        rework = Rework(**state.stamp(), product=product.id, tasks=tuple(tasks))
        state.emit(rework)
        if left := product.departure:
            output = Published(rework.id, "rework", rework.tasks)
            product.departure = left._replace(outputs=(*left.outputs, output))
