"""The two plants of `tests/plants`, built through a real `taktline up`.

`python -m tests.simulation.real_lines [RUN...]` builds each order list twice: with no trouble,
and with the usual trouble and one slow station. It exits with 1 if anything is wrong.
"""

import asyncio
import csv
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from taktline import Line, Reads, read_line, report
from taktline.simulation.feed import feed
from taktline.simulation.order_list import OrderSource
from taktline.simulation.orders import Conditions
from tests.simulation import referee
from tests.support.system import eventually, up

PLANTS = Path(__file__).parents[1] / "plants"
ORDERS = {"chiller": PLANTS / "chiller-orders.csv", "trim": PLANTS / "trim-day.csv"}
WEEKDAYS = {"name": "day", "start": "07:00", "end": "16:00", "days": "mon-fri"}
SETTINGS = {"chiller": {"shifts": [WEEKDAYS]}, "trim": {}}
RUNS = {
    "chiller-calm": ("chiller", None),
    "chiller-slow": ("chiller", "S9"),
    "trim-calm": ("trim", None),
    "trim-slow": ("trim", "S17"),
}
ANTENNAS = 8
SLOWER = 1.25
FLAT_OUT = 1e6


@dataclass
class Result:
    products: int
    sent: Counter
    tasks: int
    faults: list[str]
    outputs: Counter
    """Those that stand, by type."""
    moves: int
    stop: float
    bottleneck: str | None


def line_of(plant):
    """As typed, with a release button, readers, and a tool on each station's second task."""
    typed = read_line(PLANTS / f"{plant}.csv").model_dump(mode="json", exclude_defaults=True)
    typed["readers"] = []
    for place, station in enumerate(typed["stations"]):
        reader, antenna = divmod(place, ANTENNAS)
        entry = {"reader": f"r{reader + 1}", "antenna": antenna + 1, "station": station["id"]}
        typed["readers"].append(entry)
        [task for task in typed["tasks"] if task["station"] == station["id"]][1]["reported"] = True
    return typed | {"reports": "release", "clock": "events"} | SETTINGS[plant]


def as_ordered(plant):
    """Each product's options and model, read apart from the product's own reader."""
    with ORDERS[plant].open(encoding="utf-8") as file:
        return {
            row.get("VIN") or row["Serial number"]: {*row["Options"].split(), row.get("Model")}
            for row in csv.DictReader(file)
        }


def slowed(line, order, station):
    tasks = {task.id for task in line.tasks if task.station == station} & order.jobs.keys()
    jobs = {t: replace(order.jobs[t], takes=round(order.jobs[t].takes * SLOWER)) for t in tasks}
    return replace(order, jobs=order.jobs | jobs)


def build(folder, plant, *, products=None, slow=None, seed=1):
    """With no `slow` station, every task takes its standard time."""
    typed = line_of(plant)
    line = Line(**typed)
    conditions = Conditions(seed=seed) if slow else Conditions(variation=0, incidents=0)
    source = OrderSource(line, conditions, ORDERS[plant])
    ordered = dict(list(as_ordered(plant).items())[:products])
    sent, steps = Counter(), []
    with up(folder, typed) as system:
        fed = feed(
            line,
            system.address,
            lambda number: slowed(line, source.draw(number), slow),
            products=len(ordered),
            speed=FLAT_OUT,
            reads=Reads(),
            on_sent=lambda events: sent.update(event.type for event in events),
            on_worked=steps.extend,
        )
        stop = asyncio.run(fed)
        eventually(lambda: report(line, url=system.address).totals.products == len(ordered))
        named = report(line, url=system.address).bottleneck
        outputs = system.outputs(line.id)
    withdrawn = {output["output"] for output in outputs if output["type"] == "withdrawal"}
    standing = [output for output in outputs if output["id"] not in withdrawn]
    return Result(
        products=len(ordered),
        sent=sent,
        tasks=len(steps),
        faults=referee.faults(line, ordered, steps),
        outputs=Counter(output["type"] for output in standing),
        moves=sum(len(o["moves"]) for o in standing if o["type"] == "reassignment"),
        stop=stop,
        bottleneck=named and named.station,
    )


def wrong(result, slow=None):
    """Everything in a result that should not be so."""
    unwanted = ["rework", "rejected", "reader_alarm", *([] if slow else ["incident"])]
    found = [f"{result.outputs[kind]} of {kind}" for kind in unwanted if result.outputs[kind]]
    if scans := result.sent["product_arrived"]:
        found.append(f"{scans} labels had to be scanned by hand")
    if slow and result.bottleneck != slow:
        found.append(f"the report names {result.bottleneck}, not {slow}")
    return found + result.faults


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - RUNS.keys():
        sys.exit(f"unknown run {', '.join(unknown)}; choose from {', '.join(RUNS)}")
    failed = False
    for name in sys.argv[1:] or RUNS:
        (plant, slow), began = RUNS[name], time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            result = build(Path(folder), plant, slow=slow)
        print(f"{name} ({time.monotonic() - began:.0f} s)")
        print(f"  {replace(result, faults=len(result.faults))}")
        print(*(f"  WRONG: {fault}\n" for fault in wrong(result, slow)[:20]), sep="", flush=True)
        failed |= bool(wrong(result, slow))
    sys.exit(failed)
