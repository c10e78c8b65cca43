"""What the screens show. A view is whole, so the latest one is all a screen needs."""

from datetime import datetime
from typing import Literal

from taktline.line.events import Tapped
from taktline.line.fields import Format, Mode
from taktline.line.model import Line
from taktline.line.outputs import (
    Action,
    Cause,
    Escalation,
    Overtime,
    Pace,
    PlanAlarm,
    ProposedChange,
    ReaderAlarm,
    Reassignment,
    Rework,
    Rule,
    SequenceRepair,
    SpacingViolation,
    SpacingWarning,
    StandingChange,
)
from taktline.line.plan import Move, Value

Halt = Literal["break", "stopped"]
TaskState = Literal["todo", "running", "done"]
Andon = Literal["stopped", "help", "late", "attention", "ok", "break", "idle"]
"""Worst first."""


class ListedTask(Value):
    id: str
    name: str
    state: TaskState
    duration: float
    delay: float = 0
    operator: str | None = None


class Change(Value):
    """Work that a station gains or loses, on its present product or on one still to come."""

    product: str
    task: str
    name: str
    duration: float
    kind: Literal["added", "removed"]
    station: str
    """The other station: where the task came from, or where it went."""
    version: int = 0
    """Of the reassignment that made it."""
    cause: Cause = "late"
    culprit: str | None = None
    """The task that lost the time."""
    culprit_name: str = ""
    seconds: float = 0
    """How far past the takt the product was heading."""
    by: str | None = None
    reason: str = ""
    acknowledged: bool = False
    escalated: bool = False
    declinable: bool = False
    operator: str | None = None
    """Who gains or loses it here. A move between colleagues is two changes."""
    other_operator: str | None = None


class StandingTask(Value):
    """Work that a station gains or loses on every product, until the cause is gone."""

    task: str
    name: str
    kind: Literal["added", "removed"]
    station: str
    """The other station."""
    operator: str | None = None
    other_operator: str | None = None


class TaskText(Value):
    name: str
    instruction: str


class Tap(Value):
    """The report that `tap_undone` would take back."""

    of: Tapped
    task: str


class NextProduct(Value):
    product: str
    options: tuple[str, ...] = ()
    load: float
    """Seconds of work that it brings to the station."""
    extra: tuple[str, ...] = ()
    """Those of its tasks here that not every product has: for an option, or moved here."""
    planned: bool = False
    """It is not on the line yet."""
    unfinished_at: str | None = None
    """The first station before this one that has yet to finish its work on it."""


class HelpCall(Value):
    station: str
    since: datetime
    by: str | None = None
    reason: str = ""


class DeclaredStop(Value):
    since: datetime
    reason: str = ""
    station: str | None = None
    """Where the cause lies."""


class RefusedAct(Value):
    """A person's event that was stored, and then found to break a rule."""

    event: str
    action: str
    rule: Rule
    reason: str
    time: datetime


class OperatorView(Value):
    """One member of a station's crew. The fields mean for them what they do for the station."""

    id: str
    load: float = 0
    """It includes their waits for colleagues."""
    late: bool = False
    current: str | None = None
    waits_for: str | None = None
    """A colleague's task that has to end before `current` can start."""
    undo: Tap | None = None
    finished: bool = False


class FollowedProduct(Value):
    """The product that has just left, while operators may still follow it within the drift."""

    product: str
    version: int
    tasks: tuple[ListedTask, ...]
    """Those that have not been reported."""


class LeftTask(Value):
    """Work that was not reported before its product left. A `task_done` can still mend that."""

    product: str
    task: str
    operator: str | None = None
    to: str | None = None
    """The station that it was carried to. None: it was sent to rework."""


class ReliefCall(Value):
    relief: str
    product: str
    station: str
    tasks: tuple[ListedTask, ...]
    accepted: bool = False
    coming: bool = False
    """The product has yet to reach the station."""
    waits_for: str | None = None
    """A task of the crew's that has to end before the relief operator's next can start."""


class ReliefState(Value):
    relief: str
    state: Literal["free", "called", "away"] = "free"
    station: str | None = None
    """Where their last call took them."""
    call: ReliefCall | None = None
    refusal: RefusedAct | None = None
    """The latest, until their next action is accepted."""


class ReliefView(ReliefState):
    """What their phone shows. During a call, the times are those of its station's view."""

    line: str
    mode: Mode = "automatic"
    halt: Halt | None = None
    takt: float = 0
    drift: float = 0
    used: float = 0
    time: datetime | None = None
    as_of: int = 0


class StationView(Value):
    type: Literal["station_view"] = "station_view"
    format: Format = 1
    line: str
    station: str
    takt: float
    product: str | None = None
    inferred: bool = False
    """Nothing has shown the product here yet: it follows from the rest of the line."""
    version: int = 0
    """Of the product's assignment: 0 at the baseline, one more with each reassignment."""
    options: tuple[str, ...] = ()
    model: str | None = None
    """It is among the `options` too."""
    operators: tuple[OperatorView, ...] = ()
    """Empty at a station that names none."""
    finished: bool = False
    """All of the product's work here has been reported done."""
    drift: float = 0
    tasks: tuple[ListedTask, ...] = ()
    """In working order."""
    changes: tuple[Change, ...] = ()
    """Once a standing change has been announced, it is here for the present product alone."""
    standing: tuple[StandingTask, ...] = ()
    used: float = 0
    """Seconds of the takt gone at `time`."""
    load: float = 0
    """Projected finish, in seconds from the start of the takt."""
    late: bool = False
    """Whether `load` is past the takt and the `drift` by more than the tolerance."""
    relief: tuple[str, ...] = ()
    """Tasks that a relief operator could take, on a line that lists none."""
    calls: tuple[ReliefCall, ...] = ()
    """Relief operators who are called here, for this product or the next."""
    returned: tuple[str, ...] = ()
    """Open tasks that a relief operator has given back."""
    waits_for: str | None = None
    """A colleague's or a relief operator's task that has to end before `current` can start."""
    halt: Halt | None = None
    reader_silent: bool = False
    andon: Andon = "idle"
    current: str | None = None
    """The task that is running or, failing that, is next."""
    undo: Tap | None = None
    next: NextProduct | None = None
    previous: FollowedProduct | None = None
    left_behind: tuple[LeftTask, ...] = ()
    help: HelpCall | None = None
    short_handed: float | None = None
    """The factor by which its tasks take longer."""
    refusal: RefusedAct | None = None
    """The latest, until the station's next action is accepted or its product leaves."""
    time: datetime | None = None
    """The line's clock."""
    as_of: int = 0
    """The wall clock at `time`, in Unix milliseconds."""
    caused_at: int = 0
    """When the event behind this view was received, in Unix milliseconds; 0 if time caused it."""


class Recurrence(Value):
    task: str
    name: str
    count: int
    seconds: float


class Pin(Value):
    task: str
    product: str | None = None
    """None: every product."""
    by: str | None = None
    reason: str = ""
    moved: bool = False
    """It came with a supervisor's move, which `move_undone` takes back."""


class ShortHanded(Value):
    station: str
    factor: float
    by: str | None = None
    reason: str = ""


class ReliefRequest(Value):
    product: str
    station: str
    task: str


class ReaderHealth(Value):
    reader: str
    state: Literal["ok", "silent", "clock", "unheard"]
    stations: tuple[str, ...] = ()


class ShiftCount(Value):
    name: str
    """Empty where the count is for the day."""
    start: datetime
    end: datetime
    count: int
    """Products finished."""
    due: int
    """Takts of planned working time so far."""
    target: int
    """Takts in the whole shift."""


class Learned(Value):
    """What the line's plans assume. Times are seconds."""

    stays: int
    """How many timed stays it rests on."""
    variation: float
    """Standard deviation of a task's time, over its standard time."""
    incidents: float
    """How many there are in a takt of work."""
    incident: float
    """Their mean length."""
    handling: float
    notice: float
    stated: tuple[str, ...] = ()
    """Which of these values the line file gives."""
    assumed: tuple[str, ...] = ()
    """Which are still usual values, since no move has been timed or seen to be noticed."""
    paces: tuple[Pace, ...] = ()
    """Those that are not 1."""
    reordered: bool = False
    """Lists end with the work that can be passed on."""


class LineView(Value):
    type: Literal["line_view"] = "line_view"
    format: Format = 1
    line: str
    clock: Literal["host", "events"] = "events"
    """Which clock the line is on now."""
    halt: Halt | None = None
    finished: int = 0
    alarms: tuple[ReaderAlarm, ...] = ()
    plan_alarm: PlanAlarm | None = None
    """While it is active."""
    incidents: tuple[Recurrence, ...] = ()
    """The tasks that have lost the most time, worst first."""
    mode: Mode = "automatic"
    andon: Andon = "idle"
    stop_now: float = 0
    """Seconds of stop expected at the end of this takt."""
    stop_ahead: float = 0
    """Seconds expected in later takts, from the products now on the line."""
    shift: ShiftCount | None = None
    help: tuple[HelpCall, ...] = ()
    escalations: tuple[Escalation, ...] = ()
    proposals: tuple[ProposedChange, ...] = ()
    """Those that wait for a supervisor."""
    pins: tuple[Pin, ...] = ()
    short_handed: tuple[ShortHanded, ...] = ()
    relief: tuple[ReliefRequest, ...] = ()
    relief_operators: tuple[ReliefState, ...] = ()
    readers: tuple[ReaderHealth, ...] = ()
    refusal: RefusedAct | None = None
    """The latest of a supervisor's, until the next action of one is accepted."""
    learned: Learned | None = None
    """None until the line's events give evidence, and with `adapt: false`."""
    standing: tuple[Move, ...] = ()
    """The moves that every product gets, each from the task's baseline."""
    saved: float | None = None
    """Seconds of stop that moves are estimated to have saved in this shift, if events can tell."""
    stop: DeclaredStop | None = None
    """While `halt` is `stopped`."""


class WindowPlace(Value):
    product: str
    """Empty for a pitch with no product."""
    has_option: bool


class SpacingWindow(Value):
    """A rule, and the window that ends with the last product to reach its station."""

    option: str
    station: str
    max: int
    window: int
    count: int = 0
    products: tuple[WindowPlace, ...] = ()
    """Oldest first. Of a long window, only the last 30."""


def empty_windows(line: Line) -> tuple[SpacingWindow, ...]:
    first = line.stations[0].id
    return tuple(
        SpacingWindow(option=r.option, station=r.station or first, max=r.max, window=r.window)
        for r in line.spacing
    )


class QueuedProduct(Value):
    product: str
    options: tuple[str, ...] = ()
    breaks: tuple[str, ...] = ()
    """The options whose rules it will break in this place."""


class AbsentProduct(Value):
    """A planned product that the forecast leaves out."""

    product: str
    options: tuple[str, ...] = ()
    cause: Literal["held", "late"]
    reason: str = ""
    may_go: bool
    """It would break no rule if launched next."""


class Candidate(Value):
    """A product that breaks no rule if launched next."""

    product: str
    options: tuple[str, ...] = ()
    place: int
    knock_on: float
    """What launching it next adds to the weighted violations to come; below 0 if it saves some."""


class Forecast(Value):
    """What the planned sequence will bring. Its lists hold only the first few."""

    waiting: int
    """Planned products in the queue: not launched, held or late."""
    held: int
    late: int
    warned: int
    """Warnings that stand."""
    violations: float
    """The sum of their weights."""
    queue: tuple[QueuedProduct, ...]
    warnings: tuple[SpacingWarning, ...]
    """The soonest first, each with its present `place`."""
    absent: tuple[AbsentProduct, ...]
    may_go_next: tuple[Candidate, ...]
    """The least knock-on first."""
    repair: SequenceRepair | None
    """The one that stands, with the moves that are still to be made."""
    moves: int
    """How many those are."""
    repairing: bool
    """A repair is being looked for."""


class SpacingView(Value):
    type: Literal["spacing_view"] = "spacing_view"
    format: Format = 1
    line: str
    windows: tuple[SpacingWindow, ...]
    forecast: Forecast | None = None


class Board(Value):
    """The whole line at a glance. Lists of outputs hold the latest few, oldest first."""

    status: LineView
    stations: tuple[StationView, ...]
    reassignments: tuple[Reassignment, ...] = ()
    """Those that only apply a standing change are left out."""
    standing_changes: tuple[StandingChange, ...] = ()
    violations: tuple[SpacingViolation, ...] = ()
    rework: tuple[Rework, ...] = ()
    shadowed: tuple[ProposedChange, ...] = ()
    """What would have been proposed, in `shadow` mode."""
    actions: tuple[Action, ...] = ()
    """Acknowledgements are left out, and so is a call for relief being accepted or finished."""
    spacing: tuple[SpacingWindow, ...] = ()
    forecast: Forecast | None = None
    """None without spacing rules, or without a planned sequence."""
    overtime: tuple[Overtime, ...] = ()
    refused_file: str | None = None
    """Why the line's changed file is refused. Its last good version is in force."""


class Alerts(Value):
    help: int = 0
    escalations: int = 0
    proposals: int = 0
    relief: int = 0
    readers: int = 0
    spacing: int = 0
    """Rules whose present window is over the limit."""
    repairs: int = 0
    """1 while a repair of the planned sequence stands."""
    plan: int = 0
    """1 while reads keep missing the planned sequence."""
    file: int = 0
    """1 while the line's changed file is refused."""
    warnings: int = 0
    """Spacing violations that the planned sequence will bring."""


class LineSummary(Value):
    line: str
    name: str
    mode: Mode
    andon: Andon
    stop_now: float
    stop_ahead: float
    shift: ShiftCount | None
    alerts: Alerts
    stop: DeclaredStop | None = None
