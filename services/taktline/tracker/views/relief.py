"""The relief operators, as the board, the stations and their own phones see them."""

from collections.abc import Iterator

from taktline.line.units import to_seconds
from taktline.line.views import ListedTask, ReliefCall, ReliefState
from taktline.tracker.model.controls import relief_sender
from taktline.tracker.model.relief import Duty
from taktline.tracker.model.state import LineState


def relief_states(state: LineState) -> Iterator[ReliefState]:
    for relief in state.index.relief:
        duty = state.controls.relief.get(relief) or Duty()
        call = _call(state, relief, duty)
        yield ReliefState(
            relief=relief,
            state="away" if duty.away and not call else "called" if call else "free",
            station=duty.station,
            call=call,
            refusal=state.controls.refusals.get(relief_sender(relief)),
        )


def calls_at(state: LineState, station: str) -> Iterator[ReliefCall]:
    for relief, duty in state.controls.relief.items():
        if duty.call and duty.call.station == station and (call := _call(state, relief, duty)):
            yield call


def _call(state: LineState, relief: str, duty: Duty) -> ReliefCall | None:
    call = duty.call
    if not call or not (product := state.numbered(call.number)):
        return None
    running = [task for activity in product.work.activities for task in activity.under_way()]
    running += [*product.begun, *product.work.drifting]
    tasks = (
        ListedTask(
            id=task,
            name=product.index.tasks[task].name,
            state="done" if task in product.work.done else "running" if task in running else "todo",
            duration=to_seconds(product.standard[task]),
            delay=to_seconds(product.work.delays.get(task, 0)),
            operator=relief,
        )
        for task in call.tasks
        if product.plan.relieved.get(task) == relief
    )
    here = product.at_station and product.place == call.place
    first = next((task for task in call.tasks if product.is_open(task)), None) if here else None
    return ReliefCall(
        relief=relief,
        product=product.id,
        station=call.station,
        tasks=tuple(tasks),
        accepted=call.accepted,
        coming=product.next_place <= call.place,
        waits_for=product.awaited(first) if first and product.can_move(first) else None,
    )
