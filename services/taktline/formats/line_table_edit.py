"""Writes a changed line into the spreadsheet that it came from, cell by cell."""

from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from taktline.formats import layouts
from taktline.formats.line_book import Entry
from taktline.formats.line_source import LineSource
from taktline.formats.line_table import LineTables
from taktline.formats.tables.names import Known
from taktline.formats.tables.table import Cell, Layout
from taktline.formats.tables.writing.changes import Changes, as_written, spelt_out
from taktline.formats.tables.writing.edits import Value, Written
from taktline.formats.text import File
from taktline.line.errors import InputError
from taktline.line.model import Line

_DURATIONS = ("duration", "deviation", "drift", "time_there")
_HEADINGS = {
    "duration": "Time",
    "allowed": "Allowed stations",
    "time_there": "Time there",
}
_ROUNDS = 3


def edited_table(file: File, new: Line) -> Written:
    """A sheet leaves much to be worked out, such as its stations and crews.

    So its cells are changed first, and only what then reads back wrongly is spelt out.
    """
    data, losses = Path(file).read_bytes(), dict[str, None]()
    with TemporaryDirectory() as folder:
        copy = Path(folder, Path(file).name)  # a line with no id of its own has its file's name
        for attempt in range(_ROUNDS + 1):
            copy.write_bytes(data)
            try:
                editor = _Editor(LineTables(copy, draft=True), new, first=not attempt)
                if not (differing := editor.differing()):
                    return Written(data, tuple(losses))
                editor.edit()
            except InputError as error:
                differing = str(error).replace(str(copy), str(file))
                break
            if editor.changes.edits:
                data, lost = editor.changes.written(data, editor.tables.mark)
                losses |= dict.fromkeys(lost)
    raise InputError(f"its tables cannot hold the new line ({differing}); write it as .yaml")


class _Editor:
    def __init__(self, tables: LineTables, new: Line, *, first: bool) -> None:
        self.tables, self.changes = tables, Changes(tables.book)
        self._line, self._new, self._first = new, new.model_dump(mode="json"), first
        self._has_takt = "takt" in tables.settings
        self._old = tables.data(None if self._has_takt else new.takt)
        self._stations = {station["id"]: station for station in self._new["stations"]}

    def differing(self) -> str:
        """Empty once the file holds the new line."""
        try:
            line = LineSource(self._old, self.tables.locate).line()
        except InputError as error:
            return str(error).splitlines()[0]
        old, new = self._essence(line), self._essence(self._line)
        parts = [part for part in new if old[part] != new[part]] + ["takt"] * (not self._has_takt)
        return f"its {', '.join(parts)} would differ" if parts else ""

    def _essence(self, line: Line) -> Entry:
        """Without the orders that mean nothing, and the means that follow from the models."""
        data = line.model_dump()
        for task, typed in zip(data["tasks"], self._old["tasks"], strict=True):
            task["duration"] *= "duration" in typed
        unnamed = {task.station for task in line.tasks if not task.operator}
        for station in (one for one in data["stations"] if one["id"] not in unnamed):
            station["operators"] = sorted(station["operators"], key=str)
        data["models"] = sorted(data["models"], key=str)
        data["balancing"]["times"] = sorted(data["balancing"]["times"], key=str)
        return data

    def edit(self) -> None:
        old, new = self._old, self._new
        self._edit_tasks()
        self._edit_takt()
        self._edit_stations()
        self._edit_skills()
        for part, layout, field in (
            ("spacing", layouts.SPACING, "station"),
            ("relief", layouts.RELIEF, "stations"),
        ):
            if len(old[part]) == len(new[part]):
                wanted = {i: {field: entry[field]} for i, entry in enumerate(new[part])}
                self._match(layout, list(enumerate(old[part])), wanted)
        readers = [(reader.get("station"), reader) for reader in old["readers"]]
        self._match(layouts.READERS, readers, {r["station"]: {} for r in new["readers"]})
        was, now = (
            {
                (t["task"], t["station"]): {k: t[k] for k in ("task", "station")}
                | {"time_there": t["duration"]}
                for t in data["balancing"]["times"]
            }
            for data in (old, new)
        )
        self._add_rows(self._match(layouts.STATION_TIMES, list(was.items()), now))

    def _edit_tasks(self) -> None:
        rows = list(zip(self.tables.rows(layouts.TASKS), self._old["tasks"], strict=True))
        tasks = self._new["tasks"]
        # Once one task changes hands, every row names its operator.
        restaffed = [was.get("operator") for _, was in rows] != [t["operator"] for t in tasks]
        for ((table, row), was), task in zip(rows, tasks, strict=True):
            fields = ["station", "operator", "allowed", "operators", "deviation"]
            wanted = {field: task[field] for field in fields + ["duration"] * ("duration" in was)}
            if restaffed and not table.cell(row, "operator").raw:
                was = was | {"operator": None}
            if table.cell(row, "drift").raw and was.get("station") != task["station"]:
                wanted["drift"] = self._stations[task["station"]]["drift"]
            for field, value in wanted.items():
                if was.get(field) != value:
                    heading = "Allowed operators" if field == "operators" else _heading(field)
                    self._put(self.changes.cell(table, row, field, heading), field, value)
            models = Known(task["times"])
            timed = self.tables.timed[id(table)].items()
            columns = {models.one(model): column for column, model in timed}
            for model, seconds in task["times"].items():
                if was["times"].get(model) != seconds:
                    heading = f"Time {model} (s)"
                    cell = self.changes.cell(table, row, columns.get(model, heading), heading)
                    self._put(cell, "duration", seconds)

    def _edit_takt(self) -> None:
        takt = self._line.takt
        if self._has_takt and self._old["takt"] == takt:
            return
        rows = self.tables.rows(layouts.TASKS)
        cells = [cell for cell in self.tables.column(layouts.TASKS, "takt") if cell.raw]
        if not self._has_takt:
            cells = [self.changes.cell(table, row, "takt", "Takt") for table, row in rows]
        elif (setting := self.tables.settings["takt"]) not in cells:
            plain = self._first and not cells
            self.changes.put_setting(setting, takt if plain else spelt_out(takt))
            for cell in cells:  # they must agree with the setting letter for letter
                self.changes.put(cell, spelt_out(takt))
            return
        for cell in cells:
            self._put(cell, "duration", takt)

    def _edit_stations(self) -> None:
        def described(station: Entry) -> Entry:
            crew = [operator["id"] for operator in station.get("operators", ())]
            return {"station": station["id"], "operators": crew, "drift": station.get("drift", 0)}

        was = [(station["id"], described(station)) for station in self._old["stations"]]
        wanted = {name: described(station) for name, station in self._stations.items()}
        if self.tables.book.of(layouts.STATIONS):
            lacking = self._match(layouts.STATIONS, was, wanted)
        else:
            if (cell := self.tables.settings.get("stations")) and [*dict(was)] != [*wanted]:
                self.changes.put_setting(cell, "; ".join(wanted))
            lacking = [*wanted.values()] * (not self._first and was != [*wanted.items()])
        self._add_rows(lacking)

    def _edit_skills(self) -> None:
        was, now = (
            {
                (station["id"], one["id"].casefold()): {
                    "station": station["id"],
                    "operator": one["id"],
                    "skills": one.get("skills", []),
                }
                for station in data["stations"]
                for one in station.get("operators", ())
            }
            for data in (self._old, self._new)
        )
        stations = Known(station["id"] for station in self._old["stations"])
        cells = (self.tables.column(layouts.OPERATORS, field) for field in ("station", "operator"))
        keys = [(stations.one(at.raw), who.raw.casefold()) for at, who in zip(*cells, strict=True)]
        lacking = self._match(layouts.OPERATORS, [(key, was.get(key, {})) for key in keys], now)
        self._add_rows([operator for operator in lacking if operator["skills"]])

    def _match(
        self, layout: Layout, was: Sequence[tuple[Hashable, Entry]], wanted: Mapping[Any, Entry]
    ) -> list[Entry]:
        """Edits or clears each row of a table. Gives the wanted entries that have no row."""
        for (table, row), (key, entry) in zip(self.tables.rows(layout), was, strict=True):
            if key not in wanted:
                self.changes.clear(table, row)
            for field, value in wanted.get(key, {}).items():
                implied = self._first and not table.cell(row, field).raw
                if entry.get(field) != value and not implied:
                    self._put(self.changes.cell(table, row, field, _heading(field)), field, value)
        present = dict(was)
        return [entry for key, entry in wanted.items() if key not in present]

    def _add_rows(self, entries: list[Entry]) -> None:
        rows = [{_heading(f): _value(value) for f, value in entry.items()} for entry in entries]
        if rows:
            self.changes.add_table(self.tables.book.of(layouts.TASKS)[0].sheet, rows)

    def _put(self, cell: Cell, field: str, value: Any) -> None:
        if field in _DURATIONS and value is not None:
            value = as_written(cell, value) if self._first else spelt_out(value)
        self.changes.put(cell, _value(value))


def _heading(field: str) -> str:
    return _HEADINGS.get(field, field.capitalize())


def _value(value: list[str] | Value | None) -> Value:
    return "; ".join(value) if isinstance(value, list) else "" if value is None else value
