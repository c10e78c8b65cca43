"""A line with no settings, under slow stations, sparse reports and dear moves. Seeded.

Every run starts with nothing learned. Each upset is tried on four graphs, in three ways on each.
"""

from typing import NamedTuple

from benchmarks.support import table
from benchmarks.support.cells import (
    GRAPHS,
    HANDLING,
    NOTICE,
    Cell,
    added,
    changes,
    line_with,
    removed,
    run_all,
    share,
    spread,
    stop,
)
from taktline.line.units import to_ms
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.whatif.trial import Friction, Slowdown, carry_out, react
from taktline.wiring.direct import rebalancer

LEVELS = (0.02, 0.05), (0.05, 0.10), (0.10, 0.20)
"""Slack and variation, for an upset with no slow station."""
SLOWER, SLOW_TAKTS = 1.15, range(20, 50)


class Upset(NamedTuple):
    reports: str = "done"
    slow: bool = False
    incidents: float = 0.1
    handling: float = HANDLING
    notice: float = NOTICE


UPSETS = {
    "a slow station, every task reported": Upset(slow=True, incidents=0),
    "a slow station, `release`": Upset("release", slow=True, incidents=0),
    "a slow station and incidents, every task reported": Upset(slow=True),
    "a slow station and incidents, `release`": Upset("release", slow=True),
    "a slow station, `release`, handling 5% of takt": Upset("release", True, 0, 0.05),
    "`release`": Upset("release"),
    "`release`, with no incidents": Upset("release", incidents=0),
    "`release`, with no incidents, handling 5% of takt": Upset("release", False, 0, 0.05),
    "handling 5% of takt": Upset(handling=0.05),
    "notice 60 s": Upset(notice=60),
    "no handling or notice time": Upset(handling=0, notice=0),
    "`arrivals`": Upset("arrivals"),
}
CASES = [(label, name, way) for label in UPSETS for name in GRAPHS for way in range(3)]


def build(case):
    label, name, way = case
    upset = UPSETS[label]
    slack, variation = (0.05, 0.05) if upset.slow else LEVELS[way]
    line = line_with(name, slack, upset.reports)
    first_middle_or_last = line.stations[way * (len(line.stations) - 1) // 2]
    slowdown = Slowdown(first_middle_or_last.id, SLOWER, SLOW_TAKTS) if upset.slow else None
    seed = 1000 + CASES.index(case)
    conditions = Conditions(seed=seed, variation=variation, incidents=upset.incidents)
    products = range(1, 61 if upset.slow else 101)
    orders = [draw_order(line, conditions, number) for number in products]
    friction = Friction(to_ms(upset.handling * line.takt), to_ms(upset.notice), slowdown)
    trials = {
        "no reaction": carry_out(line, orders, friction, {}),
        "no settings": react(line, orders, friction, rebalancer),
    }
    return Cell(line, trials)


def main():
    cells, rows = run_all(build, CASES), []
    for label in UPSETS:
        group = [cell for case, cell in cells.items() if case[0] == label]
        each = [added(cell, "no settings") for cell in group]
        rows.append(
            [
                label,
                stop(group, "no reaction"),
                share(removed(group, "no settings")),
                changes(group, "no settings"),
                spread(max(each, key=lambda estimate: estimate.value), "+.2f").replace("± +", "± "),
                f"{sum(estimate.low > 0 for estimate in each)} of {len(each)}",
            ]
        )
    columns = (
        "stop removed",
        "changes a product",
        "stop added in the worst run",
        "runs surely worse",
    )
    table(["upset", "stop with no reaction", *columns], rows)


if __name__ == "__main__":
    main()
