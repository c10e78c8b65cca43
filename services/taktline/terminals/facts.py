"""What a page's script needs to know of a line, and the views do not carry."""

from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.units import to_seconds


def line_facts(line: Line, *more_fields: str) -> dict[str, object]:
    """Tasks are in working order. Conditions come parsed, as `[kind, parts, name]`."""
    index, fields = LineIndex(line), {"id", "name", "duration", "station", *more_fields}
    tasks = [
        task.model_dump(include=fields)
        | {"operator": index.workplaces[index.home[task.id]].operator, "when": task.condition}
        for task in index.tasks.values()
    ]
    models = [
        {"id": model.id, "options": model.options, "times": _own_times(index, model.id)}
        for model in line.mix
    ]
    crews = [(s.id, [(o.id, o.name or o.id) for o in s.operators]) for s in line.stations]
    return {
        "takt": line.takt,
        "timezone": line.timezone,
        "tasks": tasks,
        "models": models,
        "crews": crews,
        "relief_names": [(relief.id, relief.name or relief.id) for relief in line.relief],
    }


def _own_times(index: LineIndex, model: str) -> list[tuple[str, float]]:
    times = index.durations([model]).items()
    return [(task, to_seconds(time)) for task, time in times if time != index.duration[task]]
