"""Tells a real change of pace from noise, at one position on the line.

It keeps the chance of each of a range of paces, and updates them by Bayes' rule after every stay
(Shiryaev's test for a change, 1963). Plans take up a new pace only once the old one is improbable.
"""

from collections.abc import Sequence
from math import exp, log, sqrt

from taktline.tracker.learning.timings import Timing, likelihoods
from taktline.tracker.model.learning import Estimates, Pace

_PACES = [1.04**step for step in range(-8, 17)]
_STANDARD = _PACES.index(1)
_WEIGHTS = [(pace != 1) * exp(-abs(log(pace)) / (0.2 if pace > 1 else 0.1)) for pace in _PACES]
_CHANGES = [weight / sum(_WEIGHTS) for weight in _WEIGHTS]
"""Where a change of pace leads. Small ones are commoner than large, and slow ones than fast."""
_OFF_AT_FIRST, _CHANGE, _RECOVERY = 0.1, 1 / 200, 1 / 50
"""The chances that a standard is wrong at the start, and that a stay begins or ends a change."""
_SURE = 0.8
_LEAST_CHANGE = 0.04
_BETWEEN_PACES = 0.015
"""Counted as noise, since the true pace lies between two of those that are considered."""
_UNEXPLAINED = 0.002
"""The share of stays that say nothing of pace, such as those with a breakdown."""
_WHOLE = 10_000


def likeliest(pace: Pace) -> float:
    """The mean over all paces, which follows a change sooner than the factor does."""
    total = sum(pace.chances)
    return sum(p * c for p, c in zip(_PACES, pace.chances, strict=True)) / total if total else 1


def update(pace: Pace, timings: Sequence[Timing], estimates: Estimates, takt: int) -> Pace:
    """`timings` are those of one stay."""
    cleaned = _without_incident(timings, estimates, takt)
    stay = Timing._make(map(sum, zip(*cleaned, strict=True)))
    variance = stay.variance(estimates, takt) + (_BETWEEN_PACES * stay.standard) ** 2
    incidents = estimates.incident_rate * stay.standard / (4 if len(timings) > 2 else 1)
    floor, size = _UNEXPLAINED / (stay.standard / 4), estimates.incident_size
    weights = [
        chance * (floor + sum(likelihoods(stay.error(estimates, p), variance, incidents, size)))
        for p, chance in zip(_PACES, _before_stay(pace.chances), strict=True)
    ]
    total = sum(weights)
    pace = pace._replace(chances=tuple(round(_WHOLE * weight / total) for weight in weights))
    standard = weights[_STANDARD] / total
    if standard > 0.5:
        return pace._replace(factor=1)
    changed = (likeliest(pace) - standard) / (1 - standard)
    if 1 - standard > _SURE and min(abs(changed - pace.factor), abs(changed - 1)) > _LEAST_CHANGE:
        return pace._replace(factor=round(changed, 2))
    return pace


def _before_stay(after_last: Sequence[int]) -> list[float]:
    if len(after_last) != len(_PACES):
        chances = [_OFF_AT_FIRST * share for share in _CHANGES]
    else:
        kept = (1 - _CHANGE - _RECOVERY) / sum(after_last)
        chances = [c * kept + _CHANGE * to for c, to in zip(after_last, _CHANGES, strict=True)]
    chances[_STANDARD] += 1 - sum(chances)
    return chances


def _without_incident(timings: Sequence[Timing], estimates: Estimates, takt: int) -> list[Timing]:
    """A slow pace shows in every task, and an incident in one."""
    if len(timings) <= 2:
        return list(timings)

    def surprise(timing: Timing, pace: float) -> float:
        return timing.error(estimates, pace) / sqrt(timing.variance(estimates, takt))

    others = list(timings)
    others.remove(worst := max(timings, key=lambda timing: surprise(timing, 1)))
    pace = sum(t.error(estimates, 0) for t in others) / sum(t.standard for t in others)
    return others if surprise(worst, max(1, pace)) > 3 else list(timings)
