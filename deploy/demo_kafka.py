"""`make demo-kafka`: Apache Kafka, a store and each service in its own process, with no Docker."""

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest import SkipTest

from taktline.simulation.demo import LINES
from taktline.wiring.system import WORKERS
from tests.support.kafka.brokers import Brokers
from tests.support.servers import valkey
from tests.support.system import COMMAND, System, eventually

SPEEDS = {LINES / "trane.yaml": 150, LINES / "cars.yaml": 12}


def run(stack: ExitStack, brokers: int) -> None:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="taktline-demo-")))
    print("Starting Apache Kafka. The first run fetches it with Maven.", flush=True)
    kafka = stack.enter_context(Brokers(folder, brokers))
    store = stack.enter_context(valkey(folder))
    servers = "--kafka", kafka.address, "--redis", store.url
    services = {name: System(folder, "service", name, *SPEEDS, *servers) for name in WORKERS}
    for service in services.values():
        stack.push(service.launch())
    eventually(lambda: all(service.ready() for service in services.values()), patience=120)

    address = services["terminals"].address
    for line, speed in SPEEDS.items():
        flags = "--url", address, "--endless", "--incidents", "0.5", "--speed", str(speed)
        with (folder / "simulators.log").open("a") as log:
            command = *COMMAND, "simulate", line, *flags
            simulator = subprocess.Popen(command, stdout=log, stderr=log)
        stack.callback(simulator.wait)
        stack.callback(simulator.kill)

    parts = [*(("kafka", node) for node in kafka.nodes), ("valkey", store), *services.items()]
    print(f"\n{'part':12}{'process':>8}{'port':>8}")
    for name, part in parts:
        print(f"{name:12}{part.process.pid:8}{part.port:8}")
    print(f"\nLogs are in {folder}\nTaktline is running at {address} (Ctrl-C stops it)", flush=True)
    while True:
        time.sleep(1)
        for name, part in parts:
            if part.process.poll() is not None:
                time.sleep(3)
                print(f"{name} had stopped, and is started again.", flush=True)
                part.launch()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brokers", type=int, choices=[1, 3], default=1)
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), ExitStack() as stack:
            run(stack, parser.parse_args().brokers)
    except SkipTest as missing:
        sys.exit(f"error: {missing}")
