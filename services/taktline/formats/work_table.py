"""Work logs from CSV and xlsx: a row for each task done, or for each event."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from taktline.formats.event_table import EVENTS
from taktline.formats.tables.dates import Dates, time_of_day
from taktline.formats.tables.headings import Vocabulary, fold
from taktline.formats.tables.names import name
from taktline.formats.tables.numbers import Numbers
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Cell, CellError, Layout, Table
from taktline.formats.work_events import TELLING, Clock, Step
from taktline.line.errors import InputError, brief, unknown
from taktline.line.events import EVENT_TYPES
from taktline.line.fields import LONGEST_ID

_OWN = {field: " ".join(words) for field, words in EVENTS.vocabulary.keys.items()}
WORK = Layout(
    "work",
    Vocabulary(
        {
            "case": f"case_id case_concept_name {_OWN['product']} unit unit_id work_order order_id"
            " order job job_id ordre_de_fabrication",
            "activity": f"{_OWN['task']} activity_name concept_name task_name activite",
            "start": "start_timestamp start_time started started_at begin debut heure_de_debut",
            "start_date": "date_de_debut date_debut",
            "end": "end_timestamp end_time complete_timestamp complete completed completed_at"
            " ended ended_at finish finish_time finished finished_at fin heure_de_fin",
            "end_date": "finish_date date_de_fin date_fin",
            "date": _OWN["date"],  # before time, which would take its column
            "time": f"time_timestamp {_OWN['time']} step rank",
            "type": f"lifecycle_transition lifecycle {_OWN['type']}",
            "line": _OWN["line"],
            "station": _OWN["station"],
        }
    ),
    required=("case", "activity"),
)

_TYPES = {fold(kind): kind for kind in EVENT_TYPES}
_TYPES |= {"start": "task_started", "complete": "task_done"}  # as process-mining tools write
# The other transitions of XES's standard lifecycle (IEEE 1849) neither start nor complete a task.
_XES = "schedule assign reassign suspend resume withdraw autoskip manualskip ate_abort pi_abort"
_PAST = "scheduled assigned reassigned suspended resumed withdrawn aborted skipped unknown"
_TYPES |= {fold(word): "other" for word in f"{_XES} {_PAST}".split()}
_TYPES |= {"started": "task_started", "completed": "task_done"}
_STATES = {"started", "completed"}
"""These may as well be the state of a row that is a whole task."""
_TIMES = ("start", "start_date", "end", "end_date", "time", "date")
_NUMBER = re.compile(r"-?[\d\s']+(?:[.,]\d+)?$")
_TIME_ALONE = re.compile(r"\d{1,2}[:h]\d\d")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2})?Z?")

Spell = tuple[str, float, float]


def _time_columns(table: Table) -> tuple[str | None, str | None]:
    """The fields that give the start and the end. One of them may be lacking."""
    fields = [field for field in _TIMES if field in table.columns]
    if not fields:
        raise table.error(table.header, "needs a column named start, end, time or step")
    start, end = (next((f for f in fields if f.startswith(s)), None) for s in ("start", "end"))
    # Beside a start, a column named time may be a duration, but a timestamp is the end.
    stamped = "stamp" in fold(table.cell(table.header, "time").raw)
    if end or (start and not stamped):
        return start, end
    return start, "time" if "time" in fields else "date"


def _mostly(form: re.Pattern[str], cells: list[Cell]) -> bool:
    return 2 * sum(bool(form.match(cell.raw)) for cell in cells) > len(cells)


class WorkTable:
    def __init__(self, table: Table, mark: str | None, clock: Clock, rejected: list[str]) -> None:
        table.drop_totals()
        self._table, self._clock, self._rejected = table, clock, rejected
        self._start, self._end = _time_columns(table)
        used = [field for field in (self._start, self._end) if field]
        days = {field: self._distinct(field) for field in _TIMES if field in table.columns}
        self._dates = Dates(c for cells in days.values() for c in cells if not _ISO.match(c.raw))
        times = [cell for field in used for cell in days[field]]
        self._numbers = Numbers(times, mark) if _mostly(_NUMBER, times) else None
        self._undated = _mostly(_TIME_ALONE, times) and not any("date" in day for day in days)
        # A column named type may as well hold the type of product.
        kinds = {fold(cell.raw) for cell in self._distinct("type")}
        self.has_events = any(_TYPES.get(kind, "other") != "other" for kind in kinds - _STATES)
        self.has_events |= kinds >= _STATES and not (self._start and self._end)
        idle = ["time"] * ("time" not in used) + ["type", "station"] * (not self.has_events)
        for field in idle:
            table.columns.pop(field, None)
        self._seen: dict[tuple[str, str], datetime] = {}

    def _distinct(self, field: str) -> list[Cell]:
        index = self._table.columns.get(field)
        if index is None:
            return []
        rows = {row.texts[index]: row for row in self._table.rows if index < len(row.texts)}
        return [self._table.cell(row, index) for text, row in rows.items() if text]

    def steps(self) -> Iterator[Step]:
        for row in self._table.rows:
            try:
                self._table.check(row)
                if step := self._step(row):
                    yield step
            except CellError as error:
                self._rejected.append(f"{error.place}: {error.cause}")

    def spells(self) -> Iterator[tuple[str, str, Spell]]:
        """Each with its line and its product."""
        for row in self._table.rows:
            try:
                self._table.check(row)
                product, task = self._id(row, "case"), self._id(row, "activity")
                span = self._span(row, product)
                yield self._table.cell(row, "line").text, product, (task, *span)
            except CellError as error:
                self._rejected.append(f"{error.place}: {error.cause}")

    def _step(self, row: Cells) -> Step | None:
        cell = self._table.cell(row, "type")
        if not (kind := _TYPES.get(fold(cell.text))):
            raise cell.error(unknown("event type", cell.text, EVENT_TYPES))
        if kind not in TELLING:
            return None
        line, station = (self._table.cell(row, field).text for field in ("line", "station"))
        task = self._id(row, "activity") if kind.startswith("task") else ""
        product = self._id(row, "case")
        return Step(kind, line, product, self._span(row, product)[1], task, station)

    def _id(self, row: Cells, field: str) -> str:
        cell = self._table.cell(row, field)
        if not 0 < len(cell.text) <= LONGEST_ID:
            raise cell.error(f"longer than {LONGEST_ID} characters" if cell.text else "is empty")
        return name(cell)

    def _span(self, row: Cells, product: str) -> tuple[float, float]:
        last = self._table.cell(row, self._end or self._start or "")
        if not last.text:
            raise last.error("is empty")
        first = self._table.cell(row, self._start or "")
        start = self._seconds(row, product, first, "start_date") if first.text else None
        end = self._seconds(row, product, last, "end_date" if self._end else "start_date", start)
        if start is None:
            return end, end
        one_date = "end_date" not in self._table.columns and self._day(row, "start_date").text
        if end < start and one_date and _TIME_ALONE.match(last.text):  # it ran past midnight
            end = self._seconds(row, product, last, "end_date", start, days_later=1)
        if end < start:
            raise last.error(f"{brief(last.text)} is before the start, {brief(first.text)}")
        return start, end

    def _day(self, row: Cells, field: str) -> Cell:
        fields = (day for day in (field, "date", "start_date") if day in self._table.columns)
        return self._table.cell(row, next(fields, ""))

    def _seconds(
        self,
        row: Cells,
        product: str,
        cell: Cell,
        day_field: str,
        start: float | None = None,
        days_later: int = 0,
    ) -> float:
        if self._numbers:
            return self._numbers.read(cell)
        day = self._day(row, day_field) if _TIME_ALONE.match(cell.text) else None
        key = cell.text, day.text if day else ""
        if key not in self._seen:
            self._seen[key] = self._read(cell, day)
        try:
            time = self._seen[key] + timedelta(days_later) if days_later else self._seen[key]
            return self._clock.seconds(time, product, start)
        except (InputError, OverflowError) as error:
            raise cell.error(str(error)) from None

    def _read(self, cell: Cell, day: Cell | None) -> datetime:
        if _ISO.fullmatch(cell.text):  # most logs, and much quicker
            text = cell.text
        elif day is None:
            if not (":" in cell.text or re.search(r"\dh\d", cell.text)):
                return self._clock.midnight(self._dates.day(cell))
            text = self._dates.instant(cell)
        elif self._undated:
            text = f"1970-01-01T{time_of_day(cell, cell.text)}"
        elif day.text:
            text = f"{self._dates.day(day)}T{time_of_day(cell, cell.text)}"
        else:
            raise cell.error(f"{brief(cell.text)} has no date")
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise cell.error(f"{brief(cell.text)} is not a time that exists") from None
