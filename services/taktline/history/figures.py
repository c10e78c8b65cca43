"""A report's figures, as programs get them. Times are seconds, and shares run from 0 to 1."""

from datetime import date

from taktline.history.changes import Change
from taktline.line.fields import Format
from taktline.line.plan import Move, Value


class Attainment(Value):
    stays: int
    """One for each product at each station."""
    within_takt: int
    attainment: float | None
    """The share of stays within takt. None if there were no stays."""
    stop_seconds: float
    """For a station, its time past the takt. For the line, how long it waited for any station."""
    overtime_stays: int = 0
    """Those with work outside the calendar. The other figures count it like any other work."""
    overtime_seconds: float = 0
    """Their time outside the calendar. For the line, the sum over its stations."""


class Totals(Attainment):
    products: int
    """Those that left the last station."""
    unreported_stays: int
    """Timed to the product's leaving, because the end of the work was not reported."""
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


class Day(Totals):
    day: date


class StationTotal(Attainment):
    station: str
    name: str


class StationDay(Attainment):
    day: date
    station: str


class Loss(Value):
    """A bar of a Pareto chart: the incidents of one task, or of one station."""

    id: str
    name: str
    incidents: int
    seconds: float
    share: float
    cumulative_share: float


class TaskTime(Value):
    """A task whose standard was changed has one of these for each standard."""

    task: str
    name: str
    standard: float
    timings: int
    mean: float
    deviation: float | None
    """The sample standard deviation. None with one timing."""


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
