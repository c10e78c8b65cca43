"""The forecast as the board shows it. Its size does not grow with the plan's."""

from heapq import nsmallest
from itertools import islice

from taktline.line.outputs import SpacingWarning
from taktline.line.views import AbsentProduct, Candidate, Forecast, QueuedProduct
from taktline.planning.sequencing.counting import plain
from taktline.planning.sequencing.forecast import barred, may_go_next
from taktline.spacing.queue import LaunchQueue
from taktline.spacing.repairs import CurrentRepair
from taktline.spacing.rule_set import RuleSet, Tail
from taktline.spacing.warnings import Key, Warnings, issue_order

_SHOWN = 12
_CANDIDATES, _WITHIN = 5, 50


def forecast_view(
    rule_set: RuleSet,
    tail: Tail,
    queue: LaunchQueue,
    warnings: Warnings,
    repair: CurrentRepair,
    repairing: bool,
) -> Forecast | None:
    active, waiting, late = warnings.active, queue.place(len(queue.plan)), len(queue.late())
    if not (waiting or late or queue.held or active):
        return None

    def soonest(key: Key) -> tuple[object, ...]:
        return key[0] if isinstance(key[0], int) else -1, issue_order(active[key])

    def placed(key: Key) -> SpacingWarning:
        place = queue.place(key[0]) if isinstance(key[0], int) else None
        return active[key].model_copy(update={"place": place})

    def queued(entry: int) -> QueuedProduct:
        broken = (rule.option for rule in rule_set.weights if (entry, rule) in active)
        return QueuedProduct(**dict(queue.plan[entry]), breaks=tuple(dict.fromkeys(broken)))

    moves = tuple(queue.named(*move) for move in repair.moves[:_SHOWN])
    return Forecast(
        waiting=waiting,
        held=len(queue.held),
        late=late,
        warned=len(active),
        violations=plain(sum(warning.weight for warning in active.values())),
        queue=tuple(map(queued, islice(queue.ready(), _SHOWN))),
        warnings=tuple(map(placed, nsmallest(_SHOWN, active, key=soonest))),
        absent=_absent(rule_set, tail, queue),
        may_go_next=candidates(rule_set, tail, queue),
        repair=repair.output and repair.output.model_copy(update={"moves": moves}),
        moves=len(repair.moves),
        repairing=repairing,
    )


def candidates(rule_set: RuleSet, tail: Tail, queue: LaunchQueue) -> tuple[Candidate, ...]:
    entries = list(islice(queue.ready(), _WITHIN + rule_set.longest))
    vehicles = [rule_set.vehicle(entry, queue.plan.options[entry]) for entry in entries]
    return tuple(
        Candidate(**dict(queue.plan[entries[place]]), place=place, knock_on=knock_on)
        for place, knock_on in may_go_next(rule_set.ratios, tail, vehicles, _CANDIDATES, _WITHIN)
    )


def _absent(rule_set: RuleSet, tail: Tail, queue: LaunchQueue) -> tuple[AbsentProduct, ...]:
    stopped = {rule_set.rules[number].option for number in barred(rule_set.ratios, tail)}
    return tuple(
        AbsentProduct(
            **dict(queue.plan[entry]),
            cause="held" if entry in queue.held else "late",
            reason=queue.held.get(entry, ""),
            may_go=not any(rule_set.has(option, queue.plan.options[entry]) for option in stopped),
        )
        for entry in (*nsmallest(2 * _SHOWN, queue.held), *queue.late()[-_SHOWN:])
    )
