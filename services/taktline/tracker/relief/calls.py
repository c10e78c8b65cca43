"""The beginning and the end of a call, and the tasks that change hands with them."""

from collections.abc import Collection, Sequence

from taktline.line.outputs import Ending, ReliefCalled, ReliefEnded
from taktline.line.units import Instant, StationIndex, to_seconds
from taktline.tracker.assignment import reassign
from taktline.tracker.assignment.lateness import reconsider
from taktline.tracker.model.parts import Activity, Return
from taktline.tracker.model.product import Product
from taktline.tracker.model.relief import Call, Duty
from taktline.tracker.model.state import LineState


def duty_of(state: LineState, relief: str) -> Duty:
    return state.controls.relief.get(relief) or Duty()


def note(state: LineState, relief: str, duty: Duty) -> None:
    state.controls.relief[relief] = duty


def walk_to(state: LineState, relief: str, station: str) -> int:
    """The working time until they can be at a station, if they set off now."""
    duty, index = duty_of(state, relief), state.index
    if (call := duty.call) and call.since < state.now:  # they finish the walk that they are on
        duty = duty._replace(station=call.station, there_at=call.arrives)
    there = index.place.get(duty.station or "", index.relief_start(relief))
    left = state.halts.worked(state.now, max(state.now, duty.there_at))
    return left + index.walk(relief, there, index.place.get(station, there))


def begin(
    state: LineState,
    relief: str,
    product: Product,
    place: int,
    tasks: Sequence[str],
    *,
    walk: int,
    saves: float,
) -> None:
    arrives, station = Instant(state.halts.after(state.now, walk)), product.index.stations[place]
    call = Call(
        product.id, product.number, StationIndex(place), station, tuple(tasks), state.now, arrives
    )
    note(state, relief, duty_of(state, relief)._replace(call=call))
    state.emit(
        ReliefCalled(
            **state.stamp(),
            relief=relief,
            product=product.id,
            station=station,
            tasks=call.tasks,
            saves=to_seconds(round(saves)),
        )
    )
    _wake_crew(state, product, tasks)
    hand_over(product, relief, tasks)
    expect(product, call)
    reconsider(state, product)


def hand_over(product: Product, relief: str, tasks: Collection[str]) -> None:
    plan = product.plan
    product.plan = plan._replace(
        relieved={**plan.relieved, **dict.fromkeys(tasks, relief)},
        returned={task: when for task, when in plan.returned.items() if task not in tasks},
    )
    product.set_work(product.work)


def expect(product: Product, call: Call) -> None:
    """The relief operator can begin when they arrive, and not before."""
    if product.at_station and product.place == call.place:
        crew = product.work.activities[: len(product.crew)]
        relief = Activity(max(call.arrives, product.stay.arrived), exact=False)
        begun = {task for task in product.begun if task not in call.tasks}
        first = tuple(task for task in product.work.first if task not in call.tasks)
        product.begun = begun
        product.set_work(product.work._replace(activities=(*crew, relief), first=first))
    else:
        product.plan = product.plan._replace(relief_arrives=call.arrives)


def end(state: LineState, relief: str, reason: Ending) -> None:
    """Unless they have `finished`, the tasks that are still open go back to the crew."""
    duty = duty_of(state, relief)
    call = duty.call
    assert call
    product = state.numbered(call.number)
    tasks = [] if reason == "finished" or not product else open_tasks(product, relief, call)
    if reason not in ("declined", "unanswered") or call.accepted:
        there_at = min(call.arrives, state.now) if reason == "finished" else call.arrives
        duty = duty._replace(station=call.station, there_at=there_at)
    note(state, relief, duty._replace(call=None))
    if product and tasks:
        give_back(state, product, tasks)
    state.emit(
        ReliefEnded(
            **state.stamp(),
            relief=relief,
            product=product.id if product else call.product,
            station=call.station,
            reason=reason,
            tasks=tuple(tasks),
            version=product.plan.version if product else 0,
        )
    )
    if product and tasks:
        reconsider(state, product)


def open_tasks(product: Product, relief: str, call: Call) -> list[str]:
    relieved, done = product.plan.relieved, product.work.done
    return [t for t in call.tasks if relieved.get(t) == relief and t not in done]


def give_back(state: LineState, product: Product, tasks: Collection[str]) -> None:
    """It is a new version, so a release from a screen that lacked the tasks does not end them."""
    _wake_crew(state, product, tasks)
    plan, version = product.plan, product.plan.version + 1
    returned = dict.fromkeys(tasks, Return(version, state.now))
    product.plan = plan._replace(version=version, returned={**plan.returned, **returned})
    product.take_from_relief(tasks)


def _wake_crew(state: LineState, product: Product, tasks: Collection[str]) -> None:
    if product.at_station:
        here = (task for task in tasks if product.place_of(task) == product.place)
        reassign.wake_operator(state, product, {task: product.assigned(task) for task in here})
