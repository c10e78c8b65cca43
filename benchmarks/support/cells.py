"""Simulated lines for the benchmarks of stop time, and their figures with 95% intervals."""

from concurrent.futures import ProcessPoolExecutor

from benchmarks.support import SHARED
from taktline import Line, check, read_line
from taktline.line.units import to_ms
from taktline.simulation.demo import LINES
from taktline.simulation.whatif.intervals import batched, ratio, total

GRAPHS = ("trane", "buxey", "kilbrid", "warnecke")
GRAPH_TAKT = 300
LEVELS = ((0.02, 0.05), (0.05, 0.05), (0.05, 0.10), (0.10, 0.10), (0.10, 0.20))
"""(slack at the fullest station, variation)"""
HANDLING = 0.01
"""As a share of the takt."""
NOTICE = 5


def line_with(name, slack, reports):
    """The graph's own balance, with its times scaled to leave this slack at the fullest station."""
    if slack is None:
        return read_line(LINES / f"{name}.yaml")
    file = LINES / "trane.yaml" if name == "trane" else SHARED / f"cases/rebalance/{name}.line.json"
    line = read_line(file)
    takt = line.takt if name == "trane" else GRAPH_TAKT
    scale = takt * (1 - slack) / max(station.load for station in check(line).stations)
    tasks = [t.model_dump() | {"duration": round(t.duration * scale, 3)} for t in line.tasks]
    return Line(**line.model_dump() | {"takt": takt, "tasks": tasks, "reports": reports})


class Cell:
    """Each policy's batch totals on one line.

    Stop is in percent of the takt, so that a long takt does not drown the other lines.
    """

    def __init__(self, line, trials):
        percent = 100 / to_ms(line.takt)
        self.stops = {p: batched([s * percent for s in t.stops]) for p, t in trials.items()}
        self.changes = {p: batched(t.changes) for p, t in trials.items()}
        self.products = len(next(iter(trials.values())).changes)


def run_all(build, cases):
    """The runs are seeded and count work, not time, so they may share the machine."""
    with ProcessPoolExecutor() as pool:
        return dict(zip(cases, pool.map(build, cases), strict=True))


def stop(cells, policy):
    return spread(total(add(c.stops[policy] for c in cells), sum(c.products for c in cells)))


def changes(cells, policy):
    return spread(total(add(c.changes[policy] for c in cells), sum(c.products for c in cells)))


def removed(cells, policy, against="no reaction"):
    """The share of stop that a policy removes. None if there is no stop."""
    before, after = (add(cell.stops[each] for cell in cells) for each in (against, policy))
    return ratio(less(before, after), before)


def added(cell, policy, against="no reaction"):
    return total(less(cell.stops[policy], cell.stops[against]), cell.products)


def add(series):
    return [sum(batch) for batch in zip(*series, strict=True)]


def less(these, those):
    return [this - that for this, that in zip(these, those, strict=True)]


def spread(estimate, form=".2f"):
    return f"{estimate.value:{form}} ± {estimate.high - estimate.value:{form}}"


def share(estimate):
    return spread(estimate, ".0%") if estimate else "no stop"
