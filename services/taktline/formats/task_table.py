"""A spreadsheet's tasks, with the models and the groups that their columns name."""

import re
from collections import defaultdict
from collections.abc import Hashable

from taktline.formats import task_rules
from taktline.formats.crew_columns import is_side, side
from taktline.formats.layouts import MODELS, SPACING, TASKS
from taktline.formats.line_book import Entry, LineBook, Reader
from taktline.formats.model_columns import model_columns
from taktline.formats.tables import renaming
from taktline.formats.tables.durations import Durations
from taktline.formats.tables.flags import as_flag, flag
from taktline.formats.tables.headings import fold, heading
from taktline.formats.tables.names import Known, distinct, name, own_names
from taktline.formats.tables.numbers import Numbers
from taktline.formats.tables.table import Cell, Table
from taktline.formats.task_arcs import add_arcs
from taktline.formats.task_rules import ANY
from taktline.line.errors import brief, unknown

_FIGURE = re.compile(r"\d+(?:[.,]\d+)?")
_ABOUT_ALLOWED = re.compile(
    r"(?=.*(station|poste))(?=.*(allow|eligib|possib|permit|alternat|feasib|capab|autoris))"
)


def some(known: Known) -> Reader:
    """Reads a list of ids, in which a word such as `all` sets no limit."""

    def read(cell: Cell) -> list[str] | None:
        anyone = fold(cell.text) in ANY and not known.find(cell.text)
        return None if anyone else known.references(cell.text) or known.several(cell.text) or None

    return read


class TaskTable:
    def __init__(self, book: LineBook) -> None:
        self._book = book
        self.ids = Known(own_names(c for c in book.column(TASKS, "id") if c.text))
        listed = [name(cell) for cell in book.column(MODELS, "model") if cell.text]
        # An option that has a spacing rule is one name, even if it is `black and white`.
        ruled = Known(cell.text for cell in book.column(SPACING, "option") if " " in cell.text)
        cells = [cell for field in ("option", "when") for cell in book.column(TASKS, field)]
        options = task_rules.names_in(cells, ruled)
        named = task_rules.names_in(book.column(TASKS, "model"), Known(listed))
        known = Known(distinct([*listed, *named, *options]))
        self.timed = {id(table): model_columns(table, known) for table in book.book.of(TASKS)}
        for table in book.book.of(TASKS):
            table.also_read |= self.timed[id(table)].keys()
            _set_other_meanings_aside(table)
        timed = [model for columns in self.timed.values() for model in columns.values()]
        if timed:
            named = task_rules.names_in(book.column(TASKS, "model"), Known([*listed, *timed]))
        self._models = distinct(listed or timed or named)
        if timed and not listed and any("duration" in t.columns for t in book.book.of(TASKS)):
            self._models = distinct([*timed, *named])
        self.options = Known(distinct([*self._models, *options]))
        self.skills = Known(distinct(cell.text for cell in book.column(TASKS, "skill")))

    def models(self) -> list[Entry]:
        shares = Numbers(self._book.column(MODELS, "share"), self._book.mark)
        readers: dict[str, Reader] = {
            "model": name,
            "share": lambda cell: shares.read(cell, cell.text.removesuffix("%").strip()),
            "options": lambda cell: self.options.several(cell.text),
        }
        listed = self._book.entries(("models",), MODELS, readers)
        rows = listed or [{"model": model} for model in self._models]
        return [{"id": row.pop("model", ""), **row} for row in rows]

    def tasks(self, takt: float | None, stations: Known) -> list[Entry]:
        book, ids = self._book, self.ids
        crews = [cell.text for cell in book.column(TASKS, "operator")]
        operators = Known(distinct([*filter(None, crews), "left", "right"]))

        readers: dict[str, Reader] = {
            "id": lambda cell: ids.one(cell.text),
            "name": lambda cell: str(cell.text),
            "instruction": lambda cell: str(cell.text),
            "duration": Durations(book.column(TASKS, "duration"), book.mark, takt).read,
            "deviation": Durations(book.column(TASKS, "deviation"), book.mark, takt).read,
            "station": lambda cell: stations.one(cell.text),
            "allowed": some(stations),
            "move_cost": Numbers(book.column(TASKS, "move_cost"), book.mark).read,
            "operator": lambda cell: _one(cell, operators, "operator"),
            "operators": some(operators),
            "side": side,
            "skill": lambda cell: _one(cell, self.skills, "skill"),
            "reported": flag,
        }
        tasks = book.entries(("tasks",), TASKS, readers)
        add_arcs(book, ids, tasks)
        for table in book.book.of(TASKS):
            table.refuse_misspelt_headings()
        self._add_times_and_rules(tasks, takt)
        return tasks

    def groups(self, field: str, tasks: list[Entry]) -> list[list[str]]:
        """A cell names another task, or a group that several tasks' cells name."""
        groups: dict[Hashable, list[str]] = defaultdict(list)
        places: dict[Hashable, Cell] = {}
        for task, cell in zip(tasks, self._book.column(TASKS, field), strict=True):
            for label in self.ids.several(cell.text):
                own, other = task.get("id", ""), self.ids.find(label)
                key: Hashable = frozenset((own, other)) if other else label.casefold()
                groups[key] += [own, other] if other else [own]
                places.setdefault(key, cell)
        for i, (key, cell) in enumerate(places.items()):
            self._book.places["balancing", field, i] = cell.place
            if len(set(groups[key])) < 2:
                raise cell.error(f"{brief(cell.text)} names no other task, and no task's group")
        return [list(dict.fromkeys(group)) for group in groups.values()]

    def _add_times_and_rules(self, tasks: list[Entry], takt: float | None) -> None:
        book, models = self._book, Known(self._models)
        times = [t.cell(row, i) for t, row in book.rows(TASKS) for i in self.timed[id(t)]]
        durations = Durations(times, book.mark, takt)
        for i, (task, (table, row)) in enumerate(zip(tasks, book.rows(TASKS), strict=True)):
            cells = {model: table.cell(row, at) for at, model in self.timed[id(table)].items()}
            own: dict[str, float] = {}
            for model, cell in cells.items():
                book.places["tasks", i, "times", model] = cell.place
                if cell.text or "duration" not in task:
                    own[model] = durations.read(cell) if fold(cell.text) not in ("", "na") else 0
            if not any(cell.text for cell in cells.values()):
                own = {}
            absent = [model for model, seconds in own.items() if not seconds]
            if len(absent) == len(self._models) and not task.get("duration"):
                absent = []  # a task that takes no time is still a task
            task["times"] = {
                model: seconds for model, seconds in own.items() if model not in absent
            }
            chosen = table.cell(row, "model")
            for model in task_rules.names_in([chosen], models):
                if not models.find(model):
                    raise chosen.error(unknown("model", model, self._models))
            some = task_rules.rule(chosen, models)
            if some and all(some.holds({model}) for model in self._models):
                some = None  # so a product that is given no model has the task too
            task |= task_rules.as_fields(
                task_rules.option_rule(table.cell(row, "option"), self.options),
                task_rules.option_rule(table.cell(row, "when"), self.options),
                some,
                task_rules.none_of(absent),
            )


def _set_other_meanings_aside(table: Table) -> None:
    """`Operators` may be a head count, `Side` front or rear, and `Deviation` a percentage."""
    operators = Known(cell.raw for cell in table.column("operator"))
    table.set_aside("operators", lambda text: operators.find(text) or not _FIGURE.fullmatch(text))
    table.set_aside("side", is_side)
    table.set_aside("reported", lambda text: as_flag(text) is not None)
    for column in ("deviation", "drift"):
        table.set_aside(column, lambda text: text[0].isdecimal() and "%" not in text)


def _one(cell: Cell, known: Known, kind: str) -> str | None:
    names = [] if fold(cell.text) in (*ANY, "either") else Known(()).several(name(cell))
    if len(names) > 1:
        raise cell.error(f"{brief(cell.text)} names several, but a task has only one {kind}")
    return known.one(names[0]) if names else None


def refuse_unread_allowed(table: Table) -> None:
    """Were such a column ignored, tasks would be moved where they cannot be done."""
    for index in table.free_columns() if "allowed" not in table.columns else ():
        if _ABOUT_ALLOWED.match(heading(table.header.texts[index]).key):
            cell = table.cell(table.header, index)
            fix = "list every station that may do a task in a column headed 'allowed'"
            fix += f", or give {renaming.flag(cell.label, 'allowed')}"
            raise cell.error(f"unknown heading; {fix}; {renaming.to_ignore(cell.label)}")
