"""Format 3 of a line's records. Times and lengths of time are milliseconds.

These types are a promise to users' stored data, and the model is not. When the model renames a
field, give the field here the new name and its stored name as an alias. Any other change, apart
from a new field with a default, needs a new format and a migration.
"""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, PlainSerializer

from taktline.line.events import DelayReported, Event, TaskDone, TaskStarted
from taktline.line.fields import Mode
from taktline.line.outputs import Escalation, PlanAlarm, ProposedChange, ReaderAlarm
from taktline.line.views import Halt, HelpCall, Pin, RefusedAct, ShortHanded

FORMAT = 3
UNSET = -(2**62)


class Stored(BaseModel):
    model_config = ConfigDict(from_attributes=True, validate_by_name=True, extra="forbid")

    # Leaving out defaults would otherwise compare every nested part, field by field.
    __eq__, __hash__ = object.__eq__, object.__hash__


# An event's type is one of its defaults, which are otherwise left out.
_Whole = PlainSerializer(lambda event: event.model_dump(mode="json", exclude_none=True))


class Offer(Stored):
    proposal: ProposedChange
    number: int
    version: int
    overrun: int


class Call(Stored):
    product: str
    number: int
    place: int
    station: str
    tasks: tuple[str, ...]
    since: int
    arrives: int
    accepted: bool = False


class Duty(Stored):
    station: str | None = None
    there_at: int = UNSET
    call: Call | None = None
    away: bool = False
    answers: bool = False
    missed_at: int = UNSET
    declined: tuple[tuple[int, int], ...] = ()


class Controls(Stored):
    """The record `controls`."""

    mode: Mode
    file_mode: Mode
    pins: dict[str, Pin] = {}
    short_handed: dict[str, ShortHanded] = {}
    help: dict[str, HelpCall] = {}
    offers: dict[str, Offer] = {}
    escalations: list[Escalation] = []
    refusals: dict[str, RefusedAct] = {}
    extensions: list[tuple[int, int]] = []
    attended_since: int | None = None
    relief: dict[str, Duty] = {}


class Runs(Stored):
    edges: list[int] = []


class Progress(Stored):
    """The record `sequence/progress`. The plan itself is in `sequence/plan`."""

    cursor: int = 0
    taken: Runs = Runs()
    last: str | None = None
    followed: bool = False
    held: list[str] = []
    overtaken: list[str] = []
    misses: int = 0
    head: list[str] = []


class Loading(Stored):
    product: str
    model: str | None
    options: tuple[str, ...] | None
    time: int


class EmptyVisit(Stored):
    station: str
    time: int


class Carrier(Stored):
    """The record `carrier/NAME`."""

    product: str | None = None
    former: str | None = None
    loading: Loading | None = None
    mounted: Loading | None = None
    emptied: int | None = None
    visit: EmptyVisit | None = None
    used: int = 0


class Leap(Stored):
    source: str
    start: int
    end: int
    doubted_until: int = UNSET
    against: str | None = None


class Clock(Stored):
    now: int = 0
    heard: int = UNSET
    on_host: bool = False
    wall: int = 0
    offset: int = 0
    offset_since: int = 0
    steady: bool = False
    leap: Leap | None = None
    gap: tuple[int, int] | None = None
    judge_from: int = UNSET
    jumps: int = 0


class Reader(Stored):
    """The record `reader/NAME`."""

    heard: int
    listed: bool = False
    stamp: int | None = None
    skew: int = 0
    skew_since: int = UNSET
    strikes: int = 0
    wrong_at: int = UNSET
    alarms: int = 0
    trusted: bool = False
    lag: tuple[int, int, int] | None = None
    beat: int | None = None
    interval: int = 0
    silent: bool = False
    stations: tuple[str, ...] = ()


class HeldUp(Stored):
    """The record `held_up/NUMBER`."""

    number: int
    event: Annotated[Event, _Whole]
    time: int
    received: int


class Backlog(Stored):
    open: bool = False
    until: int = UNSET


class Stops(Stored):
    spans: list[tuple[int, int]] = []
    resumed: int = UNSET
    reason: str = ""
    station: str | None = None


class Doubt(Stored):
    product: str
    station: str
    first: int
    last: int
    faint: bool
    rssi: float | None


class EarlyReport(Stored):
    event: Annotated[TaskStarted | TaskDone | DelayReported, _Whole]
    since: int
    received: int
    rejection: str | None


class Evidence(Stored):
    reads_tags: bool = False
    tasks_reported: bool = False
    disorderly: bool = False
    doubts: list[Doubt] = []
    waiting: list[EarlyReport] = []
    retracted: list[tuple[str, str, int]] = []
    step: int | None = None
    signal: dict[str, float | None] = {}
    accounted: dict[str, int] = {}
    last_pitch: dict[str, int] = {}
    empty_carriers: dict[str, int] = {}
    empty_ahead: dict[str, int] = {}


class Tally(Stored):
    shift: tuple[str, int, int, int] | None = None
    finished_before: int = 0
    began: int | None = None


Sums = tuple[float, float]


class Timings(Stored):
    stays: int = 0
    varied: Sums = (0, 0)
    noise: Sums = (0, 0)
    incidents: Sums = (0, 0)
    incident: Sums = (0, 0)
    handling: Sums = (0, 0)
    notice: int | None = None
    followed: Sums = (0, 0)


class Standing(Stored):
    moves: dict[str, str] = {}
    unannounced: tuple[str, ...] = ()
    declined: dict[str, int] = {}
    asked: int | None = None
    planned_at: int | None = None


class Savings(Stored):
    takt_ended: int = UNSET
    stop: int = 0
    stop_without_moves: int = 0
    shift: int = 0
    total: int = 0
    lately: int = 0


class Learning(Stored):
    """The record `learning`."""

    timings: Timings = Timings()
    standing: Standing = Standing()
    savings: Savings = Savings()


class Pace(Stored):
    """The record `pace/POSITION`."""

    factor: float = 1
    chances: tuple[int, ...] = ()
    overhang: int = 0


class Head(Stored):
    """The record `head`: the small part of the state that nearly every event changes."""

    clock: Clock = Clock()
    stops: Stops = Stops()
    halt: Halt | None = None
    unnamed: Reader | None = None
    backlog: Backlog = Backlog()
    listening_since: int = UNSET
    overtime_until: int = UNSET
    alarms: tuple[ReaderAlarm, ...] = ()
    plan_alarm: PlanAlarm | None = None
    last_arrival: dict[str, int] = {}
    last_left: dict[str, int] = {}
    evidence: Evidence = Evidence()
    tally: Tally = Tally()
    events: int = 0
    outputs: int = 0
    requests: int = 0
    entered: int = 0
    finished: int = 0
