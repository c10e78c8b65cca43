"""Where a run's products come from: the plant's own order list, or the dice."""

from dataclasses import replace

from taktline.formats.text import File
from taktline.formats.unread import tell
from taktline.formats.vehicle_file import read_vehicles
from taktline.formats.vehicles import VehicleList
from taktline.line.errors import InputError, unknown
from taktline.line.model import Line
from taktline.line.units import counted
from taktline.simulation.orders import Conditions, Order, OrderBook

Listed = File | VehicleList


class OrderSource:
    def __init__(
        self, line: Line, conditions: Conditions, orders: Listed | None, first: int = 1
    ) -> None:
        if first < 1:
            raise InputError(f"first product: should be at least 1, got {first}")
        self._passed = first - 1
        self._book = OrderBook(line, conditions)
        self._name = "orders" if isinstance(orders, VehicleList) else str(orders)
        if orders is not None and not isinstance(orders, VehicleList):
            orders = read_vehicles(orders, line.options | {model.id for model in line.mix})
            tell(orders.warnings)
        self.listed = orders
        if orders is not None:
            self._check(line, orders)

    def count(self, products: int | None, drawn: int) -> int:
        """How many to build, where `drawn` is the default without a list."""
        if self.listed is None:
            return products or drawn
        if (most := len(self.listed.vehicles) - self._passed) < 1:
            cause = f"{self._name} has only {len(self.listed.vehicles)}, got {self._passed + 1}"
            raise InputError(f"first product: {cause}")
        if (products or 0) > most:
            onward = f" from number {self._passed + 1} on" * bool(self._passed)
            raise InputError(f"products: {self._name} has only {most}{onward}, got {products}")
        return products or most

    def draw(self, number: int) -> Order:
        """Numbers start at 1, for the run's first product. Task times are always drawn."""
        number += self._passed
        if self.listed is None:
            return self._book.draw(number)
        vehicle = self.listed.vehicles[number - 1]
        named = dict.fromkeys([*([vehicle.model] if vehicle.model else []), *vehicle.options])
        order = self._book.draw(number, tuple(named))
        return replace(order, product=vehicle.id, carrier=vehicle.carrier)

    def _check(self, line: Line, listed: VehicleList) -> None:
        if not listed.vehicles:
            raise InputError(f"{self._name}: lists no products")
        models, least = [model.id for model in line.mix], len(line.stations) + 1
        carried: dict[str | None, int] = {}
        seen: set[str] = set()
        for place, vehicle in enumerate(listed.vehicles):
            where = f"{self._name}: {vehicle.id}"
            if vehicle.id in seen:
                raise InputError(f"{where} is listed more than once")
            if models and vehicle.model and vehicle.model not in models:
                raise InputError(f"{where} has {unknown('model', vehicle.model, models)}")
            if vehicle.carrier and place - carried.get(vehicle.carrier, -least) < least:
                raise InputError(
                    f"{where} needs carrier {vehicle.carrier}, which is still under "
                    f"{listed.vehicles[carried[vehicle.carrier]].id} on a line of "
                    f"{counted(len(line.stations), 'station')}"
                )
            seen.add(vehicle.id)
            carried[vehicle.carrier] = place
