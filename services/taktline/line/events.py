"""What a plant tells us. Fields we do not know are ignored, so senders may add their own."""

from typing import Annotated, Literal, Self, get_args

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from taktline.line.fields import Format, Id, Mode, Remark, Seconds, Time
from taktline.line.plan import Value

_Options = Annotated[tuple[Id, ...], Field(fail_fast=True)]
"""A list is checked only up to its first fault: a million faults would fill the memory."""


def _none_unless_valid(value: object, check: ValidatorFunctionWrapHandler) -> object:
    """A sender may have had a field of this name for a purpose of its own."""
    try:
        return check(value)
    except ValidationError:
        return None


class _Event(Value):
    type: str
    format: Format = 1
    line: Id
    time: Time
    id: Id | None = None
    """With an id, sending the event again changes nothing."""
    reader: Id | None = None
    """The device whose clock gave `time`."""


class ProductEvent(_Event):
    product: Id
    station: Id


class TaskEvent(ProductEvent):
    task: Id
    by: Id | None = None
    """Who tapped it. Only a report that names someone can be undone."""
    operator: Id | None = None
    """Who did it: one of the crew, or a relief operator. Default: whoever has it."""
    own_station_only: bool | None = None
    """Set for a terminal's token: the product or the task must be the station's."""


class ProductArrived(ProductEvent):
    type: Literal["product_arrived"] = "product_arrived"
    options: _Options | None = None
    """Default: those of the planned sequence, or none."""
    model: Id | None = None
    by: Annotated[Id | None, WrapValidator(_none_unless_valid)] = None
    """Who scanned it. Only an arrival that names someone can be undone."""


class ProductLeft(ProductEvent):
    type: Literal["product_left"] = "product_left"


class ProductTakenOff(ProductEvent):
    """Lifted off the line. Its open work waits until it is read, or arrives, at any station."""

    type: Literal["product_taken_off"] = "product_taken_off"


class TaskStarted(TaskEvent):
    type: Literal["task_started"] = "task_started"


class TaskDone(TaskEvent):
    type: Literal["task_done"] = "task_done"


class DelayReported(TaskEvent):
    type: Literal["delay_reported"] = "delay_reported"
    seconds: Seconds
    """Beyond the task's standard time. A later report replaces an earlier one."""


class StationDone(ProductEvent):
    """The release button: the work on this product is finished here."""

    type: Literal["station_done"] = "station_done"
    operator: Id | None = None
    """Default: the whole crew."""
    version: int | None = Field(default=None, ge=0)
    """The one on the screen. Work that was added after it is not taken as done."""
    by: Id | None = None


class CarrierLoaded(_Event):
    """Reads of the carrier are reads of the product, until that finishes."""

    type: Literal["carrier_loaded"] = "carrier_loaded"
    carrier: Id
    product: Id
    model: Id | None = None
    options: _Options | None = None


class CarrierEmptied(_Event):
    type: Literal["carrier_emptied"] = "carrier_emptied"
    carrier: Id


class TagRead(_Event):
    """A reader saw a product's tag. Unlike an arrival, it is only evidence."""

    type: Literal["tag_read"] = "tag_read"
    product: Id
    station: Id
    rssi: float | None = Field(default=None, allow_inf_nan=False)
    """Signal strength, in dBm."""


class ReadRetracted(_Event):
    """The sender declares that it was wrong to report a product at a station at `time`."""

    type: Literal["read_retracted"] = "read_retracted"
    product: Id
    station: Id


class Heartbeat(_Event):
    type: Literal["heartbeat"] = "heartbeat"
    reader: Id
    timed_by: Literal["gateway"] | None = None
    """Set on a keep-alive that came with no time, and so says nothing of the reader's clock."""


class LineStopped(_Event):
    type: Literal["line_stopped"] = "line_stopped"
    reason: Remark = ""
    station: Id | None = None
    """Where the cause lies."""


class LineResumed(_Event):
    type: Literal["line_resumed"] = "line_resumed"


class PlannedProduct(Value):
    product: Id
    options: _Options = ()
    model: Id | None = None
    carrier: Id | None = None


class SequencePlanned(_Event):
    type: Literal["sequence_planned"] = "sequence_planned"
    products: tuple[PlannedProduct, ...] = Field(fail_fast=True)
    """Replaces the previous sequence."""


class HoldEvent(_Event):
    """About a planned product that is still to be launched. `time` never moves the clock."""

    product: Id


class ProductHeld(HoldEvent):
    """It cannot be launched for now, so the others close up."""

    type: Literal["product_held"] = "product_held"
    reason: Remark = ""


class ProductReleased(HoldEvent):
    """A held or late product is ready. It takes its planned place or, if that is past, the next."""

    type: Literal["product_released"] = "product_released"


class Act(_Event):
    """What a person does. It takes effect on receipt, and its `time` never moves the clock."""

    id: Id
    by: Id | None = None
    """Where tokens are in use, the gateway writes the token's name here."""
    reason: Remark = ""


class OperatorAct(Act):
    station: Id
    operator: Id | None = None
    """Default: the whole crew."""


class ChangeAcknowledged(OperatorAct):
    type: Literal["change_acknowledged"] = "change_acknowledged"
    product: Id
    task: Id | None = None
    """Default: all of the product's changes at the station."""
    version: int | None = Field(default=None, ge=0)
    """The latest that the operator saw, so that a newer change is not acknowledged unseen."""


class ChangeDeclined(OperatorAct):
    type: Literal["change_declined"] = "change_declined"
    product: Id
    task: Id
    reason: Remark = Field(min_length=1)
    version: int | None = Field(default=None, ge=0)
    """Of the change that the operator saw. If the task has moved again, this is refused."""


class HelpCalled(OperatorAct):
    type: Literal["help_called"] = "help_called"


class HelpCleared(OperatorAct):
    type: Literal["help_cleared"] = "help_cleared"


Tapped = Literal["task_started", "task_done", "delay_reported", "station_done", "product_arrived"]


class TapUndone(OperatorAct):
    """Takes back the latest tap, which it names so that it cannot take back another."""

    type: Literal["tap_undone"] = "tap_undone"
    product: Id
    task: Id | None = None
    """It is needed unless `of` is `station_done` or `product_arrived`."""
    of: Tapped

    @model_validator(mode="after")
    def _names_its_task(self) -> Self:
        if self.task is None and self.of not in ("station_done", "product_arrived"):
            raise ValueError("task: missing")
        return self


class ReliefAct(Act):
    relief: Id


class ReliefAnswer(ReliefAct):
    """It may name the call that was on the screen, so that it cannot answer a newer one."""

    product: Id | None = None
    station: Id | None = None


class ReliefAccepted(ReliefAnswer):
    type: Literal["relief_accepted"] = "relief_accepted"


class ReliefDeclined(ReliefAnswer):
    type: Literal["relief_declined"] = "relief_declined"


class ReliefFinished(ReliefAnswer):
    """All the tasks of the call are done. It must name the call, or it could end a newer one."""

    type: Literal["relief_finished"] = "relief_finished"
    product: Id
    station: Id


class ReliefAway(ReliefAct):
    type: Literal["relief_away"] = "relief_away"


class ReliefBack(ReliefAct):
    type: Literal["relief_back"] = "relief_back"


class SupervisorAct(Act):
    pass


class ModeSet(SupervisorAct):
    type: Literal["mode_set"] = "mode_set"
    mode: Mode


class ProposalApproved(SupervisorAct):
    type: Literal["proposal_approved"] = "proposal_approved"
    proposal: str = Field(max_length=300)
    """The id of the `proposed_change`."""


class ProposalRefused(SupervisorAct):
    type: Literal["proposal_refused"] = "proposal_refused"
    proposal: str = Field(max_length=300)


class TaskPinned(SupervisorAct):
    type: Literal["task_pinned"] = "task_pinned"
    task: Id
    product: Id | None = None
    """Default: every product."""


class TaskUnpinned(SupervisorAct):
    type: Literal["task_unpinned"] = "task_unpinned"
    task: Id
    product: Id | None = None


class TaskMoved(SupervisorAct):
    type: Literal["task_moved"] = "task_moved"
    product: Id
    task: Id
    to: Id
    to_operator: Id | None = None
    """Default: the one there who may do it and has least to do."""


class MoveUndone(SupervisorAct):
    """Takes back a `task_moved`, with its pin and the moves that made room for it."""

    type: Literal["move_undone"] = "move_undone"
    product: Id
    task: Id


class StationShortHanded(SupervisorAct):
    type: Literal["station_short_handed"] = "station_short_handed"
    station: Id
    factor: float = Field(default=1.5, ge=1, le=10)
    """Its tasks take this many times their standard time."""


class StationStaffed(SupervisorAct):
    type: Literal["station_staffed"] = "station_staffed"
    station: Id


class ShiftExtended(SupervisorAct):
    """Working time goes on from the end of the present shift, or from now between shifts."""

    type: Literal["shift_extended"] = "shift_extended"
    until: Time
    """At most 24 hours ahead. A later event replaces it, so an earlier time shortens the shift."""


class OrderedMove(Value):
    product: Id
    after: Id | None = None
    """The product that it is to follow. Default: it is launched next."""


class RepairAccepted(SupervisorAct):
    """Changes the launch order, as a `sequence_repair` proposes or in any other way."""

    type: Literal["repair_accepted"] = "repair_accepted"
    moves: tuple[OrderedMove, ...] = Field(min_length=1, max_length=200, fail_fast=True)
    """They are made in this order."""


class LaunchHeld(SupervisorAct):
    """A supervisor's `product_held`."""

    type: Literal["launch_held"] = "launch_held"
    product: Id


class LaunchReleased(SupervisorAct):
    """A supervisor's `product_released`."""

    type: Literal["launch_released"] = "launch_released"
    product: Id


class StopDeclared(SupervisorAct):
    """The line stands still from now on. During a stop, this replaces its reason and station."""

    type: Literal["stop_declared"] = "stop_declared"
    reason: Remark = Field(min_length=1)
    station: Id | None = None
    """Where the cause lies."""


class RestartDeclared(SupervisorAct):
    """Ends the stop now, whoever declared it."""

    type: Literal["restart_declared"] = "restart_declared"


AnyEvent = (
    ProductArrived
    | ProductLeft
    | ProductTakenOff
    | TaskStarted
    | TaskDone
    | DelayReported
    | StationDone
    | CarrierLoaded
    | CarrierEmptied
    | TagRead
    | ReadRetracted
    | Heartbeat
    | LineStopped
    | LineResumed
    | SequencePlanned
    | ProductHeld
    | ProductReleased
    | ChangeAcknowledged
    | ChangeDeclined
    | HelpCalled
    | HelpCleared
    | TapUndone
    | ReliefAccepted
    | ReliefDeclined
    | ReliefFinished
    | ReliefAway
    | ReliefBack
    | ModeSet
    | ProposalApproved
    | ProposalRefused
    | TaskPinned
    | TaskUnpinned
    | TaskMoved
    | MoveUndone
    | StationShortHanded
    | StationStaffed
    | ShiftExtended
    | RepairAccepted
    | LaunchHeld
    | LaunchReleased
    | StopDeclared
    | RestartDeclared
)
Event = Annotated[AnyEvent, Field(discriminator="type")]
EVENT_TYPES: dict[str, type[AnyEvent]] = {
    kind.model_fields["type"].default: kind for kind in get_args(AnyEvent)
}
