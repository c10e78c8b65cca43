"""The long fault run: `python -m tests.faults [SEED] [--faults N] [--brokers N]`."""

import argparse
import math
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.faults import kinds
from tests.faults.plant import FaultyPlant

parser = argparse.ArgumentParser(prog="python -m tests.faults")
parser.add_argument("seed", type=int, nargs="?", default=1)
parser.add_argument("--faults", type=int, default=50)
parser.add_argument("--minutes", type=float, default=math.inf, help="begin no fault after this")
parser.add_argument("--brokers", type=int, default=3, help="0 runs `up` on its embedded store")
parser.add_argument("--only", nargs="+", metavar="KIND", help="draw only these kinds")
options = parser.parse_args()

weights = kinds.ON_KAFKA if options.brokers else kinds.EMBEDDED
by_name = {kind.__name__: kind for kind in weights}
if unknown := set(options.only or ()) - by_name.keys():
    parser.error(f"--only: no kind is called {unknown.pop()}; choose from {', '.join(by_name)}")
if options.only:
    weights = {by_name[name]: 1 for name in options.only}

dice = random.Random(options.seed)
faults = kinds.draw(weights, options.faults, dice)
folder = Path(tempfile.mkdtemp(prefix="taktline-faults-"))
deadline = time.monotonic() + 60 * options.minutes
print(f"Logs are in {folder}")
with FaultyPlant(folder, dice, options.brokers) as plant:
    for number, fault in enumerate(faults, 1):
        time.sleep(dice.uniform(0.5, 2))
        if (began := time.monotonic()) > deadline:
            del faults[number - 1 :]
            break
        print(f"{time.strftime('%X')} {number} {fault.__name__}", end=": ", flush=True)
        fault(plant)
        plant.recover()
        print(f"over in {time.monotonic() - began:.0f} s")
        if number % 20 == 0:
            plant.keep_outputs()
    broken, volume = plant.verdict()
print(dict(Counter(fault.__name__ for fault in faults)), volume, broken, sep="\n")
print("takeovers, in seconds:", [round(seconds, 1) for seconds in sorted(plant.takeovers)])
sys.exit(any(broken.values()))
