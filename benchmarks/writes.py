"""Bytes written for each event, beside a relay that takes the same hops and decides nothing.

Valkey adds every change to its append-only file, so that file's growth says where the bytes go.
"""

import time
from collections import Counter

import hiredis
import uvloop

from benchmarks.live import started
from benchmarks.support import table
from benchmarks.support.driver import Driver

LINES, EVENTS, RATE = 10, 3_000, 50
"""One event to a post, and slowly enough that each has commits of its own: the dearest case."""


def purpose(command):
    """What a command of the append-only file is for."""
    verb, name = (part.decode() for part in [*command, b""][:2])
    match name.split(":"):
        case ["taktline", "topic", topic] if verb.upper() == "XADD":
            return f"topic {topic}"
        case ["taktline", "state", "inputs", _] | ["taktline", "inputs", *_]:
            return "input log"
        case ["taktline", "state", service, _]:
            return f"state of {service}"
        case ["taktline", "journal" | "stays", _]:
            return "outputs and stays"
    return "positions, trims and framing"


def by_purpose(data):
    reader, sizes = hiredis.Reader(), Counter()
    reader.feed(data)
    while command := reader.gets():
        sizes[purpose(command)] += len(hiredis.pack_command(tuple(command)))
    assert sizes.total() == len(data)
    return sizes


async def appended(system):
    """What was appended during the events, after the lines have filled."""
    [file] = system.log.parent.glob("*/appendonlydir/*.incr.aof")
    async with Driver(system.port, LINES) as driver:
        await driver.send(EVENTS, per_post=LINES, rate=10 * RATE)
        time.sleep(1)
        start = file.stat().st_size
        await driver.send(EVENTS, per_post=1, rate=RATE)
        return file.read_bytes()[start:]


if __name__ == "__main__":
    written = {}
    for who in "up", "relay":
        with started(who, LINES, kafka=False) as system:
            written[who] = uvloop.run(appended(system))
    rows = [*by_purpose(written["up"]).most_common()]
    rows += ((f"all of `{who}`", len(data)) for who, data in written.items())
    table(("written for", "bytes an event"), [(name, f"{n / EVENTS:,.0f}") for name, n in rows])
