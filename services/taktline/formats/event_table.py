"""Event logs from CSV and xlsx: one event a row, under the names of its fields."""

from collections.abc import Iterator

from pydantic import JsonValue

from taktline.formats.json_rows import Row, json_rows
from taktline.formats.tables.book import read_book
from taktline.formats.tables.dates import Dates, time_of_day
from taktline.formats.tables.durations import Durations
from taktline.formats.tables.headings import Vocabulary, fold
from taktline.formats.tables.leftovers import leftovers
from taktline.formats.tables.margins import decimal_mark
from taktline.formats.tables.names import Known, name
from taktline.formats.tables.numbers import Numbers
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Cell, CellError, Layout, Table, row_place
from taktline.formats.text import File
from taktline.formats.unread import tell
from taktline.line.events import EVENT_TYPES
from taktline.line.model import Line

EVENTS = Layout(
    "events",
    Vocabulary(
        {
            "type": "event_type type_evenement type_d_evenement event evenement",
            "time": "timestamp event_time date_time horodatage date_heure date_et_heure heure date",
            "date": "day jour",
            "line": "line_id ligne",
            "id": "event_id",
            "product": "product_id vehicle vin serial serial_number tag epc produit vehicule",
            "station": "station_id workstation poste poste_de_travail",
            "task": "task_id operation tache",
            "seconds": "delay retard secondes minutes",
            "options": "option",
            "products": "produits",
            "reader": "reader_id lecteur",
            "rssi": "",
            "model": "model_id modele",
            "carrier": "carrier_id pallet skid support palette",
            "operator": "operator_id operateur",
            "to": "to_station",
            "to_operator": "",
            "version": "",
            "by": "",
            "reason": "motif",
        }
    ),
    required=("type", "time"),
)
_TYPES = {fold(kind): kind for kind in EVENT_TYPES}


def table_events(file: File, line: Line) -> Iterator[Row]:
    book = read_book(file, [EVENTS], most_rows=1_000_000)
    for table in book.need(EVENTS):
        table.refuse_misspelt_headings()
        table.drop_totals()
    tell(leftovers(book))
    for table in book.tables:
        log = _Log(table, line, decimal_mark(book))
        yield from map(log.row, table.rows)


class _Log:
    def __init__(self, table: Table, line: Line, mark: str | None) -> None:
        def filled(field: str) -> list[Cell]:
            return [c for c in table.column(field) if c.raw] if field in table.columns else []

        self._table, self._line = table, line
        self._dates = Dates(filled("date") or filled("time"))
        self._delays = Durations(filled("seconds"), mark)
        self._signals = Numbers(filled("rssi"), mark)
        self._options = Known(line.options)
        stations = Known(station.id for station in line.stations)
        operators = Known(o.id for station in line.stations for o in station.operators)
        self._known = {
            "line": Known([line.id]),
            "station": stations,
            "to": stations,
            "operator": operators,
            "to_operator": operators,
            "model": self._options,
            "task": Known(task.id for task in line.tasks),
        }

    def row(self, row: Cells) -> Row:
        place = row_place(self._table.sheet, row.number)
        event: dict[str, JsonValue] = {"line": self._line.id}
        try:
            self._table.check(row)
            for field in self._table.columns:
                if field != "date" and (cell := self._table.cell(row, field)).text:
                    event[field] = self._value(row, field, cell)
        except CellError as error:
            return Row(error.place, [str(text) for text in row.texts], error.cause)
        return Row(place, event)

    def _value(self, row: Cells, field: str, cell: Cell) -> JsonValue:
        match field:
            case "type":
                return _TYPES.get(fold(cell.text), str(cell.text))
            case "time":
                day = self._table.cell(row, "date")
                if day.text and cell.text.find(":") <= 2:
                    return f"{self._dates.day(day)}T{time_of_day(cell, cell.text)}"
                return self._dates.instant(cell)
            case "seconds":
                return self._delays.read(cell)
            case "rssi":
                return self._signals.read(cell)
            case "options":
                return list(self._options.several(cell.text))
            case "products":
                return _planned(cell)
        return self._known[field].one(cell.text) if field in self._known else name(cell)


def _planned(cell: Cell) -> list[JsonValue]:
    """The JSON of a planned sequence, or only its products' ids."""
    if "{" not in cell.text:
        return [{"product": product} for product in Known(()).several(cell.text)]
    rows = list(json_rows([cell.text]))
    if fault := next((row.fault for row in rows if row.fault), None):
        raise cell.error(fault)
    return [row.value for row in rows]
