"""What a line has learned from its own events, and the estimates that it plans with."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import sqrt
from typing import NamedTuple

from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.risk import Risk, expected_stop
from taktline.line.units import LONG_AGO, Instant, to_ms

_ENOUGH_STAYS = 12
_ENOUGH_TIMINGS = 36
"""With so many timed tasks, half as many stays will do."""
_USUAL_VARIATION = 0.1
_USUAL_INCIDENTS, _USUAL_INCIDENT = 0.05, 0.1
"""In a takt of work, and as a share of the takt."""
_USUAL_HANDLING, _HANDLING_DOUBT = 0.01, 0.025
"""Shares of the takt."""
_USUAL_NOTICE = 5_000
_LOSS = 0.03
"""For each such share of a takt that moves have lately lost, a move must save as much again."""
_WORTH = 0.0014
"""The expected stop that a move must save, as a share of the takt."""
_WORTH_IF_STATED = 0.0005
"""For a line that states its `variation`, and so asks to act on every likely stop."""


class Mean(NamedTuple):
    """A weighted mean in which old values fade."""

    total: float = 0
    weight: float = 0

    def add(self, total: float, weight: float, kept: float = 1) -> "Mean":
        # Rounding keeps the stored record short.
        return Mean(
            *(float(f"{x * kept + y:.6g}") for x, y in zip(self, (total, weight), strict=True))
        )

    def beside(self, prior: float, weight: float) -> float:
        """The mean, if a `prior` value of this weight is counted too."""
        return (self.total + prior * weight) / (self.weight + weight)


class Timings(NamedTuple):
    """The sums over all timed work. Times are shares of the takt."""

    stays: int = 0
    varied: Mean = Mean()
    """The share of timings that were not the expected time."""
    noise: Mean = Mean()
    """Squared errors, over squared expected times. Incidents are left out."""
    incidents: Mean = Mean()
    """Their number, over the work in which they were met."""
    incident: Mean = Mean()
    """Their length."""
    handling: Mean = Mean()
    """Each timing of a moved task is weighted by its precision."""
    notice: int | None = None
    """Milliseconds."""
    followed: Mean = Mean()
    """The share of reordered lists that were worked in their order."""


class Pace(NamedTuple):
    """How fast the work goes at one position on the line, whoever stands there."""

    factor: float = 1
    """Tasks are planned to take this many times their standard time."""
    chances: tuple[int, ...] = ()
    """Of each pace that is considered, in ten-thousandths."""
    overhang: int = 0
    """For how long the last product was followed into the drift."""


class Standing(NamedTuple):
    """The changes that every product gets."""

    moves: Mapping[str, str] = {}
    """By task, the position that has it in place of its baseline."""
    unannounced: tuple[str, ...] = ()
    """The tasks whose latest standing change no product has shown yet."""
    declined: Mapping[str, int] = {}
    """By task: how many products had entered when an operator declined its standing change."""
    asked: int | None = None
    """The number of the request that is with the rebalancer."""
    planned_at: int | None = None
    """How many products had entered at the last request. None if a new one is due."""


class Savings(NamedTuple):
    """The stop that moves are estimated to have saved, in milliseconds."""

    takt_ended: Instant = LONG_AGO
    stop: int = 0
    """The longest overrun among the stays that ended with that takt."""
    stop_without_moves: int = 0
    shift: int = 0
    """The start of the shift that `total` is for."""
    total: int = 0
    lately: int = 0
    """As `total`, but whatever the shift, and fading with age."""


@dataclass(slots=True)
class Learning:
    timings: Timings = field(default_factory=Timings)
    standing: Standing = field(default_factory=Standing)
    savings: Savings = field(default_factory=Savings)
    paces: dict[str, Pace] = field(default_factory=dict)
    """By position."""


@dataclass(slots=True)
class Estimates:
    """What plans assume, in milliseconds. A line's products all share one."""

    weighs_risk: bool = False
    """Plans are for the least expected stop, and not for the fewest moves that hold the takt."""
    learned: bool = False
    """The line's events have given evidence, and the line may use it."""
    variation: float = 0
    incident_rate: float = 0
    """Incidents in a millisecond of work."""
    incident_size: int = 0
    handling: int = 0
    notice: int = 0
    worth: int = 0
    paces: Mapping[str, float] = field(default_factory=dict)
    """By position, those that are not 1."""

    def deviation(self, index: LineIndex, task: str, duration: float) -> float:
        stated = index.tasks[task].deviation
        return duration * self.variation if stated is None else stated * 1000

    def expected_stop(self, excess: float, variance: float, work: float) -> float:
        """For so much `work` still to be done, which is planned to end `excess` too late."""
        return expected_stop(excess, variance, self.incident_rate * work, self.incident_size)


def estimate(index: LineIndex, learning: Learning) -> Estimates:
    """The learned values if there is evidence for them, with the line file's in their place."""
    line, takt, timings = index.line, index.takt, learning.timings
    changed = ((name, pace.factor) for name, pace in learning.paces.items() if pace.factor != 1)
    paces = {name: factor for name, factor in changed if name in index.positions}
    handled = timings.handling.beside(0, _HANDLING_DOUBT**-2) * takt > index.tolerance
    uncertain = timings.varied.beside(0, 1) > 0.5 or bool(paces) or handled
    enough = _ENOUGH_STAYS / (2 if timings.varied.weight >= _ENOUGH_TIMINGS else 1)
    if line.adapt and timings.stays >= enough and uncertain:
        estimates = provisional(index, timings)
        estimates.learned, estimates.paces = True, paces
        # If moves have lately added stop, something is amiss that the estimates do not show.
        losses = max(0, -learning.savings.lately) // max(1, round(_LOSS * takt))
        estimates.worth *= 1 + losses * (_stated_worth(line) is None)
    else:
        estimates = _as_stated(index, Estimates())
    estimates.weighs_risk = estimates.learned or line.risk is not None
    return estimates


def provisional(index: LineIndex, timings: Timings) -> Estimates:
    """What the timings say so far. Usual values stand in for those that are still lacking."""
    takt = index.takt
    handling = timings.handling.beside(_USUAL_HANDLING, _HANDLING_DOUBT**-2)
    estimates = Estimates(
        variation=round(sqrt(max(0, timings.noise.beside(_USUAL_VARIATION**2, 0.1))), 3),
        incident_rate=round(timings.incidents.beside(_USUAL_INCIDENTS, 20), 3) / takt,
        incident_size=round(round(timings.incident.beside(_USUAL_INCIDENT, 2), 3) * takt),
        handling=round(round(max(0, handling), 3) * takt),
        notice=min(_USUAL_NOTICE, takt // 10) if timings.notice is None else timings.notice,
    )
    return _as_stated(index, estimates)


def handling_doubt(timings: Timings) -> float:
    """The standard error of the learned handling, as a share of the takt."""
    return 1 / sqrt(timings.handling.weight + _HANDLING_DOUBT**-2)


def _stated_worth(line: Line) -> int | None:
    if line.risk and line.risk.worth is not None:
        return to_ms(line.risk.worth)
    if line.stop_cost is None or line.risk:
        return None
    return to_ms(1 / max(line.stop_cost, 1e-6))  # so long a stop costs as much as a move


def _as_stated(index: LineIndex, estimates: Estimates) -> Estimates:
    risk, worth = index.line.risk or Risk(), _stated_worth(index.line)
    share = _WORTH if risk.variation is None else _WORTH_IF_STATED
    estimates.worth = round(share * index.takt) if worth is None else worth
    if risk.variation is not None:
        estimates.variation = risk.variation
    if (handling := risk.stated("handling")) is not None:
        estimates.handling = to_ms(handling)
    if (notice := risk.stated("notice")) is not None:
        estimates.notice = to_ms(notice)
    return estimates
