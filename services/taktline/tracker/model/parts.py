"""The parts of a product. They are replaced and never changed, so a change is easy to find."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

from taktline.line.outputs import Cause, Prompt
from taktline.line.units import LONG_AGO, NO_TIME, Instant, Millis, StationIndex
from taktline.line.views import Pin, Tap
from taktline.tracker.model.location import AtStation

NOWHERE = StationIndex(-1)
"""Where a task was done if it was done out of our sight, or given up as rework."""
FIRST = StationIndex(0)

Places = Mapping[str, StationIndex]
"""A station for each of some tasks."""
V = TypeVar("V")


def without(mapping: Mapping[str, V], key: str) -> Mapping[str, V]:
    return {k: value for k, value in mapping.items() if k != key} if key in mapping else mapping


class Run(NamedTuple):
    task: str
    since: Instant
    assumed: bool
    spent: Millis = NO_TIME
    """Working time before `since`, if it was interrupted."""


class Work(NamedTuple):
    """What has been done to a product, and what is being done at its station."""

    done: Mapping[str, StationIndex] = {}
    delays: Mapping[str, Millis] = {}
    took: Mapping[str, Millis | None] = {}
    """The done tasks that no passage has told yet, with their working times."""
    free_since: Instant = LONG_AGO
    """When it arrived, or when the last task ended."""
    running: Run | None = None
    interrupted: Mapping[str, Millis] = {}
    underway: bool = False
    """Where only arrivals are reported: all of the station's tasks are taken as begun."""
    overtime: int = 0
    """The part of its time here, up to `free_since`, that was work outside the calendar."""

    def only_assumes(self, earlier: "Work") -> bool:
        """Whether all that has changed is that the next task is taken to have begun."""
        return bool(self.running and self.running.assumed) and (
            self._replace(running=None) == earlier
        )


class Why(NamedTuple):
    cause: Cause
    culprit: str | None = None
    seconds: float = 0
    by: str | None = None
    reason: str = ""


class Notice(NamedTuple):
    """A task's latest move, as its stations are told of it."""

    version: int
    since: Instant
    why: Why
    awaited: tuple[StationIndex, ...]
    """The stations that have yet to acknowledge it."""


class Plan(NamedTuple):
    """How a product's assignment differs from the baseline."""

    version: int = 0
    journeys: Mapping[str, tuple[StationIndex, ...]] = {}
    """Every station that a moved task has been assigned to, its baseline first."""
    notices: Mapping[str, Notice] = {}
    pins: Mapping[str, Pin] = {}
    barred: Mapping[str, int] = {}
    """By task: bit s is set if station s has declined it."""
    shelved: tuple[str, ...] = ()
    """The plans that were recorded in shadow, or refused. They are not brought up again."""


class Request(NamedTuple):
    """The request that is with the rebalancer, and how things stood when it was made."""

    number: int
    kind: Prompt
    slack: int
    ahead: int


class Concern(NamedTuple):
    """What has been raised about a product, in milliseconds, so that it is not raised again."""

    here: int = 0
    ahead: int = 0
    least_slack: int | None = None
    weighed: int | None = None
    """The safe slack when the risk was last weighed."""
    leeway: int = 0
    """Time that the last plan took as lost already by another station."""
    blamed: str | None = None
    culprit: str | None = None
    """The task that the last disturbance named."""
    asked: Request | None = None
    relief: tuple[tuple[str, str], ...] = ()


class Published(NamedTuple):
    """An output that has to be withdrawn if what led to it is taken back."""

    id: str
    type: Literal["rework", "incident"]
    tasks: tuple[str, ...]
    lost: int = 0


class Checkpoint(NamedTuple):
    """How a stay stood before a tap or before its end, and what has followed from that."""

    time: Instant
    stay: AtStation
    work: Work
    """It leaves out `done`, which is long, and of which a roll-back takes back very little."""
    concern: Concern = Concern()
    tap: Tap | None = None
    moved: Mapping[str, StationIndex] = {}
    """Where the tasks were that have moved since."""
    outputs: tuple[Published, ...] = ()

    def with_moves(self, earlier: Places) -> "Checkpoint":
        return self._replace(moved={**earlier, **self.moved})


class Trace(NamedTuple):
    """What is known of a product's way down the line."""

    guessed: bool = False
    """Only the planned sequence says that it has entered."""
    announced: int = 0
    """How many stations the spacing monitor knows it to have reached."""
    unseen_from: StationIndex = FIRST
    """The station after the last one that it was seen to stay at."""
