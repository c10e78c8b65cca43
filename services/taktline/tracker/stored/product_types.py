"""The stored types of a product. `types.py` says how they may change."""

# ruff: noqa: RUF012 - pydantic copies each default

from typing import Literal

from taktline.line.outputs import Cause, Prompt
from taktline.line.views import Pin, Tap
from taktline.tracker.stored.types import UNSET, Stored


class Location(Stored):
    kind: Literal["in_transit", "at_station", "off_line", "finished"]
    place: int
    arrived: int = UNSET
    certainty: Literal["inferred", "worked_on", "reported"] = "inferred"
    shown: int = UNSET
    seen: int = UNSET
    read: int = UNSET
    rhythm: int = 0
    why: Literal["taken_off", "missing"] = "missing"


class Trace(Stored):
    guessed: bool = False
    announced: int = 0
    unseen_from: int = 0


class Run(Stored):
    task: str
    since: int
    assumed: bool
    spent: int = 0


class Activity(Stored):
    free_since: int = UNSET
    running: Run | None = None
    interrupted: dict[str, int] = {}
    exact: bool = True
    overtime: int = 0


class Work(Stored):
    done: dict[str, int] = {}
    delays: dict[str, int] = {}
    took: dict[str, int | None] = {}
    drifting: tuple[str, ...] = ()
    activities: tuple[Activity, ...] = ()
    done_by: dict[str, int] = {}
    ended: dict[str, int] = {}
    underway: bool = False
    first: tuple[str, ...] = ()


class Why(Stored):
    cause: Cause
    culprit: str | None = None
    seconds: float = 0
    by: str | None = None
    reason: str = ""


class Notice(Stored):
    version: int
    since: int
    why: Why
    awaited: tuple[int, ...] = ()


class Return(Stored):
    version: int
    since: int


class Plan(Stored):
    version: int = 0
    journeys: dict[str, tuple[int, ...]] = {}
    notices: dict[str, Notice] = {}
    pins: dict[str, Pin] = {}
    barred: dict[str, int] = {}
    shelved: tuple[str, ...] = ()
    reordered: bool = False
    relieved: dict[str, str] = {}
    relief_arrives: int = UNSET
    returned: dict[str, Return] = {}
    earlier_pins: dict[str, Pin] = {}


class Request(Stored):
    number: int
    kind: Prompt
    slack: int
    ahead: int
    why: Why | None = None
    aware: tuple[int, ...] = ()


class Concern(Stored):
    here: int = 0
    ahead: int = 0
    least_slack: int | None = None
    weighed: int | None = None
    leeway: int = 0
    blamed: str | None = None
    culprit: str | None = None
    asked: Request | None = None
    relief: tuple[tuple[str, str], ...] = ()


class Published(Stored):
    id: str
    type: Literal["rework", "incident"]
    tasks: tuple[str, ...]
    lost: int = 0


class Checkpoint(Stored):
    time: int
    stay: Location
    work: Work
    concern: Concern = Concern()
    tap: Tap | None = None
    moved: dict[str, int] = {}
    outputs: tuple[Published, ...] = ()
    members: tuple[int, ...] = ()
    finished: tuple[str, ...] = ()
    told: bool = False
    left_open: tuple[str, ...] = ()
    taken_as_done: bool = False
    overtime: int = 0
    followed_until: tuple[int, ...] = ()


class Product(Stored):
    """The record `product/ID`. Its line is in the record `edition/EDITION`."""

    id: str
    number: int
    edition: str
    options: tuple[str, ...] | None
    entered: int
    location: Location
    trace: Trace = Trace()
    work: Work = Work()
    plan: Plan = Plan()
    concern: Concern = Concern()
    departure: Checkpoint | None = None
    taps: tuple[Checkpoint, ...] = ()
