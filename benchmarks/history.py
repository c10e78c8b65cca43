"""What the history costs: memory in Valkey, and processor time beside the line's own decisions."""

import asyncio
import tempfile
import time
import tracemalloc
from datetime import date, timedelta
from pathlib import Path

from benchmarks.support import table
from taktline import read_line, simulate
from taktline.history.changes import CHANGES_KEPT
from taktline.history.recorder import HistoryRecorder
from taktline.line.messages import Passage
from taktline.line.outputs import Reassignment
from taktline.runtime.settings import Settings
from taktline.runtime.store import Store
from taktline.runtime.valkey import private_valkey
from taktline.simulation.demo import LINES
from taktline.terminals.recording import recording
from taktline.wiring.direct import DirectLine

HOURS = 16


def next_day(passage):
    day = timedelta(days=1)
    return passage.model_copy(update={"arrived": passage.arrived + day, "left": passage.left + day})


def timed(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def kept(line, messages):
    recorder = HistoryRecorder(line, {})
    for message in messages:
        recorder.handle(message)
    return {name: value for name, value in recorder.flush().records.items() if value}


async def in_valkey(*hashes):
    with tempfile.TemporaryDirectory() as folder:
        async with private_valkey(Path(folder)) as url:
            store = Store(url, Settings())
            sizes = []
            for number, records in enumerate(hashes):
                await store.write(("HSET", number, *record) for record in records.items())
                sizes.append(await store.call("MEMORY", "USAGE", number, "SAMPLES", 0))
            await store.close()
    return sizes


def measure(line):
    events = simulate(line, products=round(HOURS * 3600 / line.takt)).events
    told = []
    direct, recorder = DirectLine(line, told.append), HistoryRecorder(line, {})
    deciding = timed(lambda: [direct.send(event) for event in events])
    # The worst case: a commit for every message.
    keeping = timed(lambda: [(recorder.handle(m), recording(line.id, recorder)) for m in told])

    plans = [m for m in told if isinstance(m, Reassignment) and m.moves]
    today = kept(line, told)
    closed = kept(line, [*told, next_day(next(m for m in told if isinstance(m, Passage)))])
    [sheet] = (value for name, value in closed.items() if name.startswith("sheet/"))
    past = (date(2025, 1, 1) + timedelta(days=n) for n in range(line.history_days - 1))
    days = today | {f"sheet/{day}/0": sheet for day in past}
    change_log = kept(line, (plans[n % len(plans)] for n in range(CHANGES_KEPT)))
    full = days | {name: value for name, value in change_log.items() if name.startswith("page/")}
    one, all_days, everything = asyncio.run(in_valkey(today, days, full))

    tracemalloc.start()
    recorder = HistoryRecorder(
        line, {name: bytes(bytearray(value)) for name, value in full.items()}
    )
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return (
        line.id,
        f"{(all_days - one) / (line.history_days - 1):,.0f}",
        *(f"{size / 1000:.0f}" for size in (everything, held)),
        *(f"{seconds / len(events) * 1e6:.0f}" for seconds in (keeping, deciding)),
    )


table(
    ["line", "bytes a day", "full, kB", "in the worker, kB", "µs an event", "deciding, µs"],
    [measure(read_line(LINES / "cars.yaml"))],
)
