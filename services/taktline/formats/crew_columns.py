"""Stations' crews, from what a spreadsheet's tasks say of their operators and sides."""

from collections import defaultdict
from itertools import count, islice

from taktline.formats.line_book import Entry
from taktline.formats.tables.headings import fold
from taktline.formats.tables.names import Known, distinct
from taktline.formats.tables.table import Cell
from taktline.line.errors import brief
from taktline.line.model import MOST_OPERATORS

_DETAILS = ("name", "skills")
_SIDES = {
    **dict.fromkeys(("left", "l", "lh", "lhs", "gauche", "g"), "left"),
    **dict.fromkeys(("right", "r", "rh", "rhs", "droite", "droit", "d"), "right"),
    **dict.fromkeys(("either", "e", "any", "lr", "rl", "gd", "indifferent", "na", "")),
}


def is_side(text: str) -> bool:
    return fold(text) in _SIDES


def side(cell: Cell) -> str | None:
    if not is_side(cell.text):
        cause = f"should be left, right or either, got {brief(cell.text)}"
        raise cell.error(f"{cause}; or start the heading with # to have it ignored")
    return _SIDES[fold(cell.text)]


def staff(stations: list[Entry], tasks: list[Entry], described: list[Entry], takt: float) -> None:
    """Gives each station its `operators`, and turns each task's `side` into who may do it.

    `described` are the rows of a table of operators. A station may come with a cell that lists or
    counts its crew.
    """
    sides = [task.pop("side", None) for task in tasks]
    at: dict[str | None, list[Entry]] = defaultdict(list)
    for task, own in zip(tasks, sides, strict=True):
        at[task.get("station")].append(task)
        if own and "operator" not in task:
            task["operator"] = own
    for station in stations:
        rows = [row for row in described if row.get("station") == station["id"]]
        crew = _crew(station.pop("operators", None), [*rows, *at[station["id"]]])
        details = {row.get("operator"): row for row in rows}
        if crew:
            station["operators"] = [
                {"id": name} | {k: v for k, v in details.get(name, {}).items() if k in _DETAILS}
                for name in crew
            ]
        if len(crew) > 1:
            _share_out(at[station["id"]], crew, takt)
    _keep_to_sides(stations, tasks, sides)


def _crew(cell: Cell | None, rows: list[Entry]) -> list[str]:
    named = distinct(row["operator"] for row in rows if "operator" in row)
    if sorted(named) == ["left", "right"]:
        named.sort()
    if cell is None or named == [cell.text]:
        crew = named
    elif cell.text.isdecimal():
        least, size = max(1, len(named)), int(cell.text[:9])
        if not least <= size <= MOST_OPERATORS:
            raise cell.error(f"should be from {least} to {MOST_OPERATORS}, got {brief(cell.text)}")
        unused = (str(n) for n in count(1) if str(n) not in named)
        crew = [*named, *islice(unused, size - len(named))] if size > 1 else named
    else:
        crew = Known([*named, "left", "right"]).several(cell.text)
    known = Known(crew)
    for row in rows:
        if "operator" in row:
            row["operator"] = known.one(row["operator"])
    return crew


def _share_out(tasks: list[Entry], crew: list[str], takt: float) -> None:
    """A task that anyone may do stays with a predecessor's operator, if there is room.

    That saves a wait. Failing that, it goes to whoever has least to do.
    """

    def seconds(task: Entry) -> float:
        return float(max([task.get("duration", 0), *task.get("times", {}).values()]))

    load, skills = defaultdict[str, float](float), set[tuple[str, str | None]]()
    owner: dict[str | None, str] = {}
    for task in sorted(tasks, key=lambda task: "operator" not in task):
        if "operator" not in task:
            before = {owner.get(name) for name in task.get("after", ())}
            may = [name for name in crew if name in task.get("operators", crew)] or crew
            may = [name for name in may if (name, task.get("skill", "")) in skills] or may
            near = [name for name in may if name in before and load[name] + seconds(task) <= takt]
            task["operator"] = min(near or may, key=load.__getitem__)
        owner[task.get("id")] = task["operator"]
        load[task["operator"]] += seconds(task)
        skills.add((task["operator"], task.get("skill")))


def _keep_to_sides(stations: list[Entry], tasks: list[Entry], sides: list[str | None]) -> None:
    """An operator works on the sides of their own tasks."""
    works: dict[tuple[str | None, str], set[str]] = defaultdict(set)
    for task, own in zip(tasks, sides, strict=True):
        if own:
            works[task.get("station"), task["operator"]].add(own)
    for own in ("left", "right"):
        able = [(at, name) for (at, name), theirs in works.items() if own in theirs]
        unable = [(at, name) for (at, name), theirs in works.items() if own not in theirs]
        doubtful = {name for _, name in unable}
        for task in (task for task, its in zip(tasks, sides, strict=True) if its == own):
            here = task.get("station")
            names = distinct(name for at, name in able if at == here or name not in doubtful)
            task.setdefault("operators", names)
            # One id may stand on the left here and on the right there.
            if barred := {at for at, name in unable if name in task["operators"]} - {here}:
                allowed = task.get("allowed") or [station["id"] for station in stations]
                task["allowed"] = [at for at in allowed if at not in barred]
            if "station" not in task and task["operator"] == own:
                del task["operator"]
