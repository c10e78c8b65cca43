"""Groups of tasks, times by station, and another way to list the models."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from taktline.line.errors import Place, unknown
from taktline.line.fields import Id, Seconds

Group = Annotated[tuple[Id, ...], Field(min_length=2)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class StationTime(_Part):
    """What a task takes at one station, in place of its own `duration`."""

    task: Id
    station: Id
    duration: Seconds


class ModelTime(_Part):
    """What a task takes on one model, in place of its own `duration`."""

    task: Id
    duration: Seconds


class ProductModel(_Part):
    id: Id
    quantity: int = Field(ge=1, le=1_000_000)
    """How many are built, beside those of the other models."""
    options: tuple[Id, ...] = ()
    times: tuple[ModelTime, ...] = ()


class Balancing(_Part):
    together: tuple[Group, ...] = ()
    """Groups of tasks that must share a station."""
    apart: tuple[Group, ...] = ()
    """Groups of tasks of which no two may share a station."""
    times: tuple[StationTime, ...] = ()
    models: tuple[ProductModel, ...] = Field(default=(), max_length=100)
    """The mix of products. Default: one product, with every option."""

    def faults(
        self, tasks: Collection[str], stations: Collection[str], options: Collection[str]
    ) -> Iterator[tuple[Place, str]]:
        known = {"task": tasks, "station": stations, "option": options}
        for place, kind, name in self._names():
            if name not in known[kind]:
                yield place, unknown(kind, name, known[kind])
        for place, names in self._lists():
            for name, count in Counter(names).items():
                if count > 1:
                    yield place, f"{name} is listed more than once"
        by_station = {time.task for time in self.times}
        for i, model in enumerate(self.models):
            for task in (time.task for time in model.times if time.task in by_station):
                yield ("models", i, "times"), f"{task} has times both by station and by model"

    def _names(self) -> Iterator[tuple[Place, str, str]]:
        for field, groups in (("together", self.together), ("apart", self.apart)):
            for i, group in enumerate(groups):
                yield from (((field, i), "task", task) for task in group)
        for i, time in enumerate(self.times):
            yield ("times", i, "task"), "task", time.task
            yield ("times", i, "station"), "station", time.station
        for i, model in enumerate(self.models):
            yield from ((("models", i, "options"), "option", name) for name in model.options)
            yield from ((("models", i, "times"), "task", time.task) for time in model.times)

    def _lists(self) -> Iterator[tuple[Place, list[str]]]:
        """Those in which nothing may be repeated."""
        yield from ((("apart", i), list(group)) for i, group in enumerate(self.apart))
        yield ("times",), [f"{time.task} at {time.station}" for time in self.times]
        yield ("models",), [model.id for model in self.models]
        for i, model in enumerate(self.models):
            yield ("models", i, "times"), [time.task for time in model.times]
