"""Whether a task, or an operator's list, still takes its standard time."""

from collections.abc import Sequence
from datetime import date
from itertools import accumulate
from statistics import NormalDist
from typing import Any, Literal, NamedTuple

from taktline.history.timings import Bands, Sums, count, merged, quantile, standard_error, usual
from taktline.line.plan import Value
from taktline.line.units import to_seconds

FEWEST_TIMINGS = 20
_DAYS = 5
"""A working week, so that one slow day is no drift."""
_ENOUGH_TIMINGS = 100
_NOTABLE = 0.05
_STILL_MET = 1 / 3
"""A standard holds while this share of the timings is within 5% of it."""
_FALSE_ALARMS = 1e-4
"""For the whole line, at one look. A board looks every day for years."""


class Pace(Value):
    standard: float
    timings: int = 0
    """Those that `mean` and `deviation` rest on."""
    outliers: int = 0
    """Left out, as incidents or slips of reporting."""
    mean: float | None = None
    deviation: float | None = None
    """The sample standard deviation. None with fewer than two timings."""
    since: date | None = None
    """The first day of these timings."""
    drift: Literal["slower", "faster"] | None = None


class TaskPace(Pace):
    """How long a task usually takes where the baseline puts it. Each of its standards has one."""

    task: str
    name: str
    models: tuple[str, ...] = ()
    """Those that have this standard."""


class ListPace(Pace):
    """How long the tasks that are not timed singly take together, on the average product."""

    station: str
    operator: str | None
    """None for the station as a whole."""
    tasks: tuple[str, ...]


class Day(NamedTuple):
    date: date
    bands: Bands


def recent(days: Sequence[Day]) -> Sequence[Day]:
    """Of days that come newest first, the fewest that are enough to judge by."""
    counts = accumulate(count(day.bands) for day in days)
    enough = next((n for n, timings in enumerate(counts, 1) if timings >= _ENOUGH_TIMINGS), None)
    return days[: enough and max(enough, _DAYS)]


def pace(standard: int, days: Sequence[Day], tasks: int, scale: float = 1) -> dict[str, Any]:
    """The fields of a `Pace`, from days that come newest first. `scale` multiplies its times.

    The more `tasks` are judged, the surer each verdict must be.
    """

    def seconds(time: float) -> float:
        return to_seconds(round(scale * time))

    if not days:
        return {"standard": seconds(standard)}
    bands = merged(day.bands for day in days)
    side = _side(bands, standard, tasks)
    if side:
        days = _since_the_change(days, side)
        bands = merged(day.bands for day in days)
    sums = usual(bands)
    return {
        "standard": seconds(standard),
        "timings": sums.timings,
        "outliers": count(bands) - sums.timings,
        "mean": seconds(standard + round(sums.mean)),
        "deviation": seconds(sums.deviation) if sums.timings > 1 else None,
        "since": days[-1].date,
        "drift": {1: "slower", -1: "faster"}.get(side),
    }


def _side(bands: Bands, standard: int, tasks: int) -> int:
    """1 if slower, -1 if faster. Incidents cannot move the median, nor mere skew the mean."""
    median, sums = quantile(bands, 0.5), usual(bands)
    side = (median > 0) - (median < 0)
    if sums.timings < FEWEST_TIMINGS or side * sums.mean < _NOTABLE * standard:
        return 0
    # Frequent incidents can tip the median, but they leave the other timings where they were.
    if bands.get(0, Sums()).timings >= _STILL_MET * count(bands):
        return 0
    return side if side * sums.mean > _student(sums, tasks) * standard_error(bands) else 0


def _student(sums: Sums, tasks: int) -> float:
    """The standard errors that luck can explain: t by its series, with Bonferroni's correction."""
    z, freedom = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / tasks), sums.timings - 1
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)


def _since_the_change(days: Sequence[Day], side: int) -> Sequence[Day]:
    """Days from before the drift would water down the new standard. This is Page's CUSUM.

    A timing counts by how much nearer it is to the median band than to the standard.
    """
    median = quantile(merged(day.bands for day in days), 0.5)
    leans = (
        sum(sums.timings * (1 if 2 * side * band > side * median else -1) for band, sums in bands)
        for bands in (day.bands.items() for day in days)
    )
    counts = accumulate(count(day.bands) for day in days)
    runs = enumerate(zip(accumulate(leans), counts, strict=True), 1)
    return days[: max((lean, n) for n, (lean, timings) in runs if timings >= FEWEST_TIMINGS)[1]]
