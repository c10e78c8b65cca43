"""A line as its file describes it. A `Line` that exists is sound."""

from collections import Counter
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import chain, islice
from math import isnan, nan
from statistics import fmean
from typing import TYPE_CHECKING, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from taktline.line.balancing import Balancing
from taktline.line.calendar import Calendar
from taktline.line.condition import Condition, parse
from taktline.line.device import Device
from taktline.line.errors import path, unknown
from taktline.line.fields import Amount, Format, Id, Mode, PositiveSeconds, Seconds, as_seen
from taktline.line.mapping import MessageMapping
from taktline.line.reading import Reading
from taktline.line.risk import Risk
from taktline.line.shifts import Break, Date, ExtraShift, Shift, overlaps
from taktline.line.soundness import Fault, crew_faults, model_faults, relief_faults
from taktline.line.spans import Span
from taktline.line.units import DAY

if TYPE_CHECKING:
    import networkx as nx

MOST_TASKS = 10_000
MOST_STATIONS = 500
MOST_OPERATORS = 20
MOST_RELIEF = 50
MOST_HISTORY_DAYS = 10_000
MOST_FAULTS = 50
"""Looking for what each unknown id meant is slow, so a very broken line is not read to its end."""


class UnsoundLine(ValueError):
    """The contradictions in a line, each with its place in the file."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("; ".join(f"{path(place)}: {cause}" for place, cause in faults))
        self.faults = faults


class _Part(BaseModel):
    # A misspelt `allowed` must not quietly let a task go anywhere.
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class _Named(_Part):
    """It may be written as its id alone."""

    id: Id

    @model_validator(mode="before")
    @classmethod
    def _from_id(cls, value: object) -> object:
        return {"id": value} if isinstance(value, str | int) else value


class Operator(_Named):
    """A position in a station's crew, and not a named person."""

    name: str = ""
    skills: tuple[Id, ...] = ()
    """Beside those that their own baseline work needs."""


class Station(_Part):
    id: Id
    name: str = ""
    operators: tuple[Operator, ...] = Field(default=(), max_length=MOST_OPERATORS)
    """Default: one operator, with no id."""
    drift: Seconds = 0
    """How long past the takt an operator may follow a product without stopping the line."""


class Model(_Named):
    """A kind of product that the line builds."""

    share: Amount = 1
    """How many are built, beside those of the other models."""
    options: tuple[Id, ...] = ()
    """Those that every product of this model has."""


class Task(_Part):
    id: Id
    name: str = ""
    instruction: str = Field(default="", max_length=2_000)
    """Shown at the terminal while the task is the current one."""
    duration: Seconds = Field(default_factory=lambda: nan)
    """Standard time. With `times` for every model, the default is their mean over the mix."""
    deviation: Seconds | None = None
    """Standard deviation of its time. Default: the line's `variation` of it."""
    station: Id
    """Where the baseline puts it."""
    after: tuple[Id, ...] = ()
    allowed: tuple[Id, ...] | None = None
    """The stations that may do it. Default: any."""
    move_cost: Amount = 1
    option: Id | None = None
    """Only products with this option have the task. Default: every product."""
    when: str | None = Field(default=None, max_length=2_000)
    """As `option`, with options and models joined by `and`, `or`, `not` and brackets."""
    times: dict[Id, Seconds] = {}
    """By model, in place of `duration`."""
    operator: Id | None = None
    """Who has it at the baseline. Default: the first at its station who may, and has the skill."""
    operators: tuple[Id, ...] | None = None
    """Who may do it, at whichever station. Default: anyone."""
    skill: Id | None = None
    """It moves only to someone who has this skill."""
    reported: bool = False
    """Where the plant does not report every task, it always reports this one."""

    def __hash__(self) -> int:
        return hash((self.id, self.station, self.duration))  # `times` has no hash of its own

    @property
    def condition(self) -> Condition | None:
        """None if every product has the task."""
        parts = [Condition("name", name=self.option)] if self.option else []
        parts += [parse(self.when)] if self.when else []
        return Condition("and", tuple(parts)) if len(parts) > 1 else next(iter(parts), None)

    def untimed(self, mix: Sequence[Model]) -> list[str]:
        """The models that may have the task, and are not among its `times`."""
        rule, models = self.condition, {model.id for model in mix}
        having = (
            m for m in mix if not rule or rule.settled({m.id, *m.options}, models) is not False
        )
        return [model.id for model in having if model.id not in self.times]

    @field_validator("when")
    @classmethod
    def _readable(cls, text: str | None) -> str | None:
        return as_seen(text) if text and parse(text) else None


class ReliefOperator(_Named):
    """Someone with no station of their own, who is called to work beside a late one."""

    name: str = ""
    stations: tuple[Id, ...] | None = None
    """Those that they can be called to. Default: every station."""
    walk: Seconds = 0
    """How long they take from one station to the next."""
    skills: tuple[Id, ...] = ()
    covers: tuple[Id, ...] = ()
    """Operators whose place they may take, on a task that only its `operators` may do."""

    def serves(self, station: str) -> bool:
        return self.stations is None or station in self.stations

    def may_do(self, task: Task) -> bool:
        permitted = task.operators is None or not {self.id, *self.covers}.isdisjoint(task.operators)
        return permitted and task.skill in (None, *self.skills)


class SpacingRule(_Part):
    """At most `max` products with the option among any `window` in a row."""

    option: Id
    max: int = Field(ge=0)
    window: int = Field(ge=1, le=10_000)
    station: Id | None = None
    """Where products are counted. Default: the first station."""
    weight: Amount = 1
    """What one violation costs, beside those of the other rules."""


class Reader(_Part):
    reader: Id
    antenna: int | None = None
    station: Id


class Line(_Part):
    """Ordered stations, the tasks that a product needs, and the rules for moving them."""

    format: Format = 1
    id: Id
    name: str = ""
    takt: PositiveSeconds
    stations: tuple[Station, ...] = Field(min_length=1, max_length=MOST_STATIONS)
    tasks: tuple[Task, ...] = Field(default=(), max_length=MOST_TASKS)
    models: tuple[Model, ...] = Field(default=(), max_length=100)
    relief: tuple[ReliefOperator, ...] = Field(default=(), max_length=MOST_RELIEF)
    spacing: tuple[SpacingRule, ...] = ()
    readers: tuple[Reader, ...] = ()
    tags: tuple[Id, ...] = ()
    """Patterns, with * and ?, for the tags that are this line's products. Default: any tag."""
    reading: Reading = Reading()
    mappings: tuple[MessageMapping, ...] = Field(default=(), max_length=1_000)
    """How to read messages whose shape is not built in."""
    devices: tuple[Device, ...] = Field(default=(), max_length=MOST_STATIONS)
    """The readers and PLCs that Taktline connects to, by LLRP or OPC UA."""
    breaks: tuple[Break, ...] = Field(default=(), max_length=100)
    """Pauses that come every day, whatever the shift."""
    shifts: tuple[Shift, ...] = Field(default=(), max_length=100)
    """Default: the line works round the clock."""
    holidays: tuple[Date, ...] = ()
    """Days on which no regular shift starts."""
    extra_shifts: tuple[ExtraShift, ...] = Field(default=(), max_length=1_000)
    """Working time on single dates, beside the regular shifts."""
    timezone: str | None = None
    """An IANA name such as Europe/Paris. Needed with any breaks, shifts or holidays."""
    clock: Literal["auto", "host", "events"] = "auto"
    """Whether the line runs on this machine's time, or follows the times of its events.

    `auto` follows the events until their sources agree with this machine.
    """
    reports: Literal["done", "start_done", "release", "arrivals"] = "done"
    """Which task events the plant sends."""
    mode: Mode = "automatic"
    """Whether a plan is only recorded, waits for a supervisor, or takes effect at once."""
    escalate_after: Seconds = 30
    """How long a change may go unacknowledged at a terminal. 0: for ever."""
    tolerance: Seconds | None = None
    """Lateness that raises nothing. Default: 0.5% of takt."""
    hysteresis: Seconds | None = None
    """Slack that must remain when a moved task comes home. Default: 2% of takt."""
    grace: Seconds = 2
    """How long the next task can still be moved before it is taken as begun."""
    reader_timeout: Seconds | None = None
    """Silence that raises a reader alarm. Default: three heartbeats, and at least 30 s."""
    max_moves: int | None = Field(default=None, ge=0)
    """The most tasks that one plan may move."""
    stop_cost: Amount | None = None
    """What a second of line stop costs, in the units of `move_cost`."""
    adapt: bool = True
    """Learn from the line's events, and plan for the least expected stop once there is evidence."""
    order: Literal["auto", "fixed"] = "auto"
    """Whether a line that adapts may reorder its lists, so that work to pass on comes last."""
    risk: Risk | None = None
    """Values to use in place of learned ones. With them, risk is weighed from the first product."""
    time_limit: PositiveSeconds = 0.2
    """The rebalancer's budget for one live plan."""
    history_days: int = Field(default=100, ge=2, le=MOST_HISTORY_DAYS)
    """How many working days the history keeps."""
    input_days: int = Field(default=7, ge=0, le=MOST_HISTORY_DAYS)
    """For how many days what the line received is kept, for `taktline export`. 0: none is kept."""
    input_megabytes: float = Field(default=32, ge=0.01, le=100_000)
    """The most that those inputs may take, compressed. Past it, the oldest go early."""
    balancing: Balancing = Balancing()

    @property
    def options(self) -> set[str]:
        """Those that a task or a spacing rule depends on, and the models."""
        named = (condition.names() for task in self.tasks if (condition := task.condition))
        return {rule.option for rule in self.spacing}.union(*named, (m.id for m in self.mix))

    @property
    def mix(self) -> tuple[Model, ...]:
        """The models, wherever the file gives them."""
        return self.models or tuple(
            Model(id=m.id, share=m.quantity, options=m.options) for m in self.balancing.models
        )

    @property
    def reports_tasks(self) -> bool:
        """Whether the plant reports every task."""
        return self.reports in ("done", "start_done")

    def calendar(self, extensions: Sequence[Span] = ()) -> Calendar:
        """`extensions` are spans of instants that add working time, as extra shifts do."""
        zone = self.timezone or "UTC"
        return Calendar(
            zone, self.breaks, self.shifts, self.holidays, self.extra_shifts, extensions
        )

    @field_validator("format", mode="before")
    @classmethod
    def _as_number(cls, value: object) -> object:
        return int(value) if isinstance(value, str) and value.isdecimal() else value

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"unknown time zone {name!r}; use one like Europe/Paris") from None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if any(isnan(task.duration) for task in self.tasks):
            mix = self.mix
            self.__dict__["tasks"] = tuple(_timed(task, mix) for task in self.tasks)
        # Precedence can only be judged once every id is known.
        of_parts = crew_faults, relief_faults, model_faults
        kinds = _naming_faults, *of_parts, _setting_faults, _calendar_faults
        first = chain.from_iterable(find(self) for find in kinds)
        for check in (first, _precedence_faults(self)):
            if faults := list(islice(check, MOST_FAULTS)):
                raise UnsoundLine(faults)
        return self


def _timed(task: Task, mix: Sequence[Model]) -> Task:
    """With a `duration`, if it lacks one and its `times` leave out no model."""
    if not isnan(task.duration) or not task.times or task.untimed(mix):
        return task
    shares = {model.id: model.share for model in mix}
    weights = [shares.get(model, 0) for model in task.times]
    mean = fmean(task.times.values(), weights if any(weights) else None)
    return task.model_copy(update={"duration": round(mean, 3)})


def precedence_graph(line: Line) -> "nx.DiGraph[str]":
    import networkx as nx  # a quarter of a command's start, so a sound line is read without it

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(task.id for task in line.tasks)
    graph.add_edges_from((before, task.id) for task in line.tasks for before in task.after)
    return graph


def working_order(line: Line) -> list[Task]:
    """As listed, as far as precedence allows. Tasks in or behind a cycle are left out."""
    followers: dict[str, list[int]] = {task.id: [] for task in line.tasks}
    for row, task in enumerate(line.tasks):
        for before in task.after:
            followers[before].append(row)
    waits = [len(task.after) for task in line.tasks]
    free, order = [row for row, count in enumerate(waits) if not count], []
    while free:
        order.append(task := line.tasks[heappop(free)])
        for row in followers[task.id]:
            waits[row] -= 1
            if not waits[row]:
                heappush(free, row)
    return order


def _naming_faults(line: Line) -> Iterator[Fault]:
    stations = Counter(station.id for station in line.stations)
    tasks = Counter(task.id for task in line.tasks)
    if line.id in (".", ".."):
        yield ("id",), f"{line.id!r} cannot be part of a web address"
    for i, station in enumerate(line.stations):
        if stations[station.id] > 1:
            yield ("stations", i, "id"), f"station {station.id} is listed more than once"
        if station.id in (".", ".."):
            yield ("stations", i, "id"), f"{station.id!r} cannot be part of a web address"
    for i, task in enumerate(line.tasks):
        if tasks[task.id] > 1:
            yield ("tasks", i, "id"), f"task {task.id} is listed more than once"
        for field, names, kind, known in (
            ("station", [task.station], "station", stations),
            ("allowed", task.allowed or (), "station", stations),
            ("after", task.after, "task", tasks),
        ):
            for name in names:
                if name not in known:
                    yield ("tasks", i, field), f"{task.id} names {unknown(kind, name, known)}"
    for field, places in (
        ("spacing", [rule.station for rule in line.spacing]),
        ("readers", [reader.station for reader in line.readers]),
    ):
        for i, place in enumerate(places):
            if place is not None and place not in stations:
                yield (field, i, "station"), unknown("station", place, stations)
    for i, mapping in enumerate(line.mappings):
        for part, cause in mapping.faults({"station": stations, "task": tasks}, bool(line.readers)):
            yield ("mappings", i, *part), cause
    readers = {reader.reader for reader in line.readers}
    for i, device in enumerate(line.devices):
        for part, cause in device.faults(readers):
            yield ("devices", i, *part), cause
    for part, cause in line.balancing.faults(tasks, stations, line.options):
        yield ("balancing", *part), cause


def _setting_faults(line: Line) -> Iterator[Fault]:
    for i, task in enumerate(line.tasks):
        if task.allowed is not None and task.station not in task.allowed:
            yield ("tasks", i, "allowed"), f"{task.id} is at {task.station}, which is not allowed"


def _calendar_faults(line: Line) -> Iterator[Fault]:
    for field in ("breaks", "shifts", "holidays", "extra_shifts"):
        if getattr(line, field) and not line.timezone:
            yield (field,), f"{field} need the line's `timezone`, such as Europe/Paris or UTC"
    for i, cause in overlaps(line.shifts):
        yield ("shifts", i), cause
    if not Calendar("UTC", line.breaks, line.shifts).working(0, 7 * DAY):
        yield ("breaks" if line.breaks else "shifts",), "the breaks leave no time to work"


def _precedence_faults(line: Line) -> Iterator[Fault]:
    row = {task.id: i for i, task in enumerate(line.tasks)}
    if len(working_order(line)) < len(line.tasks):
        from networkx import find_cycle

        cycle = [arc[0] for arc in find_cycle(precedence_graph(line))]
        yield ("tasks", row[cycle[0]]), f"precedence cycle: {' -> '.join([*cycle, cycle[0]])}"
        return
    place = {station.id: i for i, station in enumerate(line.stations)}
    for i, task in enumerate(line.tasks):
        for before in (line.tasks[row[name]] for name in task.after):
            if place[before.station] > place[task.station]:
                yield (
                    ("tasks", i, "station"),
                    f"{task.id} is at {task.station}, but comes after {before.id}, "
                    f"which is at {before.station}",
                )
