"""The two made-up plants, with a release button and one reporting tool a station. Seeded."""

from dataclasses import replace

from benchmarks.support import table
from benchmarks.support.cells import HANDLING, NOTICE, Cell, changes, removed, run_all, share, stop
from taktline import Line
from taktline.line.units import to_ms
from taktline.simulation.order_list import OrderSource
from taktline.simulation.orders import Conditions
from taktline.simulation.whatif.trial import Friction, Slowdown, carry_out, react
from taktline.wiring.direct import rebalancer
from tests.simulation.real_lines import ORDERS, line_of

PRODUCTS = {"chiller": 40, "trim": 70}
SLOW = {"chiller": "S5", "trim": "S12"}
CASES = [(plant, slow) for plant in PRODUCTS for slow in (False, True)]


def build(case):
    plant, slow = case
    line = Line(**line_of(plant))
    source = OrderSource(line, Conditions(seed=2000 + CASES.index(case)), ORDERS[plant])
    orders = [replace(source.draw(n), carrier=None) for n in range(1, PRODUCTS[plant] + 1)]
    slowdown = Slowdown(SLOW[plant], 1.15, range(15, 45)) if slow else None
    friction = Friction(to_ms(HANDLING * line.takt), to_ms(NOTICE), slowdown)
    unadapted = line.model_copy(update={"adapt": False})
    trials = {
        "no reaction": carry_out(line, orders, friction, {}),
        "`adapt: false`": react(unadapted, orders, friction, rebalancer),
        "no settings": react(line, orders, friction, rebalancer),
    }
    return Cell(line, trials)


def main():
    table(
        ["plant", "stop with no reaction", "`adapt: false`", "no settings", "changes a product"],
        [
            [
                f"{plant}, {SLOW[plant]} slow" if slow else plant,
                stop([cell], "no reaction"),
                share(removed([cell], "`adapt: false`")),
                share(removed([cell], "no settings")),
                changes([cell], "no settings"),
            ]
            for (plant, slow), cell in run_all(build, CASES).items()
        ],
    )


if __name__ == "__main__":
    main()
