"""Whatever one source's stamps do, a shift comes out as it would have with right ones."""

import random
from collections import defaultdict
from datetime import timedelta

import pytest

from taktline import Reads, simulate
from taktline.line.units import to_instant
from tests.support.plant import START, as_line, small_line
from tests.tracker.live import Live

YEAR = 365 * 86_400
ERRORS = [14, -14, 45, -45, 600, -600, 3_600, -3_600, 16 * 3_600, -56 * YEAR, 73 * YEAR]
KINDS = "wrong", "goes_wrong", "wrong_for_a_while", "one_stamp", "stops", "runs_fast", "random"


def shift(seed):
    """The line, and its events with their true times. Each station has a device of its own."""
    dice = random.Random(seed)
    line = small_line(reports=dice.choice(["done", "start_done", "arrivals"]))
    reads = dice.choice([None, Reads(), Reads(repeats=4)])
    made = simulate(as_line(line), products=7, incidents=0.25, seed=seed, reads=reads).events
    first, timed = min(event.time for event in made), []
    for event in made:
        if event.type != "heartbeat":
            fields = event.model_dump(mode="json", exclude_none=True)
            reader = f"r-{fields.get('station', 'mes')}"
            timed.append(((event.time - first).total_seconds(), fields | {"reader": reader}))
    end = int(max(at for at, _ in timed))
    for place in 1, 2, 3:
        beat = {"type": "heartbeat", "line": "small", "reader": f"r-S{place}"}
        timed += [(at + place / 3, beat) for at in range(-20, end, 10)]
    timed.sort(key=lambda pair: pair[0])
    return line, [(at + 20, event) for at, event in timed]


def wrong_clock(kind, dice, length):
    """Gives a source's stamp for each true time."""
    error, start = dice.choice(ERRORS), dice.uniform(30, length / 2)
    return {
        "wrong": lambda at: at + error,
        "goes_wrong": lambda at: at + error * (at > start),
        "wrong_for_a_while": lambda at: at + error * (start < at < start + 200),
        "one_stamp": lambda at: at + error * (start < at < start + 10),
        "stops": lambda at: min(at, start),
        "runs_fast": lambda at: at + max(0, at - start) / 2,
        "random": lambda at: at + dice.choice([0, *ERRORS]) * (at > start),
    }[kind]


def run(line, timed, clocks, outage=None, step=None):
    """In an outage every source keeps its events, and then sends them as one post."""
    live, happenings, queues = Live(line, tick=1), [], defaultdict(list)
    for at, event in timed:
        stamp = clocks.get(event["reader"], lambda at: at)(at)
        stamped = event | {"time": (START + timedelta(seconds=stamp)).isoformat()}
        if outage and outage[0] <= at < outage[1] + outage[2][event["reader"]]:
            queues[event["reader"]].append(stamped)
        else:
            happenings.append((at, live.send, stamped))
    if outage:
        happenings.append((outage[0], live.outage, outage[1]))
        happenings += [(outage[1] + outage[2][r], live.send, *queue) for r, queue in queues.items()]
    if step:
        happenings.append((step[0], live.step, step[1]))
    for at, happen, *rest in sorted(happenings, key=lambda happening: happening[0]):
        happen(at, *rest)
    live.wait_until(live.at + 15)
    return live


def stays(live):
    return sorted(
        (stay.product, stay.station, [t.task for t in stay.tasks]) for stay in live.passages
    )


def lengths(live):
    return [stay.used for stay in sorted(live.passages, key=lambda s: (s.product, s.station))]


def moves(live):
    made = live.of("reassignment", "product", "moves")
    return sorted((product, m.task, m.to) for product, moves in made for m in moves)


def named(live):
    return [reader for reader, active in live.of("reader_alarm", "reader", "active") if active]


def disturbed(seed):
    dice, (line, timed) = random.Random(f"clock {seed}"), shift(seed)
    length, kind = timed[-1][0], KINDS[seed % len(KINDS)]
    source, start = dice.choice(["r-S1", "r-S2", "r-S3"]), dice.uniform(0.7, 0.8) * length
    delays = {reader: dice.uniform(0.1, 3) for reader in ("r-S1", "r-S2", "r-S3", "r-mes")}
    # Nothing can tell when an event happened if it was both held up and stamped at random.
    outage = (start, start + dice.choice([8, 38, 140]), delays) if kind not in KINDS[4:] else None
    step = dice.uniform(40, 0.6 * length), dice.choice([-3_600, -600, -3, 20, 600])
    clocks = {source: wrong_clock(kind, dice, 0.8 * length)}
    return line, timed, clocks, dice.choice([outage, outage, None]), dice.choice([step, None])


@pytest.mark.parametrize("seed", range(28))
def test_one_wrong_clock_an_outage_and_a_step_of_the_host_change_nothing(seed):
    line, timed, clocks, outage, step = disturbed(seed)
    clean, live = run(line, timed, {}), run(line, timed, clocks, outage, step)
    assert live.status.finished == clean.status.finished == 7
    assert stays(live) == stays(clean)
    assert lengths(live) == pytest.approx(lengths(clean), abs=5)  # closer clocks are not corrected
    # No task can be moved while the server is down.
    assert moves(live) == moves(run(line, timed, {}, outage) if outage else clean)
    assert set(named(live)) <= clocks.keys()
    assert (named(clean), live.status.clock) == ([], "host")
    # One old stamp looks like an event sent again, and a first relapse raises a second alarm.
    alarms = {"one_stamp": (0, 1), "random": (1, 2)}.get(KINDS[seed % len(KINDS)], (1,))
    assert len(named(live)) in alarms
    assert abs(live.tracker.now - to_instant(START) - 1000 * live.at) <= 5_000
