"""The latest products to pass a station, in their true order as far as it is known."""

from collections.abc import Callable, Collection, Container, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Annotated

from pydantic import Field

from taktline.line.messages import Arrival
from taktline.line.model import SpacingRule
from taktline.line.planned import Planned


@dataclass(slots=True)
class Alert:
    id: str
    count: int
    provisional: bool


@dataclass(slots=True)
class PassedProduct:
    product: str
    options: tuple[str, ...]
    number: int | None
    """None while only the plan says that it passed."""
    room: int = 0
    """How many may have passed unread just before it."""
    alerts: dict[int, Alert] = field(default_factory=dict)
    """Those that stand, by the number of their rule."""
    empty: int = 0
    """How many pitches passed just before it with no product known in them."""


_EMPTY_PITCH = PassedProduct("", (), None)


def pitches(products: Iterable[PassedProduct]) -> list[PassedProduct]:
    """The places that windows count: the products, and a blank for each empty pitch."""
    return [pitch for passed in products for pitch in (*[_EMPTY_PITCH] * passed.empty, passed)]


@dataclass(slots=True)
class PassedSequence:
    """Each change gives the position from which the counts may differ."""

    products: Annotated[list[PassedProduct], Field(alias="passers")] = field(default_factory=list)
    cut: bool = False
    """Older products have been dropped."""

    def find(self, arrival: Arrival) -> int | None:
        for position in reversed(range(len(self.products))):
            passed = self.products[position]
            if arrival.kind == "amended" and passed.number == arrival.number:
                return position  # the amendment may be of its name
            if passed.product == arrival.product:
                return position if passed.number in (None, arrival.number) else None
        return None

    def add(self, arrival: Arrival) -> int:
        products = self.products
        passed = PassedProduct(arrival.product, arrival.options, arrival.number)
        followers = (i for i, other in enumerate(products) if other.number in arrival.ahead_of)
        position = next(followers, len(products))
        if position < len(products):
            products[position].room = max(0, products[position].room - 1)
            products[position].empty = max(0, products[position].empty - 1)
        elif products:
            passed.room, passed.empty = arrival.room, arrival.empty
        products.insert(position, passed)
        return position

    def remove(self, position: int) -> PassedProduct:
        passed = self.products.pop(position)
        if position < len(self.products):
            self.products[position].room += passed.room + 1
            self.products[position].empty += passed.empty
        return passed

    def fill(self, position: int, plan: Planned, held: Container[int]) -> list[PassedProduct]:
        """Close the gap before a product, if the plan has few enough products. Gives those."""
        passed, room = self.products[position], self.products[position].room
        if not room or not position:
            return []
        for previous in plan.entries(self.products[position - 1].product):
            free = (entry for entry in range(previous + 1, len(plan)) if entry not in held)
            unread: list[PassedProduct] = []
            for entry in islice(free, room + 1):
                if plan.products[entry] == passed.product:
                    self.products[position:position] = unread
                    passed.room, passed.empty = 0, max(0, passed.empty - len(unread))
                    return unread
                unread.append(PassedProduct(plan.products[entry], plan.options[entry], None))
        return []

    def after_all_of(self, downstream: "PassedSequence") -> list[PassedProduct]:
        """Those yet to reach a later station. One that has been overtaken has left the line."""
        there = {passed.product: passed.number for passed in downstream.products}
        for position in reversed(range(len(self.products))):
            passed = self.products[position]
            if passed.product in there:
                numbers = {passed.number, there[passed.product]}
                if len(numbers) == 1 or None in numbers:
                    return self.products[position + 1 :]
        return self.products[:]

    def count(
        self, position: int, rule: SpacingRule, has: Callable[[str, Collection[str]], bool]
    ) -> tuple[int, int]:
        """The count in the window that ends here: as it stands, and the least that it could be."""
        if not has(rule.option, self.products[position].options):
            return 0, 0
        count = least = unread = 0
        window = pitches(self.products[max(0, position + 1 - rule.window) : position + 1])
        for distance, passed in enumerate(reversed(window[-rule.window :])):
            if has(rule.option, passed.options):
                count += 1
                least += passed.number is not None and distance + unread < rule.window
            unread += max(0, passed.room - passed.empty)
        return count, least if window[-1].number is not None else 0

    def trim(self, length: int) -> None:
        self.cut |= len(self.products) > length
        del self.products[:-length]
