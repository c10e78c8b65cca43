"""Takes a person's event to whatever deals with it, and shows the sender any refusal."""

from collections.abc import Callable
from typing import Any, Literal

from taktline.line import events
from taktline.line.outputs import Rejected
from taktline.line.views import RefusedAct
from taktline.tracker.commands import (
    acts,
    launches,
    line_stops,
    moves,
    operators,
    relief,
    supervisors,
    undo,
)
from taktline.tracker.model.controls import SUPERVISOR, relief_sender
from taktline.tracker.model.state import LineState

HANDLERS: dict[type, Callable[[LineState, Any], bool]] = {
    events.ChangeAcknowledged: operators.acknowledge,
    events.ChangeDeclined: operators.decline,
    events.HelpCalled: operators.call_for_help,
    events.HelpCleared: operators.clear_help,
    events.TapUndone: undo.undo_tap,
    events.ReliefAccepted: relief.accept,
    events.ReliefDeclined: relief.decline,
    events.ReliefFinished: relief.finish,
    events.ReliefAway: relief.go_away,
    events.ReliefBack: relief.come_back,
    events.ModeSet: supervisors.set_mode,
    events.ProposalApproved: supervisors.approve,
    events.ProposalRefused: supervisors.refuse,
    events.TaskPinned: moves.pin,
    events.TaskUnpinned: moves.unpin,
    events.TaskMoved: moves.move,
    events.MoveUndone: moves.undo_move,
    events.StationShortHanded: supervisors.mark_short_handed,
    events.StationStaffed: supervisors.mark_staffed,
    events.ShiftExtended: supervisors.extend_shift,
    events.RepairAccepted: launches.accept_repair,
    events.LaunchHeld: launches.hold_or_release,
    events.LaunchReleased: launches.hold_or_release,
    events.StopDeclared: line_stops.declare,
    events.RestartDeclared: line_stops.restart,
}


def take(state: LineState, event: events.Act) -> Literal["applied", "ignored", "rejected"]:
    sender = _sender_of(event)
    try:
        applied = HANDLERS[type(event)](state, event)
    except acts.Refused as refused:
        given = event.model_dump(mode="json", exclude_none=True, exclude={"format"})
        rejected = Rejected(
            **acts.stamp(state, event),
            reason=refused.reason,
            input=given,
            event=event.id,
            rule=refused.rule,
        )
        state.emit(rejected)
        show_refusal(state, sender, event.type, rejected)
        return "rejected"
    state.controls.refusals.pop(sender, None)
    return "applied" if applied else "ignored"


def _sender_of(event: events.Act) -> str:
    if isinstance(event, events.ReliefAct):
        return relief_sender(event.relief)
    return event.station if isinstance(event, events.OperatorAct) else SUPERVISOR


def show_refusal(state: LineState, sender: str, action: str, rejected: Rejected) -> None:
    state.controls.refusals[sender] = RefusedAct(
        event=rejected.event or "",
        action=action,
        rule=rejected.rule or "unknown",
        reason=rejected.reason,
        time=rejected.time,
    )
