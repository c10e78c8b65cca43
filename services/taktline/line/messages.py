"""What the services say to each other, and on which topic."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, TypeAdapter

from taktline.line.events import Event, PlannedProduct
from taktline.line.fields import Format
from taktline.line.outputs import (
    AnyOutput,
    Rejected,
    SequenceRepair,
    SpacingViolation,
    SpacingWarning,
    Withdrawal,
)
from taktline.line.plan import Plan, Value
from taktline.line.problem import Problem
from taktline.line.risk import RiskWeights
from taktline.line.units import to_instant
from taktline.line.views import LineView, SpacingView, StationView

PLANT = ""
"""The `line` of a rejection that belongs to no line we know."""
EVERY_PRODUCT = ""

Ignoring = Literal[
    "unknown_reader",
    "unknown_antenna",
    "blank_tag",
    "foreign_tag",
    "no_tag",
    "no_match",
    "retained",
    "removed_filter",
]
"""Why the gateway passes over a message that has nothing wrong with it."""


class Topic(StrEnum):
    EVENTS = "events"  # on Kafka only: what plants write, unchecked and keyed in any way
    # Events and proposals share one topic, so the log alone decides which came first.
    TRACKING = "tracking"
    DISTURBANCES = "disturbances"
    ARRIVALS = "arrivals"
    ASSIGNMENTS = "assignments"
    VIOLATIONS = "violations"
    REJECTIONS = "rejections"


class _Message(Value):
    type: str
    format: Format = 1
    line: str


class Refusal(Value):
    """Input that is no valid event."""

    type: Literal["refusal"] = "refusal"
    reason: str
    input: JsonValue


class Batch(_Message):
    """One line's share of a post. It is one message, so no tick falls inside it."""

    type: Literal["batch"] = "batch"
    received: int = 0
    """Wall clock, in Unix milliseconds; 0 in a replay."""
    entries: tuple[Annotated[Event | Refusal, Field(discriminator="type")], ...]
    continues: bool = False
    """The post was too large for one record, and the rest of it follows."""
    latest: int = 0
    """For one event taken out of a post: the last time that its source gave in that post."""

    def latest_stamps(self) -> dict[str | None, int]:
        """By source. The last event of a post tells best what its source's clock says now."""
        events = (entry for entry in self.entries if not isinstance(entry, Refusal))
        return {event.reader: self.latest or to_instant(event.time) for event in events}


class ReturnToBaseline(Value):
    """Lets moved tasks return to their baseline stations, where `margin` is left to spare."""

    home: list[int]
    margin: int


class RebalanceRequest(_Message):
    type: Literal["question"] = "question"
    number: int
    product: str
    """`EVERY_PRODUCT` asks for standing changes."""
    problem: Problem
    time_limit: float
    homecoming: ReturnToBaseline | None = None
    caution: RiskWeights | None = None
    caused_at: int = 0


class Proposal(_Message):
    type: Literal["proposal"] = "proposal"
    number: int
    product: str
    plan: Plan
    caused_at: int = 0

    @classmethod
    def to(cls, question: RebalanceRequest, plan: Plan) -> Self:
        return cls(
            line=question.line,
            number=question.number,
            product=question.product,
            plan=plan,
            caused_at=question.caused_at,
        )


class Arrival(_Message):
    """A product's first arrival at a station, with its options resolved."""

    type: Literal["arrival"] = "arrival"
    time: datetime
    product: str
    station: str
    options: tuple[str, ...]
    number: int
    """Tells apart the products that share a carrier's tag. A second message amends the first."""
    kind: Literal["arrived", "amended", "retracted"] = "arrived"
    ahead_of: tuple[int, ...] = ()
    """If it is told late: the numbers of the products that follow it."""
    room: int = 0
    """How many products had time to pass unread since the last one."""
    empty: int = 0
    """How many pitches have passed since the last one, with no product known in them."""


class PlannedSequence(_Message):
    type: Literal["planned_sequence"] = "planned_sequence"
    time: datetime
    products: tuple[PlannedProduct, ...]


class Hold(_Message):
    """A planned product is held back or, if not `held`, is ready."""

    type: Literal["hold"] = "hold"
    time: datetime
    product: str
    held: bool
    reason: str = ""


class ChangedOrder(_Message):
    """Waiting entries of the plan share out their places anew, in this order."""

    type: Literal["changed_order"] = "changed_order"
    time: datetime
    entries: tuple[int, ...]


class LaunchOrder(_Message):
    """The head of the spacing monitor's queue, so that terminals offer what the board shows."""

    type: Literal["launch_order"] = "launch_order"
    products: tuple[str, ...]


class Reordering(_Message):
    """What a search for a repair found. Made beside the spacing monitor, never logged."""

    type: Literal["reordering"] = "reordering"
    revision: int
    """Of the queue that was searched."""
    moves: tuple[tuple[int, int | None], ...] = ()
    """An entry of the plan, and the one that it should follow."""
    violations: float = 0
    remaining: float = 0
    optimal: bool = False


class WorkedTask(Value):
    task: str
    standard: float
    observed: float | None
    """Working seconds. None where the plant's reports do not tell."""
    operator: str | None = None


class OperatorStay(Value):
    operator: str
    finished: float | None
    """As for the station."""


class Passage(_Message):
    """One product's stay at one station, told once it has left.

    If the leaving proves false, or work here is reported after it, the stay is told again, with
    the same `arrived`.
    """

    type: Literal["passage"] = "passage"
    product: str
    options: tuple[str, ...]
    station: str
    arrived: datetime
    left: datetime
    takt: float
    used: float
    """Working seconds from arriving to leaving."""
    finished: float | None
    """Working seconds from arriving to the end of the last task. None if that was not reported."""
    inferred: bool
    """Nothing reported the arrival: it follows from the rest of the line."""
    tasks: tuple[WorkedTask, ...]
    """Those done here, in order."""
    overtime: float = 0
    """The seconds of `used` that lay outside the calendar."""
    model: str | None = None
    drift: float = 0
    """The station's. Only the time by which `finished` is past the takt and this is stop."""
    operators: tuple[OperatorStay, ...] = ()
    """Empty at a station that names none."""
    saved: float = 0
    """Seconds that this telling adds to the stop that moves are estimated to have saved."""


class SealedView(_Message):
    """A station's view, still as JSON. Made beside the terminals, who only pass it on."""

    type: Literal["sealed_view"] = "sealed_view"
    station: str
    text: bytes


class Tick(_Message):
    """The host's word on time, given when no event is waiting. It is made beside the tracker."""

    type: Literal["tick"] = "tick"
    elapsed: int
    """Milliseconds for which the tracker has been listening since the line's last message."""
    wall: int = 0
    """The host's clock, in Unix milliseconds; 0 where there is no host."""
    step: int = 0
    """By how many milliseconds the host's clock has just been set forward."""
    outage: bool = False
    """The tracker has not been listening, so senders may still hold reports."""
    first_number: int = 0
    """If given, the tick says only this: no output from now on has a lower number in its id."""


ForSpacing = Arrival | PlannedSequence | Hold | ChangedOrder
"""What the tracker tells the spacing monitor."""

Message = (
    Batch
    | RebalanceRequest
    | Proposal
    | Arrival
    | PlannedSequence
    | Hold
    | ChangedOrder
    | LaunchOrder
    | Reordering
    | Passage
    | Tick
    | SealedView
    | StationView
    | LineView
    | SpacingView
    | AnyOutput
)
MESSAGE: TypeAdapter[Message] = TypeAdapter(Annotated[Message, Field(discriminator="type")])

_TOPICS: dict[type[Message], Topic] = {
    Batch: Topic.TRACKING,
    Proposal: Topic.TRACKING,
    RebalanceRequest: Topic.DISTURBANCES,
    Arrival: Topic.ARRIVALS,
    PlannedSequence: Topic.ARRIVALS,
    Hold: Topic.ARRIVALS,
    ChangedOrder: Topic.ARRIVALS,
    LaunchOrder: Topic.TRACKING,
    Reordering: Topic.ARRIVALS,
    SpacingViolation: Topic.VIOLATIONS,
    SpacingWarning: Topic.VIOLATIONS,
    SequenceRepair: Topic.VIOLATIONS,
    SpacingView: Topic.VIOLATIONS,
    Rejected: Topic.REJECTIONS,
}


_WITHDRAWN = {
    "spacing_violation": Topic.VIOLATIONS,
    "spacing_warning": Topic.VIOLATIONS,
    "sequence_repair": Topic.VIOLATIONS,
    "rejected": Topic.REJECTIONS,
}


def topics_of(kind: type[Message]) -> set[Topic]:
    return {
        _TOPICS.get(kind, Topic.ASSIGNMENTS),
        *(_WITHDRAWN.values() if kind is Withdrawal else ()),
    }


def topic_of(message: Message) -> Topic:
    if isinstance(message, Withdrawal):  # it must not overtake what it withdraws
        return _WITHDRAWN.get(message.of, Topic.ASSIGNMENTS)
    return _TOPICS.get(type(message), Topic.ASSIGNMENTS)
