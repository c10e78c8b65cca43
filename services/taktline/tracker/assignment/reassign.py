"""The one way in which an assignment changes: a new version, told to the stations concerned."""

from collections.abc import Sequence

from taktline.line.outputs import Reassignment
from taktline.line.plan import Relief, Status
from taktline.line.problem import Problem
from taktline.line.units import to_seconds
from taktline.tracker.model.parts import Notice, Places, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def publish(
    state: LineState,
    product: Product,
    places: Places,
    why: Why,
    overrun: int,
    relief: tuple[Relief, ...] = (),
) -> None:
    version, notices = product.plan.version + 1, dict(product.plan.notices)
    for task, place in places.items():
        told = {product.assigned(task), place}
        if earlier := notices.get(task):  # its own station still shows it as gone
            told |= {product.index.home[task]}.intersection(earlier.awaited)
        notices[task] = Notice(version, state.now, why, tuple(sorted(told)))
    product.plan = product.plan._replace(notices=notices)
    moves = product.reassign(places)
    state.emit(
        Reassignment(
            **state.stamp(),
            **why._asdict(),
            product=product.id,
            status=status_of(places, overrun),
            moves=moves,
            overrun=to_seconds(overrun),
            version=version,
            relief=relief,
        )
    )


def status_of(places: Places, overrun: int) -> Status:
    return "overrun" if overrun else "rebalanced" if places else "absorbed"


def wake_operator(state: LineState, product: Product, places: Places) -> None:
    """An operator who was waiting cannot have begun new work before it was shown."""
    if product.place in places.values() and not product.has_work_here():
        product.work = product.work._replace(free_since=state.now)


def room_left(state: LineState, product: Product) -> int:
    takt = product.index.takt
    return takt - state.projection(product).free_at if product.at_station else takt


def plan_with(product: Product, problem: Problem, places: Places) -> list[int]:
    return [places.get(task, product.assigned(task)) - product.place for task in problem.tasks]


def moves_in(product: Product, problem: Problem, plan: Sequence[int]) -> Places:
    return {
        task: product.place + new
        for task, new in zip(problem.tasks, plan, strict=True)
        if product.place + new != product.assigned(task)
    }
