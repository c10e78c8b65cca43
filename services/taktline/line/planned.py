"""A planned sequence as a service keeps it: a tenth of the size of its messages' objects."""

import sys
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import Self

from pydantic import TypeAdapter
from pydantic_core import to_json

from taktline.line.events import PlannedProduct

_SAVED = TypeAdapter(tuple[PlannedProduct, ...])


def with_model(model: str | None, options: Iterable[str]) -> tuple[str, ...]:
    """Inside the system, a product's model travels as the first of its options."""
    return (model, *(option for option in options if option != model)) if model else tuple(options)


class Planned:
    """Each product is known by its entry, a number: a carrier's tag may come more than once."""

    def __init__(self, planned: Iterable[PlannedProduct] = ()) -> None:
        entries, alike = list(planned), dict[tuple[str, ...], tuple[str, ...]]()
        self.products = tuple(sys.intern(entry.product) for entry in entries)
        options = (with_model(entry.model, entry.options) for entry in entries)
        self.options = tuple(alike.setdefault(some, some) for some in options)
        self.carriers = tuple(entry.carrier and sys.intern(entry.carrier) for entry in entries)
        self._by_name = array("i", sorted(range(len(entries)), key=self.products.__getitem__))
        self.by_carrier: dict[str, array[int]] = {}
        for entry, carrier in enumerate(self.carriers):
            if carrier:
                self.by_carrier.setdefault(carrier, array("i")).append(entry)

    @classmethod
    def load(cls, saved: bytes | None) -> Self:
        return cls(_SAVED.validate_json(saved or b"[]"))

    def dump(self) -> bytes:
        rows = zip(self.products, self.options, self.carriers, strict=True)
        return to_json(
            [
                {"product": product, "options": options} | ({"carrier": carrier} if carrier else {})
                for product, options, carrier in rows
            ]
        )

    def __len__(self) -> int:
        return len(self.products)

    def __getitem__(self, entry: int) -> PlannedProduct:
        return PlannedProduct(
            product=self.products[entry], options=self.options[entry], carrier=self.carriers[entry]
        )

    def entries(self, product: str) -> Sequence[int]:
        order, name = self._by_name, self.products.__getitem__
        return order[bisect_left(order, product, key=name) : bisect_right(order, product, key=name)]

    def reordered(self, entries: Sequence[int]) -> "Planned":
        """These entries share out their places in the order given. The others keep theirs."""
        comes_from = dict(zip(sorted(entries), entries, strict=True))
        return Planned(self[comes_from.get(place, place)] for place in range(len(self)))

    def starts_like(self, other: "Planned", length: int) -> bool:
        same_products = self.products[:length] == other.products[:length]
        return same_products and self.options[:length] == other.options[:length]
