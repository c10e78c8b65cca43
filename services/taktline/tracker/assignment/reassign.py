"""The one way in which an assignment changes: a new version, told to the operators concerned."""

from collections.abc import Collection, Iterable, Sequence

from taktline.line.outputs import Reassignment
from taktline.line.plan import Relief, Status
from taktline.line.problem import Problem
from taktline.line.units import to_seconds
from taktline.tracker.assignment import restrictions
from taktline.tracker.model.parts import Assignment, Notice, Why
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def publish(
    state: LineState,
    product: Product,
    moved: Assignment,
    why: Why,
    overrun: int,
    relief: tuple[Relief, ...] = (),
    *,
    announced: Collection[str] = (),
) -> None:
    """The operators know already of the moves of `announced` tasks, and need not answer them."""
    version, notices = product.plan.version + 1, dict(product.plan.notices)
    for task, workplace in moved.items():
        told = {product.assigned(task), workplace}
        if earlier := notices.get(task):  # its own terminal still shows it as gone
            told |= {product.index.home[task]}.intersection(earlier.awaited)
        awaited = () if task in announced else tuple(sorted(told))
        notices[task] = Notice(version, state.now, why, awaited)
    product.plan = product.plan._replace(notices=notices)
    moves = product.reassign(moved)
    state.emit(
        Reassignment(
            **state.stamp(),
            **why._asdict(),
            product=product.id,
            status=status_of(moved, overrun),
            moves=moves,
            overrun=to_seconds(overrun),
            version=version,
            relief=relief,
        )
    )


def note_aware(product: Product, workplaces: Collection[int], tasks: Iterable[str]) -> None:
    """These workplaces know of the tasks' latest moves, so their answer is no longer awaited."""
    notices = dict(product.plan.notices)
    for task in tasks:
        others = tuple(other for other in notices[task].awaited if other not in workplaces)
        notices[task] = notices[task]._replace(awaited=others)
    product.plan = product.plan._replace(notices=notices)


def moved_since(product: Product, version: int) -> list[str]:
    return [task for task, notice in product.plan.notices.items() if notice.version > version]


def status_of(moved: Assignment, overrun: int) -> Status:
    return "overrun" if overrun else "rebalanced" if moved else "absorbed"


def wake_operator(state: LineState, product: Product, moved: Assignment) -> None:
    """An operator who was waiting cannot have begun new work before it was shown."""
    for member, activity in enumerate(product.work.activities):
        tasks = () if activity.under_way() else product.list_of(member)
        idle = not activity.under_way() and not (tasks and not product.awaited(tasks[0]))
        relief = member == len(product.crew)
        gains = not relief and product.crew[member] in moved.values()
        if idle and (gains or (tasks and moved and product.index.line.reports_tasks)):
            since = max(activity.free_since, state.now) if relief else state.now
            product.set_activity(member, activity._replace(free_since=since))


def problem_of(state: LineState, product: Product, as_if: Assignment | None = None) -> Problem:
    """The product's open work, with no allowance for what other stations lose."""
    if not product.at_station:
        return product.problem(product.deadline, as_if=as_if)
    view = state.projection(product)
    return product.problem(product.deadline, view.free, view.under_way, as_if=as_if)


def overrun_with(state: LineState, product: Product, moved: Assignment) -> int:
    problem = problem_of(state, product)
    return restrictions.overrun(product, problem, plan_with(product, problem, moved))


def plan_with(product: Product, problem: Problem, moved: Assignment) -> list[int]:
    return [moved.get(task, product.assigned(task)) - product.crew.start for task in problem.tasks]


def moves_in(product: Product, problem: Problem, plan: Sequence[int]) -> Assignment:
    return {
        task: product.crew.start + new
        for task, new in zip(problem.tasks, plan, strict=True)
        if product.crew.start + new != product.assigned(task)
    }
