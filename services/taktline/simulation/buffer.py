"""A plant that plans its sequence, holds a product back at times, and mostly heeds the repairs."""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from taktline.formats.vehicles import Ratio, Vehicle
from taktline.line import events
from taktline.line.model import Line
from taktline.line.views import Forecast
from taktline.planning.sequencing.forecast import barred, forecast
from taktline.simulation.orders import Order
from taktline.simulation.plant import Plant

_PLANNED = 30
_TAKTS_BETWEEN_HOLDS, _TAKTS_HELD = 10, 6
_HELD_FROM = range(3, 8)
_HEEDED = 0.75


class BufferedPlant(Plant):
    def __init__(
        self, line: Line, orders: Iterator[Order], start: int, run: str, seed: int
    ) -> None:
        super().__init__(line, orders, start, run)
        self._dice = random.Random(f"{seed}/{line.id}/holds")
        self._rules = [Ratio(rule.option, rule.max, rule.window) for rule in line.spacing]
        self._longest = max((rule.window for rule in self._rules), default=1)
        self._launched: list[Order] = []
        self._buffer: list[Order] = []
        self._held: Order | None = None
        self._takts = 0
        self._heeds = True
        self._forecast: Forecast | None = None

    def heed(self, board: Forecast | None) -> None:
        self._forecast = board

    def _next_order(self) -> Order | None:
        if len(self._buffer) <= _PLANNED // 2:
            self._plan_more()
        order = self._choose()
        if order:
            self._buffer.remove(order)
            self._launched = [*self._launched, order][-self._longest :]
        phase, self._takts = self._takts % _TAKTS_BETWEEN_HOLDS, self._takts + 1
        if self._held and (phase == _TAKTS_HELD or not order):
            # After this launch is reported, or that would overtake it.
            release = partial(self._report, events.ProductReleased, product=self._held.product)
            self._plan(self.now + 1, release)
            self._held = None
        elif phase == 0:
            self._hold_one()
        return order

    def _has_more(self) -> bool:
        return bool(self._buffer)

    def _plan_more(self) -> None:
        if not (fresh := list(islice(self._orders, _PLANNED - len(self._buffer)))):
            return
        while fresh:
            stopped = barred(self._rules, [o.options for o in (*self._launched, *self._buffer)])
            free = [order for order in fresh if stopped.isdisjoint(order.options)]
            # The heavy ones first, or they would all be left for the end.
            order = max(free or fresh[:1], key=lambda order: len(order.options))
            fresh.remove(order)
            self._buffer.append(order)
        products = [order.description for order in self._buffer]
        self._report(events.SequencePlanned, products=products)

    def _choose(self) -> Order | None:
        ready = {order.product: order for order in self._buffer if order is not self._held}
        repair = self._forecast.repair if self._forecast and self._heeds else None
        moves = [move for move in repair.moves if move.product in ready] if repair else []
        if moves and moves[0].after not in ready:
            return ready[moves[0].product]
        moved = {move.product for move in moves}
        return next((order for name, order in ready.items() if name not in moved), None)

    def _hold_one(self) -> None:
        """The one that will be missed the most."""

        def missed(order: Order) -> int:
            return self._violations([other for other in self._buffer if other is not order])

        soon = self._buffer[_HELD_FROM.start : _HELD_FROM.stop]
        if held := max(soon, key=missed, default=None):
            self._held, self._heeds = held, self._dice.random() < _HEEDED
            self._report(events.ProductHeld, product=held.product, reason="Paint to be touched up")

    def _violations(self, orders: Sequence[Order]) -> int:
        planned = [Vehicle(order.product, order.options) for order in orders]
        return len(forecast(self._rules, [order.options for order in self._launched], planned))
