"""Reduces several product models to one, after Minzu as Bratcu (2001) reports him."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Literal, NamedTuple

from taktline.line.balancing import ProductModel
from taktline.line.errors import InputError
from taktline.line.index import LineIndex
from taktline.line.model import MOST_TASKS, Line, Task
from taktline.line.units import to_ms

Aggregation = Literal["total", "partial", "linked"]
"""A task has one station, or one for each model. Linked, its arcs also bind across models."""


class Job(NamedTuple):
    """A task, on all the products for which it has one station."""

    id: str
    task: Task
    quantity: int
    time: int
    """Milliseconds, on all of them."""


class Mix:
    def __init__(self, line: Line, aggregation: Aggregation) -> None:
        self._line, self._aggregation = line, aggregation
        if aggregation != "total" and not line.balancing.models:
            raise InputError(f"{aggregation} aggregation needs the line's `balancing.models`")
        everything = ProductModel(id="all", quantity=1, options=tuple(line.options))
        self._models = line.balancing.models or (everything,)
        self.quantity = sum(model.quantity for model in self._models)
        self.jobs: list[Job] = []
        self.copies: dict[str, list[int]] = {task.id: [] for task in line.tasks}
        """Each task's jobs, by number."""
        self._number: dict[tuple[str, str], int] = {}
        own = {(t.task, model.id): t.duration for model in self._models for t in model.times}
        for task in line.tasks:
            models = [m for m in self._models if task.option is None or task.option in m.options]
            for some in [models] if aggregation == "total" else [[model] for model in models]:
                name = task.id if aggregation == "total" else f"{task.id}@{some[0].id}"
                time = sum(
                    m.quantity * to_ms(own.get((task.id, m.id), task.duration)) for m in some
                )
                self._number |= {(task.id, model.id): len(self.jobs) for model in some}
                self.copies[task.id].append(len(self.jobs))
                self.jobs.append(Job(name, task, sum(model.quantity for model in some), time))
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
            routing = LineIndex(self._line)
            for model in self._models:
                for name, after in routing.work(model.options).items():
                    for before in after:
                        yield self._number[before, model.id], self._number[name, model.id]

    def together(self) -> Iterator[tuple[int, ...]]:
        for group in self._line.balancing.together:
            if self._aggregation == "total":
                yield tuple(self.copies[task][0] for task in group)
                continue
            for model in self._models:
                keys = ((task, model.id) for task in group)
                yield tuple(self._number[key] for key in keys if key in self._number)

    def apart(self) -> Iterator[tuple[int, int]]:
        for group in self._line.balancing.apart:
            for one, other in combinations(group, 2):
                yield from product(self.copies[one], self.copies[other])
