"""Work that is reported outside the calendar. It is timed as work, but the takt stays frozen."""

from collections.abc import Iterable

from taktline.line.outputs import Overtime
from taktline.line.units import Instant
from taktline.tracker.model.clock import AGREEMENT
from taktline.tracker.model.location import AtStation
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState

_LONGEST = 4
"""In takts. After a longer silence in a pause, the product has rather been waiting."""


def between(state: LineState, since: Instant, until: Instant, standard: int) -> int:
    """How much of the paused time between two signs of work was work."""
    halts, takt = state.halts, state.index.takt
    if halts.calendar.always_working or not (paused := halts.paused(since, until)):
        return 0
    worked, ends_paused = halts.worked(since, until), halts.at(until) == "break"
    if not worked and paused <= _LONGEST * takt:
        return paused if ends_paused else 0
    if ends_paused and halts.worked(max(since, until - takt), until):  # it ran on into the pause
        return halts.paused(max(since, until - takt), until)
    if ends_paused:
        return min(paused, max(0, standard - worked))
    began_early = halts.at(since) == "break" and abs(worked + paused - standard) < standard - worked
    return paused if began_early else 0


def stayed(state: LineState, stay: AtStation, until: Instant) -> int:
    """How long a product has had at its station, if the line is running at `until`."""
    return state.halts.worked(stay.arrived, until) + between(state, stay.arrived, until, 0)


def is_standing(state: LineState, stays: Iterable[AtStation], time: Instant) -> bool:
    """The line stands in a pause, unless it has moved since the pause began."""
    halt = state.halts.at(time)
    moved = halt == "break" and all(
        not state.halts.worked(stay.arrived - state.margins.pause, time) for stay in stays
    )
    return bool(halt) and not moved


def flag(state: LineState, product: Product, time: Instant, overtime: int) -> None:
    """Once for each pause. A report that was only a little late is not worth it."""
    if overtime > AGREEMENT and time >= state.overtime_until:
        state.overtime_until = Instant(max(time + 1, state.halts.next_working(time)))
        state.emit(Overtime(**state.stamp(), product=product.id, station=product.station))
