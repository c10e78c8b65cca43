"""A baseline's line stop if nothing reacts, over takts that are drawn once for all baselines."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from taktline.line.index import LineIndex
from taktline.line.units import to_seconds

_TAKTS = 4_000
_RUN = 80
"""Drift carries lateness from takt to takt. It is followed through runs of so many."""

Times = NDArray[np.float64]


class DrawnTakts:
    def __init__(self, index: LineIndex, shares: Mapping[str, float], seed: list[int]) -> None:
        """`shares` are those of the products that have each option, or are of each model."""
        dice, self._index = np.random.default_rng(seed), index
        products = _draw_products(index, shares, dice)
        kinds = {kind: number for number, kind in enumerate(dict.fromkeys(products))}
        kind_of = np.array([kinds[product] for product in products])
        standards = [(index.work(kind), index.durations(kind)) for kind in kinds]
        self._times: dict[str, Times] = {}
        for task in index.line.tasks:
            means = [to_seconds(took[task.id]) * (task.id in work) for work, took in standards]
            variation = (task.deviation or 0) / task.duration if task.duration else 0
            sigma = np.sqrt(np.log1p(variation**2))
            factors = dice.lognormal(-(sigma**2) / 2, sigma, _TAKTS)
            self._times[task.id] = np.array(means)[kind_of] * factors
        self._drift = np.array([[to_seconds(index.drift[w.place])] for w in index.workplaces])
        self._ends = lru_cache(maxsize=4 * len(index.stations))(self._find_ends)

    def stop(self, moved: Mapping[str, int]) -> float:
        """Seconds for each product, with these tasks at these workplaces."""
        index = self._index
        work: list[list[tuple[str, int]]] = [[] for _ in index.stations]
        for task in index.tasks:
            workplace = moved.get(task, index.home[task])
            work[index.workplaces[workplace].place].append((task, workplace))
        ends = np.concatenate([self._ends(place, tuple(own)) for place, own in enumerate(work)])
        past = ends - index.line.takt
        if not self._drift.any():
            return float(np.maximum(0, past.max(axis=0)).mean())
        runs = past.reshape(len(past), -1, _RUN)
        behind, stopped = np.zeros(runs.shape[:2]), 0.0
        # The first round only finds how far behind a run begins.
        for turn in range(-_RUN, _RUN):
            late = behind + runs[:, :, turn]
            stop = np.maximum(0, (late - self._drift).max(axis=0))
            behind = np.maximum(0, late - stop)
            stopped += stop.sum() * (turn >= 0)
        return float(stopped / _TAKTS)

    def _find_ends(self, place: int, work: tuple[tuple[str, int], ...]) -> Times:
        """When each of a station's operators finishes, waits for colleagues included."""
        free = dict.fromkeys(self._index.crews[place], np.zeros(_TAKTS))
        passed: dict[str, Times] = {}
        for task, workplace in work:
            ready = np.zeros(_TAKTS)
            for before in passed.keys() & self._index.tasks[task].after:
                ready = np.maximum(ready, passed[before])
            end, present = np.maximum(ready, free[workplace]), self._times[task] > 0
            # A task that the product lacks keeps nobody, but hands on its predecessors.
            passed[task] = np.where(present, end + self._times[task], ready)
            free[workplace] = np.where(present, passed[task], free[workplace])
        # A product reaches each station one takt later than the one before.
        return np.roll(np.array(list(free.values())), place, axis=1)


def _draw_products(
    index: LineIndex, shares: Mapping[str, float], dice: np.random.Generator
) -> list[tuple[str, ...]]:
    mix = {model.id: model.share for model in index.line.mix}
    has = {name: dice.random(_TAKTS) < share for name, share in shares.items() if name not in mix}
    seen = np.array([shares.get(model, 0) for model in mix])
    if (weights := seen if seen.any() else np.array(list(mix.values()))).any():
        drawn = dice.choice(len(mix), _TAKTS, p=weights / weights.sum())
        has |= {model: drawn == number for number, model in enumerate(mix)}
    return [tuple(name for name, on in has.items() if on[takt]) for takt in range(_TAKTS)]
