"""The tables of a line's spreadsheet as plain entries, and where each value was written."""

from collections.abc import Callable
from typing import Any

from taktline.formats.tables.book import Book
from taktline.formats.tables.margins import decimal_mark
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Cell, Layout, Table, row_place
from taktline.line.errors import Place, path

Entry = dict[str, Any]
Reader = Callable[[Cell], object]


class LineBook:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.mark = decimal_mark(book)
        self.places: dict[Place, str] = {}

    def locate(self, place: Place) -> str:
        known = (place[:n] for n in range(len(place), 0, -1) if place[:n] in self.places)
        return f"{self.book.file}, {self.places.get(next(known, ()), path(place))}"

    def entries(self, part: Place, layout: Layout, readers: dict[str, Reader]) -> list[Entry]:
        entries = []
        for i, (table, row) in enumerate(self.rows(layout)):
            self.places.setdefault(part, row_place(table.sheet, table.header.number))
            self.places[*part, i] = row_place(table.sheet, row.number)
            cells = {field: table.cell(row, field) for field in table.columns if field in readers}
            self.places |= {(*part, i, field): cell.place for field, cell in cells.items()}
            values = {field: readers[field](cell) for field, cell in cells.items() if cell.text}
            entries.append({field: value for field, value in values.items() if value is not None})
        return entries

    def rows(self, layout: Layout) -> list[tuple[Table, Cells]]:
        return [(table, row) for table in self.book.of(layout) for row in table.rows]

    def column(self, layout: Layout, field: str) -> list[Cell]:
        return [table.cell(row, field) for table, row in self.rows(layout)]
