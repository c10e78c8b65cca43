"""The repair that stands, and the search for one. The search may run in any thread."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from taktline.line.logic import Records
from taktline.line.messages import Reordering
from taktline.line.outputs import SequenceRepair
from taktline.line.planned import Planned
from taktline.line.stored import RecordType
from taktline.planning.sequencing.counting import plain
from taktline.spacing.outbox import Outbox
from taktline.spacing.rule_set import RuleSet, Tail


@dataclass(frozen=True, slots=True)
class Request:
    line: str
    revision: int
    rule_set: RuleSet
    tail: Tail
    plan: Planned
    ready: Sequence[int]
    absent: Sequence[int]


def search(request: Request) -> Reordering:
    # Here, so that a line which never needs a repair never loads NumPy.
    from taktline.planning.sequencing.repair import repair

    rule_set, entries = request.rule_set, sorted([*request.ready, *request.absent])
    planned = [rule_set.vehicle(entry, request.plan.options[entry]) for entry in entries]
    found = repair(rule_set.ratios, request.tail, planned, list(map(str, request.absent)))
    return Reordering(
        line=request.line,
        revision=request.revision,
        moves=tuple((int(m.product), int(m.after) if m.after else None) for m in found.moves),
        violations=plain(sum(violation.rule.weight for violation in found.violations)),
        remaining=plain(sum(violation.rule.weight for violation in found.remaining)),
        optimal=found.smallest,
    )


@dataclass(slots=True)
class _Saved:
    output: SequenceRepair | None = None
    moves: list[tuple[int, int | None]] = field(default_factory=list)


_SAVED = RecordType(_Saved)


class CurrentRepair:
    """It stands while the launches follow it, and loses each move as that is made."""

    def __init__(self, records: Records, outbox: Outbox) -> None:
        self._outbox = outbox
        saved = _SAVED.read(records, "repair", b"{}")
        self.output, self.moves = saved.output, saved.moves

    def propose(self, output: SequenceRepair, moves: Iterable[tuple[int, int | None]]) -> None:
        self._outbox.send(output)
        self.output = output.model_copy(update={"moves": output.moves[:1]})
        self._keep(list(moves))

    def next_of(self, ready: Iterable[int]) -> int | None:
        """The entry to launch next: by the repair or, if none stands, by the plan."""
        if self.moves and self.moves[0][1] is None:
            return self.moves[0][0]
        moved = {entry for entry, _ in self.moves}
        return next((entry for entry in ready if entry not in moved), None)

    def follow(self, launched: int, first_ready: int | None) -> None:
        """The entry that it had next has been launched."""
        moves = [(e, None if after == launched else after) for e, after in self.moves]
        moves = [move for move in moves if move[0] != launched and move != (first_ready, None)]
        if moves != self.moves:
            self._keep(moves)

    def withdraw(self) -> None:
        if self.output:
            self._outbox.withdraw(self.output.id, self.output.type, self.output.moves[0].product)
            self._keep([])

    def _keep(self, moves: list[tuple[int, int | None]]) -> None:
        self.moves, self.output = moves, self.output if moves else None
        saved = _SAVED.dump(_Saved(self.output, moves)) if moves else None
        self._outbox.effects.records["repair"] = saved
