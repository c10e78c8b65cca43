"""Acting before the takt is threatened: a line's settings for it, and what a plan must weigh."""

from pydantic import BaseModel, ConfigDict, Field

from taktline.line.fields import Amount, Seconds
from taktline.line.plan import Value


class Risk(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    variation: Amount = Field(le=10)
    """Standard deviation of a task's time, over its standard time, unless it has a `deviation`."""
    worth: Seconds | None = None
    """The expected stop that a move of cost 1 must save. Default: 0.05% of takt."""
    handling: Seconds = 0
    """How much longer a task takes away from its baseline station."""
    notice: Seconds = 0
    """How long an operator takes to notice a change."""


class RiskWeights(Value):
    """Asks for the least expected stop. Milliseconds; the lists run with the problem's tasks."""

    home: list[int]
    deviation: list[int]
    running: int
    """The deviation of the task that is under way."""
    worth: int
    handling: int

    def only(self, kept: list[int]) -> "RiskWeights":
        home, deviation = [self.home[t] for t in kept], [self.deviation[t] for t in kept]
        return self.model_copy(update={"home": home, "deviation": deviation})
