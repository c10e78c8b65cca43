"""Plans and outputs, as people read them."""

from collections.abc import Iterable, Mapping
from datetime import UTC

from taktline.cli.wording import seconds
from taktline.line import outputs
from taktline.line.plan import Move, Plan, Relief, Request


def plan(answer: Plan) -> str:
    said = _decision(answer.status, answer.moves, answer.overrun, answer.relief)
    if answer.rework:
        said += f"; rework: {', '.join(answer.rework)}"
    said += f" ({'proven' if answer.optimal else 'not proven'}, {answer.solve_ms:.1f} ms)"
    return "\n".join([said, *map(_request, answer.trace or ())])


def output(item: outputs.AnyOutput) -> str:
    match item:
        case outputs.Disturbance():
            side = "past" if item.excess > 0 else "inside"
            said = f"{item.product} {item.kind} at {item.station}, {seconds(abs(item.excess))}"
            said += f" {side} the takt"
        case outputs.Reassignment():
            decision = _decision(item.status, item.moves, item.overrun, item.relief)
            said = f"{item.product} {'work carried on, ' * (item.cause == 'carried')}{decision}"
        case outputs.SpacingViolation():
            said = f"{item.product} is {item.option} number {item.count} in {item.window}"
            said += f"; the rule allows {item.max}{' (provisional)' * item.provisional}"
        case outputs.SpacingWarning():
            said = f"{item.product} will be {item.option} number {item.count} in {item.window}"
            said += f"; the rule allows {item.max}"
        case outputs.SequenceRepair():
            moves = (f"{m.product} {f'after {m.after}' if m.after else 'next'}" for m in item.moves)
            said = f"launch {', '.join(moves)}: violations to come fall from {item.violations:g}"
            said += f" to {item.remaining:g}"
        case outputs.Rework():
            said = f"{item.product} needs rework: {', '.join(item.tasks)}"
        case outputs.Incident():
            said = f"{item.product} lost {seconds(item.seconds)} on {item.task} at {item.station}"
        case outputs.ReaderAlarm():
            trouble = "is silent" if item.kind == "silent" else f"is off by {seconds(item.skew)}"
            who = f"reader {item.reader}" if item.reader else "the sender's clock"
            said = f"{who} {trouble if item.active else 'is well again'}"
        case outputs.Withdrawal():
            said = f"{item.product}: {item.of.replace('_', ' ')} {item.output} is withdrawn"
        case outputs.ProposedChange():
            decision = _decision(item.status, item.moves, item.overrun, item.relief)
            said = f"{item.product} proposed ({item.mode}), {decision}"
        case outputs.ProposalExpired():
            said = f"{item.product}: proposal {item.proposal} has expired"
        case outputs.ReliefCalled():
            said = f"{item.product}: {item.relief} is called to {item.station}"
            said += f" for {', '.join(item.tasks)}, to save {seconds(item.saves)}"
        case outputs.ReliefEnded():
            said = f"{item.product}: the call of {item.relief} to {item.station} is over"
            said += f" ({item.reason.replace('_', ' ')})"
            said += f"; given back: {', '.join(item.tasks)}" * bool(item.tasks)
        case outputs.Action():
            said = _action(item)
        case outputs.Escalation():
            news = "has not acknowledged" if item.active else "need no longer acknowledge"
            who = " ".join(filter(None, [item.station, item.operator]))
            said = f"{item.product}: {who} {news} the move of {item.task}"
        case outputs.Overtime():
            said = f"{item.product} was worked on at {item.station} outside the calendar"
        case outputs.StopEnded():
            said = f"the line stood for {seconds(item.seconds)}"
            said += f" because of {item.station}" * bool(item.station)
            said += f": {item.reason}" * bool(item.reason)
        case outputs.PlanAlarm(active=True):
            said = f"products such as {item.product} match nothing in the planned sequence;"
            said += " if tags are on carriers, name each product's carrier"
        case outputs.PlanAlarm():
            said = f"{item.product} matches the planned sequence again"
        case outputs.StandingChange(active=True):
            said = _decision("for every product", item.moves, 0, ())
            for pace in item.slow:
                said += f"; {_workplace(pace.station, pace.operator)} is {pace.factor - 1:.0%} slow"
        case outputs.StandingChange():
            said = "the standing changes have ended"
        case outputs.Rejected():
            said = f"rejected: {item.reason}"
    return f"{item.time:%Y-%m-%d %H:%M:%S}Z  {said}"


def tally(counts: Mapping[str, int]) -> str:
    listed = ", ".join(f"{kind.replace('_', ' ')} {count}" for kind, count in counts.items())
    return f"Outputs: {listed or 'none'}."


def _decision(status: str, moves: Iterable[Move], overrun: float, relief: Iterable[Relief]) -> str:
    listed = ", ".join(
        f"{move.task} from {_workplace(move.from_, move.from_operator)} "
        f"to {_workplace(move.to, move.to_operator)}"
        for move in moves
    )
    said = f"{status}: {listed or 'move nothing'}"
    if overrun:
        said += f"; expect a stop of {seconds(overrun)}"
    if helped := ", ".join(f"{part.task} at {part.station}" for part in relief):
        said += f"; a relief operator could do {helped}"
    return said


def _action(item: outputs.Action) -> str:
    places = item.station, item.operator, item.to, item.to_operator
    about = item.product, item.task, *places, item.mode, item.proposal
    said = " ".join(filter(None, [item.action.replace("_", " "), *about]))
    if item.until:
        said += f" until {item.until.astimezone(UTC):%Y-%m-%d %H:%M:%S}Z"
    return said + f", by {item.by}" * bool(item.by) + f": {item.reason}" * bool(item.reason)


def _workplace(station: str, operator: str | None) -> str:
    return f"{station} {operator}" if operator else station


def _request(step: Request) -> str:
    why = f" ({step.reason.replace('_', ' ')})" if step.reason else ""
    asked = _workplace(step.station, step.operator)
    return f"   {step.task} asks {asked}: {'accepted' if step.accepted else 'refused'}{why}"
