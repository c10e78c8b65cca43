"""A small line with a crew, two models and drift, and the events of a shift on it."""

from random import Random

from tests.support.plant import Events, as_line


def crew_line(reports="release", drift=0, **settings):
    """At S2, `right` waits until 20 s for `left`'s first task, and so finishes last."""
    crew = [{"id": "left"}, {"id": "right", "name": "Door side"}]
    tasks = [
        {"id": "frame", "duration": 30, "times": {"large": 36}, "station": "S1"},
        {"id": "rail", "duration": 12, "station": "S1", "when": "not large"},
        {"id": "clip", "duration": 8, "station": "S1"},
        {"id": "bracket", "duration": 20, "station": "S2", "operator": "left"},
        {"id": "trim", "duration": 15, "station": "S2", "operator": "left"},
        {"id": "door", "duration": 28, "station": "S2", "operator": "right", "after": ["bracket"]},
        {"id": "seal", "duration": 8, "station": "S2", "operator": "right"},
        {"id": "test", "duration": 50, "station": "S3", "after": ["door"]},
    ]
    stations = [{"id": "S1"}, {"id": "S2", "operators": crew, "drift": drift}, {"id": "S3"}]
    models = [{"id": "small", "share": 2}, {"id": "large", "share": 1}]
    line = {"id": "crew", "takt": 60, "mode": "shadow", "reports": reports, "models": models}
    return as_line(line | {"stations": stations, "tasks": tasks} | settings)


def shift(line, products, slow=None, tools=(), variation=0.02):
    """The events, and the seconds for which the line stopped. Every third product is large.

    `slow` has factors by task, or by task and model. On a line without taps, `tools` still report.
    """
    say, dice, slow = Events(line.id), Random(1), slow or {}
    events, now, stopped, free = [], 0, 0, {}
    for turn in range(products + len(line.stations) - 1):
        moves = now + line.takt
        for place, station in reversed(list(enumerate(line.stations))):
            if not 0 <= (number := turn - place) < products:
                continue
            product, model = f"P{number}", "small" if number % 3 else "large"
            events.append(say.arrived(now, product, station.id, model=model))
            done, crew = {}, {}
            for task in line.tasks:
                if task.station == station.id and not (task.when and model == "large"):
                    who = station.id, task.operator
                    start = max(now, free.get(who, 0), *(done.get(t, 0) for t in task.after))
                    takes = task.times.get(model, task.duration) * dice.gauss(1, variation)
                    takes *= slow.get(task.id, slow.get((task.id, model), 1))
                    free[who] = done[task.id] = crew[task.operator] = round(start + takes, 3)
                    if line.reports_tasks or task.id in tools:
                        events.append(say.done(free[who], product, station.id, task.id))
            for operator, end in crew.items() if line.reports == "release" else ():
                where = {"product": product, "station": station.id, "operator": operator}
                events.append(say.make("station_done", end, **where))
            moves = max(moves, max(crew.values()) - station.drift + 0.001)
        stopped += moves - now - line.takt
        if 0 <= (number := turn - len(line.stations) + 1) < products:
            events.append(say.left(moves, f"P{number}", line.stations[-1].id))
        now = round(moves, 3)
    return sorted(events, key=lambda event: event["time"]), stopped
