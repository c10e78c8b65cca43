"""The stop that a whole line can expect in one takt: the largest of its stations' overruns."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import prod

from taktline.tracker.model.learning import Estimates
from taktline.tracker.relief.outlook import Moment

_LENGTHS = 0.01, 0.025, 0.05, 0.1, 0.2
"""As shares of the takt."""


def expected_line_stop(estimates: Estimates, takt: int, finishes: Iterable[Moment]) -> float:
    """It sums the chance that anyone is still working, over slices of the time past the takt.

    Finishes are taken as independent. The sum is exact for one finish, and for certain ones.
    """
    late = [f for f in finishes if estimates.expected_stop(*f) >= 1]
    edges = {0.0, *(finish.time for finish in late if finish.time > 0)}
    lengths = sorted(edges.union(share * takt for share in _LENGTHS))
    beyond = [[estimates.expected_stop(time - x, *odds) for x in lengths] for time, *odds in late]
    slices = enumerate(pairwise(lengths))
    within = sum((b - a) * _anyone_works(beyond, i, b - a) for i, (a, b) in slices)
    return within + sum(stops[-1] for stops in beyond)


def _anyone_works(beyond: Sequence[Sequence[float]], number: int, width: float) -> float:
    return 1 - prod(1 - (stops[number] - stops[number + 1]) / width for stops in beyond)
