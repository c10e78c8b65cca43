"""Seeded lines and situations, as plain data, and the way from there to the product's types."""

from collections import Counter
from random import Random

from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.plan import Situation
from taktline.rebalancer.situation import rebalance
from taktline.rebalancer.solve import solve


def small(seed, *, left_behind=True):
    """A line small enough to try every plan, with every setting turning up now and then."""
    random = Random(seed)
    stations = [f"S{i}" for i in range(random.randint(2, 4))]
    places = sorted(random.choices(stations, k=random.randint(4, 11 - len(stations))))
    costs = random.choice([[1], [1], [0, 1], [0], [0.5, 1, 2, 3.001], [0, 0.001, 7, 250]])
    density, scale = random.choice([0.1, 0.25, 0.5]), random.choice([1, 1, 0.037])
    tasks = []
    for i, station in enumerate(places):
        task = {
            "id": f"T{i}",
            "station": station,
            "duration": round(random.choice([0, 0.1, *range(1, 14)]) * scale, 3),
            "after": [f"T{j}" for j in range(i) if random.random() < density],
            "move_cost": random.choice(costs),
        }
        if random.random() < 0.25:
            task["allowed"] = [s for s in stations if s == station or random.random() < 0.5]
        if random.random() < 0.15:
            task["option"] = random.choice("ab")
        tasks.append(task)
    loads = [sum(t["duration"] for t in tasks if t["station"] == s) for s in stations]
    takt = round(max(1, *loads) * random.uniform(0.8, 1.2), 3)

    here = random.choice([0, 0, *range(len(stations))])
    forgotten = 0.3 * (left_behind and random.random() < 0.5)
    upstream = [t["id"] for t in tasks if t["station"] < stations[here]]
    done = [task for task in upstream if random.random() > forgotten] or upstream
    done += [t["id"] for t in tasks if t["station"] >= stations[here] and random.random() < 0.1]
    late = takt - loads[here] * random.uniform(-0.1, 1.1)
    situation = {
        "station": stations[here],
        "elapsed": round(max(0, late), 3),
        "done": done,
        "options": random.sample("ab", random.randint(0, 2)),
    }
    random.shuffle(tasks)
    line = {"id": "small", "takt": takt, "stations": [{"id": s} for s in stations], "tasks": tasks}
    if random.random() < 0.3:
        line["max_moves"] = random.randint(0, 3)
    if random.random() < 0.3:
        line["stop_cost"] = random.choice([0, 0.1, 0.5, 1, 1 / 3, 40])
    return line, situation


def large(seed, *, tasks, stations, fill, late, costs=(1,)):
    """A line with stations `fill` full, and a product `late` takts behind at the first."""
    random = Random(seed)
    durations = [random.randint(20, 400) / 10 for _ in range(tasks)]
    share, work, rows = sum(durations) / stations, 0, []
    for i, duration in enumerate(durations):
        after = {f"T{random.randrange(max(0, i - 60), i)}" for _ in range(2) if i}
        station = f"S{int((work + duration / 2) / share)}"
        row = {"id": f"T{i}", "duration": duration, "station": station, "after": sorted(after)}
        rows.append({**row, "move_cost": random.choice(costs)})
        work += duration
    takt = round(share / fill)
    names = [{"id": f"S{i}"} for i in range(stations)]
    line = {"id": "large", "takt": takt, "stations": names, "tasks": rows}
    return line, {"station": "S0", "elapsed": round(takt * late), "done": []}


def answer(line, situation, **settings):
    plan = rebalance(Line.model_validate(line), Situation(**situation), **settings)
    return plan.model_dump(mode="json")


def pose(case, situation):
    """The product's problem for a validator's case, without the stranded work."""
    index = LineIndex(Line.model_validate(case.line))
    return index.problem(
        index.work(situation.get("options", ())),
        {task: case.present[task] for task in case.open},
        place=case.here,
        room=case.room[case.here],
        running=situation.get("running"),
        busy=case.busy,
    )


def solved(case, problem, **settings):
    passed = [(station, None) for station in case.stations[: case.here]]
    plan = solve(problem, passed=passed, **{"time_limit": 5, **settings})
    return {**plan.model_dump(mode="json"), "rework": case.rework}


def crewed(seed, *, left_behind=True):
    """As `small`, with crews, sides, skills, drift, models and groups now and then."""
    random = Random(seed)
    sizes = random.choice(
        [[2], [3], [2, 2], [2, 2], [2, 1], [1, 2], [3, 1], [2, 1, 2], [1, 2, 1], [1, 1], [1, 1, 1]]
    )
    crews = {f"S{i}": random.sample("LRM", size) for i, size in enumerate(sizes)}
    stations = [
        {
            "id": name,
            "operators": [{"id": o, "skills": ["weld"] * (random.random() < 0.3)} for o in crew],
            "drift": random.choice([0, 0, 1.5]),
        }
        for name, crew in crews.items()
    ]
    places = sorted(random.choices(list(crews), k=random.randint(5, 10 - sum(sizes))))
    costs = random.choice([[1], [1], [0, 1], [0.5, 1, 2, 3.001]])
    density, tasks, loads = random.choice([0.1, 0.25, 0.4]), [], Counter()
    for i, station in enumerate(places):
        operator, duration = random.choice(crews[station]), random.choice([0, *range(1, 14)])
        task = {"id": f"T{i}", "station": station, "operator": operator, "duration": duration}
        task["after"] = [f"T{j}" for j in range(i) if random.random() < density]
        task["move_cost"] = random.choice(costs)
        extras = {
            "allowed": [s for s in crews if s == station or random.random() < 0.5],
            "operators": [operator],
            "skill": "weld",
            "times": {"big": duration + 3},
            "when": random.choice(["roof and not big", "big or roof", "not roof"]),
        }
        tasks.append(task | {k: value for k, value in extras.items() if random.random() < 0.13})
        loads[station, operator] += duration
    takt = round(max(1, *loads.values()) * random.uniform(0.8, 1.3), 3)

    here = random.choice(["S0", *crews])
    upstream = [t["id"] for t in tasks if t["station"] < here]
    done = [t for t in upstream if not left_behind or random.random() > 0.3] or upstream
    situation = {
        "station": here,
        "elapsed": round(takt * random.uniform(0, 0.3), 3),
        "operators": {random.choice(crews[here]): round(takt * random.uniform(0, 1.05), 3)},
        "done": done + [t["id"] for t in tasks if t["station"] == here][: random.randint(0, 2)],
        "options": ["roof"] * random.randint(0, 1),
        "model": random.choice([None, "big", "small"]),
    }
    if random.random() < 0.3:
        del situation["operators"]
    random.shuffle(tasks)
    line = {"id": "crewed", "takt": takt, "stations": stations, "tasks": tasks}
    line["models"] = [{"id": "big"}, {"id": "small"}]
    if random.random() < 0.25 and done == upstream:
        line["max_moves"] = random.randint(0, 3)
    if random.random() < 0.3:
        line["stop_cost"] = random.choice([0, 0.1, 0.5, 1, 40])
    if random.random() < 0.5:
        names = [task["id"] for task in tasks]
        line["balancing"] = {
            kind: [random.sample(names, random.randint(2, 3)) for _ in range(random.randint(0, 2))]
            for kind in ("together", "apart")
        }
    return line, situation
