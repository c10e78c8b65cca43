"""A late product's situation, and the plan that answers it."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from taktline.line.fields import Id, Seconds

Status = Literal["absorbed", "rebalanced", "overrun"]
_Operator = Annotated[str | None, Field(exclude_if=lambda name: name is None)]


class Value(BaseModel):
    model_config = ConfigDict(
        frozen=True, validate_by_name=True, serialize_by_alias=True, use_attribute_docstrings=True
    )


class Situation(Value):
    """A product part-way through its takt at a station."""

    station: Id
    elapsed: Seconds
    """When, in its takt, the station is free."""
    done: tuple[Id, ...] = ()
    """Finished and running tasks. If none is of an earlier station, all of those are done."""
    options: tuple[Id, ...] = ()
    model: Id | None = None
    operators: dict[Id, Seconds] = {}
    """When single operators of the station are free, in place of `elapsed`."""

    def __hash__(self) -> int:
        return hash((self.station, self.elapsed, self.done, self.options, self.model))


class Move(Value):
    task: str
    from_: str = Field(validation_alias="from", serialization_alias="from")
    to: str
    from_operator: _Operator = None
    """Left out at a station that has no `operators`."""
    to_operator: _Operator = None


class Relief(Value):
    """A task for a second operator, in parallel with the station's own."""

    task: str
    station: str


class Request(Value):
    """One step of a trace: a task asks a station, which accepts or refuses."""

    task: str
    station: str
    accepted: bool
    reason: Literal["takt", "precedence", "not_allowed", "passed", "displaced"] | None = None
    """Why it was refused; on an acceptance, `takt` means that the station will run over."""
    operator: _Operator = None


class Plan(Value):
    status: Status
    moves: tuple[Move, ...] = ()
    overrun: float = 0
    """Seconds of stop still expected, summed over stations."""
    optimal: bool = False
    """Proven: the cheapest plan or, for `overrun`, that no plan holds the takt."""
    solve_ms: float = 0
    relief: tuple[Relief, ...] = ()
    overrun_with_relief: float = 0
    rework: tuple[str, ...] = ()
    """Work left behind that no station ahead may do."""
    trace: tuple[Request, ...] | None = None
