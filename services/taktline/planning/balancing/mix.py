"""Reduces several product models to one, after Minzu as Bratcu (2001) reports him."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from math import ceil, gcd
from typing import Literal, NamedTuple

from taktline.line.errors import InputError
from taktline.line.index import LineIndex
from taktline.line.model import MOST_TASKS, Model, Task

Aggregation = Literal["total", "partial", "linked"]
"""A task has one station, or one for each model. Linked, its arcs also bind across models."""
_PARTS = 10_000
"""A share counts to four decimals."""


class Job(NamedTuple):
    """A task, on all the products for which it has one station."""

    id: str
    task: Task
    quantity: int
    time: int
    """Milliseconds, on all of them."""


class Mix:
    """An option that no model lists can be ordered on any, so its tasks count in full."""

    def __init__(self, index: LineIndex, aggregation: Aggregation) -> None:
        line = index.line
        self._line, self._aggregation = line, aggregation
        self._order = index.tasks.values()
        if aggregation != "total" and not line.mix:
            raise InputError(f"{aggregation} aggregation needs the line's `models`")
        self._quantities = _quantities(line.mix) if line.mix else {"": 1}
        self.quantity = sum(self._quantities.values())
        self.times = {model.id: _times(index, model) for model in line.mix} or {"": index.duration}
        """By model, the milliseconds of each task that it has."""
        self.jobs: list[Job] = []
        self.copies: dict[str, list[int]] = {task.id: [] for task in line.tasks}
        """Each task's jobs, by number."""
        self._number: dict[tuple[str, str], int] = {}
        for task in line.tasks:
            models = [model for model, times in self.times.items() if task.id in times]
            for some in [models] if aggregation == "total" else [[model] for model in models]:
                name = task.id if aggregation == "total" else f"{task.id}@{some[0]}"
                time = sum(self._quantities[m] * self.times[m][task.id] for m in some)
                self._number |= {(task.id, model): len(self.jobs) for model in some}
                self.copies[task.id].append(len(self.jobs))
                self.jobs.append(Job(name, task, sum(self._quantities[m] for m in some), time))
        if len(self.jobs) > MOST_TASKS:
            raise InputError(
                f"the models have {len(self.jobs):,} tasks; the limit is {MOST_TASKS:,}"
            )

    def arcs(self) -> Iterator[tuple[int, int]]:
        if self._aggregation != "partial":
            for task in self._line.tasks:
                for before in task.after:
                    yield from product(self.copies[before], self.copies[task.id])
        if self._aggregation != "total":
            for model, times in self.times.items():
                # An absent task hands its own predecessors to its successors.
                handed: dict[str, list[str]] = {}
                for task in self._order:
                    after = dict.fromkeys(p for name in task.after for p in handed[name])
                    handed[task.id] = [task.id] if task.id in times else list(after)
                    for before in after if task.id in times else ():
                        yield self._number[before, model], self._number[task.id, model]

    def together(self) -> Iterator[tuple[int, ...]]:
        for group in self._line.balancing.together:
            if self._aggregation == "total":
                yield tuple(self.copies[task][0] for task in group)
                continue
            for model in self.times:
                keys = ((task, model) for task in group)
                yield tuple(self._number[key] for key in keys if key in self._number)

    def apart(self) -> Iterator[tuple[int, int]]:
        for group in self._line.balancing.apart:
            for one, other in combinations(group, 2):
                yield from product(self.copies[one], self.copies[other])


def _quantities(models: Sequence[Model]) -> dict[str, int]:
    """Whole numbers in the proportions of the shares."""
    parts = {model.id: ceil(round(model.share * _PARTS, 3)) for model in models}
    if not (unit := gcd(*parts.values())):
        raise InputError("models: every share is zero")
    return {model: part // unit for model, part in parts.items()}


def _times(index: LineIndex, model: Model) -> Mapping[str, int]:
    listed = {name for other in index.line.mix for name in (other.id, *other.options)}
    durations, own = index.durations([model.id]), {model.id, *model.options}
    return {
        task.id: durations[task.id]
        for task in index.line.tasks
        if not (when := task.condition) or when.settled(own, listed) is not False
    }
