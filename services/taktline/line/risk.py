"""Planning for uncertain times: a line's settings for it, and the stop that is to be expected."""

from collections.abc import Callable
from math import exp, log1p, pi, sqrt
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, model_serializer

from taktline.line.fields import Amount, Seconds
from taktline.line.plan import Value

LOGISTIC_SCALE = sqrt(3) / pi
"""A logistic distribution's scale, for a standard deviation of 1."""
INCIDENT_SPREAD = 0.5
"""The standard deviation of an incident's length, over its mean."""


class Risk(BaseModel):
    """A value that is given here is used in place of the one that the line would learn."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    variation: Amount | None = Field(default=None, le=10)
    """Standard deviation of a task's time, over its standard time, unless it has a `deviation`."""
    worth: Seconds | None = None
    """The expected stop that a move of cost 1 must save.

    Default: 0.14% of takt, or 0.05% if `variation` is given.
    """
    handling: Seconds = 0
    """How much longer a task takes away from its baseline station."""
    notice: Seconds = 0
    """How long an operator takes to notice a change."""

    def stated(self, field: str) -> float | None:
        """None if the line file leaves the value to be learned."""
        return getattr(self, field) if field in self.model_fields_set else None

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: Callable[["Risk"], dict[str, Any]]) -> dict[str, Any]:
        """A stated 0 differs from an absent value, so a copy of the line must keep them apart."""
        fields = dump(self) | {"handling": self.stated("handling"), "notice": self.stated("notice")}
        return {name: value for name, value in fields.items() if value is not None}


class RiskWeights(Value):
    """Asks for the least expected stop. Milliseconds; the lists run with the problem's tasks."""

    home: list[int]
    deviation: list[int]
    running: int
    """The deviation of the work that is under way."""
    worth: int
    handling: int
    pace: tuple[float, ...] = ()
    """By workplace: how many times their duration tasks take there. Empty if 1 everywhere."""
    incident_rate: float = 0
    """Incidents in a millisecond of work."""
    incident_size: int = 0
    exposed: int = 0
    """How much of the work that is under way can still meet an incident."""
    urgent: list[bool] | None = None
    """Whether a move of the task must be made now or never. Default: no move can wait."""
    standing: list[int] | None = None
    """If the plan is for every product to come: the one that they get now."""

    def only(self, kept: list[int]) -> "RiskWeights":
        lists = {"home": self.home, "deviation": self.deviation, "urgent": self.urgent}
        update = {name: old and [old[task] for task in kept] for name, old in lists.items()}
        return self.model_copy(update=update)


def expected_stop(excess: float, variance: float, incidents: float = 0, size: float = 0) -> float:
    """How far work runs past its deadline on average, if it is planned to end `excess` past it.

    The finish is logistic, which has a longer tail than the normal distribution, as task times do.
    On top of that, so many `incidents` are expected, of a mean length of `size`.
    """
    calm = _beyond(excess, variance)
    if not incidents:
        return calm
    length = size * (1 + incidents)  # one long incident stands for several
    hit = _beyond(excess + length, variance + (INCIDENT_SPREAD * length) ** 2)
    return (calm + incidents * hit) / (1 + incidents)


def _beyond(excess: float, variance: float) -> float:
    sure = excess if excess > 0 else 0
    if variance <= 0:
        return sure
    scale = LOGISTIC_SCALE * sqrt(variance)
    return sure + scale * log1p(exp((excess - 2 * sure) / scale))
