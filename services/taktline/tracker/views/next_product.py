"""The product that each station gets next, and the work that it brings."""

from collections.abc import Hashable

from taktline.line.events import PlannedProduct
from taktline.line.units import LONG_AGO, to_seconds
from taktline.line.views import NextProduct
from taktline.tracker.model.location import InTransit
from taktline.tracker.model.parts import FIRST
from taktline.tracker.model.product import Product
from taktline.tracker.model.state import LineState


class NextProducts:
    def __init__(self, state: LineState) -> None:
        self._state = state
        self._keys: dict[str, Hashable] = {}
        self._coming: tuple[object, Product] | None = None
        """The next planned product, as it will be when it enters."""
        self.next: dict[str, NextProduct | None] = {}

    def update(self) -> None:
        state, planned = self._state, self._state.schedule.offered()
        coming = self._nearest_upstream()
        for place, station in enumerate(state.index.stations):
            product = coming.get(station)
            key: Hashable = planned, state.controls.short_handed.get(station)
            if product:
                load = product.loads[product.index.place[station]]
                key = product.id, product.number, product.options, product.plan.version, load
                key = key, _unfinished_at(product, product.index.place[station])
            if key != self._keys.get(station):
                self._keys[station] = key
                self.next[station] = (
                    _on_line(product, station) if product else self._planned(planned, place)
                )

    def _nearest_upstream(self) -> dict[str, Product]:
        coming: dict[str, Product] = {}
        for product in sorted(
            self._state.products.values(), key=lambda p: p.next_place, reverse=True
        ):
            occupant = self._state.occupants.get(product.station)
            if not product.at_station and occupant and occupant.number > product.number:
                continue  # it has been overtaken, so it went by unread
            stations = product.index.stations
            for place in range(product.next_place, len(stations)):
                if coming.setdefault(stations[place], product) is not product:
                    break
        return coming

    def _planned(self, planned: PlannedProduct | None, place: int) -> NextProduct | None:
        if planned is None:
            return None
        index = self._state.index
        short_handed, estimates = dict(self._state.controls.short_handed), self._state.estimates
        facts = planned, short_handed, estimates.paces
        if self._coming is None or self._coming[0] != facts:
            product = Product(
                planned.product,
                0,
                planned.options,
                LONG_AGO,
                index,
                short_handed,
                InTransit(FIRST),
                estimates=estimates,
            )
            self._coming = facts, product
        return _on_line(self._coming[1], index.stations[place]).model_copy(update={"planned": True})


def _unfinished_at(product: Product, before: int) -> str | None:
    """Where only arrivals are reported, nothing says when a station has finished."""
    index = product.index
    if product.at_station and index.line.reports != "arrivals" and product.has_work_here():
        return product.station
    return next(
        (index.stations[p] for p in range(product.next_place, before) if product.todo[p]), None
    )


def _on_line(product: Product, station: str) -> NextProduct:
    index = product.index
    place = index.place[station]
    return NextProduct(
        product=product.id,
        options=product.options or (),
        load=to_seconds(product.loads[place]),
        unfinished_at=_unfinished_at(product, place),
        extra=tuple(
            task
            for task in product.todo[place]
            if index.tasks[task].condition or index.home[task] != product.assigned(task)
        ),
    )
