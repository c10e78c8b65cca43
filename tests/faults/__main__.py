"""The long fault run: `python -m tests.faults [SEED] [--faults N] [--brokers N]`."""

import argparse
import math
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.faults import kinds
from tests.faults.plant import FaultyPlant

parser = argparse.ArgumentParser(prog="python -m tests.faults")
parser.add_argument("seed", type=int, nargs="?", default=1)
parser.add_argument("--faults", type=int, default=50)
parser.add_argument("--minutes", type=float, default=math.inf, help="begin no fault after this")
parser.add_argument("--brokers", type=int, default=3, help="0 runs `up` on its embedded store")
parser.add_argument("--only", nargs="+", metavar="KIND", help="draw only these, one at a time")
options = parser.parse_args()

stages = kinds.ON_KAFKA if options.brokers else kinds.EMBEDDED
by_name = {kind.__name__: kind for stage in stages for group in stage for kind in group}
if unknown := set(options.only or ()) - by_name.keys():
    parser.error(f"--only: no kind is called {unknown.pop()}; choose from {', '.join(by_name)}")
if options.only:
    stages = [[{by_name[name]: 1 for name in options.only}]]

dice = random.Random(options.seed)
folder = Path(tempfile.mkdtemp(prefix="taktline-faults-"))
deadline = time.monotonic() + 60 * options.minutes
begun, failed = [], []


def run(faults, seed):
    plant.dice.seed(seed)
    for fault in faults:
        time.sleep(plant.dice.uniform(0.5, 2))
        if (began := time.monotonic()) > deadline:
            return
        begun.append(name := fault.__name__)
        label = f"{len(begun)} {name}"
        print(f"{time.strftime('%X')} {label}", flush=True)
        try:
            plant.undergo(fault)
        except Exception:
            failed.append(label)
            print(f"{label} failed: {traceback.format_exc()}", flush=True)
        print(f"{time.strftime('%X')} {label} took {time.monotonic() - began:.0f} s", flush=True)


print(f"Logs are in {folder}", flush=True)
with FaultyPlant(folder, options.brokers) as plant, ThreadPoolExecutor() as pool:
    for groups in kinds.draw(stages, options.faults, dice):
        list(pool.map(run, groups, [dice.random() for _ in groups]))
        if time.monotonic() > deadline:
            break
        plant.keep_outputs()
    broken, volume = plant.verdict()
broken["faults whose own check failed"] = len(failed)
print(f"{len(begun)} faults: {dict(Counter(begun))}", volume, broken, sep="\n")
sys.exit(any(broken.values()))
