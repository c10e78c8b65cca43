"""A day's vehicles, and the rules for putting them in order."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from taktline.line.events import PlannedProduct

MOST_VEHICLES = 100_000

Priority = Literal["high", "low"]
Objective = Literal["high", "low", "colour"]
"""Violations of the rules of one priority, or changes of colour."""


@dataclass(frozen=True, slots=True)
class Vehicle:
    id: str
    options: tuple[str, ...] = ()
    colour: str | None = None
    class_number: int | None = None
    """In a CSPLib file, which counts vehicles by class and does not name them."""
    model: str | None = None
    """It is among the `options` too."""
    carrier: str | None = None
    due: date | None = None

    def planned(self) -> PlannedProduct:
        options = tuple(option for option in self.options if option != self.model)
        return PlannedProduct(
            product=self.id, options=options, model=self.model, carrier=self.carrier
        )


@dataclass(frozen=True, slots=True)
class Ratio:
    """At most `max` vehicles with the option among any `window` in a row."""

    option: str
    max: int
    window: int
    priority: Priority = "high"
    weight: float = 1
    """What one violation costs, beside those of other rules of its priority."""


@dataclass(frozen=True, slots=True)
class VehicleList:
    vehicles: tuple[Vehicle, ...]
    """In the file's order."""
    rules: tuple[Ratio, ...] = ()
    previous: tuple[Vehicle, ...] = ()
    """The end of the day before, which can no longer change."""
    batch_limit: int | None = None
    """The longest run of one colour."""
    objectives: tuple[Objective, ...] = ("high", "low")
    """The most important first."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What was not read, or looks like a slip, each with its place."""
