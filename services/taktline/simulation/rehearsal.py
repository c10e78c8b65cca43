"""Tries a baseline with the live rebalancing at work, on products like those of the history."""

from functools import cached_property
from random import Random

from taktline.history.findings import Findings
from taktline.line.model import Line
from taktline.planning.learning import as_observed
from taktline.simulation.orders import Conditions, Order, OrderBook
from taktline.simulation.whatif.comparison import friction_of
from taktline.simulation.whatif.trial import react
from taktline.wiring.direct import rebalancer

_TASKS_BUILT = 8_000
_PRODUCTS = 20, 400


class Rehearsal:
    def __init__(self, line: Line, findings: Findings, seed: int) -> None:
        self._line, self._findings, self._seed = line, findings, seed

    def stop(self, line: Line) -> int:
        """Milliseconds. Every baseline builds the same products."""
        return sum(react(line, self._orders, friction_of(line, None, None), rebalancer).stops)

    @cached_property
    def _orders(self) -> list[Order]:
        line, paces = as_observed(self._line, self._findings), self._findings.tasks
        odd = sum(pace.outliers for pace in paces) / sum(pace.timings for pace in paces)
        incidents = min(1, odd * len(line.tasks) / len(line.stations))
        conditions, dice = Conditions(seed=self._seed, incidents=incidents), Random(self._seed)
        shares, (fewest, most) = self._findings.options, _PRODUCTS
        book, seen = OrderBook(line, conditions), [m.id for m in line.mix if shares.get(m.id)]
        orders = []
        for number in range(max(fewest, min(most, _TASKS_BUILT // len(line.tasks)))):
            model = dice.choices(seen, [shares[name] for name in seen]) if seen else []
            options = [o for o in shares if o not in seen and dice.random() < shares[o]]
            orders.append(book.draw(number, [*model, *options]))
        return orders
