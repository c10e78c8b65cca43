"""Gathers changes to a book's tables, and writes them in the file's own format."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from zipfile import ZipFile

from taktline.formats.tables.book import OLD_OFFICE, ZIP, Book
from taktline.formats.tables.headings import HOURS_MINUTES, SECONDS_IN
from taktline.formats.tables.numbers import split_unit
from taktline.formats.tables.open_document import is_open_document
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Cell, Table
from taktline.formats.tables.writing.delimited import edit_delimited
from taktline.formats.tables.writing.edits import Edits, Value, Written, figure
from taktline.formats.tables.writing.ods import edit_ods
from taktline.formats.tables.writing.xls import edit_xls
from taktline.formats.tables.writing.xlsx import edit_xlsx


class Changes:
    def __init__(self, book: Book) -> None:
        self.edits: Edits = {}
        self._sheets = {sheet.name: sheet for sheet in book.sheets}
        self._added: dict[tuple[int, str], int] = {}

    def put(self, cell: Cell, value: Value) -> None:
        self._row(cell.sheet, cell.row)[cell.column] = self._typed(value)

    def put_setting(self, cell: Cell, seconds_or_text: float | str) -> None:
        """Its name may share its cell, as in `Takt: 2 min`."""
        row = next(row for row in self._sheets[cell.sheet].rows if row.number == cell.row)
        value = seconds_or_text
        if row.texts[cell.column] != cell.raw:
            value = f"{cell.label}: {value if isinstance(value, str) else f'{figure(value)} s'}"
        self.put(cell, value if isinstance(value, str) else as_written(cell, value))

    def cell(self, table: Table, row: Cells, column: str | int, heading: str) -> Cell:
        """A column that the table lacks is added to its right, under `heading`."""
        if isinstance(column, int) or column in table.columns:
            return table.cell(row, column)
        if (key := (id(table), column)) not in self._added:
            rows = [table.header, *table.rows, *table.skipped]
            used = [i for cells in rows for i, text in enumerate(cells.texts) if text]
            used += [i for (other, _), i in self._added.items() if other == id(table)]
            index = self._added[key] = max(used) + 1
            self._row(table.sheet, table.header.number)[index] = heading
            for cells in table.rows if not table.sheet else ():
                self._row("", cells.number)[index] = ""  # so that the rows stay equally long
        return Cell(table.file, table.sheet, row.number, self._added[key], heading, "")

    def clear(self, table: Table, row: Cells) -> None:
        filled = (column for column, text in enumerate(row.texts) if text)
        self._row(table.sheet, row.number).update(dict.fromkeys(filled, ""))

    def add_table(self, sheet: str, rows: Sequence[Mapping[str, Value]]) -> None:
        """Below all else on the sheet, after an empty row."""
        last = max([self._sheets[sheet].rows[-1].number, *self.edits.get(sheet, ())])
        headings = list(dict.fromkeys(heading for row in rows for heading in row))
        for number, row in enumerate([{name: name for name in headings}, *rows], start=last + 2):
            values = (self._typed(row.get(heading, "")) for heading in headings)
            self._row(sheet, number).update(enumerate(values))

    def written(self, data: bytes, mark: str | None) -> Written:
        self._fill_merged()
        if data.startswith(OLD_OFFICE):
            return edit_xls(data, self.edits)
        if not data.startswith(ZIP):
            return edit_delimited(data, self.edits[""], self._sheets[""].separator, mark)
        with ZipFile(io.BytesIO(data)) as archive:
            return (edit_ods if is_open_document(archive) else edit_xlsx)(archive, self.edits)

    def _fill_merged(self) -> None:
        """A merged cell is split if any of its rows changes, and the others keep its value."""
        for name, edits in self.edits.items():
            texts = {row.number: row.texts for row in self._sheets[name].rows}
            for x, numbers in self._sheets[name].merged:
                if any(x in edits.get(number, ()) for number in numbers):
                    for number in numbers:
                        old = "".join(texts.get(number, [])[x : x + 1])
                        self._row(name, number).setdefault(x, self._typed(old))

    def _row(self, sheet: str, number: int) -> dict[int, Value]:
        return self.edits.setdefault(sheet, {}).setdefault(number, {})

    def _typed(self, value: Value) -> Value:
        """Excel holds the id 3 as a number, and formulas that look for it expect one."""
        whole = isinstance(value, str) and re.fullmatch("0|[1-9][0-9]{0,8}", value)
        return int(whole[0]) if whole else value


def as_written(cell: Cell, seconds: float) -> Value:
    """A duration in the unit and the manner of the cell that it replaces."""
    own = split_unit(cell.raw)[1]
    if ":" in cell.raw and cell.unit not in HOURS_MINUTES and SECONDS_IN.get(cell.unit) != 3600:
        return timedelta(seconds=seconds)
    if ":" in cell.raw or own or (cell.unit or "s") not in SECONDS_IN:
        return spelt_out(seconds)
    unit = SECONDS_IN[cell.unit or "s"]
    figures = (round(seconds / unit, digits) for digits in range(10))
    return next((n for n in figures if round(n * unit, 3) == seconds), seconds / unit)


def spelt_out(seconds: float) -> str:
    """In a form that means the same in any column."""
    return f"{seconds:.0f} s" if seconds == int(seconds) else f"{seconds * 1000:.0f} ms"
