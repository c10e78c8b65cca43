"""Lines from CSV and xlsx: a table of tasks, settings above it, and further tables at will."""

import re
from pathlib import Path

from taktline.formats import layouts
from taktline.formats.crew_columns import staff
from taktline.formats.line_book import Entry, LineBook, Reader
from taktline.formats.line_source import LineSource
from taktline.formats.tables.book import read_book
from taktline.formats.tables.dates import Dates, time_of_day
from taktline.formats.tables.durations import Durations, hours_or_minutes, is_bare_clock
from taktline.formats.tables.flags import as_flag
from taktline.formats.tables.leftovers import leftovers
from taktline.formats.tables.margins import read_settings, take_settings_from_tables
from taktline.formats.tables.names import Known, RangesTooLong, distinct, in_order, name, own_names
from taktline.formats.tables.numbers import Numbers
from taktline.formats.tables.renaming import flag
from taktline.formats.tables.table import Cell
from taktline.formats.task_arcs import choose_ids, referred_to
from taktline.formats.task_rows import drop_other_rows
from taktline.formats.task_table import TaskTable, refuse_unread_allowed, some
from taktline.formats.text import File
from taktline.line.errors import InputError, brief, unknown
from taktline.line.model import MOST_STATIONS, MOST_TASKS

_LAYOUTS = (
    layouts.EXTRA_SHIFTS,
    layouts.SHIFTS,
    layouts.SPACING,
    layouts.TASKS,
    layouts.STATION_TIMES,
    layouts.ARCS,
    layouts.PAIRS,
    layouts.RELIEF,
    layouts.OPERATORS,
    layouts.MODELS,
    layouts.READERS,
    layouts.HOLIDAYS,
    layouts.STATIONS,
)
_MOST_UNKNOWN_CELLS = 5_000_000
_ELSEWHERE = f"if one has another heading, give {flag('HEADING', 'station')}"
_DURATIONS = (
    "takt",
    "tolerance",
    "hysteresis",
    "grace",
    "reader_timeout",
    "time_limit",
    "escalate_after",
    "drift",
    "reading.disorder",
    "risk.worth",
    "risk.handling",
    "risk.notice",
)
_NUMBERS = (
    "max_moves",
    "stop_cost",
    "history_days",
    "input_days",
    "input_megabytes",
    "reading.faint",
    "risk.variation",
)


def read_table_line(file: File, takt: float | None, *, draft: bool = False) -> LineSource:
    """A `draft` may lack its takt and its stations."""
    try:
        workbook = LineTables(file, draft)
        data = workbook.data(takt)
    except RangesTooLong:
        cause = "its ranges name too many ids; give each task only its immediate predecessors"
        raise InputError(f"{file}: {cause}") from None
    return LineSource(data, workbook.locate, leftovers(workbook.book))


class LineTables(LineBook):
    def __init__(self, file: File, draft: bool) -> None:
        self._draft = draft
        super().__init__(read_book(file, _LAYOUTS, most_rows=3 * MOST_TASKS))
        for table in self.book.need(layouts.TASKS):
            if "station" not in table.columns and not draft:
                cause = "no station column; say where each task is done, or run `taktline balance`"
                raise table.error(table.header, f"{cause}; {_ELSEWHERE}")
            if len(table.rows) * len(table.free_columns()) > _MOST_UNKNOWN_CELLS:
                cause = f"its unknown columns span over {_MOST_UNKNOWN_CELLS:,} cells, the limit"
                raise table.error(table.header, cause)
            refuse_unread_allowed(table)
        take_settings_from_tables(self.book, layouts.LINE_SETTINGS)
        for table in self.book.of(layouts.SPACING):
            table.columns.pop("priority", None)  # only a vehicle list's rules have one
        named = referred_to(self.book)
        for table in self.book.tables:
            if table.layout is not layouts.TASKS:  # its headings may name models
                table.refuse_misspelt_headings()
            else:
                choose_ids(self.book, table)
            table.drop_totals()
            if table.layout is layouts.TASKS:
                drop_other_rows(table, self.mark, named)
            for row in table.rows:
                table.check(row)
        if not 0 < (count := len(self.rows(layouts.TASKS))) <= MOST_TASKS:
            raise InputError(f"{file}: {count:,} tasks; a table may have 1 to {MOST_TASKS:,}")
        self.settings = read_settings(self.book, layouts.LINE_SETTINGS)
        for cell in self.column(layouts.TASKS, "takt"):
            if cell.text and (first := self.settings.setdefault("takt", cell)).raw != cell.raw:
                raise cell.error(f"differs from the takt in {first.place}")

    def data(self, takt: float | None) -> Entry:
        data: Entry = {"id": Path(self.book.file).stem}
        if takt is not None:
            data["takt"] = takt
            self.settings.pop("takt", None)
        for field, cell in self.settings.items():
            part, _, key = field.rpartition(".")
            self.places[tuple(field.split("."))] = cell.place
            self.places.setdefault((part or key,), cell.place)
            (data.setdefault(part, {}) if part else data)[key] = self._setting(field, cell)
        if "takt" not in data and not self._draft:
            raise InputError(
                f"{self.book.file}: no takt; above the header, add a row with the cells "
                f"'takt' and its value; if it has another name, give {flag('NAME', 'takt')}"
            )
        data["stations"] = self._stations()
        stations = Known(station.get("id", "") for station in data["stations"])
        tasks = TaskTable(self)
        self.timed = tasks.timed
        data["models"], data["tasks"] = tasks.models(), tasks.tasks(data.get("takt"), stations)
        self._refuse_unclear_takt(data)
        self._add_crews(data, stations, tasks.skills)
        data["relief"] = self._relief(stations, tasks.skills)
        self._add_drift(data)
        data["balancing"] = self._balancing(data, stations, tasks)

        def station(cell: Cell) -> str:
            return stations.one(cell.text)

        whole = dict.fromkeys(("max", "window", "antenna"), Numbers((), self.mark).read)
        weights = Numbers(self.column(layouts.SPACING, "weight"), self.mark)
        data["spacing"] = self.entries(
            ("spacing",),
            layouts.SPACING,
            {
                "option": lambda cell: tasks.options.one(cell.text),
                "station": station,
                "weight": weights.read,
                **whole,
            },
        )
        data["readers"] = self.entries(
            ("readers",), layouts.READERS, {"reader": name, "station": station, **whole}
        )
        shift: dict[str, Reader] = {"name": name, "start": _clock, "end": _clock, "breaks": _breaks}
        data["shifts"] = self.entries(("shifts",), layouts.SHIFTS, shift | {"days": name})
        dates = Dates(self.column(layouts.EXTRA_SHIFTS, "date"))
        data["extra_shifts"] = self.entries(
            ("extra_shifts",), layouts.EXTRA_SHIFTS, shift | {"date": dates.day}
        )
        for table in self.book.of(layouts.HOLIDAYS):
            if any(text[:1].isdecimal() for text in table.header.texts):
                raise table.error(table.header, "list holidays below their heading, one a row")
        dates = Dates(self.column(layouts.HOLIDAYS, "holiday"))
        holidays = self.entries(("holidays",), layouts.HOLIDAYS, {"holiday": dates.day})
        data["holidays"] = [entry.get("holiday") for entry in holidays]
        return data

    def _refuse_unclear_takt(self, data: Entry) -> None:
        cell = self.settings.get("takt")
        times = (t for e in data["tasks"] for t in (e.get("duration", 0), *e["times"].values()))
        if cell and is_bare_clock(cell) and max(times) > data["takt"]:
            raise cell.error(hours_or_minutes(cell))

    def _add_crews(self, data: Entry, stations: Known, skills: Known) -> None:
        def station(cell: Cell) -> str:
            if not (found := stations.find(cell.text)):
                raise cell.error(unknown("station", cell.text, (s["id"] for s in data["stations"])))
            return found

        readers: dict[str, Reader] = {
            "station": station,
            "operator": name,
            "name": name,
            "skills": lambda cell: skills.several(cell.text),
        }
        described = self.entries(("operators",), layouts.OPERATORS, readers)
        seen = set()
        for i, row in enumerate(described):
            key = row.get("station"), row.get("operator", "").casefold()
            if key in seen or not all(key):
                cause = "repeats an operator" if all(key) else "needs a station and an operator"
                raise InputError(f"{self.locate(('operators', i))}: {cause}")
            seen.add(key)
        staff(data["stations"], data["tasks"], described, data.get("takt", 0))

    def _relief(self, stations: Known, skills: Known) -> list[Entry]:
        readers: dict[str, Reader] = {
            "relief": name,
            "name": name,
            "stations": some(stations),
            "walk": Durations(self.column(layouts.RELIEF, "walk"), self.mark).read,
            "skills": lambda cell: skills.several(cell.text),
            "covers": lambda cell: Known(()).several(cell.text),
        }
        listed = self.entries(("relief",), layouts.RELIEF, readers)
        return [{"id": entry.pop("relief", ""), **entry} for entry in listed]

    def _add_drift(self, data: Entry) -> None:
        """A station's own row comes first, then its tasks' rows, then the line's setting."""
        cells = self.column(layouts.TASKS, "drift")
        read, given = Durations(cells, self.mark).read, dict[str, Cell]()
        for task, cell in zip(data["tasks"], cells, strict=True):
            first = given.setdefault(task.get("station"), cell) if cell.text else None
            if first and read(first) != read(cell):
                raise cell.error(f"differs from the station's drift in {first.place}")
        everywhere = data.pop("drift", 0)
        for i, station in enumerate(data["stations"]):
            source = given.get(station["id"])
            if "drift" not in station and (origin := source or self.settings.get("drift")):
                station["drift"] = read(source) if source else everywhere
                self.places["stations", i, "drift"] = origin.place

    def _balancing(self, data: Entry, stations: Known, tasks: TaskTable) -> Entry:
        cells = self.column(layouts.STATION_TIMES, "time_there")
        readers: dict[str, Reader] = {
            "task": lambda cell: tasks.ids.one(cell.text),
            "station": lambda cell: stations.one(cell.text),
            "time_there": Durations(cells, self.mark, data.get("takt")).read,
        }
        times = self.entries(("balancing", "times"), layouts.STATION_TIMES, readers)
        for time in times:
            if "time_there" in time:
                time["duration"] = time.pop("time_there")
        groups = {field: tasks.groups(field, data["tasks"]) for field in ("together", "apart")}
        return {"times": times, **groups}

    def _setting(self, field: str, cell: Cell) -> object:
        if field in ("risk", "reading"):  # written as {}, with every part left at its default
            return {}
        if field in _DURATIONS:
            return Durations([cell], self.mark).read(cell)
        if field in _NUMBERS:
            return Numbers([cell], self.mark).read(cell)
        if field == "adapt":
            adapts = as_flag(cell.text)
            return cell.text if adapts is None else adapts
        if field in ("stations", "tags"):
            return Known(()).several(cell.text)
        return _breaks(cell) if field == "breaks" else name(cell)

    def _stations(self) -> list[Entry]:
        """As listed; failing that by their numbers, or in the order of their first tasks."""
        if self.book.of(layouts.STATIONS):
            readers: dict[str, Reader] = {
                "station": name,
                "name": name,
                "operators": lambda cell: cell,
                "drift": Durations(self.column(layouts.STATIONS, "drift"), self.mark).read,
            }
            if cell := self.settings.get("stations"):
                self.book.read.discard((cell.sheet, cell.row, cell.column))
            listed = self.entries(("stations",), layouts.STATIONS, readers)
            return [{"id": entry.pop("station", ""), **entry} for entry in listed]
        if cell := self.settings.get("stations"):
            return [{"id": station} for station in Known(()).several(cell.text)]
        used = own_names(cell for cell in self.column(layouts.TASKS, "station") if cell.text)
        names = distinct(used)
        if len(names) > MOST_STATIONS or not (names or self._draft):
            cause = f"{len(names):,} stations; a line may have 1 to {MOST_STATIONS}"
            raise InputError(f"{self.book.file}: {cause}")
        return [{"id": station} for station in in_order(names)]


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
