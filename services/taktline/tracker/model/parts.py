"""The parts of a product. They are replaced and never changed, so a change is easy to find."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

from taktline.line.halts import Halts
from taktline.line.outputs import Cause, Prompt
from taktline.line.units import LONG_AGO, NO_TIME, Instant, Millis, StationIndex
from taktline.line.views import Pin, Tap
from taktline.tracker.model.location import AtStation

NOWHERE = StationIndex(-1)
"""Where a task was done if it was done out of our sight, or given up as rework."""
FIRST = StationIndex(0)

Assignment = Mapping[str, int]
"""A workplace for each of some tasks."""
V = TypeVar("V")


def without(mapping: Mapping[str, V], key: str) -> Mapping[str, V]:
    return {k: value for k, value in mapping.items() if k != key} if key in mapping else mapping


class Run(NamedTuple):
    task: str
    since: Instant
    assumed: bool
    spent: Millis = NO_TIME
    """Working time before `since`, if it was interrupted."""


class Activity(NamedTuple):
    """What one operator is doing to the product at their station."""

    free_since: Instant = LONG_AGO
    """When they could turn to it, or when their last task or wait ended."""
    running: Run | None = None
    interrupted: Mapping[str, Millis] = {}
    exact: bool = True
    """A report gave `free_since`, so their next task can be timed from it."""
    overtime: int = 0
    """The part of their time, up to `free_since`, that was work outside the calendar."""

    def under_way(self) -> list[str]:
        return [*self.interrupted, self.running.task] if self.running else [*self.interrupted]

    def has_started(self, task: str) -> bool:
        return self.running is not None and self.running.task == task and not self.running.assumed

    def spent(self, halts: Halts, time: Instant) -> Millis:
        run = self.running
        return run.spent + halts.worked(run.since, time) if run else NO_TIME

    def without(self, task: str) -> "Activity":
        if task not in self.under_way():
            return self
        running = None if self.running and self.running.task == task else self.running
        return self._replace(running=running, interrupted=without(self.interrupted, task))


class Work(NamedTuple):
    """What has been done to a product, and what is being done at its station."""

    done: Mapping[str, StationIndex] = {}
    delays: Mapping[str, Millis] = {}
    took: Mapping[str, Millis | None] = {}
    """The done tasks that no passage has told yet, with their working times."""
    drifting: tuple[str, ...] = ()
    """What the crew of its last station is taken to be finishing, while they follow it."""
    activities: tuple[Activity, ...] = ()
    """One for each of the crew while it is at a station, and one more once relief is called."""
    done_by: Mapping[str, int] = {}
    """The workplaces that did tasks here which were not theirs."""
    ended: Mapping[str, Instant] = {}
    """Where a crew reports few tasks: when those done here ended, as colleagues may have waited."""
    underway: bool = False
    """Where few tasks are reported: the crew is taken to be working down its lists."""
    first: tuple[str, ...] = ()
    """The tasks that had perhaps begun when the lists last changed, and so stay at their heads."""

    def only_assumes(self, earlier: "Work") -> bool:
        """Whether all that has changed is that someone's next task is taken to have begun."""
        if len(self.activities) != len(earlier.activities):
            return False
        unassumed = tuple(
            now._replace(running=None)
            if now.running and now.running.assumed and not then.running
            else now
            for now, then in zip(self.activities, earlier.activities, strict=True)
        )
        return self._replace(activities=unassumed) == earlier


class Why(NamedTuple):
    cause: Cause
    culprit: str | None = None
    seconds: float = 0
    by: str | None = None
    reason: str = ""


class Notice(NamedTuple):
    """A task's latest move, as its operators are told of it."""

    version: int
    since: Instant
    why: Why
    awaited: tuple[int, ...]
    """The workplaces that have yet to acknowledge it."""


class Return(NamedTuple):
    """When a relief operator gave a task back."""

    version: int
    since: Instant


class Plan(NamedTuple):
    """How a product's assignment differs from the baseline."""

    version: int = 0
    journeys: Mapping[str, tuple[int, ...]] = {}
    """Every workplace that a moved task has been assigned to, its baseline first."""
    notices: Mapping[str, Notice] = {}
    pins: Mapping[str, Pin] = {}
    barred: Mapping[str, int] = {}
    """By task: bit w is set if workplace w has declined it."""
    shelved: tuple[str, ...] = ()
    """The plans that were recorded in shadow, or refused. They are not brought up again."""
    reordered: bool = False
    """Its lists end with the work that can be passed on."""
    relieved: Mapping[str, str] = {}
    """By task, the relief operator who has it or did it. Its workplace stays that of the crew."""
    relief_arrives: Instant = LONG_AGO
    """When the one who is called to its next station can be there."""
    returned: Mapping[str, Return] = {}
    earlier_pins: Mapping[str, Pin] = {}
    """The pins that supervisors' moves replaced. Undoing a move restores its task's."""

    def last_change(self, task: str) -> Notice | Return | None:
        """What put a task on the list that it is on, if the baseline did not."""
        return self.returned.get(task) or self.notices.get(task)


class Request(NamedTuple):
    """The request that is with the rebalancer, and how things stood when it was made."""

    number: int
    kind: Prompt
    slack: int
    ahead: int
    why: Why | None = None
    """The person's action that led to it, if one did."""
    aware: tuple[int, ...] = ()
    """That person's workplaces, which need not acknowledge the answer."""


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
    moved: Mapping[str, int] = {}
    """Where the tasks were that have moved since."""
    outputs: tuple[Published, ...] = ()

    tap: Tap | None = None
    members: tuple[int, ...] = ()
    """Those of the crew for whom it was tapped."""
    finished: tuple[str, ...] = ()
    """The tasks that it reported as done, or implied to be."""

    told: bool = False
    """A passage was published at the end of the stay."""
    left_open: tuple[str, ...] = ()
    """The station's tasks that have not been reported."""
    taken_as_done: bool = False
    overtime: int = 0
    followed_until: tuple[Instant, ...] = ()
    """At a station with drift: when each of the crew turns to the next product."""

    def with_moves(self, earlier: Assignment) -> "Checkpoint":
        return self._replace(moved={**earlier, **self.moved})


class Trace(NamedTuple):
    """What is known of a product's way down the line."""

    guessed: bool = False
    """Only the planned sequence says that it has entered."""
    announced: int = 0
    """How many stations the spacing monitor knows it to have reached."""
    unseen_from: StationIndex = FIRST
    """The station after the last one that it was seen to stay at."""
