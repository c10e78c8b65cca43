"""Learns how times vary, and what a move adds, from one timing after another.

A time is taken to be the expected one, plus noise, plus now and then an incident. Each timing is
shared between the two by its likelihood (Cappé and Moulines, online expectation-maximisation,
2009), so that one breakdown does not pass for a line with great variation.
"""

from math import exp, sqrt
from typing import NamedTuple

from taktline.line.risk import INCIDENT_SPREAD
from taktline.tracker.model.learning import Estimates, Timings, handling_doubt

_MEMORY = 1_000
"""In takts of work. Evidence of this age counts for about a third."""
_LONGEST_INCIDENT = 0.25
"""No move can save a longer one, so its length is of no use to a plan. A share of the takt."""
_STAMPS = 0.002
"""The least error of a timing, as a share of the takt."""
_OUTLIER = 3
"""Standard deviations."""


class Timing(NamedTuple):
    """One task, or one operator's tasks between two reports. Times are milliseconds."""

    took: float
    standard: float
    squares: float
    """The sum of the squared standard times of the tasks that have no `deviation`."""
    stated: float
    """The variance of those that have one."""
    moved: int
    """How many of the tasks are away from their baseline."""

    def variance(self, estimates: Estimates, takt: int) -> float:
        return estimates.variation**2 * self.squares + self.stated + (_STAMPS * takt) ** 2

    def error(self, estimates: Estimates, pace: float) -> float:
        return self.took - self.standard * pace - self.moved * estimates.handling


def likelihoods(
    error: float, variance: float, incidents: float, size: float
) -> tuple[float, float]:
    """Of this error without an incident, and with one. So many `incidents` are expected."""
    chance = incidents / (1 + incidents)
    wider = variance + (INCIDENT_SPREAD * size) ** 2
    return (1 - chance) * _density(error, variance), chance * _density(error - size, wider)


def add(timings: Timings, timing: Timing, estimates: Estimates, pace: float, takt: int) -> Timings:
    work = timing.standard / takt
    kept, variance = exp(-work / _MEMORY), timing.variance(estimates, takt)
    error, bound = timing.error(estimates, pace), _OUTLIER * sqrt(variance)
    incidents, size = estimates.incident_rate * timing.standard, estimates.incident_size
    if timing.moved:
        doubt = handling_doubt(timings) * takt * timing.moved
        spread = variance + incidents * size**2
        limit = _OUTLIER * sqrt(spread + doubt**2)
        seen = estimates.handling + max(-limit, min(limit, error - incidents * size)) / timing.moved
        weight = (timing.moved * takt) ** 2 / spread
        timings = timings._replace(handling=timings.handling.add(weight * seen / takt, weight))
        if doubt > bound / _OUTLIER:  # the error may all be handling
            return timings
    calm, hit = likelihoods(max(-bound, min(error, size + bound)), variance, incidents, size)
    share = hit / (calm + hit) if error > 0 and hit else 0
    squared = (min(abs(error), bound) ** 2 - timing.stated) / takt**2
    weight = (1 - share) * bool(timing.squares)
    return timings._replace(
        varied=timings.varied.add(abs(timing.error(estimates, 1)) > timing.standard / 200, 1, kept),
        noise=timings.noise.add(weight * squared, weight * timing.squares / takt**2, kept),
        incidents=timings.incidents.add(share, work, kept),
        incident=timings.incident.add(share * min(error / takt, _LONGEST_INCIDENT), share, kept),
        handling=timings.handling.add(0, 0, kept),
    )


def _density(error: float, variance: float) -> float:
    return exp(-(error**2) / (2 * variance)) / sqrt(variance)
