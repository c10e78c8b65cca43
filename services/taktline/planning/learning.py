"""From what the history shows to a better line: true times, and the few moves that pay."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, takewhile
from time import monotonic

from taktline.history.findings import Findings
from taktline.line.errors import InputError
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.plan import Move, Value
from taktline.planning.balancing.solve import balance
from taktline.planning.choices import Choices, Moves
from taktline.planning.expected_stop import DrawnTakts
from taktline.planning.retiming import as_observed as as_observed
from taktline.planning.retiming import retimed, with_tasks

MOST_MOVES = 6
TIME_LIMIT = 10
_REHEARSALS = 4
_WORTH_OF_TAKT = 0.0005
_WORTH_OF_STOP = 0.05
"""A move of cost 1 must save both: this much of the takt, and this much of today's stop."""


class Proposal(Value):
    line: Line
    """The given line, with the times that have drifted and the moves."""
    moves: tuple[Move, ...]
    stop_before: float
    """Expected seconds of line stop per product on today's baseline, if nothing reacts."""
    stop_after: float


class Lesson(Findings):
    proposal: Proposal | None
    """None unless the baseline is out of date."""


def propose(
    line: Line,
    findings: Findings,
    *,
    max_moves: int = MOST_MOVES,
    time_limit: float = TIME_LIMIT,
    seed: int = 1,
    on_progress: Callable[[str], None] | None = None,
    rehearse: Callable[[Line], float] | None = None,
) -> Proposal | None:
    """`rehearse` gives a line's stop with live rebalancing, which the moves must not add to."""
    if not findings.out_of_date:
        return None
    updated, observed = retimed(line, findings), LineIndex(as_observed(line, findings))
    # The gain is told from other draws than those that chose the moves, or it would flatter them.
    choosing, telling = (DrawnTakts(observed, findings.options, [abs(seed), n]) for n in range(2))
    choices = Choices(updated)
    worth = max(_WORTH_OF_TAKT * line.takt, _WORTH_OF_STOP * choosing.stop({}))
    cost = {task.id: task.move_cost for task in line.tasks}

    def merit(moves: Moves) -> tuple[float, int]:
        price = worth * sum(cost[move.task] for move in moves)
        return choosing.stop(choices.workplaces(moves)) + price, len(moves)

    moves: Moves = ()
    if choosing.stop({}) > worth * min(cost.values()):
        if on_progress:
            on_progress(f"looking for moves, for at most {time_limit:g} s, and trying them out")
        lines = choices.plain_lines(findings.options)
        balancing = 0.8 * time_limit * bool(lines)
        found = map(choices.named, _balanced(lines, max_moves, balancing, seed, on_progress))
        starts = sorted(dict.fromkeys([(), *found]), key=merit)
        deadline = monotonic() + time_limit - balancing
        polished = [_polished(choices, start, merit, max_moves, deadline) for start in starts]
        distinct = {frozenset(each): each for each in (*polished, *starts)}
        paying = list(takewhile(bool, sorted(distinct.values(), key=merit)))
        moves = next(_rehearsed(updated, paying, rehearse) if rehearse else iter(paying), ())
    return Proposal(
        line=_moved(updated, moves),
        moves=moves,
        stop_before=round(telling.stop({}), 3),
        stop_after=round(telling.stop(choices.workplaces(moves)), 3),
    )


def _rehearsed(
    line: Line, candidates: Sequence[Moves], rehearse: Callable[[Line], float]
) -> Iterator[Moves]:
    """A level baseline can use up the slack that rebalancing needs, most of all at the end."""
    unmoved = rehearse(line) if candidates else 0
    for moves in candidates[:_REHEARSALS]:
        if rehearse(_moved(line, moves)) <= unmoved:
            yield moves


def _moved(line: Line, moves: Moves) -> Line:
    to = {move.task: {"station": move.to, "operator": move.to_operator} for move in moves}
    return with_tasks(line, [task.model_copy(update=to.get(task.id)) for task in line.tasks])


def _balanced(
    lines: Sequence[Line],
    max_moves: int,
    time_limit: float,
    seed: int,
    on_progress: Callable[[str], None] | None,
) -> Iterator[Moves]:
    """The shortest cycle of each line, for each number of moves."""
    limits = range(1, min([max_moves, *(len(line.tasks) for line in lines)]) + 1)
    for limit in limits:
        for line in lines:
            share = time_limit / len(limits) / len(lines)
            # Today's baseline is always a candidate, so a search that runs out loses nothing.
            with suppress(InputError):
                yield balance(
                    line, max_moves=limit, time_limit=share, seed=seed, on_progress=on_progress
                ).moves


def _polished(
    choices: Choices,
    moves: Moves,
    merit: Callable[[Moves], tuple[float, int]],
    most: int,
    end: float,
) -> Moves:
    """The shortest cycle heeds only the fullest station, but any that is nearly full can stop."""
    while True:
        near = takewhile(lambda _: monotonic() < end, choices.one_task_away(moves))
        best = min(chain([moves], (other for other in near if len(other) <= most)), key=merit)
        if best is moves:
            return moves
        moves = best
