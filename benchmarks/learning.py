"""Whether `learn` names a task that has become 20% slower, and what its proposal saves. Seeded."""

from collections import defaultdict
from datetime import date
from math import sqrt
from random import Random
from statistics import mean

from benchmarks.support import table
from benchmarks.support.cells import HANDLING, NOTICE, line_with
from taktline.history.drift import Day, pace
from taktline.history.findings import find
from taktline.history.timings import Sums, added, band_of
from taktline.line.units import to_ms
from taktline.planning.learning import propose
from taktline.simulation.rehearsal import Rehearsal
from taktline.simulation.whatif.trial import Friction, carry_out, react
from taktline.wiring.direct import rebalancer
from tests.support.drift import drawn, events_of, history_of

SLOWER = 1.2
LINES = {"cars": None, "trane": 0.05, "buxey": 0.05, "kilbrid": 0.05}
"""With the slack at the fullest station, where it is not the file's own."""
HISTORIES = 25
"""Of each line, for each row of the first table."""
FIRST_SEED = 500
"""The rules were settled on lower ones."""
DRIFTS = 6
"""Of each line, in closed loop, and as many runs without."""
LEARNED_FROM = FRESH = 100


def in_bands(task, timings):
    standard, bands = to_ms(task.duration), defaultdict(list)
    for took in timings:
        bands[band_of(took, standard)].append(Sums(1, took - standard, (took - standard) ** 2))
    return {band: added(sums) for band, sums in bands.items()}


def plain_test(task, bands):
    """The peer: a mean that is 5% and three standard errors off, with nothing left out."""
    sums = added(bands.values())
    if sums.timings < 5:
        return False
    return abs(sums.mean) > max(50 * task.duration, 3 * sums.deviation / sqrt(sums.timings))


def verdicts(lines, products, variation, incidents):
    """On drawn timings. Each task of each history is judged as it is, and made slower."""
    alarms, plain_alarms, named = [], [], []
    for line in lines:
        for seed in range(FIRST_SEED, FIRST_SEED + HISTORIES):
            orders = list(
                drawn(line, products, seed=seed, variation=variation, incidents=incidents)
            )
            ours = theirs = False
            for task in line.tasks:
                if jobs := [order.jobs[task.id] for order in orders if task.id in order.jobs]:
                    steady = in_bands(task, (job.takes for job in jobs))
                    slow = in_bands(
                        task, (round(SLOWER * (j.takes - j.incident)) + j.incident for j in jobs)
                    )
                    steady_drift, slow_drift = (
                        pace(task, [Day(date.min, bands)], len(line.tasks)).drift
                        for bands in (steady, slow)
                    )
                    ours |= steady_drift is not None
                    theirs |= plain_test(task, steady)
                    named.append(slow_drift == "slower")
            alarms.append(ours)
            plain_alarms.append(theirs)
    counts = (f"{sum(raised)} of {len(raised)}" for raised in (alarms, plain_alarms))
    return [products, f"{variation:.0%}", incidents, f"{mean(named):.1%}", *counts]


def findings_of(line, factors, seed):
    told = []
    orders = drawn(line, LEARNED_FROM, factors, seed=seed)
    events_of(line, orders, to_ms(HANDLING * line.takt), told.append)
    return find(line, history_of(line, told))


def closed_loop(line, *, rehearsed=False):
    friction = Friction(to_ms(HANDLING * line.takt), to_ms(NOTICE))
    named = wrong = moved = worse = 0
    figures = []
    for seed, task in enumerate(Random(line.id).sample(line.tasks, DRIFTS), 1):
        factors = {task.id: SLOWER}
        findings = findings_of(line, factors, seed)
        drifted = {each.task for each in findings.tasks if each.drift}
        named += task.id in drifted
        wrong += len(drifted - {task.id})
        rehearse = Rehearsal(line, findings, 1).stop if rehearsed else None
        proposal = propose(line, findings, rehearse=rehearse)
        new = proposal.line if proposal else line
        fresh = list(drawn(line, FRESH, factors, seed=1_000 + seed))
        still = [sum(carry_out(each, fresh, friction, {}).stops) for each in (line, new)]
        live = [react(each, fresh, friction, rebalancer) for each in (line, new)]
        expected = proposal.stop_before - proposal.stop_after if proposal else 0
        stops = [*still, 1000 * FRESH * expected, *(sum(trial.stops) for trial in live)]
        figures.append([s / 1000 for s in stops] + [sum(trial.moves) for trial in live])
        moved += len(proposal.moves) if proposal else 0
        worse += still[1] > still[0]
    alarms = sum(findings_of(line, {}, 100 + seed).out_of_date for seed in range(DRIFTS))
    means = [mean(column) / FRESH for column in zip(*figures, strict=True)]
    return [
        line.id + ", rehearsed" * rehearsed,
        f"{named} of {DRIFTS}",
        wrong,
        f"{alarms} of {DRIFTS}",
        f"{moved / DRIFTS:.1f}",
        "{:.1f} → {:.1f} ({:.1f})".format(*means[:3]),
        worse,
        "{:.1f} → {:.1f}".format(*means[3:5]),
        "{:.1f} → {:.1f}".format(*means[5:]),
    ]


def main():
    lines = [line_with(name, slack, "done") for name, slack in LINES.items()]
    cases = [(n, variation, 0.1) for variation in (0.05, 0.1, 0.2) for n in (30, 100)]
    table(
        ["products", "variation", "incidents", "named", "false alarms", "of a plain test"],
        [
            verdicts(lines, *case)
            for case in [*cases, (100, 0.5, 0.1), (100, 0.1, 0.5), (300, 0.05, 1)]
        ],
    )
    found = ["line", "named", "others named", "false alarms", "moves proposed"]
    saved = ["stop, no reaction (expected gain)", "worse", "stop, rebalancing", "live moves"]
    table(found + saved, [*map(closed_loop, lines), closed_loop(lines[0], rehearsed=True)])


if __name__ == "__main__":
    main()
