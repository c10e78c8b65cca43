"""A report's figures, as programs get them. Times are seconds, and shares run from 0 to 1."""

from datetime import date, datetime

from pydantic import Field

from taktline.history.changes import Change
from taktline.line.fields import Format
from taktline.line.plan import Move, Value


class _Stays(Value):
    stays: int
    """One for each product at each station."""
    within_takt: int
    attainment: float | None
    """The share of stays within takt. None if the events cannot give it.

    Except for the line, stays that cannot be judged are left out.
    """
    stop_seconds: float
    """Time past the takt and any drift. For the line, how long it waited for any station."""
    unreported_stays: int = 0
    """The end of their work was not reported, so no station is charged with their time."""
    unjudged_stays: int = 0
    """Those of the unreported that the line held, for this station or for another."""
    drift_seconds: float = 0
    """Time past the takt that drift allowed."""


class Attainment(_Stays):
    overtime_stays: int = 0
    """Those with work outside the calendar. The other figures count it like any other work."""
    overtime_seconds: float = 0
    """Their time outside the calendar. For the line, the sum over its stations."""


class Totals(Attainment):
    products: int
    """Those that left the last station."""
    halted_seconds: float
    """Working time between `line_stopped` and `line_resumed`."""
    incidents: int
    incident_seconds: float
    moves: int
    proposed_moves: int
    """In shadow or advisory mode."""
    spacing_violations: int
    rework: int
    """Tasks sent to rework."""
    changes: int
    """More than the report lists, if the oldest are no longer kept."""
    unattributed_seconds: float = 0
    """The part of `stop_seconds` for which the events name no station."""
    saved_seconds: float | None = None
    """The stop that moves are estimated to have saved. Negative if they added to it.

    None if no end of work was reported, and for days that an earlier release recorded.
    """


class Day(Totals):
    day: date


class ShiftTotal(Value):
    """The stays that ended in one shift or, with no `start`, outside any shift on that day."""

    day: date
    name: str
    start: datetime | None
    stays: int
    stop_seconds: float
    saved_seconds: float | None
    """As in the totals."""
    products: int | None = None
    """None, like `plan`, for days that an earlier release recorded."""
    plan: float | None = None
    declared_seconds: float = 0
    """Of the declared stops that began in it."""
    help_calls: int = 0
    answer_seconds: float | None = None
    """The mean time from a call for help to its clearing."""


class Hour(Value):
    day: date
    start: datetime
    products: int
    """Those that left the last station."""
    plan: float
    """One for each takt of the hour's working time."""


class HelpTotal(Value):
    """A station's calls for help that have been cleared."""

    station: str
    name: str
    calls: int
    answer_seconds: float
    """The mean time from the call to its clearing."""


class StationTotal(Attainment):
    station: str
    name: str


class StationDay(Attainment):
    day: date
    station: str


class OperatorTotal(_Stays):
    """An operator's time includes waits for colleagues."""

    station: str
    operator: str
    name: str
    caused_seconds: float
    """The part of the station's stop time that is due to this operator."""


class ModelTotal(_Stays):
    """Times are summed over the stations."""

    model: str
    products: int
    latest_station: str | None
    """Of those known to be late with this model, the worst."""


class Bottleneck(Value):
    """The station with the most stop time; failing that, the most late stays, or drift used."""

    station: str
    name: str
    operator: str | None
    """The one to whom most of that is due, if the events show one."""
    late_stays: int
    stop_seconds: float
    drift_seconds: float


class StopCount(Value):
    """The declared stops that have ended, of one reason at one station."""

    station: str
    reason: str
    stops: int
    seconds: float


class Loss(Value):
    """A bar of a Pareto chart: the incidents or stops of one task, station or reason."""

    id: str
    name: str
    incidents: int
    seconds: float
    share: float
    cumulative_share: float


class TaskTime(Value):
    """A task has one of these for each standard, be it a model's or a former one."""

    task: str
    name: str
    standard: float
    timings: int
    mean: float
    deviation: float | None
    """The sample standard deviation. None with one timing."""
    models: tuple[str, ...] = ()
    """Those that have this standard today, if the task's time depends on the model."""


class MoveCount(Move):
    name: str
    cause: str
    made: int
    proposed: int


class SpacingCount(Value):
    option: str
    station: str
    max: int
    window: int
    violations: int
    provisional: int


class ReworkCount(Value):
    task: str
    name: str
    count: int


class Report(Value):
    format: Format = 1
    line: str
    name: str
    takt: float
    """The last of `takts` or, if there are none, the line file's."""
    timezone: str
    since: date | None
    """As asked for; otherwise the first day with history, if there is one."""
    until: date | None
    totals: Totals
    days: tuple[Day, ...]
    stations: tuple[StationTotal, ...]
    station_days: tuple[StationDay, ...]
    incidents_by_task: tuple[Loss, ...]
    incidents_by_station: tuple[Loss, ...]
    task_times: tuple[TaskTime, ...]
    moves: tuple[MoveCount, ...]
    spacing: tuple[SpacingCount, ...]
    rework: tuple[ReworkCount, ...]
    changes: tuple[Change, ...]
    operators: tuple[OperatorTotal, ...] = ()
    models: tuple[ModelTotal, ...] = ()
    stops: tuple[StopCount, ...] = ()
    bottleneck: Bottleneck | None = None
    """None if no station was late, or if more stop is unattributed than any station has."""
    shifts: tuple[ShiftTotal, ...] = ()
    saved_method: str | None = None
    """How `saved_seconds` is estimated, in words. None if there is no estimate."""
    takts: list[float] = Field(default_factory=list)
    """Those at which these days were worked, in order. Earlier releases recorded none."""
    hours: tuple[Hour, ...] = ()
    lost_by_reason: tuple[Loss, ...] = ()
    """The `id` is `declared`, with the reason as `name`, or `late` for the wait for stations."""
    lost_by_station: tuple[Loss, ...] = ()
    """A station's declared stops and its stop time. The `id` is empty for no known station."""
    help: tuple[HelpTotal, ...] = ()


class Today(Value):
    """The working day so far, for the board. The fields mean what they do in a report."""

    format: Format = 1
    line: str
    day: date
    hours: tuple[Hour, ...]
    shifts: tuple[ShiftTotal, ...]
    lost_by_reason: tuple[Loss, ...]
    lost_by_station: tuple[Loss, ...]
    help: tuple[HelpTotal, ...]
