"""The planned products that are still to be launched, held back or late."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from taktline.line.events import PlannedProduct
from taktline.line.logic import Records
from taktline.line.outputs import SequenceMove
from taktline.line.planned import Planned
from taktline.line.runs import Runs
from taktline.line.stored import RecordType

_NEAR = 3
"""A launch that skips more products than this has been pulled forward: they are not all late."""
_UNDER_WAY = 20
"""A plan that is first met further in than this was begun before we looked."""


@dataclass(slots=True)
class _Progress:
    launched: Runs = field(default_factory=Runs)
    mark: int = -1
    """The entry that the line goes on from. Those that wait before it are late."""
    former_mark: int = -1
    last: int | None = None
    """The latest launch under this plan."""
    start: int = 0
    """Entries before it were built before we looked."""
    released: list[int] = field(default_factory=list)
    """Before the mark, and yet ready."""


_PLAN = RecordType(tuple[PlannedProduct, ...])
_PROGRESS = RecordType(_Progress)
_HELD = RecordType(dict[int, str])


class LaunchQueue:
    def __init__(self, records: Records) -> None:
        self.plan = Planned(_PLAN.read(records, "plan", b"[]"))
        self._progress = _PROGRESS.read(records, "progress", b"{}")
        self.held = _HELD.read(records, "held", b"{}")
        """The reason, by entry."""
        self._unsaved: set[str] = set()

    @property
    def mark(self) -> int:
        return self._progress.mark

    def entry_of(self, product: str) -> int | None:
        """A carrier's tag may have several entries, of which this is the nearest."""
        waiting = (e for e in self.plan.entries(product) if e not in self._progress.launched)
        return min(waiting, key=lambda entry: abs(entry - self.mark - 1), default=None)

    def ready(self) -> Iterator[int]:
        """In the order of their launch."""
        return chain(self._progress.released, self._between(self.mark, len(self.plan)))

    def late(self) -> list[int]:
        progress = self._progress
        overtaken = self._between(progress.start - 1, progress.mark + 1)
        return [entry for entry in overtaken if entry not in progress.released]

    def place(self, entry: int) -> int:
        """How many are ready before it."""
        released = sum(other < entry for other in self._progress.released)
        return released + self._count_between(self.mark, entry)

    def named(self, entry: int, after: int | None) -> SequenceMove:
        before = None if after is None else self.plan.products[after]
        return SequenceMove(product=self.plan.products[entry], after=before)

    def launch(self, entry: int, *, overtakes: bool) -> None:
        """Unless it `overtakes`, those that it passes keep their places."""
        progress, mark = self._progress, self.mark
        if entry in progress.released:
            progress.released.remove(entry)
        elif overtakes and self._goes_on_from(entry):
            if mark < 0 and self._count_between(mark, entry) > _UNDER_WAY:
                progress.start = progress.last or 0
            progress.start = min(progress.start, entry)
            progress.mark, progress.released = entry, []
        progress.former_mark, progress.last = mark, entry
        progress.launched.add(entry)
        self._unsaved.add("progress")
        if self.held.pop(entry, None) is not None:
            self._unsaved.add("held")

    def take_back(self, product: str) -> int | None:
        """The product has not been launched after all. Gives its entry."""
        progress = self._progress
        launched = [e for e in self.plan.entries(product) if e in progress.launched]
        if not launched:
            return None
        progress.launched.discard(entry := launched[-1])
        if entry == progress.mark:
            progress.mark = min(progress.former_mark, entry - 1)
            progress.released = [other for other in progress.released if other <= progress.mark]
        self._unsaved.add("progress")
        return entry

    def hold(self, entry: int, reason: str) -> None:
        self.held[entry] = reason
        self._progress.released = [other for other in self._progress.released if other != entry]
        self._unsaved |= {"progress", "held"}

    def release(self, entry: int) -> None:
        self.held.pop(entry, None)
        if entry <= self.mark:
            self._progress.released = sorted({*self._progress.released, entry})
        self._unsaved |= {"progress", "held"}

    def replace(self, plan: Planned, latest: Sequence[str]) -> None:
        """A plan may begin with products that have gone. `latest` are the last few launched."""
        progress, old = self._progress, self.plan
        held = [(old.products[entry], reason) for entry, reason in self.held.items()]
        waiting = {old.products[entry] for entry in chain(self.ready(), self.late(), self.held)}
        gone = {name for entry, name in enumerate(old.products) if entry in progress.launched}
        done = max([progress.mark + 1, *progress.launched.edges])
        self.plan = plan
        same_start = done > 0 and plan.starts_like(old, done)
        self._progress = replace(progress, last=None) if same_start else _Progress()
        # Where carriers come round, a name does not tell which trip an entry is.
        named_once = len(set(plan.products)) == len(plan)
        if not same_start and named_once and any(map(plan.entries, latest[-_NEAR:])):
            self._resume(gone.union(latest), waiting)
        found = ((self.entry_of(product), reason) for product, reason in held)
        self.held = {entry: reason for entry, reason in found if entry is not None}
        self._unsaved |= {"plan", "progress", "held"}

    def reorder(self, entries: Iterable[int]) -> dict[int, int]:
        """Gives the new number of each. One that has been launched meanwhile keeps its place."""
        launched = self._progress.launched
        waiting = [entry for entry in entries if entry < len(self.plan) and entry not in launched]
        self.plan = self.plan.reordered(waiting)
        self._unsaved.add("plan")
        return dict(zip(waiting, sorted(waiting), strict=True))

    def restart_for(self, product: str) -> bool:
        """If a plan's first launch is one that we took for gone, the plan only reuses names."""
        if self._progress.last is not None or not self.plan.entries(product):
            return False
        self._progress = _Progress()
        return True

    def changes(self) -> dict[str, bytes]:
        writers: dict[str, Callable[[], bytes]] = {
            "plan": self.plan.dump,
            "progress": lambda: _PROGRESS.dump(self._progress, exclude_defaults=True),
            "held": lambda: _HELD.dump(self.held),
        }
        unsaved, self._unsaved = self._unsaved, set()
        return {name: writers[name]() for name in sorted(unsaved)}

    def _resume(self, gone: Iterable[str], waiting: set[str]) -> None:
        """Go through a new plan's launches as if they had been made under it."""
        launched = sorted(entry for name in gone for entry in self.plan.entries(name))
        known = (entry for entry, name in enumerate(self.plan.products) if name in waiting)
        start = min(launched[0], next(known, launched[0]))
        self._progress, self.held = _Progress(mark=start - 1, start=start), {}
        for entry in launched:
            self.launch(entry, overtakes=True)
        self._progress.last = None

    def _goes_on_from(self, entry: int) -> bool:
        """Whether it comes soon after the mark, the last launch, or the mark before that launch."""
        progress = self._progress
        return any(
            anchor is not None and anchor < entry and self._count_between(anchor, entry) <= _NEAR
            for anchor in (progress.mark, progress.last, progress.former_mark)
        )

    def _between(self, low: int, high: int) -> Iterator[int]:
        waiting = chain.from_iterable(self._progress.launched.gaps(low + 1, high))
        return (entry for entry in waiting if entry not in self.held)

    def _count_between(self, low: int, high: int) -> int:
        waiting = sum(map(len, self._progress.launched.gaps(low + 1, high)))
        return waiting - sum(low < entry < high for entry in self.held)
