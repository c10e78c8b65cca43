"""The tracker's state, as a station sees it."""

from collections.abc import Iterator
from functools import lru_cache

from taktline.line.units import to_seconds, to_time
from taktline.line.views import Andon, Change, ListedTask, NextProduct, StationView, TaskState
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def station_view(
    state: LineState, station: str, coming: NextProduct | None, caused_at: int
) -> StationView:
    product = state.occupants.get(station)
    index = product.index if product else state.index
    view = state.projection(product) if product else None
    late = bool(view and view.finish > index.takt + index.tolerance)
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
        tasks=tuple(_tasks(product)) if product else (),
        changes=tuple(
            c
            for p in state.products.values()
            if p.plan.journeys
            for c in _changes(state, p, station)
        ),
        used=to_seconds(view.used) if view else 0,
        load=to_seconds(view.finish) if view else 0,
        late=late,
        relief=tuple(_relief(product)) if product else (),
        halt=state.halt,
        reader_silent=station in state.blind,
        andon=_andon(state, station, product, late=late),
        current=_current(product) if product else None,
        undo=product.taps[-1].tap if product and product.taps else None,
        next=coming,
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


def _current(product: Product) -> str | None:
    if product.work.running:
        return product.work.running.task
    return next(iter(product.work.interrupted or product.todo[product.place]), None)


def _tasks(product: Product) -> Iterator[ListedTask]:
    begun = [
        *product.work.interrupted,
        *([product.work.running.task] if product.work.running else []),
    ]
    groups: tuple[tuple[TaskState, list[str]], ...] = (
        ("done", [task for task, place in product.work.done.items() if place == product.place]),
        ("running", begun),
        ("running" if product.work.underway else "todo", product.todo[product.place]),
    )
    for state, names in groups:
        for name in names:
            task = product.index.tasks[name]
            yield _listed(name, task.name, state, task.duration, product.work.delays.get(name, 0))


@lru_cache(maxsize=20_000)
def _listed(task: str, name: str, state: TaskState, duration: float, delay: int) -> ListedTask:
    return ListedTask(id=task, name=name, state=state, duration=duration, delay=to_seconds(delay))


def _changes(state: LineState, product: Product, station: str) -> Iterator[Change]:
    place = product.index.place.get(station, -1)
    if place < product.place:
        return
    for name, journey in product.plan.journeys.items():
        home, previous, present = journey[0], journey[-2], journey[-1]
        if name in product.work.done or place not in (home, previous, present):
            continue
        tasks, notice = product.index.tasks, product.plan.notices[name]
        task, why = tasks[name], notice.why
        barred = product.plan.barred.get(name, 0) >> place & 1
        yield Change(
            product=product.id,
            task=name,
            name=task.name,
            duration=task.duration,
            kind="added" if place == present else "removed",
            station=product.index.stations[previous if place == present else present],
            version=notice.version,
            cause=why.cause,
            culprit=why.culprit,
            culprit_name=tasks[why.culprit].name if why.culprit else "",
            seconds=why.seconds,
            by=why.by,
            reason=why.reason,
            acknowledged=place not in notice.awaited,
            escalated=any(
                (e.product, e.station, e.task) == (product.id, station, name)
                for e in state.controls.escalations
            ),
            declinable=place in (previous, present) and not (barred or product.surely_begun(name)),
        )


def _relief(product: Product) -> Iterator[str]:
    for task, station in product.concern.relief:
        if station == product.station and task in product.todo[product.place]:
            yield task
