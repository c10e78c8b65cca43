"""The stops that a plant declares."""

from taktline.line.events import LineStopped, StopDeclared
from taktline.line.halts import NEVER
from taktline.line.outputs import StopEnded
from taktline.line.units import Instant, to_seconds, to_time
from taktline.tracker.model.state import LineState


def begin(state: LineState, event: LineStopped | StopDeclared, time: Instant) -> bool:
    """False if it tells nothing new."""
    stops = state.stops
    stops.forget_before(min((p.stay.arrived for p in state.occupants.values()), default=time))
    if stops.stop(time):
        stops.reason, stops.station = event.reason, event.station
        if stops.spans[-1][1] != NEVER:  # its resumption came first
            _announce_end(state)
        return True
    start, until = stops.spans[-1]
    if time < start or until != NEVER:
        return False
    # A controller often declares the stop, and a person then says why.
    known = stops.reason, stops.station
    if isinstance(event, StopDeclared):  # a supervisor has been to look
        stops.reason, stops.station = event.reason, event.station
    stops.reason, stops.station = stops.reason or event.reason, stops.station or event.station
    return known != (stops.reason, stops.station)


def end(state: LineState, time: Instant) -> bool:
    if ended := state.stops.resume(time):
        _announce_end(state)
    return ended


def _announce_end(state: LineState) -> None:
    stops = state.stops
    start, until = stops.spans[-1]
    state.emit(
        StopEnded(
            **state.stamp(),
            station=stops.station,
            reason=stops.reason,
            start=to_time(start),
            seconds=to_seconds(state.halts.calendar.working(start, until)),
        )
    )
