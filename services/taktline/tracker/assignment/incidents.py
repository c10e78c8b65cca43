"""Tasks that took too long, and their count."""

from taktline.line.outputs import Incident
from taktline.line.units import to_seconds
from taktline.tracker.model.parts import NOWHERE, Published, without
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


def record(state: LineState, product: Product, task: str, took: int | None) -> Published | None:
    """Called as a task ends. Only lateness that was reported, or that mattered, is an incident."""
    index, delays = product.index, product.work.delays
    if task in delays:
        product.work = product.work._replace(delays=without(delays, task))
    reported = delays.get(task, 0)
    lost = reported if took is None else max(0, took - product.standard[task])
    mattered = task == product.concern.blamed or (
        took is not None
        and lost > index.tolerance
        and state.projection(product).finish > product.deadline + index.tolerance
    )
    if not (reported or mattered):
        return None
    tally(state, task, lost)
    place = product.work.done.get(task, NOWHERE)
    incident = Incident(
        **state.stamp(),
        product=product.id,
        station=index.stations[product.place if place == NOWHERE else place],
        task=task,
        seconds=to_seconds(lost),
    )
    state.emit(incident)
    return Published(incident.id, "incident", (task,), lost)


def tally(state: LineState, task: str, lost: int, times: int = 1) -> None:
    count, total = state.incidents.get(task, (0, 0))
    state.incidents[task] = count + times, total + lost * times
    if not count + times:
        del state.incidents[task]
