"""What a relief operator says and reports. Each act gives False if there was nothing to do."""

from taktline.line import events
from taktline.line.units import LONG_AGO, Instant
from taktline.tracker.assignment.lateness import review
from taktline.tracker.commands import acts, progress
from taktline.tracker.commands.acts import Refused
from taktline.tracker.model.evidence import TaskReport
from taktline.tracker.model.product import Product
from taktline.tracker.model.projection import assume_progress
from taktline.tracker.model.relief import Call
from taktline.tracker.model.state import LineState
from taktline.tracker.position import late_work
from taktline.tracker.relief import calls
from taktline.tracker.relief.follow_up import has_started

_DECLINES_KEPT = 20


def accept(state: LineState, event: events.ReliefAccepted) -> bool:
    call, product = _call_of(state, event)
    if call.accepted:
        return False
    _record(state, event, call)
    duty = calls.duty_of(state, event.relief)
    # Someone who always answers sets off as they do. Anyone else may be on the way already.
    if duty.answers and not has_started(product, call):
        calls.note(state, event.relief, duty._replace(call=None))
        walk = calls.walk_to(state, event.relief, call.station)
        call = call._replace(arrives=Instant(state.halts.after(state.now, walk)))
        calls.expect(product, call)
    calls.note(state, event.relief, duty._replace(call=call._replace(accepted=True), answers=True))
    review(state, product, told=True)
    return True


def decline(state: LineState, event: events.ReliefDeclined) -> bool:
    call, _ = _call_of(state, event)
    _record(state, event, call)
    duty = calls.duty_of(state, event.relief)
    declined = (*duty.declined, (call.number, call.place))[-_DECLINES_KEPT:]
    calls.note(state, event.relief, duty._replace(declined=declined))
    calls.end(state, event.relief, "declined")
    return True


def finish(state: LineState, event: events.ReliefFinished) -> bool:
    _check(state, event)
    if not calls.duty_of(state, event.relief).call:
        return False  # the reports of its tasks have ended it
    call, product = _call_of(state, event)
    tasks = calls.open_tasks(product, event.relief, call)
    if product.next_place <= call.place:
        raise Refused("not_allowed", f"{product.id} has not reached {call.station}")
    _record(state, event, call)
    if tasks and product.place > call.place:  # they have followed it into the drift
        late_work.record(state, product, tasks, state.now)
    elif tasks:
        assume_progress(product, state.halts, state.now)
        note_presence(product, state.now)
        progress.finish_list(state, product, tasks, len(product.crew), state.now)
        product.taps = ()
    calls.end(state, event.relief, "finished")
    review(state, product, told=True)
    return True


def go_away(state: LineState, event: events.ReliefAway) -> bool:
    _check(state, event)
    if (duty := calls.duty_of(state, event.relief)).away:
        return False
    _record(state, event, None)
    calls.note(state, event.relief, duty._replace(away=True))
    if duty.call:
        calls.end(state, event.relief, "away")
    return True


def come_back(state: LineState, event: events.ReliefBack) -> bool:
    _check(state, event)
    duty = calls.duty_of(state, event.relief)
    if not duty.away and duty.missed_at == LONG_AGO:
        return False
    _record(state, event, None)
    calls.note(state, event.relief, duty._replace(away=False, missed_at=LONG_AGO))
    return True


def note_report(state: LineState, product: Product, event: TaskReport, time: Instant) -> None:
    """What happened beats the call: a task at this station belongs to whoever is doing it."""
    task, relief = event.task, event.operator
    if relief in state.index.relief and relief and product.place_of(task) == product.place:
        _join(state, product, relief, task, time)
    elif task in product.plan.relieved and not isinstance(event, events.DelayReported):
        absent = product.helped and time < product.work.activities[-1].free_since
        # A report that names nobody is the relief operator's, unless they cannot be there yet.
        if event.operator or (absent and isinstance(event, events.TaskDone)):
            product.take_from_relief([task])


def _join(state: LineState, product: Product, relief: str, task: str, time: Instant) -> None:
    duty = calls.duty_of(state, relief)
    call, here = duty.call, (product.number, product.place)
    on_call = call and (call.number, call.place) == here
    if call and on_call and not call.accepted:  # they come without answering
        duty = duty._replace(answers=False)
    if product.plan.relieved.get(task) != relief:
        if call and not on_call:
            calls.end(state, relief, "needed_elsewhere")
        if not (call and on_call):
            call = Call(product.id, *here, product.station, (), time, time, accepted=True)
        calls.hand_over(product, relief, [task])
        if not product.helped:
            calls.expect(product, call)
        duty = duty._replace(call=call._replace(tasks=(*call.tasks, task)))
    calls.note(state, relief, duty)
    note_presence(product, time)


def note_presence(product: Product, time: Instant) -> None:
    activity = product.work.activities[-1]
    if time < activity.free_since:
        product.set_activity(len(product.crew), activity._replace(free_since=time, exact=False))


def _check(state: LineState, event: events.ReliefAct) -> None:
    if event.relief not in state.index.relief:
        raise Refused("unknown", f"relief: the line has no relief operator {event.relief!r}")


def _call_of(state: LineState, event: events.ReliefAnswer) -> tuple[Call, Product]:
    _check(state, event)
    call = calls.duty_of(state, event.relief).call
    product = call and state.numbered(call.number)
    if not call or not product:
        raise Refused("stale", f"{event.relief} has no call")
    if event.product not in (None, product.id) or event.station not in (None, call.station):
        raise Refused("stale", f"{event.relief} is now called to {product.id} at {call.station}")
    return call, product


def _record(state: LineState, event: events.ReliefAct, call: Call | None) -> None:
    where = {"product": call.product, "station": call.station} if call else {}
    acts.record(state, event, operator=event.relief, **where)
