"""A supervisor declares a stop, or its end. Both are dated by the line's clock."""

from taktline.line import events
from taktline.tracker.commands import acts
from taktline.tracker.model.state import LineState
from taktline.tracker.position import stops


def declare(state: LineState, event: events.StopDeclared) -> bool:
    if not state.clock.started:
        raise acts.Refused("unknown", "the line has reported nothing yet, so it has no clock")
    if not (stops.begin(state, event, state.now) or state.halt == "stopped"):
        raise acts.Refused("stale", "a stop has only just ended")
    acts.record(state, event)
    return True


def restart(state: LineState, event: events.RestartDeclared) -> bool:
    if state.halt != "stopped":
        raise acts.Refused("stale", "the line is not stopped")
    acts.record(state, event)
    return stops.end(state, state.now)
