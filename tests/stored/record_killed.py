"""`python -m tests.stored.record_killed NAME [SOURCE]` keeps what a release leaves at `kill -9`.

SOURCE is the `services` folder of that release, if it is not this one. The release is also started
again on a copy, and what it then shows is what later releases have to show.
"""

import json
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.support.plant import Events, small_line
from tests.support.servers import valkey
from tests.support.system import System, eventually, line_files, up

LINES = [
    small_line(id="taps", escalate_after=0),
    small_line(id="reads", reader_timeout=30),
    small_line(id="advice", mode="advisory"),
    small_line(id="queued"),
]
taps, reads, advice, queued = (Events(line["id"]) for line in LINES)


def read(at, product, station, **more):
    where = {"product": product, "station": station, "reader": f"r-{station}"}
    return reads.make("tag_read", at, **where, **more)


def undo(product, station, task, of="task_done"):
    return taps.make("tap_undone", 0, product=product, station=station, task=task, of=of, by="op")


HANDLED = [
    # P0 ends with rework, P1 carries C to S2, and a tapped delay moves a task of P2.
    taps.arrived(0, "P0", "S3"),
    taps.arrived(0, "P1", "S1"),
    taps.done(40, "P1", "S1", "A"),
    taps.done(70, "P1", "S1", "B"),
    taps.left(100, "P0", "S3"),
    taps.arrived(100, "P1", "S2"),
    taps.arrived(100, "P2", "S1"),
    taps.make("task_pinned", 101, task="B", by="lead", reason="the jig is bolted down"),
    taps.done(100, "P1", "S2", "C", by="op"),
    taps.delay(100, "P2", "S1", "A", 25, by="op"),
    # One reader is an hour behind, one falls silent, a read is in doubt, and a report is early.
    read(0, "P1", "S1", rssi=-50),
    reads.heartbeat(0, "r-S1"),
    reads.heartbeat(1, "gate"),
    *(reads.heartbeat(at, "r-S1") for at in (10, 20)),
    reads.heartbeat(21 - 3_600, "r-S2"),
    reads.heartbeat(30, "r-S1"),
    reads.heartbeat(31 - 3_600, "r-S2"),
    reads.done(38, "P1", "S1", "A"),
    read(39, "P1", "S1", rssi=-50),
    read(40, "P1", "S3", rssi=-52),
    reads.started(41, "P2", "S1", "A"),
    advice.arrived(0, "P1", "S1"),
    advice.delay(5, "P1", "S1", "A", 25),
    queued.arrived(0, "P1", "S1"),
]
UNANSWERED = [queued.delay(5, "P1", "S1", "A", 25)]
UNREAD = [queued.arrived(6, "P0", "S2"), queued.delay(7, "P0", "S2", "D", 10)]


def later(proposal):
    """Groups of events. Each group is sent once the one before it has had its effect."""
    return [
        [
            undo("P1", "S2", "C"),
            undo("P2", "S1", "A", "delay_reported"),
            advice.make("proposal_approved", 10, proposal=proposal, by="lead"),
            reads.heartbeat(50, "gate"),
            reads.heartbeat(50, "r-S1"),
            reads.heartbeat(51 - 3_600, "r-S2"),
            reads.done(68, "P1", "S1", "B"),
            *(reads.heartbeat(75, reader) for reader in ("r-S1", "gate")),
            reads.heartbeat(76 - 3_600, "r-S2"),
            reads.done(88, "P1", "S1", "C"),
        ],
        [
            read(100, "P2", "S1", rssi=-50),
            read(100 - 3_600, "P1", "S2", rssi=-50),
            *(reads.heartbeat(101, reader) for reader in ("r-S1", "gate")),
            taps.done(120, "P1", "S2", "C"),
            queued.done(65, "P1", "S1", "A"),
        ],
    ]


def numbered(events, prefix):
    return [event | {"id": f"{prefix}{number}"} for number, event in enumerate(events)]


def shown(system):
    """What people see of each line, without the figures that time alone changes."""
    lines = {}
    for line in LINES:
        board = system.get(f"/api/lines/{line['id']}")
        status, outputs = board["status"], system.outputs(line["id"])
        lines[line["id"]] = {
            "outputs": [{k: v for k, v in o.items() if k != "time"} for o in outputs],
            "stations": [
                {key: view[key] for key in ("product", "version", "undo")}
                | {"tasks": [[task["id"], task["state"] == "done"] for task in view["tasks"]]}
                for view in board["stations"]
            ],
            "finished": status["finished"],
            "pins": [pin["task"] for pin in status["pins"]],
            "proposals": [proposal["id"] for proposal in status["proposals"]],
            "readers": {reader["reader"]: reader["state"] for reader in status["readers"]},
        }
    return lines


def record(folder, target, env):
    sent = numbered(HANDLED, "h"), numbered(UNANSWERED, "a"), numbered(UNREAD, "r")
    with up(folder, *LINES, env=env) as system:
        for event in sent[0]:
            system.send(event)
            time.sleep(0.05)
        [proposal] = eventually(lambda: system.outputs("advice", type="proposed_change"))
        published = {line["id"]: system.outputs(line["id"]) for line in LINES}
        system.kill()
    # `up` empties its queues too fast to be killed with any, so its services fill them one by one.
    with valkey(folder / "data") as store:
        arguments = *line_files(folder, *LINES), "--redis", store.url
        with System(folder, "service", "gateway", *arguments, env=env) as gateway:
            gateway.send(*sent[1])
            with System(folder, "service", "tracker", *arguments, env=env) as tracker:
                time.sleep(0.5)
                tracker.kill()
            gateway.send(*sent[2])
            gateway.kill()
    shutil.copytree(folder / "data/appendonlydir", target / "appendonlydir")

    again = [event for events in sent for event in events]
    posts = [numbered(events, f"l{n}-") for n, events in enumerate(later(proposal["id"]))]
    steps = []
    with up(folder, *LINES, env=env) as system:
        for post in [], again, *posts:
            if post:
                system.send(*post)
            time.sleep(1)
            steps.append({"post": post, "shown": shown(system)})
    told = {"lines": LINES, "published": published, "steps": steps}
    (target / "killed.json").write_text(json.dumps(told) + "\n")


if __name__ == "__main__":
    release = os.environ | {"PYTHONPATH": sys.argv[2]} if sys.argv[2:] else None
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch), Path(__file__).parent / sys.argv[1], release)
