"""The planned sequence, and how far the line has got in it."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from taktline.line.events import PlannedProduct
from taktline.line.planned import Planned
from taktline.line.runs import Runs


@dataclass(slots=True)
class Progress:
    cursor: int = 0
    taken: Runs = field(default_factory=Runs)
    """An entry serves once, so a carrier's next product cannot inherit its options."""
    last: str | None = None
    followed: bool = False
    """The last product to enter was a planned one."""
    held: list[str] = field(default_factory=list)


class Schedule:
    def __init__(self) -> None:
        self.plan, self.progress = Planned(), Progress()

    def replace(self, plan: Sequence[PlannedProduct]) -> None:
        self.plan = Planned(plan)
        last = self.progress.last
        found = self.plan.entries(last or "")
        cursor = found[0] + 1 if len(found) == 1 else 0
        held = [product for product in self.progress.held if self.plan.entries(product)]
        followed = self.progress.followed or bool(found)
        self.progress = Progress(cursor, Runs(), last, followed, held)

    def take(self, product: str, *, entering: bool) -> tuple[str, ...] | None:
        """Use up a product's entry, and give its options."""
        progress = self.progress
        unused = self._unused(product)
        if entering:
            progress.last, progress.followed = product, bool(unused)
        if not unused:
            return None
        index = min(unused, key=lambda index: abs(index - progress.cursor))
        progress.taken.add(index)
        self.hold(product, held=False)
        if entering:
            progress.cursor = index + 1
        return self.plan.options[index]

    def give_back(self, product: str) -> None:
        """The product has not entered after all."""
        progress = self.progress
        if used := [index for index in self.plan.entries(product) if index in progress.taken]:
            progress.taken.discard(used[-1])
            if progress.cursor == used[-1] + 1:
                progress.cursor -= 1

    def awaits(self, product: str) -> bool:
        return bool(self._unused(product))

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

    def _unused(self, product: str) -> list[int]:
        return [i for i in self.plan.entries(product) if i not in self.progress.taken]

    def _not_held(self, indices: Iterable[int]) -> Iterator[PlannedProduct]:
        entries = (self.plan[index] for index in indices)
        return (entry for entry in entries if entry.product not in self.progress.held)
