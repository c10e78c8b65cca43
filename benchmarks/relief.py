"""One relief operator: dispatched by Taktline, or answering a cord. Seeded, and in closed loop.

The dispatcher's constants were tried on the Gunther and Lutz2 graphs, with seeds from 101. Neither
graph is used here.
"""

from multiprocessing import Pool

from benchmarks.support import table
from benchmarks.support.cells import GRAPHS, HANDLING, LEVELS, NOTICE, add, less, line_with, spread
from taktline import Line
from taktline.line.units import to_ms
from taktline.simulation.orders import Conditions, draw_order
from taktline.simulation.whatif.cord import answer_cord
from taktline.simulation.whatif.intervals import batched, ratio, total
from taktline.simulation.whatif.trial import Friction, carry_out, react
from taktline.wiring.direct import rebalancer

PRODUCTS = 50
WALK = 10
UPSETS = {
    "`release`": (WALK, "release"),
    "`arrivals`": (WALK, "arrivals"),
    "a walk of 30 s": (30, "done"),
}
CORD, CALLS = "cord, no moves", "calls, no moves"
CORD_AND_MOVES, TAKTLINE = "cord and moves", "calls and moves"
COMPARISONS = (TAKTLINE, CORD), (TAKTLINE, CORD_AND_MOVES), (CALLS, CORD)
COLUMNS = [f"{ours} against {peer}" for ours, peer in COMPARISONS]


class Cell:
    """Each policy's batch totals on one line, in percent of the takt."""

    def __init__(self, name, slack, variation, seed, walk=WALK, reports="done"):
        alone = line_with(name, slack, reports)
        line = Line(**alone.model_dump() | {"relief": [{"id": "relief", "walk": walk}]})
        unmoved = line.model_copy(update={"max_moves": 0})
        conditions = Conditions(seed=seed, variation=variation)
        orders = [draw_order(line, conditions, number) for number in range(1, PRODUCTS + 1)]
        friction = Friction(to_ms(HANDLING * line.takt), to_ms(NOTICE))
        trials = {
            "nothing": carry_out(alone, orders, friction, {}),
            CORD: answer_cord(line, orders, friction),
            CALLS: react(unmoved, orders, friction, rebalancer),
            CORD_AND_MOVES: answer_cord(line, orders, friction, rebalancer),
            TAKTLINE: react(line, orders, friction, rebalancer),
        }
        percent = 100 / to_ms(line.takt)
        self.stops, self.relief, self.visits, self.moves = {}, {}, {}, {}
        for policy, trial in trials.items():
            steps = [step for step in trial.steps if step.operator == "relief"]
            self.stops[policy] = batched([stop * percent for stop in trial.stops])
            self.relief[policy] = sum(step.end - step.start for step in steps) * percent
            self.visits[policy] = len({(step.product, step.station) for step in steps})
            self.moves[policy] = sum(trial.moves)


def stops_of(cells, policy):
    return add(cell.stops[policy] for cell in cells)


def comparisons(label, cells):
    row = [label, f"{sum(stops_of(cells, CORD)) / PRODUCTS / len(cells):.2f}"]
    for ours, peer in COMPARISONS:
        theirs = stops_of(cells, peer)
        saved = ratio(less(theirs, stops_of(cells, ours)), theirs)
        row.append(spread(saved, ".0%") if saved else "no stop")
    return row


def policies(cells):
    count = PRODUCTS * len(cells)
    return [
        [
            policy,
            spread(total(stops_of(cells, policy), count)),
            f"{sum(cell.moves[policy] for cell in cells) / count:.2f}",
            f"{sum(cell.visits[policy] for cell in cells) / count:.2f}",
            f"{sum(cell.relief[policy] for cell in cells) / count:.0f}%",
        ]
        for policy in cells[0].stops
    ]


def main(pool):
    cases = [(name, *level) for name in GRAPHS for level in LEVELS]
    seeded = [(*case, seed) for seed, case in enumerate(cases, start=1)]
    everything = pool.starmap(Cell, seeded, chunksize=1)
    cells = dict(zip(cases, everything, strict=True))
    table(["policy", "stop, % of takt", "moves", "visits", "relief at work"], policies(everything))

    rows = [comparisons("all", everything)]
    rows += [comparisons(name, [cells[name, *level] for level in LEVELS]) for name in GRAPHS]
    for level in LEVELS:
        label = "slack {:.0%}, variation {:.0%}".format(*level)
        rows.append(comparisons(label, [cells[name, *level] for name in GRAPHS]))
    table(["less stop", "cord's stop", *COLUMNS], rows)

    middle = [case for case in seeded if case[1:3] == (0.05, 0.10)]
    rows = [
        comparisons(label, pool.starmap(Cell, [case + upset for case in middle], chunksize=1))
        for label, upset in UPSETS.items()
    ]
    table(["slack 5%, variation 10%, with", "cord's stop", *COLUMNS], rows)


if __name__ == "__main__":
    with Pool(2) as processes:
        main(processes)
