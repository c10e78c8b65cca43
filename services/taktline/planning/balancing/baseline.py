"""Makes a balance the baseline of a line."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Any

from taktline.formats.line_source import LineSource
from taktline.line.errors import InputError, path
from taktline.line.model import MOST_STATIONS, Line
from taktline.planning.balancing.result import Balance


def with_baseline(line: Line, balance: Balance) -> Line:
    """The line with each task where the balance puts it, and the balance's takt if it has one.

    A station that the balance closes loses its readers and its relief, and a relief operator who
    is left with no station is dropped. Its spacing rules pass to the next.
    """
    kept = balance.station_ids
    if len(kept) > MOST_STATIONS:
        raise InputError(f"{len(kept)} stations; a line may have at most {MOST_STATIONS}")
    home = {task: at for at, tasks in zip(kept, balance.stations, strict=True) for task in tasks}
    today = [station.id for station in line.stations]
    data = line.model_dump()
    named = {station["id"]: station for station in data["stations"]}
    data["takt"] = balance.takt or line.takt
    data["stations"] = [named.get(station, {"id": station}) for station in kept]
    data["readers"] = [reader for reader in data["readers"] if reader["station"] in kept]
    for station in data["stations"] if balance.operators else ():
        _staff(station, balance)
    for task in data["tasks"]:
        task["station"] = home[task["id"]]
        if task["allowed"] is not None:
            task["allowed"] = [station for station in task["allowed"] if station in kept]
    _narrow_relief(data)
    _assign_operators(line, balance, data)
    for rule in data["spacing"]:
        if rule["station"] is not None:
            onward = today[today.index(rule["station"]) :]
            rule["station"] = next((station for station in onward if station in kept), kept[-1])
    data["balancing"]["times"] = list(_retime(line, data["tasks"], kept))
    return LineSource(data, path).line()


def takt_for(line: Line, balance: Balance, *, keep: bool) -> float:
    """The balance's cycle, unless the line is to `keep` a takt that is long enough."""
    if keep and balance.cycle_time <= line.takt:
        return line.takt
    return max(1, ceil(round(balance.cycle_time * 1000, 3))) / 1000


def paced(line: Line, balance: Balance, *, keep: bool) -> Line:
    if (takt := takt_for(line, balance, keep=keep)) == line.takt and keep:
        return line
    return LineSource(line.model_dump() | {"takt": takt}, path).line()


def _narrow_relief(data: dict[str, Any]) -> None:
    stations = {station["id"] for station in data["stations"]}
    operators = {o["id"] for station in data["stations"] for o in station.get("operators", ())}
    for relief in data["relief"]:
        relief["covers"] = [operator for operator in relief["covers"] if operator in operators]
        if relief["stations"] is not None:
            relief["stations"] = [station for station in relief["stations"] if station in stations]
    data["relief"] = [relief for relief in data["relief"] if relief["stations"] != []]


def _staff(station: dict[str, Any], balance: Balance) -> None:
    """Leaves the station with the operators that the balance has there."""
    names = [one.operator for one in balance.operators if one.station == station["id"]]
    known = {operator["id"]: operator for operator in station.get("operators", ())}
    station["operators"] = [known.get(name, {"id": name}) for name in names if name]


def _assign_operators(line: Line, balance: Balance, data: dict[str, Any]) -> None:
    crews = {
        station["id"]: {operator["id"]: operator for operator in station.get("operators", ())}
        for station in data["stations"]
    }
    everyone = {relief["id"] for relief in data["relief"]}.union(*crews.values())
    chosen = {task: one.operator for one in balance.operators for task in one.tasks}
    needed = set()
    for task in data["tasks"]:
        who = chosen.get(task["id"], next(iter(crews[task["station"]]), None))
        needed.add((task["station"], who, task["skill"]))
        if balance.operators or task["operator"]:
            task["operator"] = who
        if task["operators"] is not None:
            task["operators"] = [name for name in task["operators"] if name in everyone]
    # A skill that only someone's old work showed must now be listed, or they would lose it.
    skills = {task.id: task.skill for task in line.tasks}
    for move in balance.moves:
        crew, skill = crews.get(move.from_, {}), skills[move.task]
        who = move.from_operator or next(iter(crew), None)
        if skill and who in crew and (move.from_, who, skill) not in needed:
            crew[who]["skills"] = list(dict.fromkeys([*crew[who]["skills"], skill]))


def _retime(
    line: Line, tasks: list[dict[str, Any]], stations: Sequence[str]
) -> Iterator[dict[str, Any]]:
    """Makes each task's `duration` that at its new station, as the live loop reads only that.

    Gives the times that differ from it at the others.
    """
    special = {(time.task, time.station): time.duration for time in line.balancing.times}
    timed = {task for task, _ in special}
    for task in (task for task in tasks if task["id"] in timed):
        times = {at: special.get((task["id"], at), task["duration"]) for at in stations}
        task["duration"] = times[task["station"]]
        for station, duration in times.items():
            if duration != task["duration"]:
                yield {"task": task["id"], "station": station, "duration": duration}
