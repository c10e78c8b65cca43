"""Lines and events, in the words of a test."""

from datetime import UTC, datetime, timedelta

import yaml

from taktline import Line
from taktline.simulation.demo import LINES

TRANE = LINES / "trane.yaml"
CARS = LINES / "cars.yaml"
START = datetime(2026, 3, 2, 6, tzinfo=UTC)
T9_TO_S2 = [{"task": "T9", "from": "S1", "to": "S2"}]


def trane(**settings):
    return yaml.safe_load(TRANE.read_text(encoding="utf-8")) | settings


def small_line(**settings):
    """A takt of 100 s. S1 has 10 s to spare, S2 has 40 and S3 has 50."""
    return {
        "id": "small",
        "takt": 100,
        "stations": [{"id": "S1"}, {"id": "S2"}, {"id": "S3"}],
        "tasks": [
            {"id": "A", "duration": 40, "station": "S1", "allowed": ["S1"]},
            {"id": "B", "duration": 30, "station": "S1", "after": ["A"], "move_cost": 2},
            {"id": "C", "duration": 20, "station": "S1", "after": ["A"]},
            {"id": "D", "duration": 60, "station": "S2", "after": ["B"], "allowed": ["S2"]},
            {"id": "E", "duration": 50, "station": "S3", "after": ["C", "D"], "allowed": ["S3"]},
        ],
    } | settings


def relief_line(scale=1, **settings):
    """At each of three stations, B follows A, and C can be done beside both. Nothing can move.

    Each has 10 s to spare in a takt of 100 s. The relief operator begins at S2.
    """
    tasks = [
        {"id": f"{name}{n}", "duration": time * scale, "station": f"S{n}", "allowed": [f"S{n}"]}
        | {"after": [f"A{n}"] * (name == "B")}
        for n in (1, 2, 3)
        for name, time in (("A", 40), ("B", 30), ("C", 20))
    ]
    stations, relief = [{"id": f"S{n}"} for n in (1, 2, 3)], [{"id": "lead", "walk": 5 * scale}]
    line = {"id": "helped", "takt": 100 * scale, "stations": stations, "tasks": tasks}
    return line | {"relief": relief} | settings


def as_line(description):
    return Line.model_validate(description)


class Events:
    """Makes a line's events. Times are seconds from the start of the shift."""

    def __init__(self, line, start=START):
        self.line, self.start = line, start

    def make(self, kind, at, **fields):
        time = (self.start + timedelta(seconds=at)).isoformat()
        return {"type": kind, "line": self.line, "time": time, **fields}

    def arrived(self, at, product, station, **fields):
        return self.make("product_arrived", at, product=product, station=station, **fields)

    def left(self, at, product, station):
        return self.make("product_left", at, product=product, station=station)

    def started(self, at, product, station, task):
        return self.make("task_started", at, product=product, station=station, task=task)

    def done(self, at, product, station, task, **fields):
        return self.make("task_done", at, product=product, station=station, task=task, **fields)

    def delay(self, at, product, station, task, seconds, **fields):
        where = {"product": product, "station": station, "task": task}
        return self.make("delay_reported", at, **where, seconds=seconds, **fields)

    def heartbeat(self, at, reader="gate"):
        return self.make("heartbeat", at, reader=reader)

    def t3_delayed(self, seconds, product="P1"):
        return [
            self.arrived(0, product, "S1"),
            self.done(198, product, "S1", "T1"),
            self.done(582, product, "S1", "T2"),
            self.delay(600, product, "S1", "T3", seconds),
        ]

    def t15_delayed(self, seconds, product="P1"):
        events, at = [self.arrived(0, product, "S1")], 0
        for task in trane()["tasks"]:
            if task["station"] == "S1":
                at += task["duration"]
                events.append(self.done(at, product, "S1", task["id"]))
        return [
            *events,
            self.arrived(4020, product, "S2"),
            self.done(4186.8, product, "S2", "T10"),
            self.delay(4200, product, "S2", "T15", seconds),
        ]


TRANE_TABLE = [
    ("T3", 60, "absorbed"),
    ("T3", 232.8, "absorbed"),
    ("T3", 233, "rebalanced"),
    ("T3", 300, "rebalanced"),
    ("T3", 399, "rebalanced"),
    ("T3", 400, "overrun"),
    ("T15", 120, "absorbed"),
    ("T15", 175, "absorbed"),
    ("T15", 176, "overrun"),
]
