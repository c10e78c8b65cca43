"""Scripted lines whose every event leaves a mark, so that outputs can be checked against input.

Each arrival breaks a spacing rule. Each task is reported delayed and then done, which gives one
incident. Every third product is late enough that task C must move.
"""

import json
import threading
import time
from collections import Counter
from contextlib import suppress
from http.client import HTTPException
from itertools import count, pairwise
from urllib.request import ProxyHandler, Request, build_opener

from kafka import KafkaProducer
from kafka.errors import KafkaError

from tests.support.plant import Events
from tests.support.system import station_route

SPEED = 3
EVENTS = "taktline.events"
_http = build_opener(ProxyHandler({}))


def line(name):
    """Four seconds of ticks in the midst of a task would raise `overdue`; outages last longer."""
    return {
        "id": name,
        "takt": 13,
        "stations": [{"id": "S1"}, {"id": "S2"}],
        "tasks": [
            {"id": "A", "duration": 2, "station": "S1", "allowed": ["S1"]},
            {"id": "B", "duration": 2, "station": "S1", "allowed": ["S1"], "after": ["A"]},
            {"id": "C", "duration": 5, "station": "S1", "after": ["B"]},
            {"id": "D", "duration": 2, "station": "S2", "allowed": ["S2"], "after": ["C"]},
        ],
        "spacing": [{"option": "any", "max": 0, "window": 1}],
    }


def takt_of(make, number):
    """(time, events) for product `number`, which has the line to itself."""
    product, at, late = f"P{number}", 26 * number, number % 3 == 0
    for station, tasks in zip(("S1", "S2"), ("AB", "CD") if late else ("ABC", "D"), strict=True):
        events = [make.arrived(at, product, station, options=["any"])]
        for task in tasks:
            extra = 5 if late and task == "A" else 0.01
            yield at, [*events, make.delay(at, product, station, task, extra)]
            at += extra + (5 if task == "C" else 2)
            events = [make.done(at, product, station, task)]
        yield at, events
    yield at, [make.left(at, product, "S2")]


class Sender(threading.Thread):
    """Sends each event until it is acknowledged, as a careful plant would."""

    def __init__(self, name, deliver):
        super().__init__(name=name, daemon=True)
        self._deliver = deliver
        self.products = self.events = 0
        self.may_go_on, self.resting = threading.Event(), threading.Event()
        self.may_go_on.set()

    def run(self):
        make, ids = Events(self.name), count()
        while True:
            if not self.may_go_on.is_set():
                self.resting.set()
                self.may_go_on.wait()
                self.resting.clear()
            previous = None
            for at, events in takt_of(make, self.products + 1):
                time.sleep((at - (previous or at)) / SPEED)
                previous = at
                body = json.dumps([event | {"id": str(next(ids))} for event in events]).encode()
                while not self._deliver(body):
                    time.sleep(0.1)
                self.events += len(events)
            self.products += 1


def by_http(systems):
    def deliver(body):
        for system in list(systems):
            request = Request(f"{system.address}/events", body)
            with suppress(OSError, HTTPException), _http.open(request, timeout=1) as reply:
                return reply.status == 202
        return False

    return deliver


class ByKafka:
    """Delivers to the events topic, with no key. A fault may put another client `in_place`."""

    def __init__(self, address):
        self._address, self._producer, self.in_place = address.split(","), None, None
        self.turn = threading.Lock()

    def __call__(self, body):
        try:
            with self.turn:
                if self.in_place:
                    self.in_place(body)
                    return True
                self._producer = self._producer or KafkaProducer(
                    bootstrap_servers=self._address,
                    enable_idempotence=False,
                    max_in_flight_requests_per_connection=1,
                    reconnect_backoff_max_ms=200,
                    request_timeout_ms=5000,
                )
            return bool(self._producer.send(EVENTS, body).get(timeout=2))
        except KafkaError:
            return False

    def close(self):
        if self._producer:
            with suppress(KafkaError):
                self._producer.close(timeout=1)


class Watcher(threading.Thread):
    """A terminal that goes to whichever copy answers, and notes each version that it is shown."""

    def __init__(self, line, systems):
        super().__init__(daemon=True)
        self._route, self._systems = station_route(line, "S1") + "/stream", systems
        self.seen, self.done = [], False

    def run(self):
        while not self.done:
            for system in list(self._systems):
                with (
                    suppress(OSError, HTTPException, ValueError),
                    system.stream(self._route) as views,
                ):
                    for view in views:
                        if view["product"]:
                            self.seen.append((int(view["product"][1:]), view["version"]))
            time.sleep(0.1)


def faults_in(outputs, products, seen):
    """How often each promise was broken on one line."""
    of = {kind: [o for o in outputs if o["type"] == kind] for kind in {o["type"] for o in outputs}}
    marks = Counter((o["product"], "arrival") for o in of.get("spacing_violation", ()))
    tasks = Counter((o["product"], o["task"]) for o in of.get("incident", ()))
    numbers = range(1, products + 1)
    wanted = {(f"P{number}", task) for number in numbers for task in "ABCD"}
    places, versions = {}, {}
    broken_chains = 0
    for plan in of.get("reassignment", ()):
        versions.setdefault(plan["product"], [0]).append(plan["version"])
        for move in plan["moves"]:
            broken_chains += places.get((plan["product"], move["task"]), "S1") != move["from"]
            places[plan["product"], move["task"]] = move["to"]
    return Counter(
        {
            "acknowledged events lost": len({(f"P{n}", "arrival") for n in numbers} - set(marks))
            + len(wanted - set(tasks))
            + len(of.get("rejected", ())),
            "outputs applied twice": len(outputs)
            - len({o["id"] for o in outputs})
            + marks.total()
            - len(marks),
            "versions going backwards": sum(b < a for a, b in pairwise(seen))
            + sum(b != a + 1 for chain in versions.values() for a, b in pairwise(chain)),
            "tasks lost or doubled": tasks.total()
            - len(tasks)
            + broken_chains
            + len(of.get("rework", ())),
            "events applied that were never sent": len(
                set(marks) - {(f"P{n}", "arrival") for n in numbers}
            ),
            "false overdue": sum(o["kind"] == "overdue" for o in of.get("disturbance", ())),
        }
    )


def faults_in_alarms(reasons, due):
    """`due` has a phrase for each alarm that should have been raised."""
    raised = Counter(next((p for p in due if p in reason), reason) for reason in reasons)
    return {
        "alarms missed": (Counter(due) - raised).total(),
        "false alarms": (raised - Counter(due)).total(),
    }
