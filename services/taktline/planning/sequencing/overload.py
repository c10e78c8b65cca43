"""Work overload: the work that a station cannot finish within its takt and its drift.

The model is Yano and Rachamadugu's (1991), for closed stations, extended here to crews.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from taktline.formats.vehicles import Vehicle
from taktline.line.errors import InputError
from taktline.line.index import LineIndex
from taktline.line.model import Line

Times = NDArray[np.int64]
"""Milliseconds."""

_NEVER = -(1 << 60)
_MOST_CELLS = 10_000_000


class Workload:
    """What each vehicle asks of the stations at which some vehicle takes more than the takt."""

    def __init__(self, line: Line, vehicles: Sequence[Vehicle]) -> None:
        index = LineIndex(line)
        kinds: dict[tuple[str | None, frozenset[str]], int] = {}
        self.kind = {
            options: kinds.setdefault(
                (index.model_of(options), index.options.intersection(options)), len(kinds)
            )
            for options in dict.fromkeys(vehicle.options for vehicle in vehicles)
        }
        """By a vehicle's options. Vehicles of one kind have the same work."""
        crew = max(map(len, index.crews))
        _refuse_size(len(kinds), "kinds of vehicle", len(line.tasks) + len(index.crews) * crew**2)
        examples = {kind: options for options, kind in self.kind.items()}
        spans = np.array([_spans(index, examples[kind], crew) for kind in range(len(kinds))])
        places = np.flatnonzero(spans.max(axis=(0, 2, 3)) > index.takt).tolist()
        _refuse_size(len(vehicles), "vehicles", len(places) * crew)
        self.takt = index.takt
        self.stations = [index.stations[place] for place in places]
        self.drift: Times = np.array([index.drift[place] for place in places], np.int64)
        self.spans: Times = np.ascontiguousarray(spans[:, places])
        """By kind, station and two operators: from the first's start to the second's end."""

    def walk(self, order: Iterable[Vehicle]) -> Iterator[tuple[Times, Times]]:
        """For each vehicle: how late each operator starts it, and each station's overload."""
        late = np.zeros(self.spans.shape[1:3], np.int64)
        for vehicle in order:
            past = (late[:, :, None] + self.spans[self.kind[vehicle.options]]).max(axis=1)
            past -= self.takt
            yield late, np.maximum(0, past.max(axis=1) - self.drift)
            late = past.clip(0, self.drift[:, None])

    def overloads(self, previous: Sequence[Vehicle], order: Sequence[Vehicle]) -> Times:
        """By place in the order, and station."""
        return np.array([over for _, over in self.walk((*previous, *order))][len(previous) :])

    def least(self, vehicles: Sequence[Vehicle]) -> int:
        """A lower bound: each vehicle has its own overload, and each operator only so much time."""
        counts = np.bincount([self.kind[v.options] for v in vehicles], minlength=len(self.spans))
        alone = np.maximum(0, self.spans.max(axis=(2, 3)) - self.takt - self.drift)
        work = np.tensordot(counts, self.spans.diagonal(axis1=2, axis2=3), 1).max(axis=1)
        beyond = work - len(vehicles) * self.takt - self.drift
        return int(np.maximum(counts @ alone, beyond).sum())

    def typical(self) -> float:
        """The milliseconds of overload that one badly placed vehicle adds."""
        carried = (self.spans.max(axis=(2, 3)) - self.takt).clip(0, self.drift)
        return float(carried[carried > 0].mean()) if carried.any() else 1


def _spans(index: LineIndex, options: Sequence[str], crew: int) -> Times:
    """The longest chains of work, waits included, between the members of each crew."""
    idle = [[0 if one == other else _NEVER for one in range(crew)] for other in range(crew)]
    ends = [list(idle) for _ in index.stations]
    durations, done = index.durations(options), dict[tuple[int, str], list[int]]()
    for task, after in index.work(options).items():
        place = index.workplaces[index.home[task]].place
        member = index.home[task] - index.crews[place].start
        waits = [done[place, before] for before in after if (place, before) in done]
        starts = map(max, zip(ends[place][member], *waits, strict=True))
        ends[place][member] = done[place, task] = [start + durations[task] for start in starts]
    return np.array(ends, np.int64).transpose(0, 2, 1)


def _refuse_size(count: int, what: str, each: int) -> None:
    if count * each > _MOST_CELLS:
        raise InputError(
            f"{count:,} {what} are too many to judge the overload of this line; "
            f"the limit is {_MOST_CELLS // each:,}"
        )
