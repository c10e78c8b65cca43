"""From a post to the terminals, beside a relay that takes the same hops and decides nothing.

An argument chooses one log: `embedded` or `Kafka`. Both take the same loads. Kafka is one Apache
Kafka broker with the JVM's own settings, which answers before it has written to disk.
"""

import os
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

import psutil
import uvloop

from benchmarks.support import table, workload
from benchmarks.support.driver import Driver
from benchmarks.support.relay import PARTITIONS
from tests.support.kafka.brokers import Brokers
from tests.support.servers import valkey
from tests.support.system import System, line_files, up

LINES = 100
LOADS = {"embedded": ([500, 1000, 2000], 60_000), "Kafka": ([500, 1000, 2000], 60_000)}
"""Events a second on the fixed schedule, and events to send as fast as they are taken."""
ROUNDS = 3
"""The systems take turns, and each figure is the median of its rounds."""
SYSTEMS = "up", "service", "relay"


@contextmanager
def started(who, lines, *, kafka):
    """`up` is all of Taktline in one process; `service` gives each service its own."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = [stack.enter_context(Brokers(folder, jvm=())).address] if kafka else []
        served = list(map(workload.line, range(lines)))
        flags = ["--kafka", *broker, "--kafka-partitions", PARTITIONS] if kafka else []
        if who == "service" or (who == "up" and kafka):
            flags += "--redis", stack.enter_context(valkey(folder)).url
        if who == "up":
            system = up(folder, *served, flags=flags)
        elif who == "service":
            arguments = *line_files(folder, *served), *flags
            for name in ["gateway"] * kafka + ["tracker", "rebalancer", "spacing"]:
                stack.enter_context(System(folder, "service", name, *arguments))
            system = System(folder, "service", "terminals", *arguments)  # it takes posts too
        else:
            command = [sys.executable, "-m", "benchmarks.support.relay"]
            env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            system = System(folder, *broker, command=command, env=env)
        yield stack.enter_context(system)


async def measure(system, rates, flat_out):
    figures = []
    async with Driver(system.port, LINES) as driver:
        await driver.send(5 * rates[0], per_post=10, rate=rates[0])  # a new JVM is slow at first
        for rate in rates:
            delays, _ = await driver.send(10 * rate, per_post=10, rate=rate)
            figures += 1000 * median(delays), 1000 * delays[len(delays) * 99 // 100]
        _, seconds = await driver.send(flat_out, per_post=1000)
    return *figures, flat_out / seconds


def compare(log, rates, flat_out):
    runs = {who: [] for who in SYSTEMS}
    for _ in range(ROUNDS):
        for who, results in runs.items():
            with started(who, LINES, kafka=log == "Kafka") as system:
                results.append(uvloop.run(measure(system, rates, flat_out)))
    for who, results in runs.items():
        *delays, sustained = map(median, zip(*results, strict=True))
        pairs = zip(delays[::2], delays[1::2], strict=True)
        yield (
            who,
            *(f"{middle:,.1f} / {worst:,.0f}" for middle, worst in pairs),
            f"{sustained:,.0f}",
        )


if __name__ == "__main__":
    print("Milliseconds, as median / 99th percentile.\n")
    for log in sys.argv[1:] or LOADS:
        psutil.cpu_times_percent()
        header = log, *(f"at {rate:,}/s" for rate in LOADS[log][0]), "sustained events/s"
        table(header, list(compare(log, *LOADS[log])))
        stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
        print(f"The host kept {stolen:.0f}% of the processors' time from this machine.\n")
