"""A supervisor changes which products are launched, and in what order."""

from taktline.line import events
from taktline.line.messages import ChangedOrder
from taktline.line.outputs import SequenceMove
from taktline.line.units import to_instant
from taktline.tracker.commands import acts
from taktline.tracker.model.state import LineState
from taktline.tracker.position import stated


def accept_repair(state: LineState, event: events.RepairAccepted) -> bool:
    schedule = state.schedule
    queue = schedule.queue()

    def place_of(product: str) -> int:
        places = [queue.index(entry) for entry in schedule.plan.entries(product) if entry in queue]
        if not places:
            raise acts.Refused("stale", f"moves: {product!r} is not waiting in the queue")
        return min(places)

    for move in event.moves:
        entry = queue.pop(place_of(move.product))
        queue.insert(0 if move.after is None else place_of(move.after) + 1, entry)
    moved = schedule.reorder(queue)
    made = tuple(SequenceMove(product=move.product, after=move.after) for move in event.moves)
    time = acts.record(state, event, launch_moves=made).time
    if state.line.spacing:
        state.emit(ChangedOrder(line=state.line.id, time=time, entries=tuple(moved)))
    return True


def hold_or_release(state: LineState, event: events.LaunchHeld | events.LaunchReleased) -> bool:
    if not state.schedule.awaits(event.product):
        raise acts.Refused(
            "stale", f"product: {event.product!r} is not waiting in the planned sequence"
        )
    stated.hold(state, event, to_instant(acts.record(state, event).time))
    return True
