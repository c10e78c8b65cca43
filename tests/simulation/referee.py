"""Judges simulated work against the line file. It shares no logic with the product."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

import networkx as nx


def is_needed(task, options):
    words = re.findall(r"[()]|[^\s()]+", task.when or "")
    truths = (w if w in ("and", "or", "not", "(", ")") else str(w in options) for w in words)
    return task.option in (None, *options) and eval(" ".join(truths) or "True")


def crew_of(station):
    return [operator.id for operator in station.operators] or [None]


def home_of(line, task):
    [station] = (station for station in line.stations if station.id == task.station)
    may = (name for name in crew_of(station) if name in (task.operators or [name]))
    return task.station, task.operator or next(may)


def skills_of(line):
    skills = {
        (station.id, name): {s for o in station.operators if o.id == name for s in o.skills}
        for station in line.stations
        for name in crew_of(station)
    }
    for task in line.tasks:
        skills[home_of(line, task)] |= {None, task.skill}
    return {who: known | {None} for who, known in skills.items()}


def faults(line, products, steps):
    """Whatever is wrong with `steps`. `products` has each one's options, the model among them."""
    tasks, skills = {task.id: task for task in line.tasks}, skills_of(line)
    graph = nx.DiGraph([(before, task.id) for task in line.tasks for before in task.after])
    graph.add_nodes_from(tasks)
    earlier = {task: nx.ancestors(graph, task) for task in tasks}
    needed = Counter(
        (product, task.id)
        for product, options in products.items()
        for task in line.tasks
        if is_needed(task, options)
    )
    done = Counter((step.product, step.task) for step in steps)
    found = [f"{task} is not done on {product}" for product, task in needed - done]
    found += [f"{task} is done on {product} once too often" for product, task in done - needed]
    ends, days = {(step.product, step.task): step.end for step in steps}, defaultdict(list)
    relief, place = {r.id: r for r in line.relief}, {s.id: n for n, s in enumerate(line.stations)}
    for step in steps:
        task, who = tasks[step.task], (step.station, step.operator)
        names, known = {step.operator}, skills.get(who, ())
        if helper := relief.get(step.operator):
            serves = step.station in (helper.stations or [step.station])
            who, names = helper.id, {helper.id, *helper.covers}
            known = {None, *helper.skills} if serves else ()
        days[who].append(step)
        if not (
            step.station in (task.allowed or [step.station])
            and names.intersection(task.operators or names)
            and task.skill in known
        ):
            found.append(f"{who} may not do {task.id}")
        found += [
            f"{task.id} begins on {step.product} before {before} ends"
            for before in earlier[task.id]
            if ends.get((step.product, before), 0) > step.start
        ]
    for who, day in days.items():
        walk = 1000 * relief[who].walk if who in relief else 0
        found += [
            f"{who} does {a.task} and {b.task} at once"
            for a, b in pairwise(sorted(day, key=lambda step: (step.start, step.end)))
            if a.end + walk * abs(place[a.station] - place[b.station]) > b.start
        ]
    return found
