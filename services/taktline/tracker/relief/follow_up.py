"""Ends the calls that are finished, unanswered or overtaken by what has happened."""

from taktline.line.halts import NEVER
from taktline.line.outputs import Ending
from taktline.tracker.assignment.lateness import reconsider
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import expected_ends
from taktline.tracker.model.relief import Call, Duty
from taktline.tracker.model.state import LineState
from taktline.tracker.relief import calls

_LEAST_PATIENCE, _MOST_PATIENCE = 10_000, 60_000


def follow_up(state: LineState) -> None:
    for relief, duty in list(state.controls.relief.items()):
        if (call := duty.call) and call.station in state.renamed:
            duty = duty._replace(call=call._replace(station=state.renamed[call.station]))
            calls.note(state, relief, duty)
        if duty.call and (reason := _ending(state, relief, duty, duty.call)):
            calls.end(state, relief, reason)
            if reason == "unanswered":
                calls.note(
                    state, relief, calls.duty_of(state, relief)._replace(missed_at=state.now)
                )
        if relief not in state.index.relief:
            del state.controls.relief[relief]
    for product in state.products.values():
        if product.plan.relieved or product.helped:
            _return_strays(state, product)


def time_left(state: LineState) -> int:
    """The working time until silence alone ends a call."""
    waits = (
        _time_left(state, relief, duty, duty.call, product)
        for relief, duty in state.controls.relief.items()
        if duty.call and (product := state.numbered(duty.call.number))
    )
    return min(waits, default=NEVER)


def has_started(product: Product, call: Call) -> bool:
    return any(map(product.surely_begun, call.tasks))


def _ending(state: LineState, relief: str, duty: Duty, call: Call) -> Ending | None:
    product = state.numbered(call.number)
    if product is None:
        return "left"
    tasks = calls.open_tasks(product, relief, call)
    if tasks and all(task in product.work.drifting for task in tasks):
        return None  # they follow it into the drift
    theirs = [task for task in call.tasks if product.plan.relieved.get(task) == relief]
    passed = not product.on_line or product.place > call.place
    if not tasks and theirs and _were_done(product, call, theirs):
        return "finished"
    if passed or not tasks:
        return "left" if passed else "not_needed"
    if relief not in state.index.relief:
        return "away"
    if state.controls.mode == "shadow" and all(map(product.can_move, tasks)):
        return "shadow"
    if _time_left(state, relief, duty, call, product) <= 0:
        return "unanswered" if duty.answers else "finished"
    return None


def _were_done(product: Product, call: Call, tasks: list[str]) -> bool:
    """Tasks that went to rework count as done for the product, but nobody did them."""
    done = all(product.work.done[task] == call.place for task in tasks)
    return done or not product.index.line.reports_tasks


def _time_left(state: LineState, relief: str, duty: Duty, call: Call, product: Product) -> int:
    if duty.answers:
        patience = min(max(state.index.takt // 20, _LEAST_PATIENCE), _MOST_PATIENCE)
        answered = call.accepted or has_started(product, call)
        return NEVER if answered else patience - state.halts.worked(call.since, state.now)
    tasks = calls.open_tasks(product, relief, call)
    awaited = any(product.index.tasks[task].reported for task in tasks)
    if awaited or not (tasks and product.work.underway and product.place == call.place):
        return NEVER
    # Nothing will tell when they finish, so they are taken to follow the tasks' times.
    ends = expected_ends(product, state.halts)
    return max(ends[task] for task in tasks) - state.halts.worked(product.stay.arrived, state.now)


def _return_strays(state: LineState, product: Product) -> None:
    """An undo, or a move of the conveyor that proves false, can reopen the work of an old call."""
    calling = (duty.call for duty in state.controls.relief.values() if duty.call)
    called = {task for call in calling if call.number == product.number for task in call.tasks}
    in_hand = product.work.activities[-1].under_way() if product.helped else []
    strays = [
        task
        for task in product.unfinished()
        if (task in product.plan.relieved or task in in_hand)
        and task not in called
        and task not in product.begun
    ]
    if strays:
        calls.give_back(state, product, strays)
        reconsider(state, product)
