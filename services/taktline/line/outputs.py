"""What we tell a plant. An output's id is the same however often it is delivered."""

from datetime import datetime
from typing import Annotated, Literal, get_args

from pydantic import Field, JsonValue

from taktline.line.fields import Format, Mode
from taktline.line.plan import Move, Relief, Status, Value

Kind = Literal["late", "overdue", "early"]
Prompt = Kind | Literal["risk"]
"""Why the rebalancer is asked."""
Cause = (
    Prompt
    | Literal[
        "carried",
        "declined",
        "moved",
        "short_handed",
        "undone",
        "standing",
        "after_move",
        "move_undone",
        "unpinned",
    ]
)
Rule = Literal[
    "unknown",
    "not_allowed",
    "precedence",
    "begun",
    "passed",
    "declined",
    "short_handed",
    "shadow",
    "stale",
]
"""Why a person's action is refused."""
Ending = Literal[
    "finished", "declined", "unanswered", "away", "not_needed", "needed_elsewhere", "left", "shadow"
]
"""Why a relief operator's call is over."""


class BaseOutput(Value):
    type: str
    format: Format = 1
    id: str
    line: str
    time: datetime


class Disturbance(BaseOutput):
    type: Literal["disturbance"] = "disturbance"
    product: str
    station: str
    kind: Kind
    excess: float
    """Seconds past the takt; negative when early."""
    task: str | None = None


class Reassignment(BaseOutput):
    type: Literal["reassignment"] = "reassignment"
    product: str
    status: Status
    moves: tuple[Move, ...]
    """Since the previous version."""
    overrun: float
    version: int
    cause: Cause
    relief: tuple[Relief, ...] = ()
    culprit: str | None = None
    """The task that lost the time, or that a person's action was about."""
    seconds: float = 0
    """How far past the takt the product was heading."""
    by: str | None = None
    """Who made or approved the change, if a person did."""
    reason: str = ""
    """In that person's words."""


class Pace(Value):
    """How fast the work goes at a position on the line. It never names a person."""

    station: str
    operator: str | None = None
    factor: float
    """Tasks there take this many times their standard time."""


class StandingChange(BaseOutput):
    """The moves that every product gets from now on. They replace those of the last such output."""

    type: Literal["standing_change"] = "standing_change"
    active: bool
    """False once the line is back at its baseline."""
    moves: tuple[Move, ...]
    """Each is from the task's baseline."""
    slow: tuple[Pace, ...] = ()
    """The positions that are slower than standard. With none, the cause is an uneven baseline."""


class ProposedChange(BaseOutput):
    """A plan that has not taken effect: only recorded, or waiting for a supervisor."""

    type: Literal["proposed_change"] = "proposed_change"
    mode: Literal["shadow", "advisory"]
    product: str
    station: str
    status: Status
    moves: tuple[Move, ...]
    overrun: float
    cause: Cause
    relief: tuple[Relief, ...] = ()
    culprit: str | None = None
    seconds: float = 0


class ProposalExpired(BaseOutput):
    type: Literal["proposal_expired"] = "proposal_expired"
    proposal: str
    product: str


class ReliefCalled(BaseOutput):
    """A relief operator is to go to a station, and do these tasks beside its crew."""

    type: Literal["relief_called"] = "relief_called"
    relief: str
    product: str
    station: str
    tasks: tuple[str, ...]
    saves: float = 0
    """The seconds of line stop that the call is expected to save."""


class ReliefEnded(BaseOutput):
    type: Literal["relief_ended"] = "relief_ended"
    relief: str
    product: str
    station: str
    reason: Ending
    tasks: tuple[str, ...]
    """Those that the relief operator gives back undone."""
    version: int
    """Of the product's assignment. It grows by one if any task is given back."""


class SequenceMove(Value):
    product: str
    after: str | None
    """The product that it should follow. None: launch it next."""


class Action(BaseOutput):
    """What a person did, once it has taken effect. Fields that the event lacks are null."""

    type: Literal["action"] = "action"
    action: str
    """The event's type."""
    event: str
    """The event's id."""
    by: str | None = None
    reason: str = ""
    product: str | None = None
    station: str | None = None
    task: str | None = None
    to: str | None = None
    of: str | None = None
    mode: Mode | None = None
    factor: float | None = None
    proposal: str | None = None
    until: datetime | None = None
    overrun: float = 0
    """After a move: the seconds by which it leaves `to` over the takt."""
    operator: str | None = None
    to_operator: str | None = None
    moves: tuple[Move, ...] = ()
    """Those of the proposal that was approved or refused."""
    launch_moves: tuple[SequenceMove, ...] = ()
    """Those of the repair that was accepted."""


class Escalation(BaseOutput):
    """A station has not acknowledged a change in time or, once not `active`, no longer needs to."""

    type: Literal["escalation"] = "escalation"
    product: str
    station: str
    task: str
    active: bool
    operator: str | None = None


class SpacingViolation(BaseOutput):
    type: Literal["spacing_violation"] = "spacing_violation"
    product: str
    option: str
    count: int
    max: int
    window: int
    station: str
    provisional: bool = False
    """It rests on a gap in which a product may have passed unread."""


class SpacingWarning(BaseOutput):
    """A violation to come, if the products are launched as planned."""

    type: Literal["spacing_warning"] = "spacing_warning"
    product: str
    option: str
    count: int
    max: int
    window: int
    station: str
    weight: float
    place: int | None
    """In the queue, where 0 is launched next. None: it is on its way to the station."""


class SequenceRepair(BaseOutput):
    """Advice: the fewest moves found that rid the queue of the most violations, by weight."""

    type: Literal["sequence_repair"] = "sequence_repair"
    moves: tuple[SequenceMove, ...]
    """To be made in this order."""
    violations: float
    """The weighted violations in the queue as planned."""
    remaining: float
    """Those that the moves leave."""
    optimal: bool
    """None remains, and it is proven that fewer moves cannot do that."""
    may_go_next: tuple[str, ...]
    """A few products that break no rule if launched next, the best first."""


class Rework(BaseOutput):
    type: Literal["rework"] = "rework"
    product: str
    tasks: tuple[str, ...]


class Incident(BaseOutput):
    """A task that was reported delayed or threatened the takt, once its true cost is known."""

    type: Literal["incident"] = "incident"
    product: str
    station: str
    task: str
    seconds: float
    """Beyond the standard time."""


class Overtime(BaseOutput):
    """Work was reported outside the calendar.

    It is raised once for each break or time between shifts.
    """

    type: Literal["overtime"] = "overtime"
    product: str
    station: str


class StopEnded(BaseOutput):
    """A declared stop is over."""

    type: Literal["stop_ended"] = "stop_ended"
    station: str | None = None
    """Where the cause lay."""
    reason: str = ""
    start: datetime
    seconds: float
    """Of working time."""


class PlanAlarm(BaseOutput):
    """Products keep entering that the planned sequence lacks or, once not `active`, no longer."""

    type: Literal["plan_alarm"] = "plan_alarm"
    active: bool
    product: str
    """The one whose entry raised or ended the alarm."""


class ReaderAlarm(BaseOutput):
    type: Literal["reader_alarm"] = "reader_alarm"
    reader: str
    """Empty for the events that name no reader."""
    kind: Literal["silent", "clock"]
    active: bool
    skew: float = 0
    """Seconds by which the reader's clock is ahead of the line's."""


class Rejected(BaseOutput):
    type: Literal["rejected"] = "rejected"
    reason: str
    input: JsonValue
    event: str | None = None
    """The id of a person's event."""
    rule: Rule | None = None


class Withdrawal(BaseOutput):
    """Later evidence has overturned an output. Any part that still holds is issued anew."""

    type: Literal["withdrawal"] = "withdrawal"
    output: str
    """Its id."""
    of: Literal[
        "spacing_violation", "spacing_warning", "sequence_repair", "rework", "rejected", "incident"
    ]
    product: str
    """Of a repair, the first that it moved."""


AnyOutput = (
    Disturbance
    | Reassignment
    | SpacingViolation
    | SpacingWarning
    | SequenceRepair
    | Rework
    | Incident
    | ReaderAlarm
    | Rejected
    | Withdrawal
    | ProposedChange
    | ProposalExpired
    | Action
    | Escalation
    | Overtime
    | StopEnded
    | PlanAlarm
    | ReliefCalled
    | ReliefEnded
    | StandingChange
)
Output = Annotated[AnyOutput, Field(discriminator="type")]
OUTPUT_TYPES: list[str] = [kind.model_fields["type"].default for kind in get_args(AnyOutput)]
