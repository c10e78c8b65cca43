"""The products to build, and how long each of their tasks will really take."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from taktline.line.errors import InputError
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.units import to_ms, to_seconds

_UNRULED_OPTION_RATE = 0.3
_SHARE_OF_RULE = 0.7
_REPORTED_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What a simulated shift is like."""

    seed: int = 1
    variation: float = 0.05
    """Standard deviation of a task's time, over its standard time."""
    incidents: float = 0.1
    """Incidents per station and takt. Each costs 3% to 12% of the takt."""
    delays: float | None = None
    """The share of incidents for which Delay is pressed."""

    def __post_init__(self) -> None:
        for name in "variation", "incidents", "delays":
            if not 0 <= (getattr(self, name) or 0) <= 1:
                raise InputError(f"{name}: should be from 0 to 1, got {getattr(self, name)}")

    def delays_on(self, line: Line) -> float:
        usual = 0 if line.reports == "arrivals" else _REPORTED_SHARE
        return usual if self.delays is None else self.delays


@dataclass(frozen=True)
class Job:
    takes: int
    """Milliseconds, any incident included."""
    incident: int = 0
    reported_after: int | None = None
    """When the operator reports the incident, if at all."""


@dataclass(frozen=True)
class Order:
    product: str
    options: tuple[str, ...]
    """The model is among them."""
    jobs: dict[str, Job]
    model: str | None = None
    carrier: str | None = None
    """What readers see in place of the product. The plant says which product is on it."""
    reused_tag: str | None = None
    """What every event has in place of the product's name, which the plant never gives."""

    @property
    def tag(self) -> str:
        """The name that events and terminals give it."""
        return self.reused_tag or self.product

    @property
    def description(self) -> dict[str, Any]:
        """As a plant's events give it."""
        options = tuple(option for option in self.options if option != self.model)
        return {"product": self.tag, "options": options, "model": self.model}


class OrderBook:
    """An order depends on its number alone, so policies can be compared on the same draws."""

    def __init__(self, line: Line, conditions: Conditions) -> None:
        self._line, self._conditions, self._index = line, conditions, LineIndex(line)
        self._models = {model.id: model for model in line.mix}
        named = (sorted(task.condition.names()) for task in line.tasks if task.condition)
        rates = {option: _UNRULED_OPTION_RATE for names in named for option in names}
        rates |= {rule.option: _SHARE_OF_RULE * rule.max / rule.window for rule in line.spacing}
        with_models = {name for m in self._models.values() for name in (m.id, *m.options)}
        self._rates = {option: rate for option, rate in rates.items() if option not in with_models}

    def draw(self, number: int, options: Sequence[str] | None = None) -> Order:
        """Unless `options` are given, they and the model are drawn too."""
        line, conditions = self._line, self._conditions
        dice = random.Random(f"{conditions.seed}/{line.id}/{number}")
        drawn = [option for option, rate in self._rates.items() if dice.random() < rate]
        if options is None:
            options = [*self._draw_model(number), *drawn]
        work, standard = self._index.work(options), self._index.durations(options)
        jobs = {}
        for task in line.tasks:
            variation, duration = conditions.variation, task.duration
            if task.deviation is not None and duration:
                variation = task.deviation / duration
            if standard[task.id] != to_ms(duration):
                duration = to_seconds(standard[task.id])
            job = self._draw_job(dice, duration, variation, task.station)
            if task.id in work:
                jobs[task.id] = job
        return Order(f"P{number:04}", tuple(options), jobs, self._index.model_of(options))

    def _draw_model(self, number: int) -> list[str]:
        """Its name, and the options that it always has."""
        if not (built := [model for model in self._models.values() if model.share]):
            return []
        dice = random.Random(f"{self._conditions.seed}/{self._line.id}/{number}/model")
        [model] = dice.choices(built, [model.share for model in built])
        return list(dict.fromkeys([model.id, *model.options]))

    def _draw_job(
        self, dice: random.Random, duration: float, variation: float, station: str
    ) -> Job:
        # Log-normal: never negative, with a longer slow tail, and the standard as its mean.
        sigma, takt = math.sqrt(math.log1p(variation**2)), self._line.takt
        takes = to_ms(duration * dice.lognormvariate(-(sigma**2) / 2, sigma))
        crew = len(self._index.crews[self._index.place[station]])
        if dice.random() >= self._conditions.incidents * duration / takt / crew:
            return Job(takes)
        incident = to_ms(takt * dice.uniform(0.03, 0.12))
        noticed = round(takes * dice.uniform(0.1, 0.9))
        reported = dice.random() < self._conditions.delays_on(self._line)
        return Job(takes + incident, incident, noticed if reported else None)


def draw_order(
    line: Line, conditions: Conditions, number: int, options: Sequence[str] | None = None
) -> Order:
    return OrderBook(line, conditions).draw(number, options)
