"""The tracker's state, as a station sees it."""

from collections.abc import Iterator
from functools import lru_cache

from taktline.line.index import LineIndex
from taktline.line.units import to_seconds, to_time
from taktline.line.views import (
    Andon,
    Change,
    FollowedProduct,
    LeftTask,
    ListedTask,
    NextProduct,
    OperatorView,
    StandingTask,
    StationView,
    TaskState,
)
from taktline.tracker.assignment.standing import moves_in_force
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import Projection
from taktline.tracker.model.state import LineState
from taktline.tracker.views.relief import calls_at


def station_view(
    state: LineState,
    station: str,
    coming: NextProduct | None,
    previous: Product | None,
    left_behind: tuple[LeftTask, ...],
    caused_at: int,
) -> StationView:
    product = state.occupants.get(station)
    index = product.index if product else state.index
    view = state.projection(product) if product else None
    late = bool(product and view and view.finish > product.deadline + index.tolerance)
    place = index.place.get(station)
    current = next(filter(None, view.current), None) if view else None
    controls = state.controls
    short = controls.short_handed.get(station)
    return StationView(
        line=state.line.id,
        station=station,
        takt=index.line.takt,
        product=product.id if product else None,
        inferred=bool(product and product.stay.inferred),
        version=product.plan.version if product else 0,
        options=(product.options or ()) if product else (),
        model=index.model_of(product.options or ()) if product else None,
        operators=tuple(_operators(index, place, product, view)),
        finished=bool(product and product.work.took and not product.has_work_here()),
        drift=0 if place is None else index.line.stations[place].drift,
        tasks=tuple(_tasks(product)) if product else (),
        changes=tuple(
            c
            for p in state.products.values()
            if p.plan.journeys
            for c in _changes(state, p, station)
        ),
        standing=tuple(_standing(state, station)),
        used=to_seconds(view.used) if view else 0,
        load=to_seconds(view.finish) if view else 0,
        late=late,
        relief=tuple(_relief(product)) if product else (),
        calls=tuple(calls_at(state, station)),
        returned=tuple(_returned(product)) if product else (),
        halt=state.halt,
        reader_silent=station in state.blind,
        andon=_andon(state, station, product, late=late),
        current=current,
        waits_for=_awaited(product, current) if product else None,
        undo=product.taps[-1].tap if product and product.taps else None,
        next=coming,
        previous=_followed(previous) if previous else None,
        left_behind=left_behind,
        help=controls.help.get(station),
        short_handed=short.factor if short else None,
        refusal=controls.refusals.get(station),
        time=to_time(state.now) if state.clock.started else None,
        as_of=state.clock.wall,
        caused_at=caused_at,
    )


def _andon(state: LineState, station: str, product: Product | None, *, late: bool) -> Andon:
    controls, halt = state.controls, state.halt
    if halt != "stopped" and station in controls.help:
        return "help"
    if halt:
        return halt
    if late:
        return "late"
    if (
        station in controls.short_handed
        or station in state.blind
        or (product and product.id in controls.offers)
        or any(escalation.station == station for escalation in controls.escalations)
    ):
        return "attention"
    return "ok" if product else "idle"


def _operators(
    index: LineIndex, place: int | None, product: Product | None, view: Projection | None
) -> Iterator[OperatorView]:
    for member, workplace in enumerate(() if place is None else index.crews[place]):
        name = index.workplaces[workplace].operator
        if name and not (product and view):
            yield OperatorView(id=name)
        elif name and product and view:
            current, last = view.current[member], product.last_tap([member])
            yield OperatorView(
                id=name,
                load=to_seconds(view.finishes[member]),
                late=view.finishes[member] > product.deadline + index.tolerance,
                current=current,
                waits_for=_awaited(product, current),
                undo=last.tap if last else None,
                finished=not product.has_work(member),
            )


def _awaited(product: Product, task: str | None) -> str | None:
    return product.awaited(task) if task and product.can_move(task) else None


def _tasks(product: Product) -> Iterator[ListedTask]:
    index, work, todo = product.index, product.work, product.todo[product.place]
    doers = {task: m for m, activity in enumerate(work.activities) for task in activity.under_way()}
    groups: tuple[tuple[TaskState, list[str]], ...] = (
        ("done", [task for task, place in work.done.items() if place == product.place]),
        ("running", [*doers, *(task for task in todo if task in product.begun)]),
        ("todo", [task for task in todo if task not in product.begun]),
    )
    operators = [product.name_of(member) for member in product.members(None)]
    for state, tasks in groups:
        for task in tasks:
            member = doers.get(task, product.member_of(task)) if len(operators) > 1 else 0
            name, delay = index.tasks[task].name, work.delays.get(task, 0)
            operator = product.plan.relieved.get(task) or operators[member]
            yield _listed(task, name, state, product.standard[task], delay, operator)


def _followed(product: Product) -> FollowedProduct:
    index, left = product.index, product.departure
    tasks = (
        _listed(
            t,
            index.tasks[t].name,
            "running",
            product.standard[t],
            0,
            product.plan.relieved.get(t) or index.workplaces[product.assigned(t)].operator,
        )
        for t in (left.left_open if left else ())
    )
    return FollowedProduct(product=product.id, version=product.plan.version, tasks=tuple(tasks))


@lru_cache(maxsize=20_000)
def _listed(
    task: str, name: str, state: TaskState, standard: int, delay: int, operator: str | None
) -> ListedTask:
    return ListedTask(
        id=task,
        name=name,
        state=state,
        duration=to_seconds(standard),
        delay=to_seconds(delay),
        operator=operator,
    )


def _changes(state: LineState, product: Product, station: str) -> Iterator[Change]:
    index, place = product.index, product.index.place.get(station, -1)
    if place < product.place:
        return
    escalated = {(e.product, e.station, e.operator, e.task) for e in state.controls.escalations}
    for task, journey in product.plan.journeys.items():
        home, previous, present = journey[0], journey[-2], journey[-1]
        notice = product.plan.notices[task]
        if (
            notice.why.cause == "standing"
            and not notice.awaited
            and place != product.next_place - 1
        ):
            continue
        for workplace in () if task in product.work.done else index.crews[place]:
            if workplace not in (home, previous, present):
                continue
            operator, why = index.workplaces[workplace].operator, notice.why
            other = index.workplaces[previous if workplace == present else present]
            barred = product.plan.barred.get(task, 0) >> workplace & 1
            yield Change(
                product=product.id,
                task=task,
                name=index.tasks[task].name,
                duration=to_seconds(product.standard[task]),
                kind="added" if workplace == present else "removed",
                station=index.stations[other.place],
                operator=operator,
                other_operator=other.operator,
                version=notice.version,
                cause=why.cause,
                culprit=why.culprit,
                culprit_name=index.tasks[why.culprit].name if why.culprit else "",
                seconds=why.seconds,
                by=why.by,
                reason=why.reason,
                acknowledged=workplace not in notice.awaited,
                escalated=(product.id, station, operator, task) in escalated,
                declinable=workplace in (previous, present)
                and not (barred or product.surely_begun(task)),
            )


def _standing(state: LineState, station: str) -> Iterator[StandingTask]:
    for move in moves_in_force(state):
        giver, taker = (move.from_, move.from_operator), (move.to, move.to_operator)
        for own, other in (giver, taker), (taker, giver):
            if own[0] == station:
                yield StandingTask(
                    task=move.task,
                    name=state.index.tasks[move.task].name,
                    kind="added" if own is taker else "removed",
                    station=other[0],
                    operator=own[1],
                    other_operator=other[1],
                )


def _returned(product: Product) -> Iterator[str]:
    for task in product.plan.returned:
        if task not in product.work.done and product.place_of(task) == product.place:
            yield task


def _relief(product: Product) -> Iterator[str]:
    for task, station in product.concern.relief:
        if station == product.station and task in product.todo[product.place]:
            yield task
