"""The answer to a live request beside a plain CP-SAT model, on the two plants that have crews."""

import sys
from pathlib import Path
from random import Random
from statistics import median, quantiles
from time import perf_counter
from typing import NamedTuple

from benchmarks.solver import LIVE_LIMIT, compile_kernel, cross_check, live, timed
from benchmarks.support import table
from benchmarks.support.crew_cpsat import crew_cpsat
from taktline import read_line
from tests.rebalancer.crew_validator import CrewCase

PLANTS = Path(__file__).parent.parent / "tests/plants"
CASES = {"as typed": 100, "widened": 25}
PEER_LIMIT = 1
REACH = 2


class Result(NamedTuple):
    ms: float
    proven: bool
    held: bool
    peer_ms: float
    peer_proven: bool


def widened(line):
    """A harder search: any task may go `REACH` stations either way."""
    names = [station["id"] for station in line["stations"]]
    near = {s: names[max(0, i - REACH) : i + REACH + 1] for i, s in enumerate(names)}
    return line | {"tasks": [task | {"allowed": near[task["station"]]} for task in line["tasks"]]}


def late_products(line, random):
    """One operator is 5% to 50% of a takt behind, and colleagues are as far down their lists."""
    options = sorted({task["option"] for task in line["tasks"] if "option" in task})
    models = [model["id"] for model in line.get("models", ())]
    while True:
        situation = {
            "station": random.choice(line["stations"])["id"],
            "model": random.choice(models) if models else None,
            "options": [option for option in options if random.random() < 0.3],
            "elapsed": 0,
            "done": [],
        }
        whole, now = CrewCase(line, situation), line["takt"] * random.uniform(0.01, 0.4)
        free = {who: 0.0 for station, who in whole.free if station == whole.here}
        done = [task for task in whole.fitted if whole.home[task][0] < whole.here]
        for task in whole.open:
            station, who = whole.home[task]
            if station == whole.here and free[who] < now and whole.after[task] <= set(done):
                done.append(task)
                free[who] += whole.duration[task] / 1000
        free[random.choice(list(free))] += line["takt"] * random.uniform(0.05, 0.5)
        situation |= {"done": done, "elapsed": round(max(free.values()), 3)}
        situation["operators"] = {who: round(time, 3) for who, time in free.items() if who}
        case = CrewCase(line, situation)
        if case.overrun(case.present):
            yield case, situation


def measure(line, count, seed):
    products = late_products(line, Random(seed))
    cases, situations = zip(*(next(products) for _ in range(count)), strict=True)
    for case, (reply, ms) in zip(cases, live(line, situations, perf_counter), strict=True):
        peer, peer_ms = timed(crew_cpsat, case, PEER_LIMIT, clock=perf_counter)
        cross_check(case, reply, *peer)
        yield Result(ms, reply.optimal, not reply.overrun, peer_ms, peer[0] != "open")


def row(name, results):
    times = [result.ms for result in results]
    return (
        name,
        len(results),
        sum(r.held for r in results),
        f"{median(times):.1f}",
        f"{quantiles(times, n=20, method='inclusive')[-1]:.1f}",
        f"{max(times):.1f}",
        sum(r.ms <= LIVE_LIMIT * 1000 for r in results),
        sum(r.proven for r in results),
        f"{median(r.peer_ms for r in results):.0f}",
        sum(r.peer_proven for r in results),
    )


def main():
    compile_kernel()
    rows, seed = [], int(sys.argv[1]) if sys.argv[1:] else 2014
    for plant in "chiller", "trim":
        typed = read_line(PLANTS / f"{plant}.csv").model_dump(mode="json", exclude_defaults=True)
        for (kind, count), line in zip(CASES.items(), (typed, widened(typed)), strict=True):
            rows.append(row(f"{plant}, {kind}", list(measure(line, count, seed))))
    header = ["plant", "cases", "takt held", "median ms", "95% ms", "worst ms", "within 200 ms"]
    table([*header, "proven", "CP-SAT median ms", "CP-SAT proven"], rows)


if __name__ == "__main__":
    main()
