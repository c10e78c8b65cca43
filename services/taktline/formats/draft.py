"""A line that is yet to be balanced, and so may lack its takt, its stations and its baseline."""

from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from taktline.formats.line_source import LineSource
from taktline.formats.line_text import read_text_line
from taktline.formats.tables.sheet import is_table
from taktline.formats.task_graph import graph_draft, is_task_graph
from taktline.formats.text import File
from taktline.formats.unread import tell
from taktline.line.errors import InputError
from taktline.line.model import Line, precedence_graph


class Draft(NamedTuple):
    line: Line
    """What the file lacks is made up, and the flags say which parts are its own."""
    has_takt: bool = True
    has_stations: bool = True
    has_baseline: bool = True


def as_draft(line: Line | Draft | File, takt: float | None = None) -> Draft:
    if isinstance(line, Line):
        return Draft(line)
    return line if isinstance(line, Draft) else read_draft(line, takt)


def read_draft(file: File, takt: float | None = None) -> Draft:
    source = _source(file, takt)
    tell(source.unread)
    data = source.data
    if takt is not None:
        data["takt"] = takt
    has_takt, has_stations = "takt" in data, bool(data.get("stations"))
    data.setdefault("id", Path(file).stem)
    data.setdefault("takt", 1)
    data["stations"] = data.get("stations") or [{"id": "S1"}]
    tasks = _entries(data.get("tasks"))
    if has_baseline := any("station" in task for task in tasks):
        if not has_stations:
            del data["stations"]
    elif tasks:
        _staff_alike(_entries(data["stations"]), tasks)
        _place_early(source, tasks, has_stations)
    return Draft(source.line(), has_takt, has_stations, has_baseline)


def _source(file: File, takt: float | None) -> LineSource:
    if is_task_graph(file):
        return graph_draft(file)
    if is_table(file):
        from taktline.formats.line_table import read_table_line

        return read_table_line(file, takt, draft=True)
    return read_text_line(file)


def _entries(part: object) -> list[dict[str, Any]]:
    """Anything else is for the line's own checks to refuse."""
    return [entry for entry in part if isinstance(entry, dict)] if isinstance(part, list) else []


def _staff_alike(stations: list[dict[str, Any]], tasks: list[dict[str, Any]]) -> None:
    """Where no station has a crew, each has every operator that the tasks name."""
    lists = (task.get("operators") or [task.get("operator")] for task in tasks)
    named = (name for names in lists if isinstance(names, list) for name in names)
    crew = sorted({name for name in named if isinstance(name, str)})
    if crew and not any("operators" in station for station in stations):
        for station in stations:
            station["operators"] = crew


def _place_early(source: LineSource, tasks: list[dict[str, Any]], has_stations: bool) -> None:
    """Puts each task at the first station that `allowed` and precedence leave it."""
    restricted = {row: task.pop("allowed") for row, task in enumerate(tasks) if "allowed" in task}
    if restricted and not has_stations:
        place = source.locate(("tasks", min(restricted), "allowed"))
        raise InputError(f"{place}: needs a list of the line's stations, in their order")
    first = next(iter(_entries(source.data["stations"])), {}).get("id", "S1")
    people: list[dict[str, Any]] = [
        {f: task.pop(f) for f in ("operator", "operators") if f in task} for task in tasks
    ]
    for task in tasks:
        task["station"] = first
    line = source.line()
    names = [station.id for station in line.stations]
    crews = {station.id: [o.id for o in station.operators] for station in line.stations}
    row_of = {task.id: row for row, task in enumerate(line.tasks)}
    place_of: dict[str, int] = {}
    for name in nx.topological_sort(precedence_graph(line)):
        row = row_of[name]
        earliest = max((place_of[before] for before in line.tasks[row].after), default=0)
        allowed = tasks[row]["allowed"] = restricted.get(row)
        onward = names[earliest:]
        fitting = (at for at in onward if not isinstance(allowed, list) or at in allowed)
        tasks[row] |= people[row]
        may = (
            [people[row]["operator"]] if "operator" in people[row] else people[row].get("operators")
        )
        choices = list(fitting)
        # Where no station has the operator, the line's own checks say so.
        staffed = (
            at for at in choices if not isinstance(may, list) or any(o in may for o in crews[at])
        )
        if (station := next(staffed, next(iter(choices), None))) is None:
            cause = f"names no station from {onward[0]} on, where its predecessors let it begin"
            raise InputError(f"{source.locate(('tasks', row, 'allowed'))}: {name} {cause}")
        tasks[row]["station"], place_of[name] = station, names.index(station)
