"""The planned sequence, and how far the line has got in it."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from taktline.line.events import PlannedProduct
from taktline.line.planned import Planned
from taktline.line.runs import Runs

_OVERTAKEN_KEPT = 50


@dataclass(slots=True)
class Progress:
    cursor: int = 0
    taken: Runs = field(default_factory=Runs)
    """An entry serves once, so a carrier's next product cannot inherit its options."""
    last: str | None = None
    followed: bool = False
    """The last product to enter was a planned one."""
    held: list[str] = field(default_factory=list)
    overtaken: list[str] = field(default_factory=list)
    """Products on carriers that were skipped, and had no time to pass unread."""
    misses: int = 0
    """How many products in a row have entered unknown to the plan."""
    head: list[str] = field(default_factory=list)
    """The next few launches, as the spacing monitor has them. It knows who was late."""


class Schedule:
    def __init__(self) -> None:
        self.plan, self.progress = Planned(), Progress()

    def replace(self, plan: Sequence[PlannedProduct], launched: Container[str]) -> None:
        self.plan, old = Planned(plan), self.progress
        taken, cursor = Runs(), 0
        # An entry with a carrier names the product itself, and that does not come round again.
        for index, entry in enumerate(plan):
            if entry.carrier and entry.product in launched:
                taken.add(index)
                cursor = index + 1
        found = self.plan.entries(old.last or "")
        self.progress = Progress(
            cursor=found[0] + 1 if len(found) == 1 else cursor,
            taken=taken,
            last=old.last,
            followed=old.followed or bool(found),
            held=list(filter(self.plan.entries, old.held)),
            overtaken=list(filter(self.plan.entries, old.overtaken)),
            misses=old.misses,
        )

    def take(self, product: str, *, entering: bool, close: bool = False) -> PlannedProduct | None:
        """Use up a product's entry. If it is `close` behind the last, none passed between them."""
        progress = self.progress
        index = self._nearest(product)
        if entering:
            progress.last, progress.followed = product, index is not None
        if index is None:
            return None
        progress.taken.add(index)
        self.hold(product, held=False)
        if product in progress.overtaken:
            progress.overtaken.remove(product)
        if entering and close:
            skipped = range(max(progress.cursor, index - _OVERTAKEN_KEPT), index)
            waiting = (i for i in skipped if self.plan.carriers[i] and i not in progress.taken)
            names = [*progress.overtaken, *(self.plan.products[i] for i in waiting)]
            progress.overtaken = list(dict.fromkeys(names))[-_OVERTAKEN_KEPT:]
        if entering:
            progress.cursor = index + 1
        return self.plan[index]

    def entry_of(self, product: str) -> PlannedProduct | None:
        """The one that `take` would use up."""
        index = self._nearest(product)
        return None if index is None else self.plan[index]

    def trips(self, carrier: str, place: int, *, emptied: bool) -> list[str]:
        """The products that a carrier seen at `place` may hold, the likeliest first."""
        plan, progress = self.plan, self.progress
        due, a_round = progress.cursor - place, len(plan.by_carrier)
        # An entry that is most of a round away is for the next time that the carrier comes.
        last = due + a_round / 2 if emptied else len(plan)
        ranked = []
        for index in plan.by_carrier.get(carrier, ()):
            if index not in progress.taken:
                product = plan.products[index]
                waits = product in progress.overtaken
                if waits or due - a_round < index < last:
                    ranked.append((product in progress.held, not waits, abs(index - due), product))
        return [product for *_, product in sorted(ranked)]

    def give_back(self, product: str) -> None:
        """The product has not entered after all."""
        progress = self.progress
        if used := [index for index in self.plan.entries(product) if index in progress.taken]:
            progress.taken.discard(used[-1])
            if progress.cursor == used[-1] + 1:
                progress.cursor -= 1

    def awaits(self, product: str) -> bool:
        return self._nearest(product) is not None

    def hold(self, product: str, *, held: bool) -> None:
        others = [other for other in self.progress.held if other != product]
        self.progress.held = [*others, product] if held else others

    def coming(self, on_line: Container[str]) -> list[str]:
        """The next two products, if the line is following the plan."""
        ahead = range(self.progress.cursor, len(self.plan)) if self.progress.followed else ()
        entries = islice(self._not_held(ahead), 2)
        return [entry.product for entry in entries if entry.product not in on_line]

    def next_up(self) -> PlannedProduct | None:
        """The first entry from here on that no product has used."""
        progress = self.progress
        if progress.cursor >= len(self.plan):
            return None
        unused = chain.from_iterable(progress.taken.gaps(progress.cursor, len(self.plan)))
        return next(self._not_held(unused), None)

    def offered(self) -> PlannedProduct | None:
        """The one that the first station is to launch next."""
        head = self._head()
        return self.plan[head[0]] if head else self.next_up()

    def queue(self) -> list[int]:
        """The entries that are ready, in the order of their launch."""
        head, progress = self._head(), self.progress
        start = head[-1] + 1 if head else progress.cursor
        rest = chain.from_iterable(progress.taken.gaps(start, len(self.plan)))
        return [*head, *(i for i in rest if self.plan.products[i] not in progress.held)]

    def reorder(self, queue: Sequence[int]) -> list[int]:
        """Takes the `queue` in a new order. Gives the entries that have changed places."""
        progress, products = self.progress, self.plan.products
        moved = [entry for place, entry in zip(sorted(queue), queue, strict=True) if place != entry]
        progress.head = [products[entry] for entry in queue[: len(progress.head)]]
        self.plan = self.plan.reordered(moved)
        return moved

    def _head(self) -> list[int]:
        progress = self.progress
        found = {self._nearest(name) for name in progress.head if name not in progress.held}
        return sorted(entry for entry in found if entry is not None)

    def _nearest(self, product: str) -> int | None:
        unused = (i for i in self.plan.entries(product) if i not in self.progress.taken)
        return min(unused, key=lambda index: abs(index - self.progress.cursor), default=None)

    def _not_held(self, indices: Iterable[int]) -> Iterator[PlannedProduct]:
        entries = (self.plan[index] for index in indices)
        return (entry for entry in entries if entry.product not in self.progress.held)
