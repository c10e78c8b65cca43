"""Lines from CSV and xlsx: a table of tasks, settings above it, and further tables at will."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from taktline.formats import layouts
from taktline.formats.line_source import LineSource
from taktline.formats.tables.book import read_book
from taktline.formats.tables.dates import Dates, time_of_day
from taktline.formats.tables.durations import Durations, hours_or_minutes, is_bare_clock
from taktline.formats.tables.headings import fold, heading
from taktline.formats.tables.margins import decimal_mark, read_settings
from taktline.formats.tables.names import Known, distinct, name, own_names
from taktline.formats.tables.numbers import Numbers
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Cell, Layout, Table, row_place
from taktline.formats.text import File
from taktline.line.errors import InputError, Place, brief, path
from taktline.line.model import MOST_STATIONS, MOST_TASKS

_LAYOUTS = (
    layouts.EXTRA_SHIFTS,
    layouts.SHIFTS,
    layouts.SPACING,
    layouts.TASKS,
    layouts.READERS,
    layouts.HOLIDAYS,
    layouts.STATIONS,
)
_DURATIONS = (
    "takt",
    "tolerance",
    "hysteresis",
    "grace",
    "reader_timeout",
    "time_limit",
    "escalate_after",
)
_ANY = ("any", "all", "tous", "toutes")
_NUMBERED_PREDECESSOR = re.compile(r"(pred|predecessor|predecesseur|after)s?\d+")
_ABOUT_ORDER = re.compile(
    r"preced|predecess|successor|successeur|prereq|(?<!in)depend|anterior|followedby|follower"
)
_ABOUT_ALLOWED = re.compile(
    r"(?=.*(station|poste))(?=.*(allow|eligib|possib|permit|alternat|feasib|capab|autoris))"
)
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")

Reader = Callable[[Cell], object]


def read_table_line(file: File, takt: float | None, *, draft: bool = False) -> LineSource:
    """A `draft` may lack its takt and its stations."""
    workbook = _LineBook(file, draft)
    return LineSource(workbook.data(takt), workbook.locate)


class _LineBook:
    def __init__(self, file: File, draft: bool) -> None:
        self._draft = draft
        self._book = read_book(file, _LAYOUTS, most_rows=3 * MOST_TASKS)
        self._mark = decimal_mark(self._book)
        self._places: dict[Place, str] = {}
        for table in self._book.need(layouts.TASKS):
            if "station" not in table.columns and not draft:
                cause = "no station column; say where each task is done, or run `taktline balance`"
                raise table.error(table.header, cause)
            _refuse_unread_constraints(table)
        for table in self._book.tables:
            table.refuse_misspelt_headings()
            table.drop_totals()
            for row in table.rows:
                table.check(row)
        if not 0 < (count := len(self._rows(layouts.TASKS))) <= MOST_TASKS:
            raise InputError(f"{file}: {count:,} tasks; a table may have 1 to {MOST_TASKS:,}")
        self._settings = read_settings(self._book, layouts.LINE_SETTINGS)
        for cell in self._column(layouts.TASKS, "takt"):
            if cell.text and (first := self._settings.setdefault("takt", cell)).raw != cell.raw:
                raise cell.error(f"differs from the takt in {first.place}")

    def locate(self, place: Place) -> str:
        known = (place[:n] for n in range(len(place), 0, -1) if place[:n] in self._places)
        return f"{self._book.file}, {self._places.get(next(known, ()), path(place))}"

    def data(self, takt: float | None) -> dict[str, Any]:
        data: dict[str, Any] = {"id": Path(self._book.file).stem}
        if takt is not None:
            data["takt"] = takt
            self._settings.pop("takt", None)
        for field, cell in self._settings.items():
            self._places[field,] = cell.place
            data[field] = self._setting(field, cell)
        if "takt" not in data and not self._draft:
            raise InputError(
                f"{self._book.file}: no takt; above the header, add a row with the cells "
                "'takt' and its value"
            )
        data["stations"] = self._stations()
        stations = Known(station.get("id", "") for station in data["stations"])
        data["tasks"] = self._tasks(data.get("takt"), stations)

        def station(cell: Cell) -> str:
            return stations.one(cell.text)

        whole = dict.fromkeys(("max", "window", "antenna"), Numbers((), self._mark).read)
        weights = Numbers(self._column(layouts.SPACING, "weight"), self._mark)
        options = Known(task["option"] for task in data["tasks"] if "option" in task)
        data["spacing"] = self._entries(
            "spacing",
            layouts.SPACING,
            {
                "option": lambda cell: options.one(cell.text),
                "station": station,
                "weight": weights.read,
                **whole,
            },
        )
        data["readers"] = self._entries(
            "readers", layouts.READERS, {"reader": name, "station": station, **whole}
        )
        shift: dict[str, Reader] = {"name": name, "start": _clock, "end": _clock, "breaks": _breaks}
        data["shifts"] = self._entries("shifts", layouts.SHIFTS, shift | {"days": name})
        dates = Dates(self._column(layouts.EXTRA_SHIFTS, "date"))
        data["extra_shifts"] = self._entries(
            "extra_shifts", layouts.EXTRA_SHIFTS, shift | {"date": dates.day}
        )
        for table in self._book.of(layouts.HOLIDAYS):
            if any(text[:1].isdecimal() for text in table.header.texts):
                raise table.error(table.header, "list holidays below their heading, one a row")
        dates = Dates(self._column(layouts.HOLIDAYS, "holiday"))
        holidays = self._entries("holidays", layouts.HOLIDAYS, {"holiday": dates.day})
        data["holidays"] = [entry.get("holiday") for entry in holidays]
        return data

    def _setting(self, field: str, cell: Cell) -> object:
        if field in _DURATIONS:
            return Durations([cell], self._mark).read(cell)
        if field in ("max_moves", "stop_cost", "history_days", "input_days", "input_megabytes"):
            return Numbers([cell], self._mark).read(cell)
        if field in ("stations", "tags"):
            return Known(()).several(cell.text)
        return _breaks(cell) if field == "breaks" else name(cell)

    def _stations(self) -> list[dict[str, Any]]:
        """As listed; failing that by their numbers, or in the order of their first tasks."""
        if self._book.of(layouts.STATIONS):
            listed = self._entries("stations", layouts.STATIONS, {"station": name, "name": name})
            return [{"id": entry.pop("station", ""), **entry} for entry in listed]
        if cell := self._settings.get("stations"):
            return [{"id": station} for station in Known(()).several(cell.text)]
        used = own_names(cell for cell in self._column(layouts.TASKS, "station") if cell.text)
        names = distinct(used)
        if len(names) > MOST_STATIONS or not (names or self._draft):
            cause = f"{len(names):,} stations; a line may have 1 to {MOST_STATIONS}"
            raise InputError(f"{self._book.file}: {cause}")
        numbered = map(_NUMBERED.fullmatch, names)
        numbers = {match[0]: (match[1].casefold(), int(match[2])) for match in numbered if match}
        if len(numbers) == len(names) and len({prefix for prefix, _ in numbers.values()}) == 1:
            names.sort(key=numbers.__getitem__)
        return [{"id": station} for station in names]

    def _tasks(self, takt: float | None, stations: Known) -> list[dict[str, Any]]:
        tasks = Known(own_names(c for c in self._column(layouts.TASKS, "id") if c.text))
        times = self._column(layouts.TASKS, "duration")
        options = Known(distinct(cell.text for cell in self._column(layouts.TASKS, "option")))
        takt_cell = self._settings.get("takt")

        def allowed(cell: Cell) -> list[str] | None:
            anywhere = fold(cell.text) in _ANY and not stations.find(cell.text)
            return None if anywhere else stations.several(cell.text) or None

        readers: dict[str, Reader] = {
            "id": lambda cell: tasks.one(cell.text),
            "name": lambda cell: str(cell.text),
            "instruction": lambda cell: str(cell.text),
            "duration": Durations(times, self._mark, takt).read,
            "station": lambda cell: stations.one(cell.text),
            "after": lambda cell: [] if _is_zero(cell, tasks) else tasks.several(cell.text),
            "allowed": allowed,
            "move_cost": Numbers(self._column(layouts.TASKS, "move_cost"), self._mark).read,
            "option": lambda cell: _option(cell, options),
        }
        entries = self._entries("tasks", layouts.TASKS, readers)
        longest = max(entry.get("duration", 0) for entry in entries)
        if takt_cell and is_bare_clock(takt_cell) and longest > (takt or 0):
            raise takt_cell.error(hours_or_minutes(takt_cell))
        return entries

    def _entries(
        self, part: str, layout: Layout, readers: dict[str, Reader]
    ) -> list[dict[str, Any]]:
        entries = []
        for i, (table, row) in enumerate(self._rows(layout)):
            self._places.setdefault((part,), row_place(table.sheet, table.header.number))
            self._places[part, i] = row_place(table.sheet, row.number)
            cells = {field: table.cell(row, field) for field in table.columns if field in readers}
            self._places |= {(part, i, field): cell.place for field, cell in cells.items()}
            values = {field: readers[field](cell) for field, cell in cells.items() if cell.text}
            entries.append({field: value for field, value in values.items() if value is not None})
        return entries

    def _rows(self, layout: Layout) -> list[tuple[Table, Cells]]:
        return [(table, row) for table in self._book.of(layout) for row in table.rows]

    def _column(self, layout: Layout, field: str) -> list[Cell]:
        return [table.cell(row, field) for table, row in self._rows(layout)]


def _refuse_unread_constraints(table: Table) -> None:
    """Were such a column ignored, tasks would be moved where they cannot be done."""
    for index, text in enumerate(table.header.texts):
        key = heading(text).key
        if index in table.columns.values():
            continue
        if _NUMBERED_PREDECESSOR.fullmatch(key):
            fix = "list all of a task's predecessors in one column, headed 'after'"
        elif "after" not in table.columns and _ABOUT_ORDER.search(key):
            fix = "list each task's predecessors in a column headed 'after'"
        elif "allowed" not in table.columns and _ABOUT_ALLOWED.match(key):
            fix = "list every station that may do a task in a column headed 'allowed'"
        else:
            continue
        cause = f"unknown heading; {fix}, or start this one with # to have it ignored"
        raise table.cell(table.header, index).error(cause)


def _is_zero(cell: Cell, tasks: Known) -> bool:
    """What a sheet of numbered tasks has for no predecessor."""
    return cell.text == "0" and not tasks.find(cell.text)


def _option(cell: Cell, known: Known) -> str | None:
    options = [] if fold(cell.text) in _ANY else Known(()).several(cell.text)
    if len(options) > 1:
        raise cell.error(f"{brief(cell.text)} names several options, but a task may have only one")
    return known.one(options[0]) if options else None


def _clock(cell: Cell) -> str:
    return time_of_day(cell, cell.text)


def _breaks(cell: Cell) -> list[dict[str, str]]:
    breaks = []
    for text in Known(()).several(cell.text):
        ends = [end.strip() for end in re.split("[-\N{EN DASH}]", text)]
        if len(ends) != 2:
            raise cell.error(f"{brief(text)} is not a break; write it like 12:00-12:30")
        breaks.append({"start": time_of_day(cell, ends[0]), "end": time_of_day(cell, ends[1])})
    return breaks
