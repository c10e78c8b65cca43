"""A comparison's figures, as programs get them. Times are seconds."""

from collections.abc import Sequence
from typing import Literal

from taktline.line.fields import Mode
from taktline.line.plan import Value
from taktline.line.risk import Risk
from taktline.simulation.whatif.intervals import Estimate, batched, ratio, total
from taktline.simulation.whatif.policies import Policy, Run

Basis = Literal["given", "line_file", "history", "assumed"]


class Outcome(Value):
    """One policy's figures, each per product."""

    policy: Policy
    risk: Risk | None
    """The setting that was tried in place of the line's own."""
    stop: Estimate
    moves: Estimate
    saving: Estimate
    """Seconds less than with no reaction. Negative if it does harm."""
    share: Estimate | None
    """Of the saving that foresight makes. None if that is nothing, or was not worked out."""
    changes: Estimate
    """The moves that operators must acknowledge. A standing change counts once."""


class SlowStation(Value):
    """A further run, in which one station is slow for a while. Its figures are for that while."""

    station: str
    slow_by: float
    """The share by which its tasks take longer."""
    takts: int
    outcomes: tuple[Outcome, ...]


class ReliefTrial(Value):
    """The same products again, with relief operators."""

    operators: tuple[str, ...]
    """The line's own. Empty if one was added to see what that would bring."""
    walk: float | None
    """The added one's time from a station to the next."""
    outcomes: tuple[Outcome, ...]
    added: Estimate
    """The stop that calling them saves, beyond what moves alone do."""
    over_cord: Estimate
    """The stop that Taktline saves, beyond what they do by answering a cord."""
    busy: float
    """The share of the takt for which each works on products when called, on average."""


class Comparison(Value):
    line: str
    takt: float
    products: int
    handling: float
    notice: float
    recorded_times: int
    drawn_times: int
    rejected_rows: int
    outcomes: tuple[Outcome, ...]
    """No relief operator works in these."""
    floor: float
    """Seconds of stop per product that no policy can avoid. Foresight is exact if it is there."""
    best: Outcome | None
    """The setting to use. None if its saving is not beyond chance."""
    limits: tuple[str, ...] = ()
    """What the comparison cannot judge on this line, and what it assumes instead."""
    mode: Mode = "automatic"
    """The line's, as its file or a supervisor has set it."""
    fitted_times: int = 0
    """Those of the drawn times that were scaled to end a list when the log says that it ended."""
    handling_from: Basis = "assumed"
    notice_from: Basis = "assumed"
    slow_station: SlowStation | None = None
    relief: ReliefTrial | None = None


def outcomes(runs: Sequence[Run], products: int | None = None) -> tuple[Outcome, ...]:
    """No reaction comes first. The stop is shared among `products`, by default all of them."""
    moved = len(runs[0].trial.moves)
    per, foreseen = 1000 * (products or moved), _less(runs[0].trial.stops, runs[-1].trial.stops)
    return tuple(
        Outcome(
            policy=run.policy,
            risk=run.risk,
            stop=total(batched(run.trial.stops), per, least=0),
            moves=total(batched(run.trial.moves), moved, least=0),
            changes=total(batched(run.trial.changes), moved, least=0),
            saving=total(saving := _less(runs[0].trial.stops, run.trial.stops), per),
            share=ratio(saving, foreseen) if runs[-1].policy == "foresight" else None,
        )
        for run in runs
    )


def stop_saved(run: Run, against: Run) -> Estimate:
    return total(_less(against.trial.stops, run.trial.stops), 1000 * len(run.trial.moves))


def changes_spared(run: Run, against: Run) -> Estimate:
    return total(_less(against.trial.changes, run.trial.changes), len(run.trial.moves))


def _less(these: Sequence[int], those: Sequence[int]) -> list[float]:
    """Runs are compared takt by takt, so that what their draws have in common cancels out."""
    return [this - that for this, that in zip(batched(these), batched(those), strict=True)]
